#include "libcodec/dsp/warp_point.h"

#include "libcodec/dsp/lens_landing.h"
#include "libcodec/dsp/lens_ray.h"

static int64_t coordinate(const Warp *warp, int row, int32_t x, int32_t y, int32_t nearness) {
    return warp_at_infinity(warp, row, x, y) + (warp->t[row] * nearness >> warp->t_shift[row]);
}

/* dividend / divisor, truncated and clipped. Many CPUs divide doubles several times faster than
 * 64-bit integers, and the result is the same: below 2^53 a rounded quotient truncates to the same
 * integer as the true one, and the limits on the divisor put any larger one past `limit`. */
static int32_t clipped_quotient(int64_t dividend, int64_t divisor, int32_t limit) {
    return (int32_t)clip64((int64_t)((double)dividend / (double)divisor), -limit, limit);
}

/* Returns the divisor, or 0 for a point behind the camera. */
ALWAYS_INLINE int64_t land(const Warp *warp, int32_t x, int32_t y, int32_t nearness,
                           int32_t landed[2]) {
    const int64_t w = coordinate(warp, 2, x, y, nearness) >> WARP_BITS;
    if (w < MIN_DIVISOR || w > MAX_DIVISOR)
        return 0;
    for (int i = 0; i < 2; i++)
        landed[i] = clipped_quotient(coordinate(warp, i, x, y, nearness), w, MAX_WARP_POSITION);
    return w;
}

bool mvd_turned_ray(const LensWarp *warp, int32_t x, int32_t y, int32_t turned[3]) {
    int32_t ray[3];
    if (!mvd_lens_ray(&warp->from, x, y, warp->from.lens.along_ray, ray))
        return false;
    rotate_ray(warp, ray, turned);
    return true;
}

/* Sets the first `count` of x, y and nearness, unless the point is not seen. */
static __attribute__((noinline)) bool land_through_lens(const LensWarp *warp, int32_t x, int32_t y,
                                                        int32_t nearness, int32_t *landed,
                                                        int count) {
    int32_t turned[3];
    if (!mvd_turned_ray(warp, x, y, turned))
        return false;
    const LensLanding point = lens_land(warp, warp->to.lens.model, turned, nearness);
    const int32_t values[3] = {point.x, point.y, point.nearness};
    for (int i = 0; i < count && point.valid; i++)
        landed[i] = values[i];
    return point.valid;
}

bool mvd_warp_point(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]) {
    landed[0] = x;
    landed[1] = y;
    nearness = iclip(nearness, -MAX_NEARNESS, MAX_NEARNESS);
    if (warp->through_lens)
        return land_through_lens(&warp->lens, x, y, nearness, landed, 2);
    return land(warp, x, y, nearness, landed) != 0;
}

bool mvd_warp_surface(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[3]) {
    if (warp->through_lens)
        return land_through_lens(&warp->lens, x, y, nearness, landed, 3);
    const int64_t w = land(warp, x, y, nearness, landed);
    if (w)
        landed[2] =
            imax(clipped_quotient((int64_t)nearness << DIVISOR_BITS, w, MAX_MAP_NEARNESS), 0);
    return w != 0;
}
