/* How hard each preset searches depth. */
#ifndef MVD_DEPTH_SETTINGS_H
#define MVD_DEPTH_SETTINGS_H

#include "encoder/encode_job.h"

enum { MAX_SHORTLIST = 4, MAX_FINALISTS = 8 };

/* For one block. Areas are log2. */
typedef struct BlockEffort {
    int candidates;     /* motions to take over */
    int motion_area;    /* of the smallest block whose vectors are searched */
    int angle_step;     /* of the first look at the slanted modes; 0 for none */
    int line_turns;     /* directions on either side of the estimate; negative for no edges */
    int shortlist;      /* predictions that get a full residual search */
    int mean_tree_area; /* of the largest block whose means are split */
    int spectrum_passes;
    bool sides;    /* try a mean for each side of an edge in any prediction */
    int finalists; /* blocks that are judged */
    int nudges;    /* rounds of small changes to the winner, each one judged */
} BlockEffort;

typedef struct DepthSettings {
    bool render; /* judge by rendering */
    bool thin_blocks;
    bool all_shapes;  /* else sides differ by at most 2:1 */
    bool both_splits; /* else an oblong's shorter side is cut only if cutting the longer paid */
    int min_area;     /* log2, of a block */
    float split_bits; /* a block is not split if its damage is worth fewer bits */
    /* The limits on block sizes and on trees of means suit smooth depth at a middle QP. They are
     * lifted for a block whose distortion is worth more bits than this. */
    float rescue_bits;
    float revisit_share; /* a later visit tries again what cost at most this much more than the best
                          */
    int mapped_levels[2]; /* the highest that looks at other views: without the texture's motion,
                             with it */
    BlockEffort effort;
    BlockEffort polish; /* for a second search of the chosen tree's blocks, if it has finalists */
} DepthSettings;

DepthSettings mvd_depth_settings(Preset preset);

#endif
