/* mvdcut: a range of time or some of the views of a stream, without coding it again. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include <mvd/cutter.h>

#include "tools/common/interrupt.h"
#include "tools/common/stream_input.h"

static const CliProgram PROGRAM = {
    .name = "mvdcut",
    .usage = "Usage: mvdcut IN.mvd -o OUT.mvd [options]\n"
             "Copies a range of time, or some of the views, without coding them again. The cut\n"
             "starts at a random-access point and ends with a whole GOP.\n",
    .options =
        (const MvdOption[]){
            {"output", "FILE", "the new stream, or - for standard output"},
            {"start", "N|TIME", "the first frame to keep, or a time such as 0.4s or 1:02.5"},
            {"end", "N|TIME", "the first frame or time to leave out"},
            {0},
        },
    .library_option = mvd_cutter_option,
    .withheld = (const char *const[]){"start-frame", "end-frame", "start-time", "end-time", NULL},
};

typedef struct CutInput {
    int descriptor;
    int failure; /* the errno of a read or a seek that failed */
} CutInput;

static int64_t read_input(void *opaque, uint8_t *data, size_t size) {
    CutInput *input = opaque;
    const ssize_t count = interrupt_requested() ? -1 : read(input->descriptor, data, size);
    if (count < 0)
        input->failure = interrupt_requested() ? EINTR : errno;
    return count;
}

static int64_t seek_input(void *opaque, int64_t offset, int whence) {
    CutInput *input = opaque;
    const int64_t position = lseek(input->descriptor, offset, whence);
    if (position < 0)
        input->failure = errno;
    return position;
}

static bool write_output(void *file, const uint8_t *data, size_t size) {
    return output_write(file, data, size);
}

static void set_bound(const Cli *cli, MvdCutter *cutter, const char *bound) {
    const StreamPoint point = stream_point(cli, bound);
    char name[16], value[24];
    snprintf(name, sizeof name, "%s-%s", bound, point.is_time ? "time" : "frame");
    snprintf(value, sizeof value, "%" PRId64, point.value);
    if (cli_text(cli, bound) && mvd_cutter_set(cutter, name, value) < 0)
        cli_usage_error(cli, "%s", mvd_cutter_message(cutter));
}

static void set_options(const Cli *cli, MvdCutter *cutter) {
    for (const CliSetting *setting = cli->settings; setting < cli->settings + cli->setting_count;
         setting++)
        if (setting->for_library &&
            mvd_cutter_set(cutter, setting->option->name, setting->value) < 0)
            cli_usage_error(cli, "%s", mvd_cutter_message(cutter));
    set_bound(cli, cutter, "start");
    set_bound(cli, cutter, "end");
}

static void print_report(const Cli *cli, const MvdCutReport *report) {
    if (report->frames_before || report->frames_after)
        cli_message(cli,
                    "%" PRId64 " frames before the range and %" PRId64
                    " after it are kept too, as it needs them",
                    report->frames_before, report->frames_after);
    if (*report->needed_views)
        cli_message(cli, "these views stay too, as the others are predicted from them: %s",
                    report->needed_views);
    if (!cli->quiet)
        fprintf(stderr, "frames %" PRId64 " to %" PRId64 ", %" PRId64 " bytes\n",
                report->first_frame, report->end_frame - 1, report->bytes);
}

static bool cut_file(Cli *cli, MvdCutter *cutter, CutInput *input) {
    Diagnostics *diagnostics = &cli->diagnostics;
    const char *path = cli->operands[0];
    OutputFile *file = output_protect(path, diagnostics)
                           ? output_open(cli_text(cli, "output"), diagnostics)
                           : NULL;
    if (!file)
        return false;
    const MvdCutReport *report;
    const MvdResult result =
        mvd_cutter_run(cutter, read_input, seek_input, input, write_output, file, &report);
    if (input->failure == ESPIPE)
        diagnose_error(diagnostics, "%s: a cut reads its input twice, so that cannot be a pipe",
                       path);
    else if (result != MVD_OK && !*diagnostics->error)
        diagnose_error(diagnostics, "%s: %s", path,
                       input->failure ? strerror(input->failure) : mvd_cutter_message(cutter));
    if (!output_close(&file, result == MVD_OK))
        return false;
    print_report(cli, report);
    return true;
}

static bool cut(Cli *cli, MvdCutter *cutter) {
    const char *path = cli->operands[0];
    set_options(cli, cutter);
    CutInput input = {strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC),
                      0};
    if (input.descriptor < 0)
        return DIAGNOSE(&cli->diagnostics, "%s: %s", path, strerror(errno));
    interrupt_catch();
    const bool ok = cut_file(cli, cutter, &input);
    close(input.descriptor);
    return ok;
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &PROGRAM, argc, argv);
    const char *output = cli_text(&cli, "output");
    if (cli.operand_count != 1 || !output)
        cli_usage_error(&cli, "name one stream, and the new one with -o");
    if (strcmp(output, "-") == 0 && isatty(STDOUT_FILENO))
        cli_usage_error(&cli, "a stream cannot go to a terminal");
    MvdCutter *cutter = mvd_cutter_create();
    const bool ok = cutter ? cut(&cli, cutter) : DIAGNOSE_MEMORY(&cli.diagnostics);
    mvd_cutter_free(&cutter);
    return cli_finish(&cli, ok);
}
