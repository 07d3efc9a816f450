/* Decoder-side depth estimation that starts from a good guess. Each 8x8 cell tries its neighbours'
 * planes and a few near its own, as in PatchMatch, for the one on which two pictures agree. */
#ifndef MVD_LOCAL_SWEEP_H
#define MVD_LOCAL_SWEEP_H

#include "libcodec/geometry/align.h"
#include "libcodec/geometry/luma_pyramid.h"

enum { MAX_SWEPT_PICTURES = 3 };

/* The first two pictures are compared. A third stands in where one of those does not see a cell.
 * The owner sets the first four fields; the warps lead from the camera of the cells. */
typedef struct LocalSweep {
    Resources resources;
    const Picture *pictures[MAX_SWEPT_PICTURES]; /* extended */
    const Warp *warps[MAX_SWEPT_PICTURES];
    int count;
    LumaPyramid pyramids[MAX_SWEPT_PICTURES];
} LocalSweep;

/* These return false when out of memory. The sweep must be closed either way. */
bool mvd_local_sweep_open(LocalSweep *sweep);
void mvd_local_sweep_close(LocalSweep *sweep);

/* Improves `cells`, which has no holes and needs no margin. */
bool mvd_local_sweep(const LocalSweep *sweep, const NearnessMap *cells);

/* The flow that is left between the first two pictures when they are warped by `cells`. Its shares
 * are set. Free the flow either way. */
bool mvd_local_flow(const LocalSweep *sweep, const NearnessMap *cells, Flow *flow);

/* With WARP_BITS. */
static inline int32_t cell_centre(int cell) {
    return (((2 * cell + 1) * WARP_ONE) * (1 << FLOW_CELL_LOG2) - WARP_ONE) / 2;
}

#endif
