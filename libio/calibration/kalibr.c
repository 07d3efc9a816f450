/* ETH Zurich's formats: Kalibr's chains of cameras, and the sensor.yaml of EuRoC's folders. T_a_b
 * takes a point from the frame b to the frame a. */
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/foreign_lens.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

/* The intrinsics are the model's own parameters, then fu, fv, pu and pv. */
static const struct {
    const char *names;
    size_t parameters;
    ForeignModel foreign;
} projections[] = {
    {.names = "pinhole"},
    {"omni", 1, FOREIGN_UNIFIED},
    {"eucm", 2, FOREIGN_EXTENDED},
    {"ds", 2, FOREIGN_DOUBLE_SPHERE},
};

/* `own` has the projection's parameters, and room for more. */
static bool read_lens(const JsonNode *camera, const char *name, size_t projection, double *own,
                      ImportOptics *optics) {
    const JsonNode model = node_member(camera, "distortion_model");
    JsonNode list = node_member(camera, "distortion_coeffs");
    if (!list.value && node_member(camera, "distortion_coefficients").value)
        list = node_member(camera, "distortion_coefficients");
    const char *kind = "none";
    if ((model.value || json_array_size(list.value)) && !node_string(&model, &kind))
        return false;
    const bool radial = av_match_name(kind, "radtan,radial-tangential,plumb_bob");
    const bool fisheye = av_match_name(kind, "equidistant,equi,fisheye");
    const bool fov = av_match_name(kind, "fov"), none = av_match_name(kind, "none");
    const ForeignModel foreign = projections[projection].foreign;
    if (!none && (projection ? !radial || foreign != FOREIGN_UNIFIED : !radial && !fisheye && !fov))
        return NODE_FAIL(&model, "\"%s\" is no distortion of a %s camera", kind,
                         projections[projection].names);
    size_t count = none ? 0 : fov ? 1 : 4;
    if (radial && !projection && json_array_size(list.value) == 5)
        count = 5;
    double *coefficients = own + projections[projection].parameters;
    if (count && !node_matrix(&list, count, coefficients))
        return false;
    if (!projection && !fov) {
        optics_set_lens(optics, fisheye ? MVD_LENS_FISHEYE : MVD_LENS_RADIAL_TANGENTIAL,
                        coefficients, count);
        return true;
    }
    const ForeignLens lens =
        foreign_lens(fov ? FOREIGN_FOV : foreign, own, projections[projection].parameters + count);
    return optics_fit_lens(optics, &lens, camera->path, name, camera->diagnostics);
}

static ImportView *read_camera(Import *import, const JsonNode *camera, const char *name) {
    const JsonNode model = node_member(camera, "camera_model"),
                   list = node_member(camera, "intrinsics");
    const JsonNode resolution = node_member(camera, "resolution");
    const char *kind;
    if (!node_check_keys(camera,
                         KEYS("intrinsics", "resolution", "distortion_coeffs",
                              "distortion_coefficients", "T_BS", "T_cn_cnm1"),
                         false) ||
        !node_string(&model, &kind))
        return NULL;
    size_t projection = 0;
    while (projection < FF_ARRAY_ELEMS(projections) &&
           !av_match_name(kind, projections[projection].names))
        projection++;
    if (projection == FF_ARRAY_ELEMS(projections)) {
        node_error(&model, "expected pinhole, omni, eucm or ds");
        return NULL;
    }
    double values[FOREIGN_MAX_PARAMETERS];
    const double *k = values + projections[projection].parameters;
    ImportOptics optics = {0};
    if (!node_matrix(&list, projections[projection].parameters + 4, values) ||
        !optics_read_size(&optics, &resolution))
        return NULL;
    const char *fault =
        optics_from_matrix(&optics, (const double[9]){k[0], 0, k[2], 0, k[1], k[3], 0, 0, 1});
    if (fault)
        node_error(&list, "%s", fault);
    ImportView *view = !fault && read_lens(camera, name, projection, values, &optics)
                           ? import_add_view(import, name, camera->path)
                           : NULL;
    if (view)
        import_set_optics(view, &optics);
    return view;
}

/* The pose that applies the matrix, or else its inverse. */
static bool read_motion(const JsonNode *node, bool inverse, MvdPose *pose) {
    double matrix[16];
    if (!node_motion_matrix(node, matrix))
        return false;
    *pose = inverse ? pose_from_placement(matrix) : pose_from_matrix(matrix);
    return !pose_fault(pose) || NODE_FAIL(node, "%s", pose_fault(pose));
}

/* The world is the IMU's frame if the file has one, and else the first camera's. */
static bool place_in_chain(const JsonNode *camera, const ImportView *before, ImportView *view) {
    const JsonNode link = node_member(camera, "T_cn_cnm1");
    const JsonNode from_imu = node_member(camera, "T_cam_imu"),
                   to_imu = node_member(camera, "T_imu_cam");
    MvdPose *pose = &view->camera.pose;
    if (before && (link.value || (!from_imu.value && !to_imu.value))) {
        if (!read_motion(&link, false, pose))
            return false;
        *pose = pose_then(&before->camera.pose, pose);
        return true;
    }
    if (from_imu.value)
        return read_motion(&from_imu, false, pose);
    return !to_imu.value || read_motion(&to_imu, true, pose);
}

bool import_kalibr(Import *import, const JsonNode *root) {
    const JsonNode first = node_member(root, "cam0");
    const bool has_imu =
        node_member(&first, "T_cam_imu").value || node_member(&first, "T_imu_cam").value;
    const ImportView *before = NULL;
    for (int i = 0;; i++) {
        char name[16];
        snprintf(name, sizeof name, "cam%d", i);
        const JsonNode camera = node_member(root, name);
        if (!camera.value && i)
            return true;
        ImportView *view =
            node_check_keys(root, KEYS(name), false) ? read_camera(import, &camera, name) : NULL;
        if (!view || !place_in_chain(&camera, before, view))
            return false;
        for (const char *const *parent = KEYS("", "mav0/", "../mav0/"); *parent; parent++) {
            const ImportPath list = import_beside(root->path, "%s%s/data.csv", *parent, name);
            if (!import_has_pictures(view) && path_exists(list.text) &&
                !euroc_read_recording(import, view, list.text, has_imu))
                return false;
        }
        before = view;
    }
}

bool import_euroc(Import *import, const JsonNode *root) {
    const JsonNode type = node_member(root, "sensor_type"), placement = node_member(root, "T_BS");
    const JsonNode rate = node_member(root, "rate_hz");
    const char *text = json_string_value(type.value);
    if (text && !av_match_name(text, "camera"))
        return NODE_FAIL(&type, "this sensor is no camera, but \"%s\"", text);
    text = json_string_value(rate.value);
    if (text && !rig_parse_frame_rate(text, &import->frame_rate))
        return NODE_FAIL(&rate, "expected a number above 0");

    /* The camera has its folder's name, if that is like cam0. */
    ImportPath folder = import_beside(root->path, "%s", "");
    char usual[16], *end = strrchr(folder.text, '/');
    *(end ? end : folder.text) = '\0';
    snprintf(usual, sizeof usual, "cam%d", import->view_count);
    const char *name =
        av_strstart(path_base(folder.text), "cam", NULL) ? path_base(folder.text) : usual;
    ImportView *view = read_camera(import, root, name);
    const ImportPath list = import_beside(root->path, "data.csv");
    return view && read_motion(&placement, true, &view->camera.pose) &&
           (!path_exists(list.text) || euroc_read_recording(import, view, list.text, true));
}
