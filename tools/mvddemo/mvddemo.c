/* mvddemo: the built-in scene, through the codec or as files to try the other programs on. */
#include <libavutil/pixdesc.h>
#include <mvd/encoder.h>
#include <string.h>

#include "libio/recording/folder_writer.h"
#include "tools/mvddemo/round_trip.h"

static const MvdOption OPTIONS[] = {
    {"output", "FILE", "keep the stream"},
    {"write", "DIR", "only write the scene, as Y4M with a rig.json"},
    {"views", "N", "cameras [3]"},
    {"frames", "N", "[17]"},
    {"size", "WxH", "[320x192]"},
    {"depth-size", "WxH", "[the texture's]"},
    {"pixel-format", "NAME", "of the textures, or none [yuv420p]"},
    {"depth-format", "NAME", "gray to gray16, or none [gray]"},
    {"linear", NULL, "linear depth, as from a sensor, and not inverse"},
    {"holes", NULL, "patches of depth without a reading"},
    {"parallel", NULL, "cameras on a line, and not on an arc"},
    {"spacing", "METRES", "between cameras [0.4]"},
    {"moving", NULL, "the cameras move"},
    {"cut", "N", "a second scene starts at this frame"},
    {"noise", "STEPS", "add noise of this amplitude to the textures"},
    {"seed", "N", "another scene"},
    {0},
};

static const CliProgram PROGRAM = {
    .name = "mvddemo",
    .usage = "Usage: mvddemo [options]\n"
             "Draws a moving scene with its depth, encodes and decodes it, and prints bytes and\n"
             "PSNR.\n",
    .options = OPTIONS,
    .library_option = mvd_encoder_option,
    .withheld = (const char *const[]){"first-frame", "report", "pass", NULL},
};

static enum AVPixelFormat pixel_format(const Cli *cli, const char *option,
                                       enum AVPixelFormat fallback) {
    const char *name = cli_text(cli, option);
    if (name && strcmp(name, "none") != 0 && av_get_pix_fmt(name) == AV_PIX_FMT_NONE)
        cli_usage_error(cli, "--%s: no pixel format is named '%s'", option, name);
    return name ? av_get_pix_fmt(name) : fallback;
}

static SceneOptions read_scene(const Cli *cli) {
    SceneOptions scene = scene_defaults();
    scene.views = (int)cli_integer(cli, "views", scene.views, 1, MVD_MAX_VIEWS);
    cli_size(cli, "size", &scene.width, &scene.height);
    cli_size(cli, "depth-size", &scene.depth_width, &scene.depth_height);
    scene.texture_format = pixel_format(cli, "pixel-format", scene.texture_format);
    scene.depth_format = pixel_format(cli, "depth-format", scene.depth_format);
    if (cli_switch(cli, "linear"))
        scene.depth_kind = MVD_DEPTH_LINEAR;
    scene.holes = cli_switch(cli, "holes");
    scene.parallel = cli_switch(cli, "parallel");
    scene.spacing = cli_positive(cli, "spacing", scene.spacing);
    scene.moving_camera = cli_switch(cli, "moving");
    scene.cut = (int)cli_integer(cli, "cut", 0, 0, INT32_MAX);
    scene.noise = cli_positive(cli, "noise", 0);
    scene.seed = (uint32_t)cli_integer(cli, "seed", scene.seed, 0, UINT32_MAX);
    return scene;
}

static bool write_scene(Cli *cli, const SceneOptions *scene, const MvdRig *rig, int frames) {
    FolderWriter *writer = folder_writer_open(cli_text(cli, "write"), "y4m", &cli->diagnostics);
    bool ok = writer;
    if (writer)
        folder_writer_set_policy(writer, FOLDER_ORIGINALS);
    for (int frame = 0; ok && frame < frames; frame++) {
        MvdInstant *instant = scene_instant(scene, rig, frame);
        if (instant)
            instant->number = instant->timestamp = frame;
        ok = instant ? folder_writer_write(writer, instant) : DIAGNOSE_MEMORY(&cli->diagnostics);
        mvd_instant_free(&instant);
    }
    return folder_writer_close(&writer, ok);
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &PROGRAM, argc, argv);
    if (cli.operand_count)
        cli_usage_error(&cli, "it takes no input, but was given %s", cli.operands[0]);
    SceneOptions scene = read_scene(&cli);
    int frames = (int)cli_integer(&cli, "frames", 17, 1, INT32_MAX);
    MvdRig *rig = scene_rig(&scene);
    if (!rig)
        return cli_finish(&cli, DIAGNOSE_MEMORY(&cli.diagnostics));
    char fault[DIAGNOSTIC_SIZE];
    if (mvd_rig_check(rig, fault, sizeof fault) < 0)
        cli_usage_error(&cli, "%s", fault);
    bool ok = cli_text(&cli, "write") ? write_scene(&cli, &scene, rig, frames)
                                      : round_trip(&cli, &scene, rig, frames);
    mvd_rig_free(&rig);
    return cli_finish(&cli, ok);
}
