/* Motion vectors (MVs): clipping, temporal scaling, and lookup in a decoded picture. */
#ifndef MVD_MOTION_VECTOR_H
#define MVD_MOTION_VECTOR_H

#include <string.h>

#include "libcodec/dsp/inter_dsp.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/picture.h"

enum {
    CELL_LOG2 = 3, /* motion is kept for each cell of 8x8 luma samples */
    CELL_SIZE = 1 << CELL_LOG2,
    VECTOR_BITS = LUMA_PHASE_BITS,
    MAX_VECTOR = (1 << 18) - 64,
    MAX_DISTANCE = 1024, /* frames; a reference further away counts as this far */
};

typedef struct Vector {
    int32_t x, y; /* 1/16 luma sample */
} Vector;

static inline bool same_vector(Vector a, Vector b) {
    return a.x == b.x && a.y == b.y;
}

static inline Vector clip_vector(int64_t x, int64_t y) {
    return (Vector){(int32_t)clip64(x, -MAX_VECTOR, MAX_VECTOR),
                    (int32_t)clip64(y, -MAX_VECTOR, MAX_VECTOR)};
}

/* To the nearest multiple of 2^shift. */
static inline Vector round_vector(Vector mv, int shift) {
    return (Vector){(int32_t)round_shift_symmetric(mv.x, shift) * (1 << shift),
                    (int32_t)round_shift_symmetric(mv.y, shift) * (1 << shift)};
}

/* A vector over `from` frames, stretched to `to` frames. `from` is not 0. */
static inline Vector scale_vector(Vector mv, int from, int to) {
    if (from == to)
        return mv;
    const int64_t factor = from < 0 ? -to : to;
    const int64_t divisor = from < 0 ? -from : from;
    return clip_vector(round_divide(mv.x * factor, divisor), round_divide(mv.y * factor, divisor));
}

/* The cell that holds luma sample (x, y), or the nearest one. The field must have cells. */
static inline const StoredMotion *stored_motion_at(const MotionField *field, int x, int y) {
    return &field->cells[iclip(y >> CELL_LOG2, 0, field->rows - 1) * field->columns +
                         iclip(x >> CELL_LOG2, 0, field->columns - 1)];
}

static inline bool same_temporal_motion(const StoredMotion *a, const StoredMotion *b) {
    return memcmp(a, b, offsetof(StoredMotion, disparity)) == 0;
}

/* The motion of luma sample (x, y) of a texture picture towards the frame at `time`: its vector to
 * that frame if it has one, else another, scaled. Returns false if it has no motion across time. */
bool mvd_texture_motion_at(const Picture *texture, int x, int y, int64_t time, Vector *mv);

#endif
