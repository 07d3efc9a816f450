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

/* A coded step of nearness moves the block by about a quarter sample in `reference`. */
int32_t mvd_nearness_step(const TextureFrame *frame, int reference);

/* The surface that the syntax of a PREDICT_DEPTH block makes of its predictor. */
BlockDepth mvd_coded_depth(const TextureFrame *frame, const Block *block,
                           const BlockDepth *predictor);

/* The motion of each of the block's cells, in raster order. */
void mvd_depth_motion(const TextureFrame *frame, const Node *node, const BlockDepth *depth,
                      Motion *cells);

static inline bool same_depth(const BlockDepth *a, const BlockDepth *b) {
    return memcmp(a, b, sizeof(*a)) == 0;
}

/* The same surface, described from a point (dx, dy) samples away. */
static inline BlockDepth depth_at(const BlockDepth *depth, int dx, int dy) {
    BlockDepth moved = *depth;
    const int64_t change =
        ((int64_t)depth->slope[0] * dx + (int64_t)depth->slope[1] * dy) >> SLOPE_BITS;
    moved.nearness = (int32_t)clip64(depth->nearness + change, -MAX_NEARNESS, MAX_NEARNESS);
    return moved;
}

#endif
