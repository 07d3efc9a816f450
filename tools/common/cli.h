/* The command line: options from tables, the help made from them, and messages. */
#ifndef MVD_CLI_H
#define MVD_CLI_H

#include <libavutil/attributes.h>
#include <mvd/common.h>

#include "libio/file/output_file.h"

enum { EXIT_USAGE = 2 };

typedef struct CliProgram {
    const char *name;
    const char *usage;                       /* the lines above the options */
    const MvdOption *options;                /* ends with a null name; -o stands for "output" */
    const MvdOption *(*library_option)(int); /* further options, or NULL */
    const char *const *withheld; /* those of them that the program sets itself; ends with NULL */
} CliProgram;

typedef struct CliSetting {
    const MvdOption *option;
    const char *value; /* "1" for a switch, and "0" for --no-NAME */
    bool for_library;
} CliSetting;

typedef struct Cli {
    const CliProgram *program;
    CliSetting *settings;
    int setting_count;
    const char **operands;
    int operand_count;
    bool quiet;
    Diagnostics diagnostics; /* prints warnings; cli_finish() prints its error */
    InputFiles inputs;       /* that `diagnostics` points to */
} Cli;

/* Exits after --help or --version, and on bad usage. `cli` must then stay where it is. */
void cli_parse(Cli *cli, const CliProgram *program, int argc, char **argv);

/* Flushes standard output, prints the error if there is one, and frees. Gives the exit status. */
int cli_finish(Cli *cli, bool ok);

/* The option's last value, or NULL. */
const char *cli_text(const Cli *cli, const char *name);
bool cli_switch(const Cli *cli, const char *name);

/* These exit if the value is not of the kind or range. */
int64_t cli_integer(const Cli *cli, const char *name, int64_t fallback, int64_t least,
                    int64_t most);
double cli_positive(const Cli *cli, const char *name, double fallback);
bool cli_size(const Cli *cli, const char *name, int *width, int *height);

/* The value's place in `choices`, which ends with NULL; -1 if the option was not given. */
int cli_choice(const Cli *cli, const char *name, const char *const *choices);

/* One entry of a help text, wrapped, on standard output. */
void cli_print_entry(const char *label, const char *help);

/* Whether a progress line is shown: standard error is a terminal, and --quiet is not given. */
bool cli_shows_progress(const Cli *cli);

/* A line on standard error, after the program's name. */
av_printf_format(2, 3) void cli_message(const Cli *cli, const char *format, ...);
av_printf_format(2, 3) _Noreturn void cli_usage_error(const Cli *cli, const char *format, ...);

#endif
