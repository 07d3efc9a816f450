/* The 3D warp of a single point, in fixed point. The row kernels in geometry_dsp.h give the same
 * results. geometry/warp.h derives a Warp from two cameras. */
#ifndef MVD_WARP_POINT_H
#define MVD_WARP_POINT_H

#include "libcodec/util/integer.h"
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

/* The warp through lenses. A ray r of `from` at nearness q goes to the point
 * rotation r + t q / 2^t_shift, with RAY_BITS, which `to` projects. */
typedef struct LensWarp {
    Camera from, to;
    int32_t rotation[3][3], t[3];
    int t_shift;
    int32_t max_nearness; /* a nearer point counts as behind the camera */
    int32_t centre[2];    /* the principal point of `to`, with WARP_BITS */
} LensWarp;

enum { RAY_SPAN = 256 };

/* Rays of a row, in the second camera's axes. A sample without a ray has NO_NEARNESS. */
typedef struct RaySpan {
    int32_t turned[3][RAY_SPAN], nearness[RAY_SPAN];
} RaySpan;

/* Between pinholes, (u, v, w) = h (x, y, 1) + t nearness / 2^t_shift, with 32 fractional bits; the
 * sample lands at (u / w, v / w). The first two columns of h are within 2^36, and the last within
 * 2^50. Each t is within 2^32, and has 22 significant bits. */
typedef struct Warp {
    bool valid;
    int64_t h[3][3], t[3];
    int t_shift[3];
    int32_t period;    /* that of the second camera */
    bool through_lens; /* `lens` holds, in place of h and t */
    LensWarp lens;
} Warp;

/* Safe for any nearness, negative too, and any position within 2^14 samples. Returns false, and the
 * position unmoved, for a point behind the camera. The result is clipped to 2^14 samples. */
bool mvd_warp_point(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]);

/* The same for a nearness from 0 to MAX_MAP_NEARNESS; landed[2] is the point's nearness in the
 * second camera. For a point behind it, `landed` is left alone. */
bool mvd_warp_surface(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[3]);

/* The first two steps through lenses. Returns false if the position has no ray. */
bool mvd_turned_ray(const LensWarp *warp, int32_t x, int32_t y, int32_t turned[3]);

static inline void rotate_ray(const LensWarp *warp, const int32_t ray[3], int32_t turned[3]) {
    for (int i = 0; i < 3; i++) {
        const int32_t *row = warp->rotation[i];
        turned[i] = (int32_t)(((int64_t)row[0] * ray[0] + (int64_t)row[1] * ray[1] +
                               (int64_t)row[2] * ray[2]) >>
                              ROTATION_BITS);
    }
}

/* A distance along a row of the second camera's picture: the shorter way round, if there are two.
 */
static inline int32_t around_seam(const Warp *warp, int32_t distance) {
    if (!warp->period)
        return distance;
    return floor_mod(distance + warp->period / 2, warp->period) - warp->period / 2;
}

/* One row of h (x, y, 1): the part of (u, v, w) that does not depend on the nearness. */
static inline int64_t warp_at_infinity(const Warp *warp, int row, int32_t x, int32_t y) {
    return ((warp->h[row][0] * x + warp->h[row][1] * y) >> WARP_BITS) + warp->h[row][2];
}

#endif
