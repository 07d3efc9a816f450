/* Conversions and compositions of floating-point cameras. */
#include "encoder/pose/float_camera.h"

#include <string.h>

#include "libcodec/rig/lens_gradient.h"

static const MvdCamera UNIT_CAMERA = {.fx = 1, .fy = 1};

FloatCamera mvd_float_camera(const CodedCamera *coded) {
    if (!coded->valid)
        return (FloatCamera){.along_ray = coded->optics.along_ray};
    const MvdCamera value = mvd_camera_value(coded, 0);
    const MvdLens lens = mvd_lens_value(&coded->optics.lens);
    FloatCamera camera = {value.fx,
                          value.fy,
                          value.cx,
                          value.cy,
                          value.skew,
                          .along_ray = coded->optics.along_ray,
                          .projection = mvd_projection(&UNIT_CAMERA, &lens)};
    memcpy(&camera.rotation, value.pose.rotation, sizeof(camera.rotation));
    memcpy(&camera.position, value.pose.position, sizeof(camera.position));
    return camera;
}

void mvd_set_distortion(FloatCamera *camera, double k1) {
    const MvdLens lens = {MVD_LENS_RADIAL_TANGENTIAL, {k1, k1 * k1}};
    camera->projection = mvd_projection(&UNIT_CAMERA, k1 != 0 ? &lens : NULL);
}

Vec3 mvd_ray_through_lens(const FloatCamera *camera, double u, double v) {
    double unit[3];
    Vec3 ray = {u, v, 1};
    if (camera->projection.lens.model != MVD_LENS_PINHOLE) {
        if (!mvd_unproject(&camera->projection, (const double[]){u, v}, unit))
            return (Vec3){0, 0, 1};
        ray = (Vec3){unit[0], unit[1], unit[2]};
    }
    const double depth = camera->along_ray ? vec_length(ray) : ray.z;
    return depth > MIN_PROJECTED_DEPTH ? vec_scale(ray, 1 / depth) : (Vec3){0, 0, 1};
}

bool mvd_project_through_lens(const FloatCamera *camera, Vec3 point, ProjectedPoint *projected) {
    const double depth = camera->along_ray ? vec_length(point) : point.z;
    double uv[2], by[2][3];
    if (!(depth > MIN_PROJECTED_DEPTH) ||
        !mvd_lens_gradient(&camera->projection, (const double[]){point.x, point.y, point.z}, uv,
                           by))
        return false;
    const Vec3 across = {by[0][0], by[0][1], by[0][2]}, down = {by[1][0], by[1][1], by[1][2]};
    *projected = (ProjectedPoint){
        .point = point,
        .x = camera->fx * uv[0] + camera->skew * uv[1] + camera->cx,
        .y = camera->fy * uv[1] + camera->cy,
        .depth = depth,
        .gradient = {vec_add(vec_scale(across, camera->fx), vec_scale(down, camera->skew)),
                     vec_scale(down, camera->fy)},
    };
    return true;
}

FloatCamera mvd_guess_camera(int width, int height) {
    /* This is a field of view of 64 degrees along the longer side. */
    const double focal = 0.8 * (width > height ? width : height);
    return (FloatCamera){.fx = focal,
                         .fy = focal,
                         .cx = (width - 1) / 2.0,
                         .cy = (height - 1) / 2.0,
                         .rotation = mat_identity()};
}

/* Gram-Schmidt orthonormalisation. Converting to a turn and back would fail at 180 degrees. */
static Mat3 orthonormal(const Mat3 *m) {
    const Vec3 z = vec_scale(m->rows[2], 1 / vec_length(m->rows[2]));
    const Vec3 across = vec_cross(m->rows[1], z);
    const Vec3 x = vec_scale(across, 1 / vec_length(across));
    return (Mat3){{x, vec_cross(z, x), z}};
}

void mvd_move_camera(FloatCamera *camera, const double change[POSE_SIZE]) {
    const Mat3 turn = mvd_rotation_of_turn((Vec3){change[0], change[1], change[2]});
    const Vec3 shift = {change[3], change[4], change[5]};
    camera->position = vec_add(camera->position, mat_apply_transposed(&camera->rotation, shift));
    camera->rotation = mat_multiply(&turn, &camera->rotation);
}

RelativePose mvd_relative_pose(const FloatCamera *from, const FloatCamera *to) {
    return (RelativePose){mat_divide(&to->rotation, &from->rotation),
                          mat_apply(&to->rotation, vec_sub(from->position, to->position))};
}

void mvd_follow_camera(FloatCamera *to, const FloatCamera *from, const RelativePose *relative) {
    const Mat3 rotation = mat_multiply(&relative->rotation, &from->rotation);
    to->position = vec_sub(from->position, mat_apply_transposed(&rotation, relative->shift));
    to->rotation = orthonormal(&rotation);
}

RelativePose mvd_relative_pose_scaled(const RelativePose *relative, double share) {
    const Vec3 turn = mvd_turn_of_rotation(&relative->rotation);
    const Mat3 rotation = mvd_rotation_of_turn(vec_scale(turn, share));
    const Vec3 shift = mat_apply_transposed(&relative->rotation, relative->shift);
    return (RelativePose){rotation, mat_apply(&rotation, vec_scale(shift, share))};
}
