#include "libcodec/stream/cameras.h"

#include <math.h>
#include <stdlib.h>

#include "libcodec/dsp/lens_math.h"
#include "libcodec/dsp/warp_point.h"
#include "libcodec/stream/header_fields.h"

static int64_t to_fixed(double value, int bits, int64_t limit) {
    return llround(fmax(fmin(ldexp(value, bits), (double)limit), (double)-limit));
}

CodedPose mvd_quantise_pose(const MvdPose *pose, int unit_log2) {
    const double(*r)[3] = pose->rotation;
    /* Entry (i, j) is 4 q[i] q[j] for the rotation's unit quaternion q. The row with the largest
     * diagonal entry gives the most accurate ratios. */
    const double products[4][4] = {
        {1 + r[0][0] + r[1][1] + r[2][2], r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]},
        {r[2][1] - r[1][2], 1 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[0][2] + r[2][0]},
        {r[0][2] - r[2][0], r[0][1] + r[1][0], 1 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1]},
        {r[1][0] - r[0][1], r[0][2] + r[2][0], r[1][2] + r[2][1], 1 - r[0][0] - r[1][1] + r[2][2]},
    };
    CodedPose coded = {0};
    for (int i = 1; i < 4; i++)
        if (products[i][i] > products[coded.axis][coded.axis])
            coded.axis = i;
    const double *row = products[coded.axis];
    for (int i = 0; i < 3; i++) {
        coded.ratios[i] =
            (int32_t)to_fixed(row[i + (i >= coded.axis)] / row[coded.axis], RATIO_BITS, MAX_RATIO);
        coded.position[i] = to_fixed(pose->position[i], POSITION_BITS - unit_log2, MAX_POSITION);
    }
    return coded;
}

CodedCamera mvd_quantise_camera(const MvdCamera *camera, int unit_log2) {
    const double matrix[MATRIX_FIELDS] = {camera->fx, camera->fy, camera->cx, camera->cy,
                                          camera->skew};
    CodedCamera coded = {.valid = true, .pose = mvd_quantise_pose(&camera->pose, unit_log2)};
    for (int i = 0; i < MATRIX_FIELDS; i++)
        coded.matrix[i] = (int32_t)to_fixed(matrix[i], FOCAL_BITS, MAX_MATRIX_FIELD);
    return coded;
}

CodedIntrinsics mvd_quantise_intrinsics(const MvdIntrinsics *intrinsics) {
    const double matrix[MATRIX_FIELDS] = {intrinsics->fx, intrinsics->fy, intrinsics->cx,
                                          intrinsics->cy, intrinsics->skew};
    CodedIntrinsics coded = {.lens = mvd_quantise_lens(&intrinsics->lens)};
    for (int i = 0; i < MATRIX_FIELDS; i++)
        coded.matrix[i] = (int32_t)to_fixed(matrix[i], FOCAL_BITS, MAX_MATRIX_FIELD);
    return coded;
}

MvdIntrinsics mvd_intrinsics_value(const CodedIntrinsics *intrinsics) {
    double matrix[MATRIX_FIELDS];
    for (int i = 0; i < MATRIX_FIELDS; i++)
        matrix[i] = ldexp(intrinsics->matrix[i], -FOCAL_BITS);
    return (MvdIntrinsics){matrix[MATRIX_FX],   matrix[MATRIX_FY],
                           matrix[MATRIX_CX],   matrix[MATRIX_CY],
                           matrix[MATRIX_SKEW], mvd_lens_value(&intrinsics->lens)};
}

static void quaternion_of(const CodedPose *pose, int64_t q[4]) {
    q[pose->axis] = 1 << RATIO_BITS;
    for (int i = 0; i < 3; i++)
        q[i + (i >= pose->axis)] = pose->ratios[i];
}

static void rotation_of(const CodedPose *pose, int32_t rotation[3][3]) {
    enum { HEADROOM = 18 }; /* the norm is below 2^44 */
    int64_t q[4];
    quaternion_of(pose, q);
    const int64_t w = q[0], x = q[1], y = q[2], z = q[3], norm = w * w + x * x + y * y + z * z;
    const int64_t scaled[3][3] = {
        {w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)},
        {2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)},
        {2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z},
    };
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            rotation[i][j] = (int32_t)round_divide(scaled[i][j] * (1 << HEADROOM),
                                                   norm >> (ROTATION_BITS - HEADROOM));
}

MvdPose mvd_pose_value(const CodedPose *pose, int unit_log2) {
    int32_t rotation[3][3];
    MvdPose value;
    rotation_of(pose, rotation);
    for (int i = 0; i < 3; i++) {
        value.position[i] = ldexp((double)pose->position[i], unit_log2 - POSITION_BITS);
        for (int j = 0; j < 3; j++)
            value.rotation[i][j] = ldexp(rotation[i][j], -ROTATION_BITS);
    }
    return value;
}

MvdCamera mvd_camera_value(const CodedCamera *camera, int unit_log2) {
    double matrix[MATRIX_FIELDS];
    for (int i = 0; i < MATRIX_FIELDS; i++)
        matrix[i] = ldexp(camera->matrix[i], -FOCAL_BITS);
    return (MvdCamera){matrix[MATRIX_FX],   matrix[MATRIX_FY],
                       matrix[MATRIX_CX],   matrix[MATRIX_CY],
                       matrix[MATRIX_SKEW], mvd_pose_value(&camera->pose, unit_log2)};
}

/* Scales a length by to / from. For a position, pass half a pixel as `half`: the edges of the two
 * pictures coincide, not the centres of their first pixels. */
static int32_t rescale(int64_t value, int half, int from, int to) {
    return (int32_t)clip64(round_divide((value + half) * to, from) - half, -MAX_MATRIX_FIELD,
                           MAX_MATRIX_FIELD);
}

/* A picture goes all the way round if 2 pi fx is its width to within 1/8 sample. Its width must be
 * a whole number of cells too, so that the seam lies between blocks. */
static int32_t period_of(const Camera *camera, int width) {
    const int64_t circle = (int64_t)camera->fx * RAY_PI >> (RAY_BITS + FOCAL_BITS - WARP_BITS - 1);
    const int32_t period = width * WARP_ONE;
    const bool closes = width % 8 == 0 && llabs(circle - period) <= WARP_ONE / 8;
    return camera->lens.model == LENS_EQUIRECTANGULAR && closes ? period : 0;
}

Camera mvd_picture_camera(const CodedCamera *camera, const int full_size[2], const int size[2]) {
    enum { HALF = 1 << (FOCAL_BITS - 1) };
    if (!camera->valid)
        return (Camera){0};
    Camera result = {
        .fx = rescale(camera->matrix[MATRIX_FX], 0, full_size[0], size[0]),
        .fy = rescale(camera->matrix[MATRIX_FY], 0, full_size[1], size[1]),
        .cx = rescale(camera->matrix[MATRIX_CX], HALF, full_size[0], size[0]),
        .cy = rescale(camera->matrix[MATRIX_CY], HALF, full_size[1], size[1]),
        .skew = rescale(camera->matrix[MATRIX_SKEW], 0, full_size[0], size[0]),
    };
    result.valid = result.fx > 0 && result.fy > 0;
    mvd_picture_lens(&result.lens, &camera->optics.lens, camera->optics.along_ray);
    result.period = period_of(&result, size[0]);
    result.zooms = camera->optics.zooms;
    rotation_of(&camera->pose, result.rotation);
    for (int i = 0; i < 3; i++)
        result.position[i] = camera->pose.position[i];
    return result;
}

/* The same rotation with another component as its axis, as nearly as the ratios' range allows. */
static CodedPose with_axis(const CodedPose *pose, int axis) {
    CodedPose turned = *pose;
    int64_t q[4];
    quaternion_of(pose, q);
    turned.axis = axis;
    for (int i = 0; i < 3; i++) {
        const int64_t other =
            q[i + (i >= axis)] * (q[axis] < 0 ? -(1 << RATIO_BITS) : 1 << RATIO_BITS);
        turned.ratios[i] = (int32_t)clip64(round_divide(other, q[axis] ? llabs(q[axis]) : 1),
                                           -MAX_RATIO, MAX_RATIO);
    }
    return turned;
}

CodedPose mvd_interpolate_pose(const CodedPose *a, int64_t time_a, const CodedPose *b,
                               int64_t time_b, int64_t time) {
    enum { MAX_SPAN = 256 };
    static const int64_t MAX_STEP = (int64_t)1 << 48;
    const int64_t span = llabs(time_b - time_a),
                  part = time_b > time_a ? time - time_a : time_a - time;
    if (span == 0 || span > MAX_SPAN || llabs(part) > MAX_SPAN)
        return *a;
    const CodedPose other = with_axis(b, a->axis);
    CodedPose pose = *a;
    for (int i = 0; i < 3; i++) {
        const int64_t step = clip64(other.position[i] - a->position[i], -MAX_STEP, MAX_STEP);
        pose.ratios[i] = (int32_t)clip64(
            a->ratios[i] + round_divide((other.ratios[i] - a->ratios[i]) * part, span), -MAX_RATIO,
            MAX_RATIO);
        pose.position[i] =
            clip64(a->position[i] + round_divide(step * part, span), -MAX_POSITION, MAX_POSITION);
    }
    return pose;
}

/* Takes any quaternion that is not zero, with components below 2^62. */
static void set_rotation(CodedPose *pose, const int64_t q[4]) {
    pose->axis = 0;
    for (int i = 1; i < 4; i++)
        if (llabs(q[i]) > llabs(q[pose->axis]))
            pose->axis = i;
    const int excess = imax(24 - __builtin_clzll(llabs(q[pose->axis])), 0);
    const int64_t largest = q[pose->axis] >> excess;
    for (int i = 0; i < 3; i++)
        pose->ratios[i] =
            (int32_t)round_divide((q[i + (i >= pose->axis)] >> excess) *
                                      (largest < 0 ? -(1 << RATIO_BITS) : 1 << RATIO_BITS),
                                  llabs(largest));
}

/* Turns a pose's rotation further, by a quaternion with components of up to 2^30. */
static void turn_by(CodedPose *pose, const int64_t a[4]) {
    int64_t b[4];
    quaternion_of(pose, b);
    set_rotation(pose, (const int64_t[]){
                           a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
                           a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
                           a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
                           a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
                       });
}

/* Rotates a vector from the world's axes to the pose's, or with `back` the other way. */
static void rotate_vector(const CodedPose *pose, bool back, const int64_t vector[3],
                          int64_t rotated[3]) {
    int32_t rotation[3][3];
    rotation_of(pose, rotation);
    for (int i = 0; i < 3; i++) {
        int64_t high = 0, low = 0;
        for (int j = 0; j < 3; j++) {
            const int64_t factor = back ? rotation[j][i] : rotation[i][j];
            high += factor * (vector[j] >> ROTATION_BITS);
            low += factor * (vector[j] & ((1 << ROTATION_BITS) - 1));
        }
        rotated[i] = high + round_shift_symmetric(low, ROTATION_BITS);
    }
}

static void shift_by(CodedPose *pose, const int64_t shift[3]) {
    int64_t step[3];
    rotate_vector(pose, true, shift, step);
    for (int i = 0; i < 3; i++)
        pose->position[i] = clip64(pose->position[i] + step[i], -MAX_POSITION, MAX_POSITION);
}

CodedPose mvd_move_pose(const CodedPose *pose, const int64_t turn[3], const int64_t shift[3]) {
    enum { MAX_TURN = 1 << 30 };
    CodedPose moved = *pose;
    int64_t q[4] = {1 << RATIO_BITS};
    for (int i = 0; i < 3; i++)
        q[i + 1] = clip64(turn[i], -MAX_TURN, MAX_TURN);
    turn_by(&moved, q);
    shift_by(&moved, shift);
    return moved;
}

CodedPose mvd_follow_pose(const CodedPose *pose, const CodedPose *from, const CodedPose *to) {
    if (same_pose(from, to))
        return *pose;
    if (same_pose(pose, from))
        return *to;
    int64_t q[4], apart[3], arm[3];
    for (int i = 0; i < 3; i++)
        apart[i] = pose->position[i] - from->position[i];
    rotate_vector(from, false, apart, arm);
    CodedPose followed = *to, relative;
    shift_by(&followed, arm);

    quaternion_of(from, q);
    q[0] = -q[0];
    set_rotation(&relative, q);
    quaternion_of(pose, q);
    turn_by(&relative, q);
    quaternion_of(&relative, q);
    turn_by(&followed, q);
    return followed;
}

void mvd_code_matrix(Coder *coder, const int32_t prediction[MATRIX_FIELDS],
                     int32_t matrix[MATRIX_FIELDS]) {
    for (int i = 0; i < MATRIX_FIELDS; i++) {
        const int64_t expected =
            (int64_t)prediction[i] +
            (i == MATRIX_FY ? (int64_t)matrix[MATRIX_FX] - prediction[MATRIX_FX] : 0);
        matrix[i] = (int32_t)clip64(mvd_code_round(coder, expected, matrix[i]), -MAX_MATRIX_FIELD,
                                    MAX_MATRIX_FIELD);
    }
}

static CodedPose code_axis(Coder *coder, const CodedPose *prediction, CodedPose *pose) {
    const bool same = mvd_code_expected(coder, true, pose->axis == prediction->axis);
    pose->axis = same ? prediction->axis : mvd_code_uniform(coder, 4, pose->axis);
    return with_axis(prediction, pose->axis);
}

void mvd_code_fixed_pose(Coder *coder, const CodedPose *prediction, CodedPose *pose) {
    const CodedPose base = code_axis(coder, prediction, pose);
    for (int i = 0; i < 3; i++)
        pose->ratios[i] = (int32_t)clip64(mvd_code_round(coder, base.ratios[i], pose->ratios[i]),
                                          -MAX_RATIO, MAX_RATIO);
    for (int i = 0; i < 3; i++)
        pose->position[i] = clip64(mvd_code_round(coder, base.position[i], pose->position[i]),
                                   -MAX_POSITION, MAX_POSITION);
}

void mvd_code_moving_pose(Coder *coder, const CodedPose *prediction, int length, CodedPose *pose) {
    const CodedPose base = code_axis(coder, prediction, pose);
    for (int i = 0; i < 3; i++)
        pose->ratios[i] =
            (int32_t)clip64(mvd_code_difference(coder, &length, base.ratios[i], pose->ratios[i]),
                            -MAX_RATIO, MAX_RATIO);
    for (int i = 0; i < 3; i++)
        pose->position[i] =
            clip64(mvd_code_difference(coder, &length, base.position[i], pose->position[i]),
                   -MAX_POSITION, MAX_POSITION);
}
