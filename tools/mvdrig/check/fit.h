/* How well two snapshots agree under their cameras. */
#ifndef MVD_FIT_H
#define MVD_FIT_H

#include "tools/mvdrig/check/matches.h"
#include "tools/mvdrig/check/pair_warp.h"

#define GOOD_SCORE 0.5

typedef enum FitMethod {
    FIT_NONE,    /* the pair cannot be judged */
    FIT_TEXTURE, /* the correlation of detail, after a warp by depth */
    FIT_DEPTH,   /* whether warped points lie on the other view's surface, or in front of it */
    FIT_MATCHES, /* the share of matched points that some depth could explain */
} FitMethod;

typedef struct ViewPair {
    const ViewSnapshot *from, *to; /* if only one has depth, it is `from` */
    Matches matches;
} ViewPair;

typedef struct PairFit {
    FitMethod method;
    const char *obstacle;   /* with FIT_NONE: why */
    double score;           /* 1 is perfect, and about 0 is chance */
    double overlap;         /* the share of points with depth that both views see */
    double error, unwarped; /* luma's mean squared error, with and without the warp; 0 if unknown */
} PairFit;

void pair_prepare(ViewPair *pair, const ViewSnapshot *a, const ViewSnapshot *b);

/* With the mistake undone in one view, or in all if `view` is negative. */
PairFit pair_fit(const ViewPair *pair, const Mistake *mistake, int view);

static inline bool fit_is_poor(const PairFit *fit) {
    return fit->method != FIT_NONE && !(fit->score >= GOOD_SCORE);
}

#endif
