/* ROS's camera_info: the files of camera_calibration, and messages as `rostopic echo` prints them.
 * R turns a camera's frame into its rectified one. There the cameras are parallel, and P's last
 * column holds -fx times the offset from the first. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/foreign_lens.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

typedef struct RosCamera {
    char names[2][MVD_MAX_NAME + 1]; /* the camera's own, and its file's */
    ImportOptics optics;
    MvdPose pose;
} RosCamera;

struct RosCameras {
    int count;
    RosCamera cameras[MVD_MAX_VIEWS];
};

/* A file spells a key out, and a message has a letter. */
static JsonNode member(const JsonNode *root, const char *word, const char *letter) {
    const JsonNode node = node_member(root, letter);
    return node.value ? node : node_member(root, word);
}

bool import_is_ros(const JsonNode *root) {
    return node_member(root, "rectification_matrix").value ||
           (node_member(root, "distortion_model").value && node_member(root, "P").value);
}

static bool read_lens(const Import *import, const JsonNode *root, ImportOptics *optics) {
    const JsonNode model = node_member(root, "distortion_model");
    const JsonNode list = member(root, "distortion_coefficients", "D");
    const char *kind =
        json_string_length(model.value) ? json_string_value(model.value) : "plumb_bob";
    double k[FOREIGN_MAX_PARAMETERS];
    size_t count = 0;
    if (list.value && !node_matrix_up_to(&list, FOREIGN_MAX_PARAMETERS, k, &count))
        return false;
    if (import->options.fisheye || av_match_name(kind, "equidistant,fisheye")) {
        if (count < 4 || count > 5 || (count == 5 && k[4] != 0))
            return NODE_FAIL(&list, "a fisheye lens has four coefficients");
        optics_set_lens(optics, MVD_LENS_FISHEYE, k, 4);
        return true;
    }
    if (!av_match_name(kind, "plumb_bob,rational_polynomial"))
        return NODE_FAIL(&model, "expected plumb_bob, rational_polynomial or equidistant");
    return optics_set_opencv_lens(optics, k, count, root->path, "the camera", root->diagnostics);
}

/* A message may say that its pictures show only a part of the sensor. */
static bool read_region(const JsonNode *root, ImportOptics *optics) {
    const JsonNode region = node_member(root, "roi"), width = node_member(&region, "width");
    const JsonNode left = node_member(&region, "x_offset"), top = node_member(&region, "y_offset");
    double columns = 0, x, y;
    if (width.value && !node_number(&width, &columns))
        return false;
    if (columns == 0)
        return true;
    if (!node_number(&left, &x) || !node_number(&top, &y) ||
        !optics_read_sides(optics, &region, "width", "height"))
        return false;
    optics->intrinsics.cx -= x;
    optics->intrinsics.cy -= y;
    return true;
}

static bool read_camera(const Import *import, const JsonNode *root, RosCamera *camera) {
    const JsonNode matrix = member(root, "camera_matrix", "K"),
                   turn = member(root, "rectification_matrix", "R");
    const JsonNode projection = member(root, "projection_matrix", "P");
    const bool is_message = node_member(root, "width").value;
    ImportOptics *optics = &camera->optics;
    double p[12], r[9];
    if (!optics_read_sides(optics, root, is_message ? "width" : "image_width",
                           is_message ? "height" : "image_height") ||
        !node_matrix(&projection, 12, p) || !node_matrix(&turn, 9, r))
        return false;
    camera->pose = pose_identity();
    if (p[0] > 0 && p[5] > 0) {
        camera->pose.position[0] = -p[3] / p[0];
        camera->pose.position[1] = -p[7] / p[5];
    }
    if (import->options.rectified) {
        const char *fault = optics_from_projection(optics, p);
        return fault ? NODE_FAIL(&projection, "%s", fault) : read_region(root, optics);
    }
    for (int i = 0; i < 9 && (r[0] != 0 || r[1] != 0 || r[2] != 0);
         i++) /* drivers may leave R zero */
        camera->pose.rotation[i % 3][i / 3] = r[i];
    if (pose_fault(&camera->pose))
        return NODE_FAIL(&turn, "%s", pose_fault(&camera->pose));
    return optics_read_matrix(optics, &matrix) && read_lens(import, root, optics) &&
           read_region(root, optics);
}

bool import_ros(Import *import, const JsonNode *root) {
    if (!import->ros)
        import->ros = calloc(1, sizeof *import->ros);
    if (!import->ros)
        return DIAGNOSE_MEMORY(import->diagnostics);
    if (import->ros->count == MVD_MAX_VIEWS)
        return NODE_FAIL(root, "more than %d cameras", MVD_MAX_VIEWS);
    RosCamera *camera = &import->ros->cameras[import->ros->count++];
    const char *name = json_string_value(node_member(root, "camera_name").value);
    const char *file = path_base(root->path), *dot = strrchr(file, '.');
    av_strlcpy(camera->names[0], name ? path_base(name) : "", sizeof camera->names[0]);
    snprintf(camera->names[1], sizeof camera->names[1], "%.*s",
             dot ? (int)(dot - file) : MVD_MAX_NAME, file);
    return node_check_keys(root,
                           KEYS("camera_matrix", "distortion_coefficients", "rectification_matrix",
                                "projection_matrix", "image_width", "image_height"),
                           false) &&
           read_camera(import, root, camera);
}

static bool names_differ(const RosCameras *ros, int kind) {
    for (int i = 0; i < ros->count; i++)
        for (int j = 0; j <= i; j++)
            if (!*ros->cameras[i].names[kind] ||
                (j < i && strcmp(ros->cameras[i].names[kind], ros->cameras[j].names[kind]) == 0))
                return false;
    return true;
}

bool import_ros_finish(Import *import) {
    const RosCameras *ros = import->ros;
    for (int i = 0; ros && i < ros->count; i++) {
        const RosCamera *camera = &ros->cameras[i];
        char numbered[16];
        snprintf(numbered, sizeof numbered, ros->count > 1 ? "cam%d" : "cam", i);
        const int kind = !names_differ(ros, 0);
        ImportView *view = import_add_view(
            import, ros->count > 1 && names_differ(ros, kind) ? camera->names[kind] : numbered,
            import->origin);
        if (!view)
            return false;
        if (i && pose_distance(&camera->pose, &ros->cameras->pose) == 0) {
            diagnose_warning(import->diagnostics,
                             "%s: the projection matrix of %s has no baseline, so its place is "
                             "unknown, and it will be coded without geometry",
                             import->origin, view->name);
            continue;
        }
        if (ros->count > 1)
            view->camera.pose = camera->pose;
        import_set_optics(view, &camera->optics);
        import->in_a_row = true;
    }
    return true;
}
