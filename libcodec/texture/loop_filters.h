/* The loop filters as a pipeline over bands of 64 luma rows, so that a band is deblocked, filtered,
 * extended and exported while it is in the cache. Step k deblocks band k, copies the ALF's input of
 * band k - 1, and finishes band k - 2. Steps may run at the same time, and wait for each other. */
#ifndef MVD_LOOP_FILTERS_H
#define MVD_LOOP_FILTERS_H

#include <mvd/rig.h>

#include "libcodec/texture/alf_tiles.h"

enum {
    MAX_BANDS_OF_PICTURE = MVD_MAX_SIDE >> FILTER_BAND_LOG2,
    TRAILING_FILTER_STEPS = 2, /* after that of the last band */
};

typedef struct LoopFilters {
    const PictureJob *job;
    Deblocker deblocker; /* its map is NULL if there is no deblocking to do */
    const Alf *alf;
    AlfWeights weights[3];
    int band_count;
    atomic_bool failed; /* out of memory; from then on the steps only let each other pass */
    atomic_int stages[MAX_BANDS_OF_PICTURE];
    AlfTile *tiles[MAX_BANDS_OF_PICTURE];
} LoopFilters;

/* Deblocks unless `edges` is NULL. With `alf` NULL that is all; otherwise the bands are finished,
 * even if no plane uses the ALF. */
void mvd_filters_start(LoopFilters *filters, const PictureJob *job, const EdgeMap *edges,
                       const Alf *alf);

/* Steps start in rising order. Nothing may need band `step` unfiltered any more. */
void mvd_filters_step(LoopFilters *filters, int step);

/* All steps. Returns false when out of memory. */
bool mvd_filter_picture(const PictureJob *job, const EdgeMap *edges, const Alf *alf);

#endif
