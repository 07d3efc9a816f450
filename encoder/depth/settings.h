/* How hard each preset searches depth. */
#ifndef MVD_ENCODER_DEPTH_SETTINGS_H
#define MVD_ENCODER_DEPTH_SETTINGS_H

#include "encoder/job.h"

enum { MAX_SHORTLIST = 4 };

typedef struct DepthSettings {
    int min_area; /* log2, of a block */
    bool thin_blocks;
    bool all_shapes;     /* else the longer side is cut, but for squares */
    float split_bits;    /* a block is not split if its damage is worth fewer bits */
    float revisit_share; /* a later visit tries again what cost at most this much more than the best
                          */
    int candidates;      /* motions to take over */
    int motion_area;     /* log2 of the smallest block whose vectors are searched */
    int angle_step;      /* of the first look at the slanted modes; 0 for none */
    int line_turns;      /* directions on either side of the estimate; negative for no lines */
    int shortlist;       /* predictions that get a full residual search */
    int mean_tree_area;  /* log2 of the largest block whose means are split */
    int spectrum_passes;
    bool render; /* judge a node's alternatives by rendering them */
} DepthSettings;

DepthSettings mvd_depth_settings(Preset preset);

#endif
