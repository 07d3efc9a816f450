/* Finds the relative pose of two frames from their shared tracks, ignoring those on moving objects.
 */
#ifndef MVD_TWO_VIEW_H
#define MVD_TWO_VIEW_H

#include "encoder/pose/window.h"

enum { MAX_MOTIONS = 4 };

/* Finds distinct motions from frame `a` to frame `b`, best first, and returns their number. Two
 * views of a flat or distant scene allow several; more frames have to tell them apart. Each is
 * scaled to the window's typical inverse depth. */
int mvd_two_view_motions(const TrackWindow *window, int a, int b,
                         RelativePose motions[MAX_MOTIONS]);

#endif
