/* The motion of a block or cell, in the one form that every inter mode stores. */
#ifndef MVD_MOTION_H
#define MVD_MOTION_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "libcodec/geometry/motion_vector.h"

enum {
    NO_REFERENCE = -1,
    WEIGHT_COUNT = 5,
};

/* Unused fields are zero and there is no padding, so that two motions compare as bytes. */
typedef struct Motion {
    Vector mv[2];           /* at the centre of the block or cell */
    int16_t gradient[2][4]; /* as for InterDsp.warp; all zero for a translation */
    int8_t reference[2];    /* the second, or for intra both, may be missing */
    uint8_t weight;         /* the BCW index; 0 gives equal weights */
    bool illumination;
} Motion;

static inline Motion no_motion(void) {
    return (Motion){.reference = {NO_REFERENCE, NO_REFERENCE}};
}

static inline int motion_count(const Motion *motion) {
    return (motion->reference[0] >= 0) + (motion->reference[1] >= 0);
}

static inline bool same_motion(const Motion *a, const Motion *b) {
    return memcmp(a, b, sizeof(*a)) == 0;
}

static inline bool has_gradient(const Motion *motion) {
    uint64_t bits[2];
    memcpy(bits, motion->gradient, sizeof(bits));
    return (bits[0] | bits[1]) != 0;
}

static inline Motion translation_of(const Motion *motion) {
    Motion translation = *motion;
    memset(translation.gradient, 0, sizeof(translation.gradient));
    return translation;
}

/* The vector of an affine motion at (dx, dy) samples from where `mv` holds. */
static inline Vector vector_at(Vector mv, const int16_t gradient[4], int dx, int dy) {
    const int shift = SHEAR_BITS - VECTOR_BITS;
    return clip_vector(mv.x + round_shift(gradient[0] * dx + gradient[1] * dy, shift),
                       mv.y + round_shift(gradient[2] * dx + gradient[3] * dy, shift));
}

static inline Motion motion_at(const Motion *motion, int dx, int dy) {
    Motion moved = *motion;
    for (int i = 0; i < 2; i++)
        moved.mv[i] = vector_at(motion->mv[i], motion->gradient[i], dx, dy);
    return moved;
}

#endif
