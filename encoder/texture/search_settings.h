/* How hard the texture search tries, by preset. */
#ifndef MVD_SEARCH_SETTINGS_H
#define MVD_SEARCH_SETTINGS_H

#include "encoder/encode_job.h"

typedef struct SearchSettings {
    bool quick; /* decide by estimates; see quick/quick_search.h */

    /* Trees. */
    int intra_depth, inter_depth; /* of binary and ternary splits */
    float least_yield;            /* log2 of the bits that a step must promise for a unit of time */
    float least_yield_limit;      /* which rises as the QP falls, up to this */
    float settled_bits;           /* a skipped block that costs less is final */

    /* Inter blocks. */
    int merge_candidates; /* ranked by SATD */
    int inferred_trials;  /* coded in full */
    int coded_trials;     /* coded in full, of the other modes */
    float trial_margin;   /* how much worse than the best a rough cost may be */
    int temporal_references;
    int range;              /* of the wide search */
    float reference_margin; /* the same, for a reference to be searched in the parts */
    int fine_rounds;        /* of quarter-sample steps */
    int bipred_rounds;
    int affine_rounds;
    bool offsets, wedges, weights; /* MMVD, GPM and BCW */
    float intra_margin;            /* how much worse than inter intra may look and still be tried */

    /* Blocks with a depth. */
    int depth_starts;   /* predictors that are tried */
    int depth_reach;    /* of the search along the epipolar line, in coded steps */
    float depth_margin; /* how much worse than the best a surface may be and still be refined */
    int depth_rounds;

    /* Intra blocks. */
    int angle_step; /* of the first pass over the directions */
    int intra_trials, chroma_trials;

    /* Residuals. */
    int transform_trials; /* intra modes that try other transforms */
    int part_trials;
    bool inter_sines;

    float psy_strength;   /* the cost of a unit of SATD in lost detail, over the root of lambda */
    bool weighs_decoding; /* see decoding_cost.h */
} SearchSettings;

SearchSettings mvd_search_settings(const EncodeJob *job);

#endif
