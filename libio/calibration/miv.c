/* The sequence files of MPEG Immersive Video: x forward, y left, z up; yaw, pitch and roll in
 * degrees; the first pixel's centre at 0.5. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"
#include "libio/text/json_keys.h"
#include "libio/text/text_file.h"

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

static bool read_pinhole(const JsonNode *camera, ImportView *view) {
    JsonNode focal = node_member(camera, "Focal"), range = node_member(camera, "Depth_range");
    JsonNode centre = node_member(camera, "Principle_point"); /* as the format spells it */
    if (!centre.value && node_member(camera, "Principal_point").value)
        centre = node_member(camera, "Principal_point");
    double f[2], c[2];
    if (!node_numbers(&focal, 2, f) || !node_numbers(&centre, 2, c) ||
        !read_pose(camera, &view->camera.pose))
        return false;
    const char *fault = import_set_matrix(
        view, (const double[9]){f[0], 0, c[0] - 0.5, 0, f[1], c[1] - 0.5, 0, 0, 1});
    if (fault)
        return NODE_FAIL(&focal, "%s", fault);
    if (!range.value)
        return true;
    JsonNode z_near = node_item(&range, 0), z_far = node_item(&range, 1);
    return node_positive(&z_near, &view->range.z_near) &&
           node_distance(&z_far, &view->range.z_far) &&
           (view->range.z_far > view->range.z_near || NODE_FAIL(&range, "far is not beyond near"));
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
    view->height = source->height;
    return source->path || DIAGNOSE_MEMORY(camera->diagnostics);
}

static bool read_camera(Import *import, const JsonNode *camera, const char *name) {
    static const char *const keys[] = {"Position",        "Rotation",    "Focal",      "Projection",
                                       "Principle_point", "Depth_range", "Resolution", NULL};
    ImportView *view = import_add_view(import, name, camera->path);
    JsonNode projection = node_member(camera, "Projection");
    JsonNode depth_map = node_member(camera, "Depthmap");
    const char *kind;
    if (!view || !node_check_keys(camera, keys, false) || !node_string(&projection, &kind))
        return false;
    bool has_depth = true;
    JsonNode invalid = node_member(camera, "HasInvalidDepth");
    if ((depth_map.value && !node_flag(&depth_map, &has_depth)) ||
        (invalid.value && !node_flag(&invalid, &view->zero_is_invalid)))
        return false;
    if (av_strcasecmp(kind, "Perspective") != 0)
        diagnose_warning(import->diagnostics,
                         "%s: %s is no pinhole (%s), and will be coded without geometry",
                         camera->path, name, kind);
    else if (!read_pinhole(camera, view))
        return false;
    return name_raw_file(camera, view, MVD_TEXTURE) &&
           (!has_depth || name_raw_file(camera, view, MVD_DEPTH));
}

/* The file also describes cameras that are only rendered. */
static bool is_source(const JsonNode *sources, const char *name) {
    for (size_t i = 0; i < json_array_size(sources->value); i++) {
        const char *source = json_string_value(json_array_get(sources->value, i));
        if (source && strcmp(source, name) == 0)
            return true;
    }
    return !sources->value && strcmp(name, "viewport") != 0;
}

static bool read_sequence(Import *import, const JsonNode *root) {
    JsonNode cameras = node_member(root, "cameras"), fps = node_member(root, "Fps");
    JsonNode sources = node_member(root, "sourceCameraNames");
    if (!cameras.value && node_member(root, "views").value)
        return NODE_FAIL(root, "this is a rig file already");
    size_t count = json_array_size(cameras.value);
    if (!count || count > IMPORT_MAX_CAMERAS)
        return NODE_FAIL(&cameras, "expected MIV's list of 1 to %d cameras", IMPORT_MAX_CAMERAS);
    double rate;
    if (fps.value && !node_positive(&fps, &rate))
        return false;
    if (fps.value && !rig_parse_frame_rate(text_of_number(rate).text, &import->frame_rate))
        return NODE_FAIL(&fps, "the rate is out of range");
    for (size_t i = 0; i < count; i++) {
        JsonNode camera = node_item(&cameras, i), name_node = node_member(&camera, "Name");
        const char *name;
        if (!node_string(&name_node, &name) ||
            (is_source(&sources, name) && !read_camera(import, &camera, name)))
            return false;
    }
    return true;
}

bool import_miv(Import *import, Table table) {
    JsonNode root;
    bool ok = node_parse(table.next, table.path, import->diagnostics, &root) &&
              read_sequence(import, &root);
    json_decref(root.value);
    return ok;
}
