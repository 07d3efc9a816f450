/* From the samples of one snapshot to those of another, through their lenses. */
#ifndef MVD_PAIR_WARP_H
#define MVD_PAIR_WARP_H

#include "tools/mvdrig/check/mistakes.h"

typedef struct PairWarp {
    SnapshotGeometry from, to;
    MvdPose motion;
} PairWarp;

typedef struct WarpedPoint {
    double x, y;
    double nearness; /* as the other view's depth measures it */
    double parallax; /* the cosine of the angle between the two cameras' rays */
} WarpedPoint;

/* With the mistake undone in one view, or in all if `view` is negative. */
PairWarp pair_warp(const ViewSnapshot *from, const ViewSnapshot *to, const Mistake *mistake,
                   int view);

/* False if either lens does not see the point. A nearness of 0 is infinitely far. */
bool warp_point(const PairWarp *warp, int x, int y, double nearness, WarpedPoint *result);

/* The same for a sample at its own depth; false too if it has none, or lands outside `to`. */
bool warp_sample(const PairWarp *warp, int x, int y, WarpedPoint *result);

#endif
