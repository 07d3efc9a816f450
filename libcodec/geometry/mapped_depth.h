/* Mapped depth (Liu, Zhang, Ji and Dai): the decoded depth of another view or time, warped into the
 * current camera to serve as a reference picture. */
#ifndef MVD_MAPPED_DEPTH_H
#define MVD_MAPPED_DEPTH_H

#include "libcodec/stream/picture_job.h"

/* Whether both pictures have a camera and a depth scale. It does not look at the tools. */
bool mvd_can_map_depth(const PictureJob *job, const Picture *reference);

/* Fills and extends `out`, which has the format of job->picture, with values on that picture's
 * depth scale. Where nothing lands, `fill_holes` continues the background; without it the value is
 * the scale's first for "no reading", or 0 if it has none. No other sample gets such a value.
 * Returns false when out of memory. */
bool mvd_map_depth(const PictureJob *job, const Picture *reference, bool fill_holes, Picture *out);

#endif
