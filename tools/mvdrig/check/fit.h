/* How well two snapshots agree under their cameras. */
#ifndef MVD_FIT_H
#define MVD_FIT_H

#include "tools/mvdrig/check/matches.h"
#include "tools/mvdrig/check/mistakes.h"

typedef enum FitMethod {
    FIT_TEXTURE, /* the correlation of detail, after a warp by depth */
    FIT_DEPTH,   /* the share of warped points that lie on the other view's surface */
    FIT_MATCHES, /* the share of matched points that some depth could explain */
} FitMethod;

typedef struct ViewPair {
    const ViewSnapshot *from, *to;
    FitMethod method;
    Matches matches;
} ViewPair;

typedef struct PairFit {
    double score;           /* 1 is perfect, and about 0 is chance */
    double overlap;         /* the share of points that land in the other picture */
    double error, unwarped; /* FIT_TEXTURE: luma's mean squared error, with and without the warp */
} PairFit;

/* From the samples of one snapshot to those of another. */
typedef struct PairWarp {
    MvdCamera from, to;
    MvdPose motion;
    const float *nearness[2]; /* of `from` and `to` */
} PairWarp;

/* Chooses the direction and the method. False if the two cannot be compared. */
bool pair_prepare(ViewPair *pair, const ViewSnapshot *a, const ViewSnapshot *b);

/* With the mistake undone in one view, or in all if `view` is negative. */
PairWarp pair_warp(const ViewPair *pair, const Mistake *mistake, int view);

PairFit pair_fit(const ViewPair *pair, const PairWarp *warp);

/* Gives x, y and 1/z in the other view. False if the point is behind it. */
bool warp_point(const PairWarp *warp, int x, int y, double nearness, double result[3]);

#endif
