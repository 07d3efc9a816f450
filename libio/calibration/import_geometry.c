/* Intrinsics and poses, from the forms in which files give them. */
#include <math.h>

#include "libio/calibration/import_views.h"
#include "libio/rig/pose_math.h"

enum { MAX_CALIBRATED_SIDE = 1 << 20 }; /* the pictures at hand may be much smaller */

static const double MATRIX_TOLERANCE = 1e-4;

const char *optics_from_matrix(ImportOptics *optics, const double matrix[9]) {
    if (!(fabs(matrix[3]) + fabs(matrix[6]) + fabs(matrix[7]) + fabs(matrix[8] - 1) <= 1e-6) ||
        !isfinite(matrix[0] + matrix[1] + matrix[2] + matrix[4] + matrix[5]))
        return "a camera matrix is fx skew cx, 0 fy cy, 0 0 1";
    if (matrix[0] <= 0 || matrix[4] <= 0)
        return "a focal length must be above 0";
    optics->intrinsics = (MvdIntrinsics){
        .fx = matrix[0], .skew = matrix[1], .cx = matrix[2], .fy = matrix[4], .cy = matrix[5]};
    return NULL;
}

const char *optics_from_projection(ImportOptics *optics, const double matrix[12]) {
    const double *p = matrix;
    return optics_from_matrix(
        optics, (const double[9]){p[0], p[1], p[2], p[4], p[5], p[6], p[8], p[9], p[10]});
}

const char *optics_set_size(ImportOptics *optics, double width, double height) {
    if (!(width >= 1 && height >= 1 && fmax(width, height) <= MAX_CALIBRATED_SIDE))
        return "the picture's size is out of range";
    optics->size[0] = (int)lround(width);
    optics->size[1] = (int)lround(height);
    return NULL;
}

const char *import_set_matrix(ImportView *view, const double matrix[9]) {
    ImportOptics optics = {0};
    const char *fault = optics_from_matrix(&optics, matrix);
    if (!fault)
        import_set_optics(view, &optics);
    return fault;
}

bool optics_read_matrix(ImportOptics *optics, const JsonNode *matrix) {
    double values[9];
    if (!node_matrix(matrix, 9, values))
        return false;
    const char *fault = optics_from_matrix(optics, values);
    return !fault || NODE_FAIL(matrix, "%s", fault);
}

bool optics_read_size(ImportOptics *optics, const JsonNode *size) {
    double sides[2];
    if (!size->value)
        return true;
    if (!node_matrix(size, 2, sides))
        return false;
    const char *fault = optics_set_size(optics, sides[0], sides[1]);
    return !fault || NODE_FAIL(size, "%s", fault);
}

bool optics_read_sides(ImportOptics *optics, const JsonNode *object, const char *width_key,
                       const char *height_key) {
    JsonNode width = node_member(object, width_key), height = node_member(object, height_key);
    double sides[2];
    if (!width.value && !height.value)
        return true;
    if (!node_number(&width, &sides[0]) || !node_number(&height, &sides[1]))
        return false;
    const char *fault = optics_set_size(optics, sides[0], sides[1]);
    return !fault || NODE_FAIL(&width, "%s", fault);
}

void optics_set_lens(ImportOptics *optics, MvdLensModel model, const double *coefficients,
                     size_t count) {
    MvdLens *lens = &optics->intrinsics.lens;
    *lens = (MvdLens){.model = model == MVD_LENS_RADIAL_TANGENTIAL ? MVD_LENS_PINHOLE : model};
    for (size_t i = 0; i < count; i++) {
        lens->coefficients[i] = coefficients[i];
        if (coefficients[i] != 0)
            lens->model = model;
    }
}

void optics_set_sphere(ImportOptics *optics) {
    const double width = optics->size[0], height = optics->size[1];
    optics->intrinsics = (MvdIntrinsics){.fx = width / (2 * M_PI),
                                         .fy = height / M_PI,
                                         .cx = (width - 1) / 2,
                                         .cy = (height - 1) / 2,
                                         .lens.model = MVD_LENS_EQUIRECTANGULAR};
}

bool optics_equal(const ImportOptics *a, const ImportOptics *b) {
    const MvdIntrinsics *p = &a->intrinsics, *q = &b->intrinsics;
    bool equal = a->size[0] == b->size[0] && a->size[1] == b->size[1] && p->fx == q->fx &&
                 p->fy == q->fy && p->cx == q->cx && p->cy == q->cy && p->skew == q->skew &&
                 p->lens.model == q->lens.model;
    for (int i = 0; equal && i < MVD_MAX_COEFFICIENTS; i++)
        equal = p->lens.coefficients[i] == q->lens.coefficients[i];
    return equal;
}

void import_set_optics(ImportView *view, const ImportOptics *optics) {
    const MvdIntrinsics *own = &optics->intrinsics;
    view->has_camera = true;
    view->camera = (MvdCamera){own->fx, own->fy, own->cx, own->cy, own->skew, view->camera.pose};
    view->lens = own->lens;
    view->calibrated[0] = optics->size[0];
    view->calibrated[1] = optics->size[1];
    if (own->lens.model == MVD_LENS_EQUIRECTANGULAR)
        view->along = MVD_ALONG_RAY;
}

MvdPose pose_from_placement(const double matrix[12]) {
    MvdPose pose;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            pose.rotation[j][i] = matrix[4 * i + j];
        pose.position[i] = matrix[4 * i + 3];
    }
    return pose;
}

MvdPose pose_from_rotation(const double *rotation, size_t count, const double translation[3]) {
    const double *r = rotation;
    const double angle = hypot(hypot(r[0], r[1]), r[2]);
    const double scale = angle > 0 ? sin(angle / 2) / angle : 0;
    const MvdPose turn = pose_from_quaternion(
        (Quaternion){cos(angle / 2), scale * r[0], scale * r[1], scale * r[2]});
    double matrix[12];
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            matrix[4 * i + j] = count == 9 ? r[3 * i + j] : turn.rotation[i][j];
        matrix[4 * i + 3] = translation[i];
    }
    return pose_from_matrix(matrix);
}

bool node_motion_matrix(const JsonNode *node, double matrix[16]) {
    size_t count;
    if (!node_matrix_up_to(node, 16, matrix, &count))
        return false;
    if (count != 12 && count != 16)
        return NODE_FAIL(node, "expected the 16 numbers of a 4x4 matrix, not %zu", count);
    if (count == 16 &&
        fabs(matrix[12]) + fabs(matrix[13]) + fabs(matrix[14]) + fabs(matrix[15] - 1) >
            MATRIX_TOLERANCE)
        return NODE_FAIL(node, "the last row is not 0 0 0 1; is the matrix transposed?");
    return true;
}
