/* mvdrig import: its options, and the steps that touch pictures and outputs. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_import.h"
#include "libio/calibration/world_depth.h"
#include "libio/file/paths.h"
#include "libio/picture/picture_source.h"
#include "tools/common/cli.h"
#include "tools/mvdrig/commands.h"

static const CliProgram program = {
    .name = "mvdrig import",
    .usage = "Usage: mvdrig import FILE... -o rig.json [options]\n"
             "Reads the camera files of HTM, VSRS, MIV, Microsoft's 3D video, COLMAP, OpenCV and\n"
             "KITTI, a TUM trajectory, or a TUM, KITTI or COLMAP folder.\n",
    .options =
        (const MvdOption[]){
            {"output", "FILE", "the rig file; pose files go beside it"},
            {"texture", "PATH", "each view's pictures; {name} and {number} stand for the view's"},
            {"depth", "PATH", "each view's depth maps, likewise"},
            {"views", "A,B", "the views to keep, by name or number"},
            {"size", "WxH", "the size of raw video, and of pictures that are not at hand"},
            {"texture-format", "NAME", "the pixel format of raw textures, such as yuv420p10le"},
            {"depth-format", "NAME", "the pixel format of raw depth maps"},
            {"fps", "RATE", "frames a second, such as 25 or 30000/1001"},
            {"near", "Z", "of inverse depth; negative if the cameras look down -z"},
            {"far", "Z", "with --near; may be inf"},
            {"unit", "LENGTH", "of linear depth, in which 0 is no reading"},
            {"camera", "FX,FY,CX,CY", "intrinsics, in place of the files'"},
            {"format", "NAME", "htm, vsrs, msr, miv, colmap, opencv, kitti, tum or trajectory"},
            {"images", "DIR", "COLMAP: the folder of pictures"},
            {"stills", NULL, "COLMAP: a view for each image, not for each camera"},
            {"rectified", NULL, "OpenCV: the pictures are rectified; use P1 and P2"},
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
        .y_up = cli_switch(cli, "y-up"),
        .world_z = cli_switch(cli, "world-z"),
    };
    const char *formats[16] = {0};
    for (int i = 0; import_format_name(i); i++)
        formats[i] = import_format_name(i);
    cli_choice(cli, "format", formats);
    cli_size(cli, "size", &options.width, &options.height);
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

/* The size of a source's first picture. If that cannot be read, `cause` says why. */
static bool measure(const RigSource *source, MvdLayerKind kind, int size[2], Diagnostics *cause) {
    PictureReader *reader = reader_open(source, kind, cause);
    AVFrame *frame = NULL;
    bool ok = reader && reader->read(reader, &frame) &&
              (frame || DIAGNOSE(cause, "%s: there are no pictures", reader->name));
    if (ok) {
        size[0] = frame->width;
        size[1] = frame->height;
    }
    av_frame_free(&frame);
    if (reader)
        reader->close(reader);
    return ok;
}

/* A rig can be made ahead of its pictures, so their lack is only a warning. */
static bool look_at_pictures(Import *import, const char *output, int sizes[][2]) {
    int unnamed = 0, missing = 0;
    Diagnostics first = {.inputs = import->diagnostics->inputs}, other = first;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        RigSource *sources = view->entry.sources;
        if (!rig_source_present(&sources[MVD_TEXTURE]) &&
            !rig_source_present(&sources[MVD_DEPTH])) {
            sources->path =
                path_format("%.*s%s.y4m", (int)(path_base(output) - output), output, view->name);
            if (!sources->path)
                return DIAGNOSE_MEMORY(import->diagnostics);
            unnamed += !measure(sources, MVD_TEXTURE, sizes[i], &other);
        } else {
            for (int kind = MVD_DEPTH; kind >= MVD_TEXTURE; kind--)
                if (rig_source_present(&sources[kind]))
                    missing += !measure(&sources[kind], kind, sizes[i], missing ? &other : &first);
        }
        if (sizes[i][1] && !import->options.height)
            view->height = sizes[i][1];
    }
    if (unnamed)
        diagnose_warning(import->diagnostics,
                         "%s: the cameras name no pictures, so it expects NAME.y4m beside it; give "
                         "--texture and --depth, such as --texture 'cam{number}.mp4'",
                         output);
    if (missing)
        diagnose_warning(import->diagnostics, "%s (%d of the rig's inputs cannot be read)",
                         first.error, missing);
    return true;
}

static bool convert_depth(const Import *import, RigFile *file, const char *output, int sizes[][2]) {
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
        bool ok =
            path ? world_depth_convert(file, i, sizes[i][0], sizes[i][1], path, import->diagnostics)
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
    int sizes[MVD_MAX_VIEWS][2] = {{0}};
    if (!import_select(import) || !look_at_pictures(import, output, sizes) ||
        !import_convert(import))
        return false;
    RigFile *file = import_make_rig(import);
    bool ok = file && convert_depth(import, file, output, sizes) &&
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
