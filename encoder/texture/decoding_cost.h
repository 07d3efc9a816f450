/* For --tune fastdecode: what a block's inter prediction costs a decoder, as so many bits. */
#ifndef MVD_DECODING_COST_H
#define MVD_DECODING_COST_H

#include "encoder/texture/search.h"

/* Work is in twentieths of one interpolation in both directions, after the kernels' times. */
static inline int prediction_work(const Block *block, const BlockMotion *motion) {
    enum { COPY = 6, PASS = 7, WARP = 80, CELLS = 20, MASK = 10, ILLUMINATION = 14 };
    const Motion *whole = &motion->whole;
    const int fraction = (1 << VECTOR_BITS) - 1;
    int work = 0;
    for (int i = 0; i < motion_count(whole); i++)
        work += has_gradient(whole)
                    ? WARP
                    : COPY + PASS * (!!(whole->mv[i].x & fraction) + !!(whole->mv[i].y & fraction));
    if (motion->per_cell)
        work = 2 * work + CELLS;
    if (block->prediction == PREDICT_WEDGE)
        work = 2 * work + MASK;
    return work + whole->illumination * ILLUMINATION;
}

/* In the unit of Coder.cost. On a rig of three views, 2 bits for an interpolated CTU cost no bytes
 * that could be measured, and 6 cost 1%. */
static inline double decoding_cost(const Search *search, const Block *block,
                                   const BlockMotion *motion) {
    static const double BITS_PER_WORK = 3 / 20.0;
    if (!search->settings->weighs_decoding)
        return 0;
    return BITS_PER_WORK * COST_ONE * prediction_work(block, motion) *
           (1 << node_log2_area(&block->node)) / CTU_AREA;
}

#endif
