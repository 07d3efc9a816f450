#include "tools/mvdenc/command_rig.h"

#include <libavutil/avstring.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/file/output_file.h"
#include "libio/file/paths.h"

static const char *const VIEW_OPTIONS[] = {
    "depth", "depth-range",  "depth-unit",   "depth-invalid", "float-unit",
    "size",  "input-format", "depth-format", "depth-size",    "packed",
};

static RigFile *read_rig(Cli *cli, const char *path) {
    if (cli->operand_count > 1)
        cli_usage_error(cli, "%s is a rig file, and must be the only input", path);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(VIEW_OPTIONS); i++)
        if (cli_text(cli, VIEW_OPTIONS[i]))
            cli_usage_error(cli, "--%s is for inputs without a rig; say it in %s", VIEW_OPTIONS[i],
                            path);
    RigFile *file = rig_file_read(path, &cli->diagnostics);
    bool ok = file && output_protect(path, &cli->diagnostics);
    for (int i = 0; ok && i < file->rig->view_count; i++)
        if (file->entries[i].pose_path)
            ok = output_protect(file->entries[i].pose_path, &cli->diagnostics);
    if (!ok)
        rig_file_free(&file);
    return file;
}

static void parse_range(const Cli *cli, const char *text, MvdView *view) {
    char *end;
    view->depth_kind = MVD_DEPTH_INVERSE;
    view->z_near = strtod(text, &end);
    view->z_far = *end == ',' ? strtod(end + 1, &end) : 0;
    if (*end || !(view->z_near > 0 && view->z_far > view->z_near))
        cli_usage_error(cli, "--depth-range takes NEAR,FAR with 0 < NEAR < FAR, not '%s'", text);
}

static void parse_invalid(const Cli *cli, const char *text, MvdView *view) {
    for (const char *item = text;;) {
        char *end;
        long value = strtol(item, &end, 10);
        if (end == item || (*end && *end != ',') || value < 0 || value > UINT16_MAX ||
            view->invalid_count == MVD_MAX_INVALID)
            cli_usage_error(cli, "--depth-invalid takes up to %d values such as 0,65535, not '%s'",
                            MVD_MAX_INVALID, text);
        view->invalid[view->invalid_count++] = (uint16_t)value;
        if (!*end)
            return;
        item = end + 1;
    }
}

static void describe_depth(const Cli *cli, MvdView *view) {
    const char *range = cli_text(cli, "depth-range"), *invalid = cli_text(cli, "depth-invalid");
    view->unit = cli_positive(cli, "depth-unit", 0);
    if (range && view->unit > 0)
        cli_usage_error(cli, "give --depth-range or --depth-unit, not both");
    if (range)
        parse_range(cli, range, view);
    if (view->unit > 0)
        view->depth_kind = MVD_DEPTH_LINEAR;
    if (invalid)
        parse_invalid(cli, invalid, view);
    else if (view->unit > 0) /* a distance of 0 can only mean no reading */
        view->invalid[view->invalid_count++] = 0;
}

static bool describe_source(const Cli *cli, const char *path, int kind, RigPart part,
                            RigSource *source) {
    const char *format = cli_text(cli, kind == MVD_DEPTH ? "depth-format" : "input-format");
    cli_size(cli, "size", &source->width, &source->height);
    if (kind == MVD_DEPTH) {
        cli_size(cli, "depth-size", &source->width, &source->height);
        source->float_unit = cli_positive(cli, "float-unit", 0);
    }
    source->part = part;
    return rig_source_set_path(source, path) && (!format || (source->format = strdup(format)));
}

/* A view is named after its file, without the extension or pattern. If nothing is left, it is named
 * after the folder. */
static void name_from_path(const char *path, char name[MVD_MAX_NAME + 1]) {
    size_t end = strlen(path);
    bool is_file = !path_is_folder(path);
    *name = '\0';
    while (end > 0 && !*name) {
        size_t start = end;
        while (start > 0 && path[start - 1] != '/')
            start--;
        av_strlcpy(name, path + start, FFMIN(end - start, MVD_MAX_NAME) + 1);
        if (is_file && strrchr(name, '.'))
            *strrchr(name, '.') = '\0';
        if (is_file && is_pattern(path) && !path_exists(path)) {
            size_t length = strcspn(name, "%*?[");
            while (length > 0 && strchr("-_. ", name[length - 1]))
                length--;
            name[length] = '\0';
        }
        is_file = false;
        end = start ? start - 1 : 0;
    }
}

/* The views keep their numbered names unless every file gives a valid and distinct name. */
static void name_views(RigFile *file) {
    MvdRig *rig = file->rig;
    char names[MVD_MAX_VIEWS][MVD_MAX_NAME + 1];
    for (int i = 0; i < rig->view_count; i++) {
        const RigSource *source = file->entries[i].sources;
        source += !source->path;
        if (source->part == RIG_PART_WHOLE)
            name_from_path(source->path, names[i]);
        else
            av_strlcpy(names[i], i % 2 ? "right" : "left", sizeof names[i]);
        if (strcmp(names[i], "-") == 0 || rig_name_fault(names[i]) || strchr(names[i], ','))
            return;
    }
    for (int i = 0; i < rig->view_count; i++) {
        for (int other = 0; other < rig->view_count; other++) {
            const char *rest;
            if (other != i && av_strstart(names[i], names[other], &rest) &&
                (!*rest || strcmp(rest, "-depth") == 0))
                return;
        }
    }
    for (int i = 0; i < rig->view_count; i++)
        av_strlcpy(rig->views[i]->name, names[i], sizeof rig->views[i]->name);
}

/* Collects the texture files and the depth files, in the order given. Returns the number of views.
 */
static int gather_files(const Cli *cli, int halves, const char *paths[2][MVD_MAX_VIEWS]) {
    int counts[2] = {cli->operand_count, 0}, piped = 0;
    for (int i = 0; i < cli->operand_count && i < MVD_MAX_VIEWS; i++)
        paths[MVD_TEXTURE][i] = cli->operands[i];
    for (int i = 0; i < cli->setting_count; i++)
        if (strcmp(cli->settings[i].option->name, "depth") == 0 &&
            counts[MVD_DEPTH]++ < MVD_MAX_VIEWS)
            paths[MVD_DEPTH][counts[MVD_DEPTH] - 1] = cli->settings[i].value;
    int views = halves * FFMAX(counts[MVD_TEXTURE], counts[MVD_DEPTH]);
    if (!views)
        cli_usage_error(cli, "no input: name a rig file, or a video for each view");
    if (views > MVD_MAX_VIEWS)
        cli_usage_error(cli, "%d views are past the limit of %d", views, MVD_MAX_VIEWS);
    for (int kind = 0; kind < 2; kind++)
        for (int i = 0; i < counts[kind]; i++)
            piped += strcmp(paths[kind][i], "-") == 0 ? halves : 0;
    if (piped > 1)
        cli_usage_error(cli, "standard input can feed only one layer");
    return views;
}

static RigFile *make_rig(Cli *cli) {
    static const RigPart PARTS[3][2] = {{RIG_PART_WHOLE, RIG_PART_WHOLE},
                                        {RIG_PART_LEFT, RIG_PART_RIGHT},
                                        {RIG_PART_TOP, RIG_PART_BOTTOM}};
    int packing = 1 + cli_choice(cli, "packed", (const char *const[]){"sbs", "tb", NULL});
    int halves = packing ? 2 : 1;
    const char *paths[2][MVD_MAX_VIEWS] = {0};
    int views = gather_files(cli, halves, paths);
    RigFile *file = rig_file_create(views);
    for (int i = 0; file && i < views; i++) {
        if (paths[MVD_DEPTH][i / halves])
            describe_depth(cli, file->rig->views[i]);
        for (int kind = 0; file && kind < 2; kind++) {
            const char *path = paths[kind][i / halves];
            if (path && !describe_source(cli, path, kind, PARTS[packing][i % 2],
                                         &file->entries[i].sources[kind]))
                rig_file_free(&file);
        }
    }
    if (file)
        name_views(file);
    else
        diagnose_error(&cli->diagnostics, "out of memory");
    return file;
}

RigFile *command_rig(Cli *cli) {
    const char *rate_text = cli_text(cli, "fps"), *rig_path = NULL;
    AVRational rate = {0, 1};
    if (rate_text && !rig_parse_frame_rate(rate_text, &rate))
        cli_usage_error(cli, "--fps takes a number or a ratio such as 30000/1001, not '%s'",
                        rate_text);
    for (int i = 0; i < cli->operand_count; i++)
        if (file_has_extension(cli->operands[i], "json"))
            rig_path = cli->operands[i];
    RigFile *file = rig_path ? read_rig(cli, rig_path) : make_rig(cli);
    if (file && rate_text) {
        file->rig->frame_rate = rate;
        file->has_frame_rate = true;
    }
    return file;
}
