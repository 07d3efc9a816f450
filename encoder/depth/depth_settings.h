/* How hard each preset searches depth. */
#ifndef MVD_DEPTH_SETTINGS_H
#define MVD_DEPTH_SETTINGS_H

#include "encoder/encode_job.h"

enum { MAX_SHORTLIST = 8, MAX_FINALISTS = 16 };

/* The effort for one block. Areas are log2 of a number of samples. */
typedef struct BlockEffort {
    int candidates;     /* merge candidates to try */
    int motion_area;    /* of the smallest block whose vectors are searched */
    int angle_step;     /* of the first pass over the angular modes; 0 for none */
    int line_turns;     /* directions on either side of the estimate; negative for no edges */
    int shortlist;      /* predictions that get a full residual search */
    int mean_tree_area; /* of the largest block whose means are split */
    int spectrum_passes;
    bool sides;            /* try a mean for each side of an edge in any prediction */
    int finalists;         /* candidates whose final distortion is measured */
    float finalist_margin; /* one whose estimated cost exceeds the best by this factor is not */
    int refinement_rounds; /* rounds of changing the winner's levels by one */
} BlockEffort;

typedef struct DepthSettings {
    int rendered_levels; /* the highest temporal level whose finalists are rendered (VSO) */
    bool thin_blocks;
    bool all_shapes;  /* else sides differ by at most 2:1 */
    bool both_splits; /* else an oblong's shorter side is cut only if cutting the longer paid */
    int min_area;     /* log2, of a block */
    float split_bits; /* a block is not split if its distortion is worth fewer bits */
    /* The limits on block sizes and on trees of means suit smooth depth at a middle QP. They are
     * lifted for a block whose distortion is worth more bits than this. */
    float rescue_bits;
    float revisit_share; /* a later visit retries the choices within this share of the best cost */
    /* A revisited node gets another full search, up to `max_searches` in all, if its new neighbours
     * have raised its cost by this share plus these bits. */
    float rise_share, rise_bits;
    int max_searches;
    int mapped_levels[2]; /* the highest temporal level that uses mapped depth: without and with the
                             texture's motion */
    BlockEffort effort;
    BlockEffort second_pass; /* over the chosen blocks; skipped if it has no finalists */
} DepthSettings;

DepthSettings mvd_depth_settings(Preset preset);

#endif
