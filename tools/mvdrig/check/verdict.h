/* Judges a rig by its pairs, and looks for a mistake that explains a poor fit. */
#ifndef MVD_VERDICT_H
#define MVD_VERDICT_H

#include "tools/mvdrig/check/fit.h"

enum { VERDICT_MAX_SUSPECTS = 4, VERDICT_MAX_PAIRS = 3 * MVD_MAX_VIEWS };

typedef struct Suspect {
    const Mistake *mistake;
    int view;     /* negative: all */
    double score; /* the mean, over the pairs that it touches, once it is undone */
} Suspect;

typedef struct CheckVerdict {
    PairFit fits[VERDICT_MAX_PAIRS];
    int poor_pairs, unjudged_pairs;
    /* Mistakes that explain the pictures much better than the rig does, and about equally well. */
    Suspect suspects[VERDICT_MAX_SUSPECTS];
    int suspect_count;
} CheckVerdict;

void verdict_reach(CheckVerdict *verdict, const ViewPair *pairs, int count);

#endif
