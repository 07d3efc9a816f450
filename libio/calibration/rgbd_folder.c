/* The pictures of data sets that keep plain matrices: color/ and depth/, in millimetres. */
#include <math.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/picture/frames.h"

enum { SENSOR_RATE = 30 };

static const double MILLIMETRE = 0.001;
static const double SAME_FIELD_TOLERANCE = 1.5; /* depth pixels, at the picture's edges */

/* What 7-Scenes gives for its Kinect, in place of a calibration. */
static const ImportOptics seven_scenes = {{.fx = 585, .fy = 585, .cx = 320, .cy = 240}, {640, 480}};

/* The first folder of pictures or pattern that has any; or an empty path. */
static ImportPath find_pictures(const char *top, const char *const *names) {
    for (; *names; names++) {
        const ImportPath path = import_beside(top, "%s", *names);
        Diagnostics ignored = {0};
        FileList list;
        const bool found = file_list_find(&list, path.text, &ignored);
        file_list_free(&list);
        if (found)
            return path;
    }
    return (ImportPath){""};
}

static bool measure(const Import *import, ImportPath paths[2], MvdFormat formats[2]) {
    Diagnostics ignored = {.note_input = import->diagnostics->note_input,
                           .inputs = import->diagnostics->inputs};
    for (int kind = 0; kind < 2; kind++)
        if (!*paths[kind].text ||
            !import_measure(&(RigSource){.path = paths[kind].text}, kind, &formats[kind], &ignored))
            return false;
    return true;
}

/* Whether the depth maps cover the colour pictures' field of view, as one view's must. */
static bool share_field(const MvdFormat formats[2], const MvdIntrinsics *colour,
                        const MvdIntrinsics *depth) {
    const int width = formats[MVD_DEPTH].width, height = formats[MVD_DEPTH].height;
    MvdCamera camera = {.fx = colour->fx, .fy = colour->fy, .cx = colour->cx, .cy = colour->cy};
    camera_scale(&camera, (double)width / formats->width, (double)height / formats->height);
    return fabs(camera.cx - depth->cx) + fabs(camera.fx / depth->fx - 1) * width / 2 <
               SAME_FIELD_TOLERANCE &&
           fabs(camera.cy - depth->cy) + fabs(camera.fy / depth->fy - 1) * height / 2 <
               SAME_FIELD_TOLERANCE;
}

/* Leaves `depth` NULL unless the depth maps need a camera of their own. */
static void choose_optics(const Import *import, ImportPath paths[2], const ImportOptics **colour,
                          const ImportOptics **depth) {
    MvdFormat formats[2];
    if (*colour && *depth && measure(import, paths, formats)) {
        /* Copies of ScanNet often have colour reduced to the depth's size, and the old matrix. */
        if (formats->width == formats[MVD_DEPTH].width &&
            (*colour)->intrinsics.cx > 0.75 * formats->width)
            *colour = NULL;
        else if (!share_field(formats, &(*colour)->intrinsics, &(*depth)->intrinsics))
            return;
    }
    *colour = *colour ? *colour : *depth;
    *depth = NULL;
}

bool rgbd_add_views(Import *import, const char *top, const ImportOptics *colour,
                    const ImportOptics *depth) {
    ImportPath paths[2] = {
        find_pictures(top, KEYS("*.color.png", "*.color.jpg", "color", "rgb", "images")),
        find_pictures(top, KEYS("*.depth.png", "depth", "depths"))};
    if (import->options.images)
        paths[MVD_TEXTURE] = import_beside("", "%s", import->options.images);
    const bool is_seven_scenes = *find_pictures(top, KEYS("frame-*.pose.txt")).text;
    if (!colour && !depth && !import->options.has_camera) {
        if (!is_seven_scenes)
            return true;
        diagnose_warning(
            import->diagnostics,
            "%s: there is no camera matrix, so 7-Scenes's 585,585,320,240 stands in; give --camera",
            import->origin);
        depth = &seven_scenes;
    }
    ImportView *view = import_add_view(import, "cam", import->origin);
    if (!view)
        return false;
    choose_optics(import, paths, &colour, &depth);
    if (colour)
        import_set_optics(view, colour);
    if (!import_set_pictures(import, view, MVD_TEXTURE, paths[MVD_TEXTURE].text))
        return false;
    if (depth) {
        view->lacks[MVD_DEPTH] = true;
        view = import_add_view(import, "depth", import->origin);
        if (!view)
            return false;
        view->lacks[MVD_TEXTURE] = true;
        import_set_optics(view, depth);
    }
    if (*paths[MVD_DEPTH].text || import->options.patterns[MVD_DEPTH]) {
        view->unit = MILLIMETRE;
        view->zero_is_invalid = true;
        view->top_is_invalid = is_seven_scenes;
    }
    import->frame_rate = (AVRational){SENSOR_RATE, 1};
    return import_set_pictures(import, view, MVD_DEPTH, paths[MVD_DEPTH].text);
}
