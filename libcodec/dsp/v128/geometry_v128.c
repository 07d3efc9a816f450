/* 128-bit kernels for 3D warping and the filters of nearness maps. */
#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/dsp/taps.h"
#include "libcodec/dsp/v128/v128_blocks.h"

ALWAYS_INLINE F64x2 splat_f64(double value) {
    return (F64x2){value, value};
}

ALWAYS_INLINE F64x2 quotient(F64x2 dividend, F64x2 divisor, int limit) {
    return clip_f64(dividend / divisor, splat_f64(-limit), splat_f64(limit));
}

/* Doubles serve as 53-bit integers. The limits in warp_point.h keep every product exact, and a sum
 * that is not exact is so large that its quotient is clipped. Below 2^53, a rounded quotient
 * truncates to the same integer as the true one. */
static void KERNEL(warp_project_row)(int32_t *const landed[3], const Warp *warp, int x, int y,
                                     const int32_t *nearness, int count) {
    F64x2 ray[3], step[3], t[3];
    for (int k = 0; k < 3; k++) {
        const int64_t *h = warp->h[k], first = h[0] * x + h[1] * y + h[2];
        ray[k] = (F64x2){(double)first, (double)(first + h[0])};
        step[k] = splat_f64((double)(2 * h[0]));
        t[k] = splat_f64((double)warp->t[k] / (double)((int64_t)1 << warp->t_shift[k]));
    }
    for (int i = 0; i < count; i += 4) {
        const I32x4 given = load32(nearness + i);
        F64x2 point[3][2], w[2];
        for (int half = 0; half < 2; half++) {
            const F64x2 q = half ? high_to_f64(given) : low_to_f64(given);
            F64x2 sum[3];
            for (int k = 0; k < 3; k++) {
                sum[k] = ray[k] + floor_f64(t[k] * q);
                ray[k] += step[k];
            }
            w[half] = clip_f64(floor_f64(sum[2] * (1.0 / WARP_ONE)), splat_f64(MIN_DIVISOR - 1),
                               splat_f64(MAX_DIVISOR + 1));
            point[0][half] = quotient(sum[0], w[half], MAX_WARP_POSITION);
            point[1][half] = quotient(sum[1], w[half], MAX_WARP_POSITION);
            point[2][half] = quotient(q * (double)(1 << DIVISOR_BITS), w[half], MAX_MAP_NEARNESS);
        }
        const I32x4 divisor = truncate_f64(w[0], w[1]);
        const I32x4 valid = (given >= 0) & (divisor >= MIN_DIVISOR) & (divisor <= MAX_DIVISOR);
        store32(landed[0] + i, truncate_f64(point[0][0], point[0][1]) & valid);
        store32(landed[1] + i, truncate_f64(point[1][0], point[1][1]) & valid);
        store32(landed[2] + i,
                select32(valid, truncate_f64(point[2][0], point[2][1]), splat32(NO_NEARNESS)));
    }
}

/* The eight columns under one sample, filtered down. */
ALWAYS_INLINE I16x8 fetch_columns(const uint16_t *corner, ptrdiff_t stride, int phase, int shift) {
    const I32x4 taps = load32(mvd_luma_taps[phase]);
    WideSums sums = start_sums(shift);
    for (int k = 0; k < 4; k++, corner += 2 * stride)
        sums = add_taps(sums, pair_rows(load16(corner), load16(corner + stride)),
                        (I16x8)splat32(taps[k]));
    return narrow_sums(sums, shift);
}

ALWAYS_INLINE I32x4 clipped_position(const int32_t *positions, int size) {
    const I32x4 rounded = round32(load32(positions), WARP_BITS - WARP_PHASE_BITS);
    return min32(max32(rounded, splat32(0)), splat32((size - 1) * WARP_PHASES));
}

static void KERNEL(warp_fetch_row)(uint16_t *target, const FetchSource *source, const int32_t *x,
                                   const int32_t *y, int count) {
    const FetchSource plane = *source;
    const int shift = plane.bit_depth + TAP_BITS - INTERMEDIATE_BITS;
    const uint16_t *corner = plane.data - 3 * plane.stride - 3;
    for (int i = 0; i < count; i += 4) {
        const I32x4 at_x = clipped_position(x + i, plane.width);
        const I32x4 at_y = clipped_position(y + i, plane.height);
        const I32x4 offsets =
            (at_x >> WARP_PHASE_BITS) + (at_y >> WARP_PHASE_BITS) * (int32_t)plane.stride;
        const I32x4 across = at_x & (WARP_PHASES - 1), down = at_y & (WARP_PHASES - 1);
        /* Between rectified cameras samples land on whole rows, where the first pass only scales.
         */
        const bool level = !any16((I16x8)(down > 0));
        I32x4 sums[4];
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            const I16x8 columns =
                level ? load16(corner + offsets[k] + 3 * plane.stride) << (TAP_BITS - shift)
                      : fetch_columns(corner + offsets[k], plane.stride, down[k], shift);
            sums[k] = dot_add(splat32(0), columns, load16(mvd_luma_taps[across[k]]));
        }
        const I32x4 total = round32(totals32(sums), 2 * TAP_BITS - shift);
        store_half(target + i, clip_samples(pack16(total, total), plane.bit_depth));
    }
}

/* Keeps the lowest radius + 1 values in order; the last of them is the median. */
ALWAYS_INLINE void median_of(int32_t *out, const int32_t *const *lines, int count, int radius) {
    for (int i = 0; i < count; i += 4) {
        I32x4 lowest[MAX_MEDIAN_RADIUS + 1];
#pragma GCC unroll 15
        for (int n = 0; n <= 2 * radius; n++) {
            I32x4 value = load32(lines[n] + i);
#pragma GCC unroll 8
            for (int k = 0; k < imin(n, radius + 1); k++) {
                const I32x4 higher = max32(lowest[k], value);
                lowest[k] = min32(lowest[k], value);
                value = higher;
            }
            if (n <= radius)
                lowest[n] = value;
        }
        store32(out + i, lowest[radius]);
    }
}

static void KERNEL(nearness_median)(int32_t *out, const int32_t *const *lines, int count,
                                    int radius, int32_t tolerance) {
    (void)tolerance;
    BY_RADIUS(radius, median_of, out, lines, count);
}

static void KERNEL(nearness_close_cracks)(int32_t *out, const int32_t *const *lines, int count,
                                          int radius, int32_t tolerance) {
    const int32_t *before = lines[0], *middle = lines[1], *after = lines[2];
    (void)radius;
    for (int i = 0; i < count; i += 4) {
        const I32x4 a = load32(before + i), centre = load32(middle + i), b = load32(after + i);
        const I32x4 further = min32(a, b), gap = abs32(a - b);
        const I32x4 between = further + (gap >> 1 & ~(gap > further >> DEPTH_EDGE_SHIFT));
        const I32x4 sunken = (centre < 0) | (further - centre > tolerance);
        store32(out + i, select32(sunken & ~(further < 0), between, centre));
    }
}

static void KERNEL(nearness_smooth)(int32_t *out, const int32_t *const *lines, int count,
                                    int radius, int32_t tolerance) {
    (void)radius;
    for (int i = 0; i < count; i += 4) {
        const I32x4 centre = load32(lines[SMOOTH_RADIUS] + i);
        I32x4 sums[2] = {0}; /* of the ends, and of the rest */
#pragma GCC unroll 9
        for (int k = 0; k <= 2 * SMOOTH_RADIUS; k++) {
            const I32x4 difference = load32(lines[k] + i) - centre;
            if (k != SMOOTH_RADIUS)
                sums[k % (2 * SMOOTH_RADIUS) != 0] += difference & ~(abs32(difference) > tolerance);
        }
        store32(out + i, centre + round32(sums[0] + sums[1] * 2, ilog2(4 * SMOOTH_RADIUS)));
    }
}

void mvd_geometry_dsp_init_v128(GeometryDsp *dsp) {
    *dsp = (GeometryDsp){KERNEL(warp_project_row), KERNEL(warp_fetch_row),
                         KERNEL(nearness_median),  KERNEL(nearness_close_cracks),
                         KERNEL(nearness_smooth),  dsp->land_rays};
}
