/* The one warp: where a sample of one camera, at a given nearness, lands in another. */
#ifndef MVD_GEOMETRY_WARP_H
#define MVD_GEOMETRY_WARP_H

#include "libcodec/geometry/camera.h"

enum { WARP_BITS = 8 }; /* fractional bits of the positions that go in and come out */

/* (u, v, w) = h (x, y, 1) + t nearness; the sample lands at (u / w, v / w). */
typedef struct Warp {
    bool valid;
    int64_t h[3][3], t[3];
} Warp;

/* Safe for any field values. The warp is not valid if either camera is not. */
void mvd_warp_init(Warp *warp, const Camera *from, const Camera *to);

/* Safe for any nearness, negative too, and any position within 2^14 samples. Returns false, and the
 * position unmoved, for a point behind the camera. The result is clipped to 2^14 samples. */
bool mvd_warp_point(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]);

/* The nearness at which (x, y) lands closest to `target`: any vector, read back as a depth.
 * It may be negative, and is 0 for a zero baseline. */
int32_t mvd_warp_nearness(const Warp *warp, int32_t x, int32_t y, const int32_t target[2]);

/* The change of nearness that moves a typical sample of a picture of this size by one sample.
 * At least 1, and at most MAX_NEARNESS (a zero baseline). */
int32_t mvd_warp_nearness_per_sample(const Warp *warp, int width, int height);

#endif
