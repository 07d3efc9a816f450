/* Quantised cameras and their syntax. They stand between the user's floating-point cameras and the
 * integer cameras that prediction uses. */
#ifndef MVD_CAMERAS_H
#define MVD_CAMERAS_H

#include <mvd/rig.h>

#include "libcodec/entropy/coder.h"
#include "libcodec/stream/coded_lens.h"
#include "libcodec/util/picture_camera.h"

enum {
    RATIO_BITS = 20,
    MAX_RATIO = 2 << RATIO_BITS,
    MAX_UNIT_LOG2 = 100,
    MAX_POSE_SHIFT = 15,
};
#define MAX_POSITION ((int64_t)1 << 56)

/* The rotation is a quaternion (w, x, y, z) scaled so that component `axis` is 2^RATIO_BITS; the
 * ratios are the other three. All zeros is the identity at the origin. */
typedef struct CodedPose {
    int32_t axis, ratios[3];
    int64_t position[3]; /* in the sequence's unit, POSITION_BITS fractional bits */
} CodedPose;

typedef enum MatrixField {
    MATRIX_FX,
    MATRIX_FY,
    MATRIX_CX,
    MATRIX_CY,
    MATRIX_SKEW,
    MATRIX_FIELDS
} MatrixField;

/* What the tool `lens` adds to a camera. Without it, all zeros. */
typedef struct CodedOptics {
    CodedLens lens;
    bool along_ray, zooms; /* as in Camera */
} CodedOptics;

/* In the pixels of the view's texture, or else of its depth. */
typedef struct CodedCamera {
    bool valid;
    int32_t matrix[MATRIX_FIELDS]; /* FOCAL_BITS fractional bits */
    CodedPose pose;
    CodedOptics optics;
} CodedCamera;

typedef struct CodedIntrinsics {
    int32_t matrix[MATRIX_FIELDS];
    CodedLens lens;
} CodedIntrinsics;

CodedIntrinsics mvd_quantise_intrinsics(const MvdIntrinsics *intrinsics);
MvdIntrinsics mvd_intrinsics_value(const CodedIntrinsics *intrinsics);

/* The sequence's unit is 2^unit_log2 of the user's. Values out of range are clipped. */
CodedPose mvd_quantise_pose(const MvdPose *pose, int unit_log2);
CodedCamera mvd_quantise_camera(const MvdCamera *camera, int unit_log2);
MvdPose mvd_pose_value(const CodedPose *pose, int unit_log2);
MvdCamera mvd_camera_value(const CodedCamera *camera, int unit_log2);

/* For a picture of `size` that covers what the camera's picture of `full_size` does. */
Camera mvd_picture_camera(const CodedCamera *camera, const int full_size[2], const int size[2]);

/* The pose at `time` on the straight line through two others, or `a` if there is no such line. */
CodedPose mvd_interpolate_pose(const CodedPose *a, int64_t time_a, const CodedPose *b,
                               int64_t time_b, int64_t time);

/* Turns a pose by the quaternion (2^RATIO_BITS, turn), then shifts it along its new axes by up to
 * 2^58. */
CodedPose mvd_move_pose(const CodedPose *pose, const int64_t turn[3], const int64_t shift[3]);

/* The new pose of a camera that is rigidly mounted on another, when that other one moves from
 * `from` to `to`. */
CodedPose mvd_follow_pose(const CodedPose *pose, const CodedPose *from, const CodedPose *to);

/* Codes a camera matrix, or the pose of a fixed camera, against that of another view. */
void mvd_code_matrix(Coder *coder, const int32_t prediction[MATRIX_FIELDS],
                     int32_t matrix[MATRIX_FIELDS]);
void mvd_code_fixed_pose(Coder *coder, const CodedPose *prediction, CodedPose *pose);

/* `length` is the number of bits that the differences from the prediction are expected to have. */
void mvd_code_moving_pose(Coder *coder, const CodedPose *prediction, int length, CodedPose *pose);

static inline bool same_pose(const CodedPose *a, const CodedPose *b) {
    bool same = a->axis == b->axis;
    for (int i = 0; i < 3; i++)
        same &= a->ratios[i] == b->ratios[i] && a->position[i] == b->position[i];
    return same;
}

#endif
