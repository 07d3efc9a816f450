/* mvdrig import: its options and its outputs. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_import.h"
#include "libio/calibration/world_depth.h"
#include "libio/text/text_file.h"
#include "tools/common/cli.h"
#include "tools/mvdrig/commands.h"

static const CliProgram program = {
    .name = "mvdrig import",
    .usage =
        "Usage: mvdrig import FILE... -o rig.json [options]\n"
        "Makes a rig from a data set's folder, or from the camera files of COLMAP, nerfstudio,\n"
        "LLFF, EuRoC, Kalibr, ROS, OpenCV, the Azure Kinect, Anipose, Middlebury, KITTI, TUM,\n"
        "MIV, HTM, VSRS or Microsoft's 3D video, or from plain matrices.\n",
    .options =
        (const MvdOption[]){
            {"output", "FILE", "the rig file; pose files go beside it"},
            {"texture", "PATH", "each view's pictures; {name} and {number} stand for the view's"},
            {"depth", "PATH", "each view's depth maps, likewise"},
            {"views", "A,B", "the views to keep, by name or number"},
            {"size", "WxH", "the size of raw video, and of pictures that are not at hand"},
            {"calibrated-size", "WxH",
             "the size that the intrinsics are for; they are scaled to fit"},
            {"depth-size", "WxH", "Kinect: the size of depth maps that are not at hand"},
            {"texture-format", "NAME", "the pixel format of raw textures, such as yuv420p10le"},
            {"depth-format", "NAME", "the pixel format of raw depth maps"},
            {"fps", "RATE", "frames a second, such as 25 or 30000/1001"},
            {"near", "Z", "of inverse depth; negative if the cameras look down -z"},
            {"far", "Z", "with --near; may be inf"},
            {"unit", "LENGTH", "of linear depth, in which 0 is no reading"},
            {"camera", "FX,FY,CX,CY", "intrinsics, in place of the files'"},
            {"format", "NAME", "the files' format, if their content does not tell"},
            {"images", "DIR", "the folder in which to look for the pictures"},
            {"stills", NULL, "COLMAP, NeRF, LLFF: a view for each image, not for each camera"},
            {"rectified", NULL, "OpenCV, ROS: the pictures are rectified; use the matrices P"},
            {"fisheye", NULL, "OpenCV, ROS: the coefficients are those of a fisheye lens"},
            {"y-up", NULL, "the cameras count rows from the bottom"},
            {"world-z", NULL, "the depth maps hold the world's z; write converted ones"},
            {0},
        },
};

static double signed_length(const Cli *cli, const char *name) {
    const char *text = cli_text(cli, name);
    double value = 0;
    if (text && av_match_name(text + (*text == '-'), "inf"))
        return *text == '-' ? -INFINITY : INFINITY;
    if (text && (strchr(text, ',') || !text_parse_number(text, strlen(text), &value) || value == 0))
        cli_usage_error(cli, "--%s takes a number other than 0, not '%s'", name, text);
    return value;
}

static MvdCamera parse_camera(const Cli *cli, const char *text) {
    double v[4];
    for (int i = 0; i < 4; i++) {
        size_t length = strcspn(text, ",");
        if (!text_parse_number(text, length, &v[i]) || (i < 2 && v[i] <= 0) ||
            (text[length] == ',') != (i < 3))
            cli_usage_error(cli, "--camera takes four numbers, such as 525,525,319.5,239.5");
        text += length + 1;
    }
    return (MvdCamera){.fx = v[0], .fy = v[1], .cx = v[2], .cy = v[3]};
}

static ImportOptions parse_options(const Cli *cli) {
    ImportOptions options = {
        .format = cli_text(cli, "format"),
        .views = cli_text(cli, "views"),
        .patterns = {cli_text(cli, "texture"), cli_text(cli, "depth")},
        .raw_formats = {cli_text(cli, "texture-format"), cli_text(cli, "depth-format")},
        .images = cli_text(cli, "images"),
        .has_camera = cli_text(cli, "camera") != NULL,
        .range = {signed_length(cli, "near"), signed_length(cli, "far")},
        .unit = cli_positive(cli, "unit", 0),
        .stills = cli_switch(cli, "stills"),
        .rectified = cli_switch(cli, "rectified"),
        .fisheye = cli_switch(cli, "fisheye"),
        .y_up = cli_switch(cli, "y-up"),
        .world_z = cli_switch(cli, "world-z"),
    };
    const char *formats[32] = {0};
    for (int i = 0; import_format_name(i); i++)
        formats[i] = import_format_name(i);
    cli_choice(cli, "format", formats);
    cli_size(cli, "size", &options.width, &options.height);
    cli_size(cli, "calibrated-size", &options.calibrated_width, &options.calibrated_height);
    cli_size(cli, "depth-size", &options.depth_width, &options.depth_height);
    if (options.has_camera)
        options.camera = parse_camera(cli, cli_text(cli, "camera"));
    if (cli_text(cli, "fps") && !rig_parse_frame_rate(cli_text(cli, "fps"), &options.frame_rate))
        cli_usage_error(cli, "--fps takes a number above 0, or a ratio such as 30000/1001");
    RigRange range = options.range;
    if ((range.z_near != 0 || range.z_far != 0) &&
        (range.z_near == 0 || !(range.z_far / range.z_near > 1) || options.unit > 0))
        cli_usage_error(cli, "--near and --far go together, without --unit; they have one sign, "
                             "and --far is the farther from 0");
    return options;
}

static bool convert_depth(const Import *import, RigFile *file, const char *output) {
    bool warned = false;
    for (int i = 0; i < import->view_count; i++) {
        MvdView *view = file->rig->views[i];
        if (!import->views[i]->world_z)
            continue;
        if (!rig_source_present(&file->entries[i].sources[MVD_DEPTH])) {
            view->depth_kind = MVD_DEPTH_UNSCALED;
            if (!warned)
                diagnose_warning(
                    import->diagnostics,
                    "%s: its depth maps hold the world's z, and a rig cannot name them "
                    "as they are; give --depth to have them converted",
                    import->origin);
            warned = true;
            continue;
        }
        char *path = rig_side_path(output, view->name, "-axial-depth.y4m");
        const bool has_texture = rig_source_present(&file->entries[i].sources[MVD_TEXTURE]);
        const int *size = has_texture ? import->views[i]->size : (const int[2]){0};
        bool ok = path ? world_depth_convert(file, i, size[0], size[1], path, import->diagnostics)
                       : DIAGNOSE_MEMORY(import->diagnostics);
        free(path);
        if (!ok)
            return false;
    }
    return true;
}

static void summarise(const Cli *cli, const RigFile *file, const char *output) {
    char names[DIAGNOSTIC_SIZE] = "";
    for (int i = 0; i < file->rig->view_count; i++) {
        av_strlcatf(names, sizeof names, "%s%s", i ? ", " : "", file->rig->views[i]->name);
        if (file->rig->views[i]->moves)
            av_strlcatf(names, sizeof names, " (%zu poses)", file->entries[i].pose_count);
    }
    cli_message(cli, "wrote %s with %s", output, names);
}

static bool run(Import *import, const Cli *cli, const char *output) {
    for (int i = 0; i < cli->operand_count; i++)
        if (!import_read(import, cli->operands[i]))
            return false;
    RigFile *file = import_finish(import, output);
    bool ok = file && convert_depth(import, file, output) &&
              rig_file_write(file, output, import->diagnostics);
    if (ok && !cli->quiet)
        summarise(cli, file, output);
    rig_file_free(&file);
    return ok;
}

int command_import(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &program, argc, argv);
    const char *output = cli_text(&cli, "output");
    if (!cli.operand_count || !output)
        cli_usage_error(&cli, "name the camera files or their folder, and the rig file with -o");
    Import import = {.options = parse_options(&cli), .diagnostics = &cli.diagnostics};
    bool ok = run(&import, &cli, output);
    import_clear(&import);
    return cli_finish(&cli, ok);
}
