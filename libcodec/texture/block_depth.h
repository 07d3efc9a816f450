/* Block-based view synthesis prediction (VSP), after Yea and Vetro. A block has a surface (a depth
 * and a slope) and a correction vector, which this file predicts and turns into MVs. */
#ifndef MVD_BLOCK_DEPTH_H
#define MVD_BLOCK_DEPTH_H

#include "libcodec/texture/candidates.h"

enum {
    DEPTH_CANDIDATES = 4,
    DEPTH_PREDICTORS = 3,
    CORRECTION_SHIFT = VECTOR_BITS - 2, /* corrections come in quarter samples */
};

/* The list is always full. */
void mvd_block_depth_candidates(const Cursor *cursor, const Node *node,
                                const Neighbours *neighbours, BlockDepth list[DEPTH_CANDIDATES]);

/* Converts a neighbour's MV to a depth. Returns false if no reference has a warp. Without
 * `surface_match`, the part of an MV to another view that the depth cannot explain becomes the
 * correction vector; that part is mostly a false match. */
bool mvd_depth_of_motion(const TextureFrame *frame, const Neighbour *neighbour, BlockDepth *depth);

/* A coded step of nearness moves the block by about a quarter sample in `reference`. */
int32_t mvd_nearness_step(const TextureFrame *frame, int reference);

/* The surface that the syntax of a PREDICT_DEPTH block makes of its predictor. */
BlockDepth mvd_coded_depth(const TextureFrame *frame, const Block *block,
                           const BlockDepth *predictor);

/* The motion of each of the block's cells, in raster order. */
void mvd_depth_motion(const TextureFrame *frame, const Node *node, const BlockDepth *depth,
                      Motion *cells);

static inline int32_t clip_nearness(int64_t nearness) {
    return (int32_t)clip64(nearness, -MAX_NEARNESS, MAX_NEARNESS);
}

static inline bool same_depth(const BlockDepth *a, const BlockDepth *b) {
    return memcmp(a, b, sizeof(*a)) == 0;
}

/* The same surface, described from a point (dx, dy) samples away. */
static inline BlockDepth depth_at(const BlockDepth *depth, int dx, int dy) {
    BlockDepth moved = *depth;
    const int64_t change =
        ((int64_t)depth->slope[0] * dx + (int64_t)depth->slope[1] * dy) >> SLOPE_BITS;
    moved.nearness = clip_nearness(depth->nearness + change);
    return moved;
}

#endif
