/* A picture of the fit, with a row for each pair. */
#ifndef MVD_FIT_PICTURE_H
#define MVD_FIT_PICTURE_H

#include "tools/mvdrig/check/fit.h"

/* In RGB24: the view that is warped into, the warp with its holes in blue, and their difference;
 * or, without depth, both views with the matched points, and their motion. NULL when out of memory.
 */
AVFrame *fit_picture_draw(const ViewPair *pairs, int count);

#endif
