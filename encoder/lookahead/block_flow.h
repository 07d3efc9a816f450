/* Hierarchical block motion estimation between two lowres pyramids. It finds motion in time and
 * disparity between views alike. */
#ifndef MVD_BLOCK_FLOW_H
#define MVD_BLOCK_FLOW_H

#include "encoder/lookahead/lowres_pyramid.h"

/* In whole samples of its level. */
typedef struct Shift {
    int16_t x, y;
} Shift;

typedef struct FlowSearch {
    const Dsp *dsp;
    const Pyramid *current, *reference; /* of one size */
    int distance; /* in pictures; 0 for another view, which may be brighter and far displaced */
    int level;    /* the finest one to search */
} FlowSearch;

/* Writes a shift for each cell of the level, in raster order. Returns false when out of memory. */
bool mvd_find_flow(const FlowSearch *search, Shift *flow);

/* A square block of a plane, and the plane to predict it from. */
typedef struct BlockPair {
    const Plane *current, *reference;
    int x, y, size, bit_depth;
    bool ignore_mean;
} BlockPair;

enum { WHOLE_SAMPLE = 16, HALF_SAMPLE = 8, QUARTER_SAMPLE = 4, EIGHTH_SAMPLE = 2 };

/* In 1/16 sample. */
typedef struct FineShift {
    int x, y;
} FineShift;

/* Refines a shift by steps from `first_step` down to `last_step`, in 1/16 sample, and leaves the
 * prediction, packed. The shift moves by less than twice the first step. */
FineShift mvd_refine_shift(const Dsp *dsp, const BlockPair *pair, FineShift shift, int first_step,
                           int last_step, uint16_t *prediction);

#endif
