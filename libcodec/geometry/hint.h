/* The depth hint: a coarse depth map of the current picture, which predicts block depths and
 * disparity vectors. It plays the part of 3D-HEVC's depth-oriented disparity derivation (DoNBDV).
 */
#ifndef MVD_HINT_H
#define MVD_HINT_H

#include "libcodec/stream/picture_job.h"

bool mvd_has_depth_hint(const PictureJob *job);

/* The nearness of each 8x8 cell of the coded area, in raster order, never negative. It comes from
 * the picture's own depth, or else from that of another view or time, warped. */
void mvd_depth_hint(const PictureJob *job, int32_t *cells);

#endif
