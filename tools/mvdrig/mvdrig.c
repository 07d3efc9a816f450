/* mvdrig: makes rig files from other tools' cameras, and checks them against their pictures. */
#include <string.h>

#include "tools/common/cli.h"
#include "tools/mvdrig/commands.h"

static const CliProgram program = {
    .name = "mvdrig",
    .usage = "Usage: mvdrig import FILE... -o rig.json   make a rig from camera files or a folder\n"
             "       mvdrig check rig.json               judge how well its cameras fit\n"
             "Each command has its own --help.\n",
    .options = (const MvdOption[]){{0}},
};

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "import") == 0)
        return command_import(argc - 1, argv + 1);
    if (argc > 1 && strcmp(argv[1], "check") == 0)
        return command_check(argc - 1, argv + 1);
    Cli cli;
    cli_parse(&cli, &program, argc > 2 ? 2 : argc, argv);
    cli_usage_error(&cli, "the first word must be import or check");
}
