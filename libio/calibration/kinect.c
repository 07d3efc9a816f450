/* The Azure Kinect's calibration. Its intrinsics are shares of the whole sensor's size, with the
 * first pixel's corner at 0. Each mode shows a part of the sensor, as the SDK's
 * mode_specific_calibration.c says. Rt takes the depth camera's frame to a camera's, in metres. */
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/foreign_lens.h"
#include "libio/picture/frames.h"
#include "libio/rig/pose_math.h"

/* ModelParameters */
enum { CX, CY, FX, FY, K1, K2, K3, K4, K5, K6, CENTRE_X, CENTRE_Y, P2, P1, PARAMETERS };

enum {
    DEPTH_SIDE = 1024,
    NARROW_WIDTH = 640,
    NARROW_HEIGHT = 576,
    NARROW_LEFT = 192,
    NARROW_TOP = 180
};

static const int usual_sizes[2][2] = {{1280, 720}, {NARROW_WIDTH, NARROW_HEIGHT}};
static const double MILLIMETRE = 0.001;

static bool read_optics(const JsonNode *camera, const char *name, ImportOptics *optics) {
    const JsonNode intrinsics = node_member(camera, "Intrinsics");
    const JsonNode type = node_member(&intrinsics, "ModelType"),
                   list = node_member(&intrinsics, "ModelParameters");
    const char *model;
    double p[PARAMETERS + 1]; /* some have a metric radius too */
    size_t count;
    if (!optics_read_sides(optics, camera, "SensorWidth", "SensorHeight") ||
        !node_string(&type, &model) || !node_matrix_up_to(&list, PARAMETERS + 1, p, &count))
        return false;
    const bool brown = av_stristr(model, "BrownConrady");
    if (!brown && !av_stristr(model, "Rational6KT"))
        return NODE_FAIL(&type, "expected the model BrownConrady or Rational6KT");
    if (count < PARAMETERS || !optics->size[0])
        return NODE_FAIL(camera, "expected %d ModelParameters, a SensorWidth and a SensorHeight",
                         PARAMETERS);
    const double width = optics->size[0], height = optics->size[1];
    const char *fault = optics_from_matrix(
        optics, (const double[9]){p[FX] * width, 0, p[CX] * width - 0.5, 0, p[FY] * height,
                                  p[CY] * height - 0.5, 0, 0, 1});
    if (fault)
        return NODE_FAIL(&list, "%s", fault);
    const double k[] = {p[K1], p[K2], p[P1], p[P2],       p[K3],
                        p[K4], p[K5], p[K6], p[CENTRE_X], p[CENTRE_Y]};
    const ForeignLens lens = foreign_lens(FOREIGN_RATIONAL_6KT, k, FF_ARRAY_ELEMS(k));
    if (!brown)
        return optics_fit_lens(optics, &lens, camera->path, name, camera->diagnostics);
    optics_set_lens(optics, MVD_LENS_RADIAL_TANGENTIAL, k, 8);
    return (p[CENTRE_X] == 0 && p[CENTRE_Y] == 0) ||
           NODE_FAIL(&list, "the model BrownConrady has no centre of distortion");
}

/* Gives the view the camera of a layer, for its whole sensor. */
static bool read_camera(const JsonNode *root, MvdLayerKind kind, ImportView *view) {
    const JsonNode information = node_member(root, "CalibrationInformation");
    const JsonNode cameras = node_member(&information, "Cameras");
    const char *location = kind == MVD_DEPTH ? "LocationD0" : "LocationPV0";
    for (size_t i = 0; i < json_array_size(cameras.value); i++) {
        const JsonNode camera = node_item(&cameras, i), motion = node_member(&camera, "Rt");
        const JsonNode turn = node_member(&motion, "Rotation"),
                       shift = node_member(&motion, "Translation");
        const char *text = json_string_value(node_member(&camera, "Location").value);
        if (!text || !av_stristr(text, location))
            continue;
        ImportOptics optics = {0};
        double rotation[9], translation[3];
        if (!read_optics(&camera, location, &optics) || !node_matrix(&turn, 9, rotation) ||
            !node_matrix(&shift, 3, translation))
            return false;
        view->camera.pose = pose_from_rotation(rotation, 9, translation);
        import_set_optics(view, &optics);
        return !pose_fault(&view->camera.pose) ||
               NODE_FAIL(&turn, "%s", pose_fault(&view->camera.pose));
    }
    return NODE_FAIL(&cameras, "none has the Location CALIBRATION_Camera%s", location);
}

/* Colour shows the sensor's whole width and its middle rows, at 4:3 or 16:9. Depth shows all of its
 * sensor, or the narrow field. Any size with the shape of a mode is taken as that mode, resized. */
static bool crop_to_mode(ImportView *view, MvdLayerKind kind, const int size[2]) {
    const int64_t width = size[0], height = size[1];
    const bool is_usual_sensor =
        view->calibrated[0] == DEPTH_SIDE && view->calibrated[1] == DEPTH_SIDE;
    double shown = view->calibrated[0], left = 0, top = 0;
    if (kind == MVD_TEXTURE) {
        if (3 * width != 4 * height && 9 * width != 16 * height)
            return false;
        top = (view->calibrated[1] - shown * (double)height / (double)width) / 2;
    } else if (is_usual_sensor && width * NARROW_HEIGHT == height * NARROW_WIDTH) {
        shown = NARROW_WIDTH;
        left = NARROW_LEFT;
        top = NARROW_TOP;
    } else if (!is_usual_sensor || width != height) {
        return false;
    }
    view->camera.cx -= left;
    view->camera.cy -= top;
    camera_scale(&view->camera, (double)width / shown, (double)width / shown);
    view->calibrated[0] = size[0];
    view->calibrated[1] = size[1];
    return width > 0;
}

static bool set_mode(ImportView *view, MvdLayerKind kind, const int size[2], const char *path,
                     Diagnostics *diagnostics) {
    return crop_to_mode(view, kind, size) ||
           DIAGNOSE(diagnostics, "%s: the Kinect's %s camera has no mode of %dx%d", path,
                    kind == MVD_DEPTH ? "depth" : "colour", size[0], size[1]);
}

bool kinect_calibration_parse(const char *json, const char *name, const int sizes[2][2],
                              MvdView *colour, MvdView *depth, Diagnostics *diagnostics) {
    JsonNode root;
    bool ok = node_parse(json, name, diagnostics, &root);
    for (int kind = 0; ok && kind < 2; kind++) {
        MvdView *view = kind == MVD_DEPTH ? depth : colour;
        ImportView read = {0};
        if (!view || !sizes[kind][0])
            continue;
        ok = read_camera(&root, kind, &read) &&
             set_mode(&read, kind, sizes[kind], name, diagnostics);
        view->has_camera = ok;
        view->camera = read.camera;
        view->lens = read.lens;
    }
    json_decref(root.value);
    if (ok && depth) {
        depth->depth_kind = MVD_DEPTH_LINEAR;
        depth->unit = MILLIMETRE;
        depth->invalid_count = 1;
        depth->invalid[0] = 0;
    }
    return ok;
}

bool import_kinect(Import *import, const JsonNode *root) {
    for (int kind = 0; kind < 2; kind++) {
        ImportView *view =
            import_add_view(import, kind == MVD_DEPTH ? "depth" : "colour", root->path);
        if (!view || !read_camera(root, kind, view))
            return false;
        view->is_kinect = view->lacks[!kind] = true;
        view->zero_is_invalid = kind == MVD_DEPTH;
        view->unit = kind == MVD_DEPTH ? MILLIMETRE : 0;
    }
    return true;
}

/* Depth maps that the SDK has moved into the colour camera have a shape that only colour has. */
static void join_registered_depth(Import *import) {
    ImportView *colour = import_find_view(import, "colour"),
               *depth = import_find_view(import, "depth");
    if (!colour || !depth || !depth->is_kinect || !depth->size[0] ||
        (int64_t)depth->size[0] * colour->size[1] != (int64_t)depth->size[1] * colour->size[0] ||
        !colour->size[0])
        return;
    FFSWAP(RigSource, colour->entry.sources[MVD_DEPTH], depth->entry.sources[MVD_DEPTH]);
    colour->unit = depth->unit;
    colour->range = depth->range;
    colour->zero_is_invalid = true;
    for (int i = import->view_count - 1; i >= 0; i--)
        if (import->views[i] == depth)
            import_remove_view(import, i);
}

bool import_kinect_modes(Import *import) {
    join_registered_depth(import);
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        const MvdLayerKind kind = view->lacks[MVD_TEXTURE] ? MVD_DEPTH : MVD_TEXTURE;
        if (view->is_kinect && !view->size[0]) {
            memcpy(view->size, usual_sizes[kind], sizeof view->size);
            diagnose_warning(
                import->diagnostics,
                "%s: the %s camera's mode is taken to be %dx%d; give its pictures, or %s",
                import->origin, view->name, view->size[0], view->size[1],
                kind == MVD_DEPTH ? "--depth-size" : "--size");
        }
        if (view->is_kinect &&
            !set_mode(view, kind, view->size, import->origin, import->diagnostics))
            return false;
    }
    return true;
}
