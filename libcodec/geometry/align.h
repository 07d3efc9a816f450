/* Aligns two warped pictures of one scene by dense optical flow, from coarse to fine. Errors of
 * pose and depth, and moving objects, leave them apart. The flow is regularised in the manner of
 * Horn and Schunck, with one vector for each 8x8 cell. */
#ifndef MVD_ALIGN_H
#define MVD_ALIGN_H

#include "libcodec/geometry/nearness_map.h"

enum { FLOW_CELL_LOG2 = 3, FLOW_BITS = 12, FLOW_SHARE_BITS = 6 };

/* Each cell holds the displacement from the first picture to the second, in samples with FLOW_BITS
 * fractional bits. The current picture, which lies between them, reads each side at `shares[side]`
 * times that displacement. */
typedef struct Flow {
    NearnessMap cells[2]; /* x and y */
    /* With FLOW_SHARE_BITS fractional bits; the second is the first plus 1.0. */
    int shares[2];
} Flow;

/* The pictures are extended and of one size, and `shares` is set. `stiffness` is the log2 of the
 * weight of a cell's neighbours. Returns false when out of memory; free the flow either way. */
bool mvd_align(const Resources *resources, const Picture *const pictures[2], int stiffness,
               Flow *flow);
void mvd_align_free(Flow *flow);

/* Adds a side's share of the flow at samples (x, y) onwards to positions of WARP_BITS. */
void mvd_flow_move(const Flow *flow, int side, int x, int y, int count,
                   int32_t *const positions[2]);

/* A side's share of one component of the flow, with WARP_BITS. */
static inline int32_t flow_share(const Flow *flow, int side, int32_t displacement) {
    return round_shift(displacement * flow->shares[side], FLOW_BITS + FLOW_SHARE_BITS - WARP_BITS);
}

/* A cell's least-squares problem: matrix (flow - start) = pull. */
typedef struct FlowEquation {
    int32_t xx, xy, yy, pull[2], start[2];
} FlowEquation;

/* The equation, with no start, of a cell whose samples from the two pictures are `a` and `b`. */
FlowEquation mvd_flow_equation(const Dsp *dsp, int bit_depth, const uint16_t *a, const uint16_t *b,
                               ptrdiff_t stride);

/* Moves each cell towards the solution of its equation, and towards its neighbours. */
void mvd_flow_relax(const NearnessMap cells[2], const FlowEquation *equations, int stiffness);

#endif
