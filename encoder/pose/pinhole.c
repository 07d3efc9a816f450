/* Conversions and compositions of floating-point pinhole cameras. */
#include "encoder/pose/pinhole.h"

static Vec3 vec_of_row(const int32_t row[3]) {
    return vec_scale((Vec3){row[0], row[1], row[2]}, 1.0 / (1 << ROTATION_BITS));
}

Pinhole mvd_pinhole_of_camera(const Camera *camera) {
    const double sample = 1.0 / (1 << FOCAL_BITS);
    const int64_t *p = camera->position;
    return (Pinhole){
        .fx = camera->fx * sample,
        .fy = camera->fy * sample,
        .cx = camera->cx * sample,
        .cy = camera->cy * sample,
        .skew = camera->skew * sample,
        .rotation = {{vec_of_row(camera->rotation[0]), vec_of_row(camera->rotation[1]),
                      vec_of_row(camera->rotation[2])}},
        .position =
            vec_scale((Vec3){(double)p[0], (double)p[1], (double)p[2]}, 1.0 / (1 << POSITION_BITS)),
    };
}

Pinhole mvd_pinhole_guess(int width, int height) {
    /* This is a field of view of 64 degrees along the longer side. */
    const double focal = 0.8 * (width > height ? width : height);
    return (Pinhole){.fx = focal,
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

void mvd_pinhole_move(Pinhole *pinhole, const double change[POSE_SIZE]) {
    const Mat3 turn = mvd_rotation_of_turn((Vec3){change[0], change[1], change[2]});
    const Vec3 shift = {change[3], change[4], change[5]};
    pinhole->position = vec_add(pinhole->position, mat_apply_transposed(&pinhole->rotation, shift));
    pinhole->rotation = mat_multiply(&turn, &pinhole->rotation);
}

RelativePose mvd_relative_pose(const Pinhole *from, const Pinhole *to) {
    return (RelativePose){mat_divide(&to->rotation, &from->rotation),
                          mat_apply(&to->rotation, vec_sub(from->position, to->position))};
}

void mvd_pinhole_follow(Pinhole *to, const Pinhole *from, const RelativePose *relative) {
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
