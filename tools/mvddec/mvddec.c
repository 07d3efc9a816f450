/* mvddec: a stream to pictures. */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/recording/folder_writer.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/common/stream_input.h"
#include "tools/mvddec/checksums.h"
#include "tools/mvddec/cloud_output.h"
#include "tools/mvddec/raw_output.h"
#include "tools/mvddec/render_views.h"
#include "tools/mvddec/single_output.h"

static const MvdOption OPTIONS[] = {
    {"output", "PATH",
     "a folder for all layers; or for one, a file, a pattern such as 'f%04d.png', or - for "
     "standard output; a pattern that ends in .ply gets point clouds"},
    {"format", "TYPE",
     "y4m, yuv (raw), mkv or nut (FFV1), png, tiff, pgm or ppm; mp4, mov or jpg, which are lossy; "
     "pfm or npy, for depth in the rig's unit [y4m]"},
    {"depth-format", "TYPE", "in a folder, another of those types for depth"},
    {"overwrite", NULL, "in a folder, also replace files that are not from an earlier decode"},
    {"raw", NULL,
     "all layers in one file, as the specification's decoder writes them: for each frame, each "
     "view's texture and then its depth, and last any alpha"},
    {"start", "N|TIME", "begin at this frame, or at a time such as 0.4s or 1:02.5"},
    {"frames", "N", "decode at most this many frames"},
    {"pack", "sbs|tb", "two views in one picture, side by side or top and bottom"},
    {"alpha", NULL, "write the view's alpha as a grey video, in place of its texture"},
    {"upright", NULL, "turn and mirror one video as its view says; on by default"},
    {"sound", NULL, "put the sound into one video, if that is MKV, NUT, MP4 or MOV; on by default"},
    {"render", "WHERE",
     "a virtual camera: a position, where 0.5 is midway between views 0 and 1; a path of "
     "FRAME:POSITION pairs, such as 0:0,50:2; a camera in a .json file; or a TUM trajectory"},
    {"render-size", "WxH", "of the rendered picture [the views']"},
    {"render-views", "N", "blend at most this many of the best views, 1 to 8 [4]"},
    {"render-holes", "fill|black", "what to do where no view sees [fill]"},
    {"null", NULL, "decode, and write nothing"},
    {"md5", NULL, "print the MD5 of each layer's samples"},
    {"frame-md5", NULL, "print the MD5 of each picture"},
    {0},
};

static const CliProgram PROGRAM = {
    .name = "mvddec",
    .usage = "Usage: mvddec IN.mvd -o DIR [options]\n"
             "       mvddec IN.mvd --view NAME -o OUT.y4m [options]\n"
             "       mvddec IN.mvd --render 0.5 -o OUT.y4m [options]\n"
             "Decodes a stream; - is standard input. A folder gets NAME.y4m and NAME-depth.y4m\n"
             "for each view, and a rig.json.\n",
    .options = OPTIONS,
    .library_option = mvd_decoder_option,
    .withheld = (const char *const[]){"statistics", "headers-only", NULL},
};

static const char *const TYPES[] = {"y4m", "yuv", "mkv", "nut", "png", "tiff", "pgm",
                                    "ppm", "mp4", "mov", "jpg", "pfm", "npy",  NULL};

typedef struct Job {
    Cli *cli;
    StreamInput input;
    StreamPoint start;
    int64_t frames;
    FolderWriter *folder;
    OutputFile *raw;
    bool is_single, sums;
    SingleOutput single;
    CloudOutput clouds; /* if it has a path */
    Checksums checksums;
} Job;

static bool names_one_video(const char *path) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return !S_ISDIR(status.st_mode);
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0 ||
           file_has_extension(path, SINK_VIDEO_TYPES "," SINK_PICTURE_TYPES);
}

static bool names_clouds(const char *path) {
    return file_has_extension(path, "ply");
}

static void check_usage(const Job *job, const char *output) {
    const Cli *cli = job->cli;
    bool render = cli_text(cli, "render");
    if (cli->operand_count != 1)
        cli_usage_error(cli, "name one stream; several can be joined with cat");
    if (!output && !job->sums && !cli_switch(cli, "null"))
        cli_usage_error(cli, "no output: name one with -o, or give --null or --md5");
    if (output && cli_switch(cli, "null"))
        cli_usage_error(cli, "give -o or --null, not both");
    if (render && (job->single.packing || job->sums))
        cli_usage_error(cli, "--render does not go with --pack or checksums");
    if (cli_switch(cli, "raw") && (!output || job->is_single || job->single.type))
        cli_usage_error(
            cli, "--raw needs -o, and does not go with --alpha, --format, --pack or --render");
    if (job->single.alpha && (render || cli_text(cli, "layers")))
        cli_usage_error(cli, "--alpha does not go with --render or --layers");
    if (cli_text(cli, "depth-format") &&
        (!output || cli_switch(cli, "raw") || names_one_video(output) || names_clouds(output)))
        cli_usage_error(cli, "--depth-format is for a folder");
    if (!output)
        return;
    if (names_clouds(output) &&
        (job->is_single || job->single.type || cli_switch(cli, "raw") || cli_text(cli, "layers")))
        cli_usage_error(
            cli,
            "point clouds do not go with --alpha, --format, --layers, --pack, --raw or --render");
    if (strcmp(output, "-") == 0 && (job->sums || isatty(STDOUT_FILENO)))
        cli_usage_error(cli, "pictures cannot share standard output with %s",
                        job->sums ? "checksums" : "a terminal");
    if (cli_switch(cli, "raw") || names_one_video(output))
        return;
    if (file_has_extension(output, VIDEO_EXTENSIONS "," PICTURE_EXTENSIONS))
        cli_usage_error(
            cli, "cannot write %s; the types are " SINK_VIDEO_TYPES "," SINK_PICTURE_TYPES ",ply",
            output);
    if (job->is_single)
        cli_usage_error(cli, "--%s makes one video: give -o a file such as out.y4m",
                        render                ? "render"
                        : job->single.packing ? "pack"
                                              : "alpha");
}

/* A single video needs only one kind of layer. If the stream's first rig shows that to be texture,
 * the decoder is told to skip depth. */
static bool narrow_layers(Job *job) {
    if (!job->input.can_seek || strcmp(job->cli->operands[0], "-") == 0 || job->sums ||
        cli_text(job->cli, "layers"))
        return true;
    StreamInput probe;
    MvdInstant *instant = NULL;
    bool ok = stream_input_open(&probe, job->cli->operands[0], job->cli) &&
              stream_input_set(&probe, "headers-only", "1");
    probe.silent = true;
    ok = ok && stream_input_start(&probe, job->start) && stream_input_next(&probe, &instant);
    if (ok && instant && single_output_kind(&job->single, instant->rig) == MVD_TEXTURE)
        ok = stream_input_set(&job->input, "layers", "texture");
    mvd_instant_free(&instant);
    stream_input_close(&probe);
    return ok;
}

static bool open_outputs(Job *job, const char *output) {
    const char *where = cli_text(job->cli, "render");
    if (output && cli_switch(job->cli, "raw"))
        return (job->raw = output_open(output, &job->cli->diagnostics));
    if (output && names_clouds(output)) {
        job->clouds = (CloudOutput){.cli = job->cli, .path = output};
        return true;
    }
    if (output && !names_one_video(output)) {
        const int depth_type = cli_choice(job->cli, "depth-format", TYPES);
        const char *type = job->single.type ? job->single.type : "y4m";
        job->folder = folder_writer_open(output, type, &job->cli->diagnostics);
        if (job->folder && cli_switch(job->cli, "overwrite"))
            folder_writer_set_policy(job->folder, FOLDER_OVERWRITE);
        if (job->folder && depth_type >= 0)
            folder_writer_set_depth_type(job->folder, TYPES[depth_type]);
        return job->folder;
    }
    job->single.path = output;
    job->is_single |= output != NULL;
    /* A camera from a file has an orientation of its own. */
    job->single.upright &= !where || !path_exists(where);
    if (where)
        return (job->single.virtual_camera = virtual_camera_open(where, job->cli)) &&
               select_rendered_views(&job->input, job->single.virtual_camera, job->start,
                                     job->frames);
    return !job->is_single || narrow_layers(job);
}

static bool deliver(Job *job, const MvdInstant *instant) {
    return (!job->folder || folder_writer_write(job->folder, instant)) &&
           (!job->clouds.path || cloud_output_write(&job->clouds, instant)) &&
           (!job->raw || raw_output_write(job->raw, instant)) &&
           (!job->is_single || single_output_write(&job->single, instant)) &&
           (!job->sums || checksums_add(&job->checksums, instant, &job->cli->diagnostics));
}

static bool decode_all(Job *job) {
    Cli *cli = job->cli;
    int64_t length = cli_shows_progress(cli) ? stream_input_length(&job->input) : 0, count = 0;
    Progress progress = progress_start(cli, 0);
    bool ok = stream_input_start(&job->input, job->start);
    MvdInstant *instant;
    while (ok && count < job->frames && (ok = stream_input_next(&job->input, &instant)) &&
           instant) {
        if (count == 0)
            progress.total = FFMIN(length - instant->number, job->frames);
        ok = deliver(job, instant);
        mvd_instant_free(&instant);
        progress_update(&progress, ++count);
    }
    double seconds = progress_finish(&progress);
    if (!ok)
        return false;
    if (interrupt_requested())
        return DIAGNOSE(&cli->diagnostics, "interrupted");
    if (!count && job->start.value)
        return DIAGNOSE(&cli->diagnostics, "%s: it ends before %s%s", job->input.name,
                        job->start.is_time ? "" : "frame ", cli_text(cli, "start"));
    if (!count)
        return DIAGNOSE(&cli->diagnostics, "%s: it holds no frames", job->input.name);
    if (!cli->quiet)
        fprintf(stderr, "%lld frames in %.2f s, %.2f fps\n", (long long)count, seconds,
                (double)count / seconds);
    return true;
}

static bool is_on(const Cli *cli, const char *name) {
    return !cli_text(cli, name) || cli_switch(cli, name);
}

static bool decode(Cli *cli) {
    const char *output = cli_text(cli, "output");
    int type = cli_choice(cli, "format", TYPES);
    Packing packing = 1 + cli_choice(cli, "pack", (const char *const[]){"sbs", "tb", NULL});
    Job job = {.cli = cli,
               .start = stream_point(cli, "start"),
               .frames = cli_integer(cli, "frames", INT64_MAX, 1, INT64_MAX),
               .is_single = packing || cli_text(cli, "render") || cli_switch(cli, "alpha"),
               .sums = cli_switch(cli, "md5") || cli_switch(cli, "frame-md5"),
               .single = {.cli = cli,
                          .type = type < 0 ? NULL : TYPES[type],
                          .packing = packing,
                          .alpha = cli_switch(cli, "alpha"),
                          .upright = is_on(cli, "upright"),
                          .sound = is_on(cli, "sound")},
               .checksums.by_picture = cli_switch(cli, "frame-md5")};
    check_usage(&job, output);
    bool ok = stream_input_open(&job.input, cli->operands[0], cli) && open_outputs(&job, output);
    interrupt_catch();
    ok = ok && decode_all(&job);
    checksums_finish(&job.checksums, ok);
    ok = output_close(&job.raw, ok);
    ok = single_output_close(&job.single, folder_writer_close(&job.folder, ok));
    if (ok && job.input.damaged)
        ok = DIAGNOSE(&cli->diagnostics,
                      "%s: it is damaged, so the output is not whole or not exact", job.input.name);
    stream_input_close(&job.input);
    return ok;
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &PROGRAM, argc, argv);
    return cli_finish(&cli, decode(&cli));
}
