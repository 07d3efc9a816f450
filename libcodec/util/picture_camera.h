/* Cameras and depth scales in the integer form that prediction uses. */
#ifndef MVD_PICTURE_CAMERA_H
#define MVD_PICTURE_CAMERA_H

#include <stdbool.h>
#include <stdint.h>

#include "libcodec/util/picture_lens.h"

/* Lengths are in the sequence's unit, a power of two of the user's, from the sequence's origin.
 * Nearness is inverse depth in that unit: 2^NEARNESS_BITS / z. Zero is infinitely far. */
enum {
    FOCAL_BITS = 12,
    MAX_MATRIX_FIELD =
        1 << 30, /* the largest size of a coded focal length, principal point or skew */
    ROTATION_BITS = 30,
    POSITION_BITS = 20,
    NEARNESS_BITS = 24,
    MAX_NEARNESS = 1 << 30,
    NO_NEARNESS = -1, /* no reading, or a hole */
    MAX_INVALID_VALUES = 4,
};

typedef struct Camera {
    bool valid;
    int32_t fx, fy, cx, cy, skew; /* samples, FOCAL_BITS fractional bits */
    int32_t rotation[3][3];       /* world to camera, ROTATION_BITS fractional bits */
    int64_t position[3];          /* POSITION_BITS fractional bits */
    int32_t period; /* the width, in 1/256 sample, of a picture that goes all the way round; or 0 */
    bool zooms;     /* the user gives intrinsics for each frame */
    Lens lens;
    struct CameraRays *rays; /* see stream/ray_cache.h; or NULL */
} Camera;

typedef enum DepthKind { DEPTH_UNSCALED, DEPTH_INVERSE, DEPTH_LINEAR } DepthKind;

typedef struct DepthScale {
    DepthKind kind;
    int32_t nearness_at_zero, nearness_at_max; /* inverse depth: nearness is linear in the value */
    int64_t nearness_at_one;                   /* linear depth: nearness is this over the value */
    int invalid_count;
    uint16_t invalid[MAX_INVALID_VALUES]; /* the values that mean "no reading" */
} DepthScale;

#endif
