/* Reads snapshots of a rig's views, and chooses which to compare. */
#ifndef MVD_RIG_PAIRS_H
#define MVD_RIG_PAIRS_H

#include "libio/rig/rig_file.h"
#include "tools/mvdrig/check/verdict.h"

/* All zeros when empty. */
typedef struct RigPairs {
    ViewSnapshot snapshots[MVD_MAX_VIEWS][2]; /* at one instant, and later if the camera moves */
    bool unchanged[MVD_MAX_VIEWS];            /* its later picture is much like the first */
    ViewPair pairs[VERDICT_MAX_PAIRS];
    int count;
} RigPairs;

/* Takes the first instant from `frame` on that has all the views' pictures, or the most. A moving
 * camera's second snapshot is `gap` frames later or, if that is 0, when its picture has changed. */
bool rig_pairs_read(RigPairs *self, const RigFile *file, int64_t frame, int64_t gap,
                    Diagnostics *diagnostics);

/* Pairs each view with the next, and with its own later snapshot. */
void rig_pairs_choose(RigPairs *self, int view_count);

void rig_pairs_clear(RigPairs *self);

#endif
