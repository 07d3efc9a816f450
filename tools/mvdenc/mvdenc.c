/* mvdenc: pictures and cameras to a stream. */
#include <libavutil/avstring.h>
#include <libavutil/file.h>
#include <libavutil/log.h>
#include <libavutil/mem.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/file/paths.h"
#include "tools/common/interrupt.h"
#include "tools/mvdenc/command_rig.h"
#include "tools/mvdenc/pass.h"

static const MvdOption OPTIONS[] = {
    {"output", "FILE", "the stream; - is standard output"},
    {"start", "N", "begin at this frame of the inputs, counted from 0; frames keep their numbers"},
    {"frames", "N", "code at most this many frames"},
    {"fps", "RATE", "such as 30 or 30000/1001, in place of the inputs' rate and timestamps"},
    {"timestamps", "FILE", "each frame's time in milliseconds, one a line"},
    {"pixel-format", "NAME",
     "code textures as gray, yuv420p, yuv444p or gbrp; add 9, 10 or 12 for more bits"},
    {"depth", "FILE", "depth for the first view; given again, for the next"},
    {"depth-range", "NEAR,FAR", "depth is inverse: its largest value lies at NEAR, and 0 at FAR"},
    {"depth-unit", "LENGTH", "depth is linear, in steps of LENGTH, and 0 means no reading"},
    {"depth-invalid", "A,B", "the depth values that mean no reading"},
    {"float-unit", "LENGTH", "the length of 1.0 in float depth [1]"},
    {"packed", "sbs|tb", "each input holds two views, side by side or top and bottom"},
    {"size", "WxH", "of raw video"},
    {"input-format", "NAME", "of raw video, as FFmpeg names it [yuv420p]"},
    {"depth-size", "WxH", "of raw depth, if it differs"},
    {"depth-format", "NAME", "of raw depth [yuv420p in a .yuv file, otherwise gray]"},
    {"recon", "DIR", "also write the pictures that a decoder will see"},
    {"two-pass", NULL, "with --bitrate: make both passes in this one run"},
    {"stats", "FILE", "what --pass 1 writes and --pass 2 reads [the output's name and .stats]"},
    {"list-tools", NULL, "print the names that --enable and --disable take"},
    {0},
};

static const CliProgram PROGRAM = {
    .name = "mvdenc",
    .usage = "Usage: mvdenc RIG.json -o OUT.mvd [options]\n"
             "       mvdenc VIEW... [--depth FILE]... -o OUT.mvd [options]\n"
             "Compresses the pictures and depth maps of one or more cameras. A view is a video,\n"
             "a picture, a folder, a pattern such as 'left%04d.png', or - for standard input.\n",
    .options = OPTIONS,
    .library_option = mvd_encoder_option,
    .withheld = (const char *const[]){"first-frame", "expected-frames", "report", NULL},
};

enum { LAST_START = INT32_MAX };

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
        if (cli->settings[i].for_library)
            set_option(cli, encoder, cli->settings[i].option->name, cli->settings[i].value);
    if (cli_text(cli, "start"))
        set_option(cli, encoder, "first-frame", cli_text(cli, "start"));
    return encoder;
}

static enum AVPixelFormat wished_format(const Cli *cli) {
    static const char *const FAMILIES[] = {"gray", "yuv420p", "yuv444p", "gbrp"};
    static const int BITS[] = {8, 9, 10, 12};
    const char *name = cli_text(cli, "pixel-format");
    if (!name)
        return AV_PIX_FMT_NONE;
    for (size_t family = 0; family < FF_ARRAY_ELEMS(FAMILIES); family++)
        for (size_t bits = 0; bits < FF_ARRAY_ELEMS(BITS); bits++)
            if (av_get_pix_fmt(name) == pixel_format_with_bits(FAMILIES[family], BITS[bits]))
                return av_get_pix_fmt(name);
    cli_usage_error(cli,
                    "--pixel-format takes gray, yuv420p, yuv444p or gbrp, or the like of "
                    "yuv420p10, not '%s'",
                    name);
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
    PassPlan survey = {.rig_file = plan->rig_file, .input = plan->input, .repeated = true};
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

static bool encode(Cli *cli) {
    check_usage(cli);
    InputOptions input = {.wish = {wished_format(cli), cli_switch(cli, "lossless")},
                          .start = cli_integer(cli, "start", 0, 0, LAST_START),
                          .frames = cli_integer(cli, "frames", INT64_MAX, 1, INT64_MAX),
                          .even_times = cli_text(cli, "fps")};
    const char *timestamps = cli_text(cli, "timestamps");
    MvdEncoder *encoder = create_encoder(cli);
    RigFile *rig_file = encoder ? command_rig(cli) : NULL;
    PassPlan plan = {rig_file, &input, cli_text(cli, "output"), cli_text(cli, "recon"), false};
    bool ok =
        rig_file &&
        (!timestamps || timestamp_file_read(timestamps, &input.timestamps, &cli->diagnostics)) &&
        run_passes(cli, encoder, &plan);
    mvd_encoder_free(&encoder);
    rig_file_free(&rig_file);
    av_free(input.timestamps.values);
    return ok;
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &PROGRAM, argc, argv);
    if (!cli_switch(&cli, "list-tools"))
        return cli_finish(&cli, encode(&cli));
    for (int i = 0; mvd_tool(i); i++)
        cli_print_entry(mvd_tool(i)->name, mvd_tool(i)->help);
    return cli_finish(&cli, true);
}
