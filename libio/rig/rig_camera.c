/* Reads a rig file's "camera": its intrinsics, its lens and its pose. */
#include <string.h>

#include <libavutil/common.h>
#include <mvd/projection.h>

#include "libio/rig/pose_math.h"
#include "libio/rig/rig_read.h"
#include "libio/text/text_file.h"

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool read_rotation(const JsonNode *node, MvdPose *pose) {
    double flat[9];
    if (json_array_size(node->value) == 9) {
        if (!node_numbers(node, 9, flat))
            return false;
        memcpy(pose->rotation, flat, sizeof flat);
    } else if (json_array_size(node->value) == 3) {
        for (size_t i = 0; i < 3; i++) {
            JsonNode row = node_item(node, i);
            if (!node_numbers(&row, 3, pose->rotation[i]))
                return false;
        }
    } else {
        return NODE_FAIL(node, "expected three rows of three numbers");
    }
    return !pose_fault(pose) || NODE_FAIL(node, "%s", pose_fault(pose));
}

static bool read_model(const JsonNode *node, MvdLens *lens) {
    const char *text = json_string_value(node->value);
    for (int model = 0; text && mvd_lens_name(model); model++) {
        if (text_same_word(text, strlen(text), mvd_lens_name(model))) {
            lens->model = (MvdLensModel)model;
            return true;
        }
    }
    return NODE_FAIL(node, "expected \"radial-tangential\", \"fisheye\" or \"equirectangular\"");
}

/* OpenCV may write 12 or 14, of which the thin prism's and the tilt's must be zero. */
static bool read_coefficients(const JsonNode *node, MvdLens *lens) {
    const size_t count = json_array_size(node->value);
    const size_t most = (size_t)mvd_lens_coefficient_count(lens->model);
    if (!most)
        return !node->value || (json_is_array(node->value) && !count) ||
               NODE_FAIL(node, "the model \"%s\" has none", mvd_lens_name(lens->model));
    if (lens->model == MVD_LENS_FISHEYE && count != most)
        return NODE_FAIL(node, "expected four numbers, k1 to k4");
    if (count < 4 || count > MVD_MAX_COEFFICIENTS)
        return NODE_FAIL(node, "expected k1, k2, p1, p2, and optionally k3 to k6");
    if (!node_numbers(node, count, lens->coefficients))
        return false;
    for (size_t i = most; i < count; i++)
        if (lens->coefficients[i] != 0)
            return NODE_FAIL(node, "thin-prism and tilt terms, past the eighth, are not supported");
    return true;
}

/* Whether the member holds an item for each frame. The coefficients of one frame are a list. */
static bool is_frame_list(const JsonNode *node, bool of_lists) {
    return json_is_array(of_lists ? json_array_get(node->value, 0) : node->value);
}

/* `frame` is NULL where nothing may vary. */
static JsonNode member_at(const JsonNode *object, const char *key, const size_t *frame) {
    JsonNode node = node_member(object, key);
    const bool listed = frame && is_frame_list(&node, strcmp(key, "coefficients") == 0);
    return listed ? node_item(&node, *frame) : node;
}

static bool read_lens(const JsonNode *camera, const size_t *frame, MvdLens *lens) {
    JsonNode node = node_member(camera, "lens");
    *lens = (MvdLens){0};
    if (!node.value)
        return true;
    if (!node_check_keys(&node, KEYS("model", "coefficients"), !frame || !*frame))
        return false;
    JsonNode model = node_member(&node, "model");
    JsonNode coefficients = member_at(&node, "coefficients", frame);
    return read_model(&model, lens) && read_coefficients(&coefficients, lens);
}

bool rig_read_lens(const JsonNode *camera, MvdLens *lens) {
    return read_lens(camera, NULL, lens);
}

static bool read_matrix(const JsonNode *node, const size_t *frame, MvdCamera *camera) {
    JsonNode fx = member_at(node, "fx", frame), fy = member_at(node, "fy", frame);
    JsonNode cx = member_at(node, "cx", frame), cy = member_at(node, "cy", frame);
    JsonNode skew = member_at(node, "skew", frame);
    return node_positive(&fx, &camera->fx) && node_positive(&fy, &camera->fy) &&
           node_number(&cx, &camera->cx) && node_number(&cy, &camera->cy) &&
           (!skew.value || node_number(&skew, &camera->skew));
}

static bool read_camera(const JsonNode *node, const size_t *frame, MvdCamera *camera) {
    JsonNode rotation = node_member(node, "rotation"), position = node_member(node, "position");
    return node_check_keys(
               node, KEYS("fx", "fy", "cx", "cy", "skew", "lens", "rotation", "position"), true) &&
           read_matrix(node, frame, camera) &&
           (!rotation.value || read_rotation(&rotation, &camera->pose)) &&
           (!position.value || node_numbers(&position, 3, camera->pose.position));
}

bool rig_read_camera(const JsonNode *node, MvdCamera *camera) {
    return read_camera(node, NULL, camera);
}

/* The common length of the lists that have an item for each frame; 0 if there are none. */
static bool count_frames(const JsonNode *node, size_t *frames) {
    JsonNode lens = node_member(node, "lens");
    const JsonNode members[] = {node_member(node, "fx"),   node_member(node, "fy"),
                                node_member(node, "cx"),   node_member(node, "cy"),
                                node_member(node, "skew"), node_member(&lens, "coefficients")};
    const JsonNode *const last = members + FF_ARRAY_ELEMS(members) - 1;
    *frames = 0;
    for (const JsonNode *member = members; member <= last; member++) {
        if (!is_frame_list(member, member == last))
            continue;
        const size_t count = json_array_size(member->value);
        if (*frames && count != *frames)
            return NODE_FAIL(member, "has %zu frames, and the list before it %zu", count, *frames);
        *frames = count;
    }
    return true;
}

bool rig_read_view_camera(const JsonNode *node, MvdView *view, RigEntry *entry) {
    size_t frame = 0, frames;
    if (!read_camera(node, &frame, &view->camera) || !read_lens(node, &frame, &view->lens) ||
        !count_frames(node, &frames))
        return false;
    view->intrinsics_vary = frames > 0;
    for (; frame < frames; frame++) {
        MvdCamera now = view->camera;
        MvdLens lens;
        if (!read_matrix(node, &frame, &now) || !read_lens(node, &frame, &lens))
            return false;
        const MvdIntrinsics intrinsics = {now.fx, now.fy, now.cx, now.cy, now.skew, lens};
        if (!rig_entry_add_intrinsics(entry, &intrinsics))
            return DIAGNOSE_MEMORY(node->diagnostics);
    }
    return true;
}
