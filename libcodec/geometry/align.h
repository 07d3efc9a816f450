/* Aligns two warps of one scene, which errors of pose and depth, and moving things, leave apart. */
#ifndef MVD_ALIGN_H
#define MVD_ALIGN_H

#include "libcodec/geometry/nearness_map.h"

enum { FLOW_CELL_LOG2 = 3, FLOW_BITS = 12, FLOW_SHARE_BITS = 6 };

/* For each cell, the way from a point in the first picture to the same in the second, with
 * FLOW_BITS. The picture in between finds it at `shares[side]` times that from its own position. */
typedef struct Flow {
    NearnessMap cells[2]; /* x and y */
    int shares[2];        /* FLOW_SHARE_BITS; the second is the first plus one */
} Flow;

/* The pictures are extended and of one size, and `shares` is set. `stiffness` is the log2 of the
 * weight of a cell's neighbours. Returns false when out of memory; free the flow either way. */
bool mvd_align(const Resources *resources, const Picture *const pictures[2], int stiffness,
               Flow *flow);
void mvd_align_free(Flow *flow);

/* Adds a side's share of the flow at samples (x, y) onwards to positions of WARP_BITS. */
void mvd_flow_move(const Flow *flow, int side, int x, int y, int count,
                   int32_t *const positions[2]);

#endif
