/* Whole-sample motion between two pictures, coarse to fine: the start for aligning patches. */
#ifndef MVD_POSE_FLOW_H
#define MVD_POSE_FLOW_H

#include "encoder/pose/octaves.h"
#include "libcodec/dsp/cost.h"

typedef struct Offset {
    int x, y;
} Offset;

/* All zeros but `cost` is an empty field. */
typedef struct Flow {
    const CostDsp *cost;
    const Octaves *from, *to;
    Offset *fields[2]; /* the finest level's vectors, and room for those of the level above */
    int level, columns, rows;
} Flow;

/* `reach` is the widest search, in samples of the coarsest level. Always for pictures of one size,
 * which must outlive the look-ups. Returns false when out of memory. */
bool mvd_flow_estimate(Flow *flow, const Octaves *from, const Octaves *to, Offset reach);

/* The motion at a position of level 0. Where the picture leaves it open, it is near `expected`,
 * or near that of its surroundings if `expected` is NULL. */
Offset mvd_flow_at(const Flow *flow, Offset position, const Offset *expected);

/* The same by a full search, for a small thing that moves unlike its surroundings. */
Offset mvd_flow_search(const Flow *flow, Offset position, Offset around);

void mvd_flow_free(Flow *flow);

#endif
