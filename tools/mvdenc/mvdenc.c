/* mvdenc: pictures and cameras to a stream. */
#include <libavutil/avstring.h>
#include <libavutil/file.h>
#include <libavutil/log.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/file/paths.h"
#include "tools/common/interrupt.h"
#include "tools/mvdenc/pass.h"

static const MvdOption OPTIONS[] = {
    {"output", "FILE", "the stream; - is standard output"},
    {"list-tracks", NULL, "print the inputs' tracks or topics, and what would become of each"},
    {"recon", "DIR", "also write the pictures that a decoder will see"},
    {"two-pass", NULL, "with --bitrate: make both passes in this one run"},
    {"stats", "FILE", "what --pass 1 writes and --pass 2 reads [the output's name and .stats]"},
    {"list-tools", NULL, "print the names that --enable and --disable take"},
    {0},
};

static int count_input_options(void) {
    int count = 0;
    while (recording_option(count))
        count++;
    return count;
}

static const MvdOption *library_option(int index) {
    const int inputs = count_input_options();
    return index < inputs ? recording_option(index) : mvd_encoder_option(index - inputs);
}

static bool is_input_option(const MvdOption *option) {
    for (int i = 0; recording_option(i); i++)
        if (recording_option(i) == option)
            return true;
    return false;
}

static const CliProgram PROGRAM = {
    .name = "mvdenc",
    .usage = "Usage: mvdenc RECORDING -o OUT.mvd [options]\n"
             "       mvdenc VIEW... [--depth FILE]... -o OUT.mvd [options]\n"
             "Compresses the pictures and depth maps of one or more cameras. A recording is a rig\n"
             "file, a container, a ROS bag, a data set's folder or a calibration. A view is a\n"
             "video, FILE#TRACK, a picture, a folder, a pattern such as 'left%04d.png', or - for\n"
             "standard input.\n",
    .options = OPTIONS,
    .library_option = library_option,
    .withheld = (const char *const[]){"first-frame", "expected-frames", "report", NULL},
};

static void set_option(const Cli *cli, MvdEncoder *encoder, const char *name, const char *value) {
    if (mvd_encoder_set(encoder, name, value) < 0)
        cli_usage_error(cli, "%s", mvd_encoder_message(encoder));
}

static MvdEncoder *create_encoder(Cli *cli) {
    MvdEncoder *encoder = mvd_encoder_create();
    if (!encoder) {
        diagnose_error(&cli->diagnostics, "out of memory");
        return NULL;
    }
    for (int i = 0; i < cli->setting_count; i++)
        if (cli->settings[i].for_library && !is_input_option(cli->settings[i].option))
            set_option(cli, encoder, cli->settings[i].option->name, cli->settings[i].value);
    return encoder;
}

static bool describe_recording(const Cli *cli, Recording *recording) {
    for (int i = 0; i < cli->operand_count; i++)
        if (!recording_add_input(recording, cli->operands[i]))
            return false;
    for (int i = 0; i < cli->setting_count; i++) {
        const CliSetting *setting = &cli->settings[i];
        if (!is_input_option(setting->option))
            recording_note_encoder_option(recording, setting->option->name, setting->value);
        else if (!recording_set(recording, setting->option->name, setting->value))
            return false;
    }
    return true;
}

static bool check(Cli *cli, const MvdEncoder *encoder, const char *name, MvdResult result) {
    return result >= 0 || DIAGNOSE(&cli->diagnostics, "%s: %s", name, mvd_encoder_message(encoder));
}

static bool run_both_passes(Cli *cli, MvdEncoder *second, const PassPlan *plan) {
    MvdEncoder *first = create_encoder(cli);
    if (!first)
        return false;
    set_option(cli, first, "pass", "1");
    set_option(cli, second, "pass", "2");
    PassPlan survey = {.recording = plan->recording, .repeated = true};
    const uint8_t *data;
    size_t size;
    bool ok =
        run_pass(cli, first, &survey) &&
        (!interrupt_requested() || DIAGNOSE(&cli->diagnostics, "interrupted in the first pass")) &&
        check(cli, first, "first pass", mvd_encoder_save_pass(first, &data, &size)) &&
        check(cli, second, "first pass", mvd_encoder_load_pass(second, data, size));
    mvd_encoder_free(&first);
    return ok && run_pass(cli, second, plan);
}

static bool save_stats(Cli *cli, MvdEncoder *encoder, const char *path) {
    const uint8_t *data;
    size_t size;
    if (!check(cli, encoder, path, mvd_encoder_save_pass(encoder, &data, &size)))
        return false;
    OutputFile *file = output_open(path, &cli->diagnostics);
    return file && output_close(&file, output_write(file, data, size));
}

static bool load_stats(Cli *cli, MvdEncoder *encoder, const char *path) {
    uint8_t *data;
    size_t size;
    int code = av_file_map(path, &data, &size, AV_LOG_TRACE, NULL);
    if (code < 0)
        return DIAGNOSE(&cli->diagnostics, "%s: %s; --pass 1 writes it", path, av_err2str(code));
    bool ok = check(cli, encoder, path, mvd_encoder_load_pass(encoder, data, size));
    av_file_unmap(data, size);
    return ok && output_protect(path, &cli->diagnostics);
}

static bool run_passes(Cli *cli, MvdEncoder *encoder, const PassPlan *plan) {
    if (cli_switch(cli, "two-pass"))
        return run_both_passes(cli, encoder, plan);
    int64_t number = cli_integer(cli, "pass", 0, 0, 2);
    if (!number)
        return run_pass(cli, encoder, plan);
    const char *named = cli_text(cli, "stats");
    char *path = named ? strdup(named) : path_format("%s.stats", plan->output);
    if (!path)
        return DIAGNOSE_MEMORY(&cli->diagnostics);
    bool ok = number == 1 ? run_pass(cli, encoder, plan) && save_stats(cli, encoder, path)
                          : load_stats(cli, encoder, path) && run_pass(cli, encoder, plan);
    free(path);
    return ok;
}

static void check_usage(const Cli *cli) {
    const char *output = cli_text(cli, "output");
    if (!output)
        cli_usage_error(cli, "no output: name one with -o");
    if (strcmp(output, "-") == 0 && isatty(STDOUT_FILENO))
        cli_usage_error(cli, "a stream cannot go to a terminal");
    if (cli_switch(cli, "two-pass") && (cli_text(cli, "pass") || !cli_text(cli, "bitrate")))
        cli_usage_error(cli, "--two-pass needs --bitrate, and takes the place of --pass");
    if (cli_text(cli, "pass") && !cli_text(cli, "stats") &&
        (strcmp(output, "-") == 0 || av_strstart(output, "/dev/", NULL)))
        cli_usage_error(cli, "with this output, --pass needs --stats FILE");
}

static bool encode(Cli *cli, Recording *recording) {
    check_usage(cli);
    MvdEncoder *encoder = create_encoder(cli);
    const PassPlan plan = {recording, cli_text(cli, "output"), cli_text(cli, "recon"), false};
    const bool ok = encoder && recording_plan(recording) && run_passes(cli, encoder, &plan);
    mvd_encoder_free(&encoder);
    return ok;
}

static bool list_tracks(Recording *recording) {
    if (!recording_plan(recording) && !recording->plan.lacks_pictures)
        return false;
    print_tracks(recording, true, stdout);
    return true;
}

static bool run(Cli *cli) {
    Recording *recording = recording_create(&cli->diagnostics);
    const bool ok =
        recording && describe_recording(cli, recording) &&
        (cli_switch(cli, "list-tracks") ? list_tracks(recording) : encode(cli, recording));
    const bool misused = !ok && recording && recording->plan.misused;
    recording_free(&recording);
    if (misused)
        cli_usage_error(cli, "%s", cli->diagnostics.error);
    return ok;
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &PROGRAM, argc, argv);
    if (!cli_switch(&cli, "list-tools"))
        return cli_finish(&cli, run(&cli));
    for (int i = 0; mvd_tool(i); i++)
        cli_print_entry(mvd_tool(i)->name, mvd_tool(i)->help);
    return cli_finish(&cli, true);
}
