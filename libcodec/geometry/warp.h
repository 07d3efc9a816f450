/* The 3D warp between two cameras: derives it, and inverts it to read an MV as a depth. */
#ifndef MVD_WARP_H
#define MVD_WARP_H

#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/geometry/camera.h"

/* Safe for any field values. The warp is not valid if either camera is not, or if the pair is past
 * the limits of the arithmetic; every point is then behind the camera. */
void mvd_warp_init(Warp *warp, const Camera *from, const Camera *to);

/* GeometryDsp.project for any warp. `x` is a multiple of ROW_LANES, and `count` at most RAY_SPAN.
 * Through lenses, results may differ a little from those of single points. */
void mvd_warp_row(const GeometryDsp *dsp, int32_t *const landed[3], const Warp *warp, int x, int y,
                  const int32_t *nearness, int count);

/* mvd_warp_surface() for points `step` samples apart along a row, from (x, y), which have
 * WARP_BITS. The results are laid out as by mvd_warp_row(). `count` is at most RAY_SPAN, and no
 * nearness is negative but NO_NEARNESS. */
void mvd_warp_spaced(const GeometryDsp *dsp, int32_t landed[3][RAY_SPAN], const Warp *warp,
                     int32_t x, int32_t y, int step, const int32_t *nearness, int count);

/* The nearness at which (x, y) lands closest to `target`: any vector, read back as a depth.
 * It may be negative, and is 0 for a zero baseline. */
int32_t mvd_warp_nearness(const Warp *warp, int32_t x, int32_t y, const int32_t target[2]);

/* The change of nearness that moves a typical sample of a picture of this size by one sample.
 * At least 1, and at most MAX_NEARNESS (a zero baseline). */
int32_t mvd_warp_nearness_per_sample(const Warp *warp, int width, int height);

#endif
