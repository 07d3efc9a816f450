/* The TOML of Anipose and Pose2Sim: a table for each camera, with OpenCV's conventions. Rodrigues's
 * vector and the translation take the world to the camera. */
#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/foreign_lens.h"

static bool read_camera(Import *import, const JsonNode *camera, const char *name) {
    const JsonNode named = node_member(camera, "name"), size = node_member(camera, "size");
    const JsonNode matrix = node_member(camera, "matrix"),
                   list = node_member(camera, "distortions");
    const JsonNode turn = node_member(camera, "rotation"),
                   shift = node_member(camera, "translation");
    const JsonNode flag = node_member(camera, "fisheye");
    ImportOptics optics = {0};
    double k[FOREIGN_MAX_PARAMETERS], rotation[9], translation[3];
    size_t coefficients, angles;
    bool fisheye = false;
    if (!node_check_keys(camera, KEYS("size", "matrix", "distortions", "rotation", "translation"),
                         false) ||
        (named.value && !node_string(&named, &name)) || !optics_read_size(&optics, &size) ||
        !optics_read_matrix(&optics, &matrix) ||
        !node_matrix_up_to(&list, FOREIGN_MAX_PARAMETERS, k, &coefficients) ||
        !node_matrix_up_to(&turn, 9, rotation, &angles) || !node_matrix(&shift, 3, translation) ||
        (flag.value && !node_flag(&flag, &fisheye)))
        return false;
    if (angles != 3 && angles != 9)
        return NODE_FAIL(&turn, "expected a vector of 3 numbers, or a matrix");
    if (fisheye && coefficients != 4)
        return NODE_FAIL(&list, "a fisheye lens has four coefficients");
    if (fisheye)
        optics_set_lens(&optics, MVD_LENS_FISHEYE, k, coefficients);
    else if (!optics_set_opencv_lens(&optics, k, coefficients, camera->path, name,
                                     import->diagnostics))
        return false;
    ImportView *view = import_add_view(import, name, camera->path);
    if (!view)
        return false;
    view->camera.pose = pose_from_rotation(rotation, angles, translation);
    import_set_optics(view, &optics);
    return true;
}

bool import_anipose(Import *import, const JsonNode *root) {
    const int before = import->view_count;
    for (void *at = json_object_iter(root->value); at;
         at = json_object_iter_next(root->value, at)) {
        JsonNode table = *root;
        table.value = json_object_iter_value(at);
        snprintf(table.place, sizeof table.place, "%s", json_object_iter_key(at));
        if ((node_member(&table, "matrix").value || node_member(&table, "distortions").value) &&
            !read_camera(import, &table, json_object_iter_key(at)))
            return false;
    }
    return import->view_count > before ||
           NODE_FAIL(root, "no table has a camera's matrix, as those of Anipose and Pose2Sim do");
}
