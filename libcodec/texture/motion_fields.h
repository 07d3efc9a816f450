/* Temporal MV prediction (TMVP) by projecting a reference's motion field, as in AV1, and the
 * prediction of disparity vectors. */
#ifndef MVD_MOTION_FIELDS_H
#define MVD_MOTION_FIELDS_H

#include "libcodec/texture/texture_frame.h"

/* Whether a reference has a motion field to project. */
bool mvd_can_project_velocity(const TextureFrame *frame);

/* The next three take the rows of cells from `first` to before `end`. */

/* Fills frame->velocity by following the vectors of a reference's same rows to the current time. */
void mvd_project_velocity(const TextureFrame *frame, int first, int end);

/* Fills frame->disparity from the depth hint, or else from the nearest picture in time. */
void mvd_expect_disparity(const TextureFrame *frame, int first, int end);

/* Converts frame->motion to the compact form that later pictures read. The rows above are done. */
void mvd_store_fields(const TextureFrame *frame, StoredMotion *cells, int first, int end);

/* How far the middle of the samples around luma position (x, y), which lies between samples, moves
 * under a warp. The result has WARP_BITS fractional bits. */
static inline Vector warp_displacement(const Warp *warp, int x, int y, int32_t nearness) {
    const int32_t from[2] = {(x * 2 - 1) * (1 << (WARP_BITS - 1)),
                             (y * 2 - 1) * (1 << (WARP_BITS - 1))};
    int32_t landed[2];
    mvd_warp_point(warp, from[0], from[1], nearness, landed);
    return (Vector){around_seam(warp, landed[0] - from[0]), landed[1] - from[1]};
}

/* A vector of the same samples, read back as a depth. */
static inline int32_t nearness_of_vector(const Warp *warp, int x, int y, Vector mv) {
    const int scale = 1 << (WARP_BITS - VECTOR_BITS);
    const int32_t from[2] = {(x * 2 - 1) * (1 << (WARP_BITS - 1)),
                             (y * 2 - 1) * (1 << (WARP_BITS - 1))};
    const int32_t target[2] = {from[0] + mv.x * scale, from[1] + mv.y * scale};
    return iclip(mvd_warp_nearness(warp, from[0], from[1], target), -MAX_NEARNESS, MAX_NEARNESS);
}

static inline Vector displacement_vector(Vector displacement) {
    return clip_vector(round_shift(displacement.x, WARP_BITS - VECTOR_BITS),
                       round_shift(displacement.y, WARP_BITS - VECTOR_BITS));
}

#endif
