/* The 3D warp of a single point, in fixed point. The row kernels in geometry_dsp.h give the same
 * results. geometry/warp.h derives a Warp from two cameras. */
#ifndef MVD_WARP_POINT_H
#define MVD_WARP_POINT_H

#include "libcodec/util/picture_camera.h"

enum {
    WARP_BITS = 8, /* fractional bits of the positions that go in and come out */
    WARP_ONE = 1 << WARP_BITS,
    MAX_WARP_POSITION = 1 << (14 + WARP_BITS),
    MAX_MAP_NEARNESS = MAX_NEARNESS / 2, /* of a sample of a depth map */

    /* The divisor w is the point's depth in the second camera over that in the first. Outside
     * these limits the point counts as behind the camera. */
    DIVISOR_BITS = 24,
    MIN_DIVISOR = 1 << (DIVISOR_BITS - 6),
    MAX_DIVISOR = 1 << (DIVISOR_BITS + 6),
};

/* (u, v, w) = h (x, y, 1) + t nearness / 2^t_shift, with 32 fractional bits; the sample lands at
 * (u / w, v / w). The first two columns of h are within 2^36, and the last within 2^50. Each t is
 * within 2^32, and has 22 significant bits. */
typedef struct Warp {
    bool valid;
    int64_t h[3][3], t[3];
    int t_shift[3];
} Warp;

/* Safe for any nearness, negative too, and any position within 2^14 samples. Returns false, and the
 * position unmoved, for a point behind the camera. The result is clipped to 2^14 samples. */
bool mvd_warp_point(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]);

/* The same for a nearness from 0 to MAX_MAP_NEARNESS; landed[2] is the point's nearness in the
 * second camera. For a point behind it, `landed` is left alone. */
bool mvd_warp_surface(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[3]);

/* One row of h (x, y, 1): the part of (u, v, w) that does not depend on the nearness. */
static inline int64_t warp_at_infinity(const Warp *warp, int row, int32_t x, int32_t y) {
    return ((warp->h[row][0] * x + warp->h[row][1] * y) >> WARP_BITS) + warp->h[row][2];
}

#endif
