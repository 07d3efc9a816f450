/* Looks at each view's first pictures, and fits its camera to their size. */
#include <math.h>
#include <stdlib.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/import_steps.h"
#include "libio/file/paths.h"
#include "libio/picture/frames.h"

/* A principal point that is this many times too far out, or in, on both axes suggests another
 * size. */
static const double SUSPICIOUS_FACTOR = 1.45;

static bool search_pictures(Import *import, const char *rig_path) {
    const char *const *patterns = import->options.patterns;
    const bool named = patterns[MVD_TEXTURE] || patterns[MVD_DEPTH];
    for (int i = 0; !named && i < import->view_count; i++) {
        ImportView *view = import->views[i];
        if (import_has_pictures(view))
            continue;
        const ImportPath usual = import_beside(rig_path ? rig_path : "", "%s.y4m", view->name);
        const MvdLayerKind kind = view->lacks[MVD_TEXTURE] ? MVD_DEPTH : MVD_TEXTURE;
        if (rig_path && path_exists(usual.text)
                ? !import_set_pictures(import, view, kind, usual.text)
                : !import_search_pictures(import, view))
            return false;
    }
    if (!rig_path || named)
        import_drop_views_without_pictures(import);
    const char *name = import->views[0]->name;
    return rig_path || import_has_pictures(import->views[0]) ||
           DIAGNOSE(import->diagnostics,
                    "%s: the cameras' pictures were not found; put them beside it, as %s.mp4 or in "
                    "%s/, or name them with mvdrig import --texture",
                    import->origin, name, name);
}

/* A rig file can be made ahead of its pictures, so then their lack is only a warning. */
static bool measure_pictures(Import *import, const char *rig_path) {
    Diagnostics first = {.note_input = import->diagnostics->note_input,
                         .inputs = import->diagnostics->inputs};
    Diagnostics other = first;
    int missing = 0;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        for (int kind = MVD_DEPTH; kind >= MVD_TEXTURE; kind--) {
            const RigSource *source = &view->entry.sources[kind];
            MvdFormat format;
            if (!rig_source_present(source))
                continue;
            if (!import_measure(source, kind, &format, missing ? &other : &first)) {
                missing++;
                continue;
            }
            if (source->disparity.scale > 0)
                middlebury_adapt_disparity(view, &format);
            if (kind == MVD_TEXTURE || !rig_source_present(&view->entry.sources[MVD_TEXTURE]) ||
                !view->calibrated[0]) {
                view->size[0] = format.width;
                view->size[1] = format.height;
            }
        }
    }
    if (missing && !rig_path)
        return DIAGNOSE(import->diagnostics, "%s", first.error);
    if (missing)
        diagnose_warning(import->diagnostics, "%s (%d of the rig's inputs cannot be read)",
                         first.error, missing);
    return true;
}

static bool expect_pictures(const Import *import, const char *rig_path) {
    bool warned = false;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        if (import_has_pictures(view))
            continue;
        if (!warned)
            diagnose_warning(import->diagnostics,
                             "%s: the cameras name no pictures, so it expects NAME.y4m beside it; "
                             "give --texture and --depth, such as --texture 'cam{number}.mp4'",
                             rig_path);
        warned = true;
        if (!import_set_pictures(import, view, view->lacks[MVD_TEXTURE] ? MVD_DEPTH : MVD_TEXTURE,
                                 import_beside(rig_path, "%s.y4m", view->name).text))
            return false;
    }
    return true;
}

static void scale_view(ImportView *view) {
    const double across = (double)view->size[0] / view->calibrated[0];
    const double down = (double)view->size[1] / view->calibrated[1];
    camera_scale(&view->camera, across, down);
    for (size_t i = 0; i < view->entry.intrinsics_count; i++) {
        MvdIntrinsics *own = &view->entry.intrinsics[i];
        MvdCamera now = {
            .fx = own->fx, .fy = own->fy, .cx = own->cx, .cy = own->cy, .skew = own->skew};
        camera_scale(&now, across, down);
        *own = (MvdIntrinsics){now.fx, now.fy, now.cx, now.cy, now.skew, own->lens};
    }
}

/* Returns what there is to say of the camera's size, or NULL. */
static const char *fit_to_size(ImportView *view) {
    const int *from = view->calibrated, *to = view->size;
    if (!view->has_camera || !to[0] || (from[0] == to[0] && from[1] == to[1]))
        return NULL;
    if (!from[0]) {
        const double across = (2 * view->camera.cx + 1) / to[0];
        const double down = (2 * view->camera.cy + 1) / to[1];
        const bool odd = !view->lacks_cy && (fmin(across, down) > SUSPICIOUS_FACTOR ||
                                             fmax(across, down) < 1 / SUSPICIOUS_FACTOR);
        return odd ? "its principal point is far from their middle; if the camera is for another "
                     "size, give --calibrated-size"
                   : NULL;
    }
    if (from[0] == to[1] && from[1] == to[0])
        return "the camera is kept as it is, which is wrong if they were turned";
    scale_view(view);
    /* Each side may have been rounded. */
    const bool same_shape =
        fabs((double)from[0] * to[1] - (double)from[1] * to[0]) <= from[0] + from[1];
    return same_shape ? "the intrinsics are scaled"
                      : "the intrinsics are scaled, which is wrong if they were cropped";
}

bool import_examine_pictures(Import *import, const char *rig_path) {
    if (!search_pictures(import, rig_path) || !measure_pictures(import, rig_path) ||
        !import_kinect_modes(import) || (rig_path && !expect_pictures(import, rig_path)))
        return false;
    const char *said = NULL;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        const char *remark = fit_to_size(view);
        if (!remark || remark == said)
            continue;
        char calibrated[64] = "";
        if (view->calibrated[0])
            snprintf(calibrated, sizeof calibrated, ", and its calibration is for %dx%d",
                     view->calibrated[0], view->calibrated[1]);
        diagnose_warning(import->diagnostics, "%s: the pictures of %s are %dx%d%s; %s",
                         import->origin, view->name, view->size[0], view->size[1], calibrated,
                         remark);
        said = remark;
    }
    return true;
}
