/* Statistics of a decoded picture's block modes, for mvdinfo and the player. */
#ifndef MVD_STATS_H
#define MVD_STATS_H

#include <mvd/decoder.h>

typedef enum BlockClass {
    CLASS_INTRA,
    CLASS_TEMPORAL,
    CLASS_TEMPORAL_SKIP,
    CLASS_DISPARITY,
    CLASS_INHERITED,   /* motion from another view, or from the texture */
    CLASS_BLOCK_DEPTH, /* a coded depth and correction */
    CLASS_SYNTH_SKIP,  /* synthetic skip or direct */
    CLASS_SYNTHESISED, /* from a synthesised picture or mapped depth */
    CLASS_EDGE,        /* a depth block split by a line */
    CLASS_SAMPLES,
    CLASS_COUNT
} BlockClass;

typedef struct PictureStats {
    MvdLayer *layer; /* with its three arrays of modes, or NULL */
    MvdTrace *trace; /* or NULL */
    void *opaque;
    int first_row; /* of the area that is being decoded, in the layer's picture */
} PictureStats;

/* Counts a block, clipped to the picture. `cost` is in 1/COST_ONE bit. A block of no area adds
 * only its cost. */
void mvd_stats_add_block(PictureStats *stats, int x, int y, int width, int height, BlockClass kind,
                         int64_t cost);

/* Reports a decoded syntax element, if the caller asked for a trace. Accepts NULL stats. */
void mvd_stats_trace(PictureStats *stats, const char *element, int64_t value);

#endif
