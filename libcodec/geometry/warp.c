#include "libcodec/geometry/warp.h"

#include <stdlib.h>

#include "libcodec/geometry/lens_warp.h"
#include "libcodec/util/integer.h"

enum {
    MATRIX_BITS = DIVISOR_BITS + WARP_BITS,
    PRODUCT_BITS = FOCAL_BITS + ROTATION_BITS,
    OFFSET_BITS = 22, /* fractional bits of the baseline in the second camera's axes */
    MANTISSA_BITS = 22,
    MANTISSA_PADDING = 10,
    MAX_T_SHIFT = MANTISSA_PADDING + FOCAL_BITS + OFFSET_BITS + NEARNESS_BITS - MATRIX_BITS,
    ROTATION_ONE = 1 << ROTATION_BITS,
    MAX_FOCAL = 1 << (17 + FOCAL_BITS),
    MAX_CENTRE = 1 << (14 + FOCAL_BITS),
    MAX_SKEW = 1 << (12 + FOCAL_BITS),
    MAX_BASELINE = 1 << (10 + POSITION_BITS),
};

static bool within(int64_t value, int64_t limit) {
    return value >= -limit && value <= limit;
}

static bool is_usable(const Camera *camera) {
    bool usable = camera->valid && camera->fx > 0 && camera->fx <= MAX_FOCAL && camera->fy > 0 &&
                  camera->fy <= MAX_FOCAL && within(camera->cx, MAX_CENTRE) &&
                  within(camera->cy, MAX_CENTRE) && within(camera->skew, MAX_SKEW);
    /* Rounding may take an entry of a rotation just past one. */
    for (int i = 0; i < 9; i++)
        usable &= within(camera->rotation[i / 3][i % 3], ROTATION_ONE + (ROTATION_ONE >> 10));
    return usable;
}

static void apply_intrinsics(const Camera *camera, const int64_t in[3], int64_t out[3]) {
    out[0] = camera->fx * in[0] + camera->skew * in[1] + camera->cx * in[2];
    out[1] = camera->fy * in[1] + camera->cy * in[2];
    out[2] = in[2] * (1 << FOCAL_BITS);
}

/* h = K(to) R(to) R(from)^T K(from)^-1 */
static bool derive_matrix(Warp *warp, const Camera *from, const Camera *to) {
    const int64_t max_scale = (int64_t)1 << 36, max_offset = (int64_t)1 << 50;
    const int headroom = 1 << (MATRIX_BITS - ROTATION_BITS);
    int64_t columns[3][3];
    for (int j = 0; j < 3; j++) {
        int64_t turned[3];
        for (int i = 0; i < 3; i++)
            turned[i] = mvd_relative_rotation(from, to, i, j);
        apply_intrinsics(to, turned, columns[j]);
    }
    for (int i = 0; i < 3; i++) {
        int64_t *h = warp->h[i];
        h[0] = round_divide(columns[0][i] * headroom, from->fx);
        if (!within(h[0], max_scale))
            return false;
        h[1] = round_divide(columns[1][i] * headroom - h[0] * from->skew, from->fy);
        if (!within(h[1], max_scale))
            return false;
        h[2] = (columns[2][i] >> (PRODUCT_BITS - MATRIX_BITS)) - (h[0] * from->cx >> FOCAL_BITS) -
               (h[1] * from->cy >> FOCAL_BITS);
        if (!within(h[2], max_offset))
            return false;
    }
    return true;
}

/* Adds R(to) (position(from) - position(to)) to `offset`. */
static bool derive_baseline(const Camera *from, const Camera *to, int64_t offset[3]) {
    for (int k = 0; k < 3; k++) {
        if (!within(camera_offset(from, to, k), MAX_BASELINE))
            return false;
        for (int i = 0; i < 3; i++)
            offset[i] += to->rotation[i][k] * camera_offset(from, to, k);
    }
    return true;
}

/* t = K(to) baseline */
static bool derive_translation(Warp *warp, const Camera *to, const int64_t baseline[3]) {
    int64_t offset[3], t[3];
    for (int i = 0; i < 3; i++)
        offset[i] = round_shift_symmetric(baseline[i], ROTATION_BITS + POSITION_BITS - OFFSET_BITS);
    apply_intrinsics(to, offset, t);
    for (int i = 0; i < 3; i++) {
        int dropped = 0;
        while (!within(t[i] >> dropped, 1 << MANTISSA_BITS))
            dropped++;
        if (dropped > MAX_T_SHIFT)
            return false;
        warp->t[i] = (t[i] >> dropped) * (1 << MANTISSA_PADDING);
        warp->t_shift[i] = MAX_T_SHIFT - dropped;
    }
    return true;
}

void mvd_warp_init(Warp *warp, const Camera *from, const Camera *to) {
    int64_t baseline[3] = {0};
    warp->valid = is_usable(from) && is_usable(to) && derive_baseline(from, to, baseline);
    warp->period = to->period;
    warp->through_lens = !is_plain_pinhole(&from->lens) || !is_plain_pinhole(&to->lens);
    if (warp->valid && warp->through_lens)
        mvd_lens_warp_init(&warp->lens, from, to, baseline);
    else if (!warp->valid || !derive_matrix(warp, from, to) ||
             !derive_translation(warp, to, baseline))
        *warp = (Warp){0};
}

void mvd_warp_row(const GeometryDsp *dsp, int32_t *const landed[3], const Warp *warp, int x, int y,
                  const int32_t *nearness, int count) {
    if (warp->through_lens)
        mvd_lens_warp_row(dsp, landed, &warp->lens, x, y, nearness, count);
    else
        dsp->project(landed, warp, x, y, nearness, count);
}

/* Between pinholes, the points are the first samples of another camera, whose samples are wider. */
void mvd_warp_spaced(const GeometryDsp *dsp, int32_t landed[3][RAY_SPAN], const Warp *warp,
                     int32_t x, int32_t y, int step, const int32_t *nearness, int count) {
    const int in_lanes = warp->through_lens ? 0 : count & -ROW_LANES;
    if (in_lanes > 0) {
        Warp spaced = *warp;
        for (int k = 0; k < 3; k++) {
            spaced.h[k][0] *= step;
            spaced.h[k][2] = warp_at_infinity(warp, k, x, y);
        }
        dsp->project((int32_t *const[]){landed[0], landed[1], landed[2]}, &spaced, 0, 0, nearness,
                     in_lanes);
    }
    for (int i = in_lanes; i < count; i++) {
        int32_t point[3] = {0, 0, NO_NEARNESS};
        if (nearness[i] >= 0)
            mvd_warp_surface(warp, x + i * step * WARP_ONE, y, nearness[i], point);
        for (int k = 0; k < 3; k++)
            landed[k][i] = point[k];
    }
}

/* The derivative of (u - x w, v - y w) by nearness, in 2^-RATE_BITS of the unit of u. It lies
 * within 2^62. */
enum { RATE_BITS = 14 };
static void parallax_rate(const Warp *warp, const int32_t position[2], int64_t rate[2]) {
    const int64_t along_axis = warp->t[2] * (1 << RATE_BITS) >> warp->t_shift[2];
    for (int i = 0; i < 2; i++) {
        const int64_t sideways = warp->t[i] * (1 << RATE_BITS) >> warp->t_shift[i];
        rate[i] =
            sideways -
            (clip64(along_axis, -((int64_t)1 << 39), (int64_t)1 << 39) * position[i] >> WARP_BITS);
    }
}

static int bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}

/* Shifts a vector right until it is within 2^bits, and returns by how much. */
static int reduce(int64_t vector[2], int bits) {
    const int shift =
        imax(bit_length((uint64_t)llabs(vector[0]) | (uint64_t)llabs(vector[1])) - bits, 0);
    vector[0] >>= shift;
    vector[1] >>= shift;
    return shift;
}

/* Least squares on (u - x w, v - y w) = 0, which is linear in the nearness. */
int32_t mvd_warp_nearness(const Warp *warp, int32_t x, int32_t y, const int32_t target[2]) {
    enum { RATE_PRECISION = 18, MISS_PRECISION = 42 };
    const int32_t aim[2] = {iclip(target[0], -MAX_WARP_POSITION, MAX_WARP_POSITION),
                            iclip(target[1], -MAX_WARP_POSITION, MAX_WARP_POSITION)};
    if (warp->through_lens)
        return mvd_lens_warp_nearness(&warp->lens, x, y, aim);
    const int64_t w =
        clip64(warp_at_infinity(warp, 2, x, y) >> WARP_BITS, -MAX_DIVISOR, MAX_DIVISOR);
    int64_t rate[2], miss[2];
    parallax_rate(warp, aim, rate);
    for (int i = 0; i < 2; i++)
        miss[i] = aim[i] * w - warp_at_infinity(warp, i, x, y);
    const int shift = RATE_BITS + reduce(miss, MISS_PRECISION) - reduce(rate, RATE_PRECISION);
    const int64_t norm = rate[0] * rate[0] + rate[1] * rate[1],
                  along = miss[0] * rate[0] + miss[1] * rate[1];
    if (norm == 0)
        return 0;
    const int early = iclip(shift, 0, 62 - bit_length((uint64_t)llabs(along)));
    const int64_t nearness = along * ((int64_t)1 << early) / norm;
    if (shift < 0)
        return (int32_t)clip64(nearness >> -shift, -MAX_NEARNESS, MAX_NEARNESS);
    return (int32_t)clip64(clip64(nearness, -MAX_NEARNESS, MAX_NEARNESS) *
                               ((int64_t)1 << (shift - early)),
                           -MAX_NEARNESS, MAX_NEARNESS);
}

/* Averages the parallax at the centres of the picture's four quarters. The picture's own centre
 * would not do, since a camera that moves forward has no parallax there. */
int32_t mvd_warp_nearness_per_sample(const Warp *warp, int width, int height) {
    if (warp->through_lens)
        return mvd_lens_warp_nearness_per_sample(&warp->lens, width, height);
    int64_t total = 0;
    for (int i = 0; i < 4; i++) {
        const int32_t position[2] = {width * (WARP_ONE / 4) * (i & 1 ? 3 : 1),
                                     height * (WARP_ONE / 4) * (i & 2 ? 3 : 1)};
        int64_t rate[2];
        parallax_rate(warp, position, rate);
        total += rough_length(rate[0], rate[1]);
    }
    return total
               ? (int32_t)clip64(((int64_t)4 << (MATRIX_BITS + RATE_BITS)) / total, 1, MAX_NEARNESS)
               : MAX_NEARNESS;
}
