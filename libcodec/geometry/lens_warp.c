#include "libcodec/geometry/lens_warp.h"

#include <string.h>

#include "libcodec/dsp/lens_math.h"
#include "libcodec/dsp/lens_ray.h"
#include "libcodec/geometry/camera.h"
#include "libcodec/stream/ray_cache.h"

enum { MANTISSA_BITS = 24 };

static int bits_of(int64_t value) {
    return value ? 64 - __builtin_clzll((uint64_t)llabs(value)) : 0;
}

void mvd_lens_warp_init(LensWarp *warp, const Camera *from, const Camera *to,
                        const int64_t baseline[3]) {
    enum { FULL_SHIFT = ROTATION_BITS + POSITION_BITS + NEARNESS_BITS - RAY_BITS, MAX_SHIFT = 32 };
    warp->from = *from;
    if (from->rays && !mvd_ray_table_fits(from->rays, from))
        warp->from.rays = NULL;
    warp->to = *to;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            warp->rotation[i][j] = mvd_relative_rotation(from, to, i, j);
    const int size = imax(imax(bits_of(baseline[0]), bits_of(baseline[1])), bits_of(baseline[2]));
    warp->t_shift = imin(FULL_SHIFT + MANTISSA_BITS - size, MAX_SHIFT);
    for (int i = 0; i < 3; i++)
        warp->t[i] = (int32_t)round_shift_symmetric(baseline[i], FULL_SHIFT - warp->t_shift);
    /* Up to here, the translation moves a point by at most MAX_PLANE along each axis. */
    warp->max_nearness =
        (int32_t)clip64((int64_t)(MAX_PLANE >> MANTISSA_BITS) << warp->t_shift, 0, MAX_NEARNESS);
    /* One more makes up for the products, which are rounded down. */
    warp->centre[0] = (to->cx >> (FOCAL_BITS - WARP_BITS)) + 1;
    warp->centre[1] = (to->cy >> (FOCAL_BITS - WARP_BITS)) + 1;
}

/* The cross product of a vector and a unit vector, in the first one's format. */
static void cross(const int32_t a[3], const int32_t unit[3], int64_t product[3]) {
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        product[i] = ((int64_t)a[j] * unit[k] - (int64_t)a[k] * unit[j]) >> RAY_BITS;
    }
}

/* dividend 2^shift / divisor, as a nearness. The divisor is not negative. */
static int32_t nearness_quotient(int64_t dividend, int shift, int64_t divisor) {
    const int early = imin(shift, 62 - bits_of(dividend));
    divisor >>= shift - early;
    return (int32_t)clip64(dividend * ((int64_t)1 << early) / (divisor ? divisor : 1),
                           -MAX_NEARNESS, MAX_NEARNESS);
}

/* Least squares on (turned + t nearness) x aim = 0, where `aim` is the ray of the target. */
int32_t mvd_lens_warp_nearness(const LensWarp *warp, int32_t x, int32_t y,
                               const int32_t target[2]) {
    int32_t turned[3], aim[3];
    if (!mvd_turned_ray(warp, x, y, turned) ||
        !mvd_lens_ray(&warp->to, target[0], target[1], true, aim))
        return 0;
    int64_t miss[3], rate[3], along = 0, norm = 0;
    cross(turned, aim, miss);
    cross(warp->t, aim, rate);
    for (int i = 0; i < 3; i++) {
        along -= miss[i] * rate[i];
        norm += rate[i] * rate[i];
    }
    return norm ? nearness_quotient(along, warp->t_shift, norm) : 0;
}

/* Averages the angular parallax at the centres of the picture's quarters, and takes the second
 * camera's focal length as its samples a radian. */
int32_t mvd_lens_warp_nearness_per_sample(const LensWarp *warp, int width, int height) {
    int64_t total = 0;
    for (int i = 0; i < 4; i++) {
        int32_t ray[3], turned[3];
        int64_t rate[3];
        if (!mvd_lens_ray(&warp->from, width * (WARP_ONE / 4) * (i & 1 ? 3 : 1),
                          height * (WARP_ONE / 4) * (i & 2 ? 3 : 1), true, ray))
            memcpy(ray, (const int32_t[]){0, 0, RAY_ONE}, sizeof(ray));
        rotate_ray(warp, ray, turned);
        cross(warp->t, turned, rate);
        total += vector_length((int32_t)rate[0], (int32_t)rate[1], (int32_t)rate[2]);
    }
    if (total == 0)
        return MAX_NEARNESS;
    return imax(nearness_quotient(4, warp->t_shift + RAY_BITS + FOCAL_BITS, total * warp->to.fx),
                1);
}
