/* The sequence files of MPEG Immersive Video: x forward, y left, z up; yaw, pitch and roll in
 * degrees; the first pixel's centre at 0.5. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"
#include "libio/text/json_keys.h"
#include "libio/text/text_file.h"

enum { MAX_CAMERAS = 1024 };

static bool read_pose(const JsonNode *camera, MvdPose *pose) {
    static const MvdPose to_rig_axes = {.rotation = {{0, -1, 0}, {0, 0, -1}, {1, 0, 0}}};
    JsonNode position = node_member(camera, "Position"), rotation = node_member(camera, "Rotation");
    double angles[3];
    MvdPose theirs = pose_identity();
    if (!node_numbers(&position, 3, theirs.position) || !node_numbers(&rotation, 3, angles))
        return false;
    /* Camera to world is Rz(yaw) Ry(pitch) Rx(roll); this undoes it. */
    for (int i = 0; i < 3; i++) {
        MvdPose turn = pose_turn(2 - i, -angles[i] * RADIANS_PER_DEGREE);
        theirs = pose_then(&theirs, &turn);
    }
    MvdPose from_rig_axes = pose_inverse(&to_rig_axes);
    *pose = pose_then(&from_rig_axes, &theirs);
    *pose = pose_then(pose, &to_rig_axes);
    return true;
}

/* A negative focal length reverses its axis. Two make a half turn about the optical axis. One makes
 * a mirror image, which is a proper camera in a mirrored world. */
static bool read_pinhole(const JsonNode *camera, ImportOptics *optics, MvdPose *pose,
                         bool *mirrored) {
    JsonNode focal = node_member(camera, "Focal");
    JsonNode centre = node_member(camera, "Principle_point"); /* as the format spells it */
    if (!centre.value && node_member(camera, "Principal_point").value)
        centre = node_member(camera, "Principal_point");
    double f[2], c[2];
    if (!node_numbers(&focal, 2, f) || !node_numbers(&centre, 2, c))
        return false;
    *mirrored = (f[0] < 0) != (f[1] < 0);
    for (int axis = 0; axis < 2; axis++)
        for (int i = 0; f[axis] < 0 && i < 3; i++)
            pose->rotation[axis][i] *= -1;
    for (int i = 0; *mirrored && i < 3; i++)
        pose->rotation[i][0] *= -1;
    pose->position[0] *= *mirrored ? -1 : 1;
    const char *fault = optics_from_matrix(
        optics, (const double[9]){fabs(f[0]), 0, c[0] - 0.5, 0, fabs(f[1]), c[1] - 0.5, 0, 0, 1});
    return !fault || NODE_FAIL(&focal, "%s", fault);
}

/* Longitude grows to the left and latitude upwards, so each range's end is at the picture's start.
 */
static bool read_sphere(const JsonNode *camera, ImportOptics *optics) {
    double focal[2], centre[2];
    for (int i = 0; i < 2; i++) {
        const JsonNode node = node_member(camera, i ? "Ver_range" : "Hor_range");
        const double whole = i ? 180 : 360;
        double range[2] = {-whole / 2, whole / 2};
        if (node.value && !node_numbers(&node, 2, range))
            return false;
        if (!(range[1] > range[0] && range[1] - range[0] <= whole))
            return NODE_FAIL(&node, "expected a rising range of at most %g degrees", whole);
        focal[i] = optics->size[i] / ((range[1] - range[0]) * RADIANS_PER_DEGREE);
        centre[i] = optics->size[i] * range[1] / (range[1] - range[0]) - 0.5;
    }
    optics->intrinsics = (MvdIntrinsics){.fx = focal[0],
                                         .fy = focal[1],
                                         .cx = centre[0],
                                         .cy = centre[1],
                                         .lens.model = MVD_LENS_EQUIRECTANGULAR};
    return true;
}

static bool read_range(const JsonNode *camera, ImportView *view) {
    const JsonNode range = node_member(camera, "Depth_range");
    if (!range.value)
        return true;
    JsonNode z_near = node_item(&range, 0), z_far = node_item(&range, 1);
    return node_positive(&z_near, &view->range.z_near) &&
           node_distance(&z_far, &view->range.z_far) &&
           (view->range.z_far > view->range.z_near || NODE_FAIL(&range, "far is not beyond near"));
}

/* `mirrors` counts the cameras that are mirror images, and those that are not. */
static bool read_geometry(const JsonNode *camera, ImportView *view, int mirrors[2]) {
    const JsonNode projection = node_member(camera, "Projection"),
                   size = node_member(camera, "Resolution");
    const char *kind;
    ImportOptics optics = {0};
    if (!node_string(&projection, &kind) || !optics_read_size(&optics, &size))
        return false;
    if (!av_match_name(kind, "Perspective,Equirectangular")) {
        diagnose_warning(
            camera->diagnostics,
            "%s: a rig cannot hold the %s camera of %s, so it will be coded without geometry",
            camera->path, kind, view->name);
        return true;
    }
    bool mirrored = false;
    if (!read_pose(camera, &view->camera.pose) || !read_range(camera, view) ||
        !(av_match_name(kind, "Perspective")
              ? read_pinhole(camera, &optics, &view->camera.pose, &mirrored)
              : read_sphere(camera, &optics)))
        return false;
    import_set_optics(view, &optics);
    mirrors[mirrored]++;
    return !mirrors[!mirrored] ||
           NODE_FAIL(camera,
                     "only some cameras have one negative focal length, and are mirror images");
}

/* The test model's own naming, such as v0_texture_1920x1080_yuv420p10le.yuv. */
static bool name_raw_file(const JsonNode *camera, ImportView *view, MvdLayerKind kind) {
    bool depth = kind == MVD_DEPTH;
    JsonNode resolution = node_member(camera, "Resolution");
    JsonNode width = node_item(&resolution, 0), height = node_item(&resolution, 1);
    JsonNode bit_depth = node_member(camera, depth ? "BitDepthDepth" : "BitDepthColor");
    JsonNode space = node_member(camera, depth ? "DepthColorSpace" : "ColorSpace");
    RigSource *source = &view->entry.sources[kind];
    int bits = depth ? 16 : 10;
    if (!node_integer(&width, 1, 2 * MVD_MAX_SIDE, &source->width) ||
        !node_integer(&height, 1, 2 * MVD_MAX_SIDE, &source->height) ||
        (bit_depth.value && !node_integer(&bit_depth, 0, 32, &bits)))
        return false;
    if (!bits)
        return true;
    const char *sampling = json_string_value(space.value);
    const char *layout = "yuv420p";
    if (sampling && strstr(sampling, "400"))
        layout = "gray";
    else if (sampling && strstr(sampling, "444"))
        layout = "yuv444p";
    source->format = bits > 8 ? path_format("%s%dle", layout, bits) : strdup(layout);
    char *name = source->format
                     ? path_format("%s_%s_%dx%d_%s.yuv", view->name, depth ? "depth" : "texture",
                                   source->width, source->height, source->format)
                     : NULL;
    source->path = name ? path_beside(camera->path, name) : NULL;
    free(name);
    return source->path || DIAGNOSE_MEMORY(camera->diagnostics);
}

static bool read_camera(Import *import, const JsonNode *camera, const char *name, int mirrors[2]) {
    ImportView *view = import_add_view(import, name, camera->path);
    if (!view ||
        !node_check_keys(camera,
                         KEYS("Position", "Rotation", "Focal", "Projection", "Principle_point",
                              "Depth_range", "Resolution", "Hor_range", "Ver_range"),
                         false))
        return false;
    bool has_depth = true;
    JsonNode depth_map = node_member(camera, "Depthmap"),
             invalid = node_member(camera, "HasInvalidDepth");
    if ((depth_map.value && !node_flag(&depth_map, &has_depth)) ||
        (invalid.value && !node_flag(&invalid, &view->zero_is_invalid)))
        return false;
    return read_geometry(camera, view, mirrors) && name_raw_file(camera, view, MVD_TEXTURE) &&
           (!has_depth || name_raw_file(camera, view, MVD_DEPTH));
}

/* Reads the cameras with this name; or, if it is NULL, all but the one that is only rendered. */
static bool read_cameras(Import *import, const JsonNode *cameras, const char *wanted,
                         int mirrors[2]) {
    for (size_t i = 0; i < json_array_size(cameras->value); i++) {
        JsonNode camera = node_item(cameras, i), name_node = node_member(&camera, "Name");
        const char *name;
        if (!node_string(&name_node, &name))
            return false;
        if ((wanted ? strcmp(name, wanted) == 0 : strcmp(name, "viewport") != 0) &&
            !read_camera(import, &camera, name, mirrors))
            return false;
    }
    return true;
}

/* The views are in the order of sourceCameraNames, as the test model's are. */
bool import_miv(Import *import, const JsonNode *root) {
    JsonNode cameras = node_member(root, "cameras"), fps = node_member(root, "Fps");
    JsonNode sources = node_member(root, "sourceCameraNames");
    size_t count = json_array_size(cameras.value);
    if (!count || count > MAX_CAMERAS)
        return NODE_FAIL(&cameras, "expected a list of 1 to %d cameras", MAX_CAMERAS);
    double rate;
    if (fps.value && !node_positive(&fps, &rate))
        return false;
    if (fps.value && !rig_parse_frame_rate(text_of_number(rate).text, &import->frame_rate))
        return NODE_FAIL(&fps, "the rate is out of range");
    int mirrors[2] = {0};
    for (size_t i = 0; i < json_array_size(sources.value); i++) {
        const JsonNode source = node_item(&sources, i);
        const int before = import->view_count;
        const char *name;
        if (!node_string(&source, &name) || !read_cameras(import, &cameras, name, mirrors))
            return false;
        if (import->view_count == before)
            diagnose_warning(import->diagnostics,
                             "%s: no camera is named %s, so that source is left out", root->path,
                             name);
    }
    return sources.value || read_cameras(import, &cameras, NULL, mirrors);
}
