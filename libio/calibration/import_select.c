/* Applies the user's options to the cameras that were read: which views, in what order, and with
 * what pictures. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/bprint.h>

#include "libio/calibration/import_steps.h"
#include "libio/calibration/import_views.h"
#include "libio/file/file_list.h"
#include "libio/rig/pose_math.h"
#include "libio/text/text_file.h"

static void apply_options(const ImportOptions *options, ImportView *view) {
    if (options->has_camera) {
        free(view->entry.intrinsics);
        view->entry.intrinsics = NULL;
        view->entry.intrinsics_count = 0;
        view->lens = (MvdLens){0};
        view->calibrated[0] = view->calibrated[1] = 0;
        MvdPose pose = view->camera.pose;
        view->camera = options->camera;
        view->camera.pose = pose;
        view->has_camera = true;
        view->lacks_cy = view->is_kinect = false;
    }
    if (options->calibrated_width && !view->is_kinect) {
        view->calibrated[0] = options->calibrated_width;
        view->calibrated[1] = options->calibrated_height;
    }
    if ((options->range.z_near != 0 || options->unit > 0) && !view->lacks[MVD_DEPTH]) {
        view->range = options->range;
        view->unit = options->unit;
        view->zero_is_invalid |= options->unit > 0;
        free(view->entry.ranges);
        view->entry.ranges = NULL;
        view->entry.range_count = 0;
    }
    view->size[0] = view->lacks[MVD_TEXTURE] ? options->depth_width : options->width;
    view->size[1] = view->lacks[MVD_TEXTURE] ? options->depth_height : options->height;
    view->y_up |= options->y_up;
    view->world_z |= options->world_z;
}

/* Cameras with a negative depth range look along -z. Reflecting the world through its origin keeps
 * every projection and makes z positive. */
static void make_depth_positive(ImportView *view) {
    RigEntry *entry = &view->entry;
    for (int axis = 0; axis < 3; axis++) {
        view->camera.pose.position[axis] *= -1;
        for (size_t i = 0; i < entry->pose_count; i++)
            entry->poses[i].pose.position[axis] *= -1;
    }
    view->range = (RigRange){-view->range.z_near, -view->range.z_far};
    for (size_t i = 0; i < entry->range_count; i++)
        entry->ranges[i] = (RigRange){-entry->ranges[i].z_near, -entry->ranges[i].z_far};
}

static void keep_first(Import *import, int count) {
    while (import->view_count > count)
        import_remove_view(import, import->view_count - 1);
}

/* The index, from `first` on, of the view with this name, or else this number; or -1. */
static int find_choice(const Import *import, int first, const char *word, size_t length) {
    for (int i = first; i < import->view_count; i++)
        if (text_same_word(word, length, import->views[i]->name))
            return i;
    double wanted, number;
    if (text_parse_number(word, length, &wanted))
        for (int i = first; i < import->view_count; i++)
            if (import_view_number(import->views[i], &number) && number == wanted)
                return i;
    return -1;
}

static bool choose_views(Import *import) {
    int count = 0;
    for (const char *word = import->options.views;; word++) {
        size_t length = strcspn(word, ",");
        int index = find_choice(import, count, word, length);
        if (index < 0)
            return DIAGNOSE(import->diagnostics,
                            "%s: --views names \"%.*s\" twice, or it is not among %s to %s",
                            import->origin, (int)length, word, import->views[0]->name,
                            import->views[import->view_count - 1]->name);
        ImportView *view = import->views[index];
        for (; index > count; index--)
            import->views[index] = import->views[index - 1];
        import->views[count++] = view;
        word += length;
        if (!*word)
            break;
    }
    keep_first(import, count);
    return true;
}

static bool is_left_of(const ImportView *a, const ImportView *b) {
    double from_a[3], from_b[3];
    pose_apply(&a->camera.pose, b->camera.pose.position, from_a);
    pose_apply(&b->camera.pose, a->camera.pose.position, from_b);
    return from_a[0] > from_b[0];
}

/* An insertion sort, since cameras on a ring have an order only among neighbours. */
static void sort_views(Import *import) {
    for (int i = 1; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        int place = i;
        for (; place > 0 && is_left_of(view, import->views[place - 1]); place--)
            import->views[place] = import->views[place - 1];
        import->views[place] = view;
    }
}

static bool expand_pattern(const Import *import, MvdLayerKind kind, ImportView *view) {
    const char *pattern = import->options.patterns[kind];
    RigSource *source = &view->entry.sources[kind];
    int users = 0;
    for (int i = 0; i < import->view_count; i++)
        users += !import->views[i]->lacks[kind];
    double number = 0;
    if (strstr(pattern, "{number}") && !import_view_number(view, &number))
        return DIAGNOSE(import->diagnostics, "%s: the name \"%s\" does not end in a number",
                        pattern, view->name);
    if (users > 1 && !strstr(pattern, "{number}") && !strstr(pattern, "{name}"))
        return DIAGNOSE(import->diagnostics, "%s: with %d views the path needs {name} or {number}",
                        pattern, users);
    if (kind == MVD_TEXTURE && source->times && !view->times) { /* they hold for the new pictures */
        view->times = source->times;
        view->time_count = source->file_count;
        source->times = NULL;
    }
    AVBPrint path;
    av_bprint_init(&path, 0, AV_BPRINT_SIZE_UNLIMITED);
    while (*pattern) {
        if (av_strstart(pattern, "{name}", &pattern))
            av_bprintf(&path, "%s", view->name);
        else if (av_strstart(pattern, "{number}", &pattern))
            av_bprintf(&path, "%s", text_of_number(number).text);
        else
            av_bprint_chars(&path, *pattern++, 1);
    }
    bool ok = av_bprint_is_complete(&path) && rig_source_set_path(source, path.str);
    av_bprint_finalize(&path, NULL);
    return ok || DIAGNOSE_MEMORY(import->diagnostics);
}

static bool name_pictures(const Import *import, ImportView *view, MvdLayerKind kind) {
    const ImportOptions *options = &import->options;
    RigSource *source = &view->entry.sources[kind];
    if (view->lacks[kind])
        return true;
    if (options->patterns[kind] && !expand_pattern(import, kind, view))
        return false;
    bool raw = source->path && file_has_extension(source->path, "yuv,raw");
    if (!raw && !options->raw_formats[kind]) {
        free(source->format);
        source->format = NULL;
        source->width = source->height = 0;
        return true;
    }
    if (view->size[0]) {
        source->width = view->size[0];
        source->height = view->size[1];
    }
    if (!options->raw_formats[kind])
        return true;
    free(source->format);
    source->format = strdup(options->raw_formats[kind]);
    return source->format || DIAGNOSE_MEMORY(import->diagnostics);
}

bool import_select(Import *import) {
    const ImportOptions *options = &import->options;
    if (!import->view_count && options->has_camera &&
        !import_add_view(import, "cam", import->origin))
        return false;
    if (!import->view_count)
        return DIAGNOSE(import->diagnostics, "%s: %s", import->origin,
                        import->trajectory.poses
                            ? "poses need a calibration file too, or --camera FX,FY,CX,CY"
                            : "there are no cameras");
    bool negative = false;
    for (int i = 0; i < import->view_count; i++) {
        apply_options(options, import->views[i]);
        negative |= import->views[i]->range.z_near < 0 && !import->views[i]->world_z;
    }
    for (int i = 0; negative && i < import->view_count; i++) {
        if (import->views[i]->range.z_near > 0)
            return DIAGNOSE(import->diagnostics, "%s: %s has a positive z range, unlike others",
                            import->origin, import->views[i]->name);
        make_depth_positive(import->views[i]);
    }
    if (options->views && !choose_views(import))
        return false;
    if (import->view_count > MVD_MAX_VIEWS)
        diagnose_warning(import->diagnostics,
                         "%s: a rig holds %d views, so the last %d of %d are left out; choose with "
                         "--views",
                         import->origin, MVD_MAX_VIEWS, import->view_count - MVD_MAX_VIEWS,
                         import->view_count);
    keep_first(import, MVD_MAX_VIEWS);
    if (import->in_a_row)
        sort_views(import);
    for (int i = 0; i < import->view_count; i++)
        if (!name_pictures(import, import->views[i], MVD_TEXTURE) ||
            !name_pictures(import, import->views[i], MVD_DEPTH))
            return false;
    return true;
}
