/* Whole-sample motion between two pictures, coarse to fine: the start for aligning patches. */
#ifndef MVD_COARSE_FLOW_H
#define MVD_COARSE_FLOW_H

#include "encoder/pose/image_pyramid.h"
#include "libcodec/dsp/cost_dsp.h"

typedef struct Offset {
    int x, y;
} Offset;

/* To initialise it, set `cost` and zero the rest. */
typedef struct CoarseFlow {
    const CostDsp *cost;
    const ImagePyramid *from, *to;
    Offset *fields[2]; /* the finest level's vectors, and room for those of the level above */
    int level, columns, rows;
} CoarseFlow;

/* `reach` is the widest search, in samples of the coarsest level. Always for pictures of one size,
 * which must outlive the look-ups. Returns false when out of memory. */
bool mvd_flow_estimate(CoarseFlow *flow, const ImagePyramid *from, const ImagePyramid *to,
                       Offset reach);

/* Returns the motion at a position of level 0. Where the picture is ambiguous, the result is near
 * `expected`, or near the surrounding motion if `expected` is NULL. */
Offset mvd_flow_at(const CoarseFlow *flow, Offset position, const Offset *expected);

/* Returns the motion by a full search, for a small object that moves unlike its surroundings. */
Offset mvd_flow_search(const CoarseFlow *flow, Offset position, Offset around);

void mvd_flow_free(CoarseFlow *flow);

#endif
