/* mvdinfo: what a stream holds, and where its bytes go. */
#include <stdlib.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/picture/picture_sink.h"
#include "libio/text/exact_text.h"
#include "tools/common/mode_colours.h"
#include "tools/common/progress.h"
#include "tools/common/stream_input.h"
#include "tools/mvdinfo/stream_summary.h"

static const MvdOption OPTIONS[] = {
    {"json", NULL, "print for scripts"},
    {"modes", NULL, "decode, and give each layer's share of area and bits by mode"},
    {"mode-map", "DIR", "also write DIR/LAYER-FRAME.png, coloured by each block's mode"},
    {"format", "png|tiff|ppm", "of those pictures [png]"},
    {"list", NULL,
     "a line for each frame: time, bytes, and each layer's bytes, QP and capture time"},
    {"trace", NULL, "print each syntax element, in coding order"},
    {"start", "N|TIME", "begin at this frame, or at a time such as 0.4s or 1:02.5"},
    {"frames", "N", "look at no more than this many frames"},
    {0},
};

static const CliProgram PROGRAM = {
    .name = "mvdinfo",
    .usage = "Usage: mvdinfo IN.mvd [options]\n"
             "Describes a stream's views, cameras, tracks and bytes; - is standard input.\n",
    .options = OPTIONS,
    .library_option = mvd_decoder_option,
    .withheld = (const char *const[]){"statistics", "headers-only", NULL},
};

static const char *const MAP_TYPES[] = {"png", "tiff", "ppm", NULL};

static void print_element(av_unused void *opaque, const char *element, int64_t value) {
    printf("%s %lld\n", element, (long long)value);
}

static void print_instant(const MvdInstant *instant) {
    printf("frame %lld  time %.6f  bytes %zu%s", (long long)instant->number,
           instant_seconds(instant), instant->bytes, instant->key ? "  key" : "");
    for (int view = 0; view < instant->rig->view_count; view++) {
        for (int kind = 0; kind < 2; kind++) {
            const MvdLayer *layer = instant->shots[view]->layers[kind];
            const char *name = instant->rig->views[view]->name;
            if (layer->concealed)
                printf("  %s%s lost", name, layer_suffix(kind));
            else if (layer->present)
                printf("  %s%s %zu qp %d", name, layer_suffix(kind), layer->bytes, layer->qp);
            if (layer->capture_time != AV_NOPTS_VALUE)
                printf(" at %s", text_of_nanoseconds(layer->capture_time).text);
        }
        const MvdShot *shot = instant->shots[view];
        if (shot->alpha->present)
            printf("  %s-alpha %zu", instant->rig->views[view]->name, shot->alpha->bytes);
        if (shot->pose_lost)
            printf("  %s pose lost", instant->rig->views[view]->name);
    }
    if (instant->packet_count)
        printf("  packets %d", instant->packet_count);
    putchar('\n');
}

static bool write_mode_maps(Cli *cli, const char *folder, const MvdInstant *instant) {
    int type = cli_choice(cli, "format", MAP_TYPES);
    bool ok = true;
    for (int view = 0; view < instant->rig->view_count; view++) {
        for (int kind = 0; ok && kind < 2; kind++) {
            const MvdLayer *layer = instant->shots[view]->layers[kind];
            if (!layer->mode_map || !layer->frame)
                continue;
            AVFrame *picture = mode_picture(layer);
            char *path = path_format("%s/%s%s-%06lld.%s", folder, instant->rig->views[view]->name,
                                     layer_suffix(kind), (long long)instant->number,
                                     MAP_TYPES[type < 0 ? 0 : type]);
            ok = picture && path ? picture_save(path, picture, &cli->diagnostics)
                                 : DIAGNOSE_MEMORY(&cli->diagnostics);
            av_frame_free(&picture);
            free(path);
        }
    }
    return ok;
}

static bool prepare(Cli *cli, StreamInput *input, const StreamSummary *summary) {
    const char *folder = cli_text(cli, "mode-map");
    bool traces = cli_switch(cli, "trace");
    if (traces && mvd_decoder_trace(input->decoder, print_element, NULL) < 0)
        return DIAGNOSE(&cli->diagnostics, "%s", mvd_decoder_message(input->decoder));
    bool decodes = summary->with_modes || traces || cli_switch(cli, "verify");
    return (!summary->with_modes || stream_input_set(input, "statistics", "1")) &&
           (decodes || stream_input_set(input, "headers-only", "1")) &&
           (!folder || output_make_folder(folder, &cli->diagnostics)) &&
           stream_input_start(input, stream_point(cli, "start"));
}

static bool read_stream(Cli *cli, StreamInput *input, StreamSummary *summary) {
    const char *folder = cli_text(cli, "mode-map");
    int64_t frames = cli_integer(cli, "frames", INT64_MAX, 1, INT64_MAX), count = 0;
    bool lists = cli_switch(cli, "list"), ok = true;
    Progress progress = progress_start(cli, 0);
    progress.shown &= !lists && !cli_switch(cli, "trace");
    MvdInstant *instant;
    while (ok && count < frames && !ferror(stdout) && (ok = stream_input_next(input, &instant)) &&
           instant) {
        if (lists)
            print_instant(instant);
        ok =
            (summary_add(summary, input->decoder, instant) || DIAGNOSE_MEMORY(&cli->diagnostics)) &&
            (!folder || write_mode_maps(cli, folder, instant));
        mvd_instant_free(&instant);
        progress_update(&progress, ++count);
    }
    progress_finish(&progress);
    summary->damaged = input->damaged;
    if (ok && count && count < frames && !input->damaged && !cli_text(cli, "start"))
        summary_set_size(summary, input->position);
    return ok && (count || DIAGNOSE(&cli->diagnostics, "%s: no frames were found", input->name));
}

static bool report(Cli *cli, const StreamSummary *summary) {
    if (cli_switch(cli, "json"))
        return print_json(summary) || DIAGNOSE_MEMORY(&cli->diagnostics);
    if (cli_switch(cli, "list") || cli_switch(cli, "trace") || cli->quiet)
        return true;
    print_text(summary);
    if (cli_text(cli, "mode-map")) {
        puts("\ncolours of the mode maps:");
        for (int mode = 0; mode < mode_count(); mode++)
            printf("  %-8s %s\n", mode_colour(mode).name, mvd_mode_name(mode));
    }
    if (cli_switch(cli, "verify") && !summary->damaged)
        puts("\nverified: these frames meet the format's requirements");
    return true;
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &PROGRAM, argc, argv);
    if (cli.operand_count != 1)
        cli_usage_error(&cli, "name one stream");
    if (cli_switch(&cli, "json") && (cli_switch(&cli, "list") || cli_switch(&cli, "trace")))
        cli_usage_error(&cli, "--json does not go with --list or --trace");
    cli_choice(&cli, "format", MAP_TYPES);
    StreamSummary summary = {.with_modes = cli_switch(&cli, "modes") || cli_text(&cli, "mode-map")};
    StreamInput input;
    bool ok = stream_input_open(&input, cli.operands[0], &cli) && prepare(&cli, &input, &summary) &&
              read_stream(&cli, &input, &summary) && report(&cli, &summary);
    summary_free(&summary);
    stream_input_close(&input);
    return cli_finish(&cli, ok && !summary.damaged);
}
