/* AVX2 kernels for 3D warping and the filters of nearness maps. */
#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/dsp/taps.h"
#include "libcodec/dsp/x86/vectors.h"

ALWAYS_INLINE V256 splat32(int32_t value) {
    return _mm256_set1_epi32(value);
}

ALWAYS_INLINE V128 quotient(__m256d dividend, __m256d divisor, int limit, __m256d valid,
                            int otherwise) {
    const __m256d exact = _mm256_div_pd(dividend, divisor);
    const __m256d clipped =
        _mm256_min_pd(_mm256_max_pd(exact, _mm256_set1_pd(-limit)), _mm256_set1_pd(limit));
    return _mm256_cvttpd_epi32(_mm256_blendv_pd(_mm256_set1_pd(otherwise), clipped, valid));
}

/* Between rectified cameras the divisor is 1, so a point keeps its nearness, and all points of a
 * row land in one row. */
static bool is_rectified(const Warp *warp) {
    return !warp->t[1] && !warp->t[2] && !warp->h[1][0] && !warp->h[2][0] && !warp->h[2][1] &&
           warp->h[2][2] >> WARP_BITS == 1 << DIVISOR_BITS;
}

ALWAYS_INLINE void project_rectified(int32_t *const landed[3], const Warp *warp, int x, int y,
                                     const int32_t *nearness, int count) {
    const int64_t *h = warp->h[0], first = h[0] * x + h[1] * y + h[2];
    const V256 row =
        splat32((int32_t)clip64((warp->h[1][1] * y + warp->h[1][2]) / (1 << DIVISOR_BITS),
                                -MAX_WARP_POSITION, MAX_WARP_POSITION));
    const __m256d step = _mm256_set1_pd((double)(4 * h[0])),
                  t = _mm256_set1_pd((double)warp->t[0] / (double)((int64_t)1 << warp->t_shift[0]));
    __m256d ray = _mm256_setr_pd((double)first, (double)(first + h[0]), (double)(first + 2 * h[0]),
                                 (double)(first + 3 * h[0]));
    for (int i = 0; i < count; i += 8) {
        const V256 q = load256(nearness + i), hole = _mm256_srai_epi32(q, 31);
        V128 columns[2];
        for (int half = 0; half < 2; half++, ray = _mm256_add_pd(ray, step)) {
            const __m256d moved = _mm256_mul_pd(t, _mm256_cvtepi32_pd(half ? high(q) : low(q)));
            const __m256d exact = _mm256_mul_pd(_mm256_add_pd(ray, _mm256_floor_pd(moved)),
                                                _mm256_set1_pd(1.0 / (1 << DIVISOR_BITS)));
            columns[half] = _mm256_cvttpd_epi32(
                _mm256_min_pd(_mm256_max_pd(exact, _mm256_set1_pd(-MAX_WARP_POSITION)),
                              _mm256_set1_pd(MAX_WARP_POSITION)));
        }
        store256(landed[0] + i, _mm256_andnot_si256(hole, join(columns[0], columns[1])));
        store256(landed[1] + i, _mm256_andnot_si256(hole, row));
        store256(landed[2] + i,
                 _mm256_or_si256(hole, _mm256_min_epi32(q, splat32(MAX_MAP_NEARNESS))));
    }
}

/* Doubles serve as 53-bit integers. The limits in warp_point.h keep every product exact, and a sum
 * that is not exact is so large that its quotient is clipped. Below 2^53, a rounded quotient
 * truncates to the same integer as the true one. */
static void warp_project_row_avx2(int32_t *const landed[3], const Warp *warp, int x, int y,
                                  const int32_t *nearness, int count) {
    if (is_rectified(warp)) {
        project_rectified(landed, warp, x, y, nearness, count);
        return;
    }
    __m256d ray[3], step[3], t[3];
    for (int k = 0; k < 3; k++) {
        const int64_t *h = warp->h[k], first = h[0] * x + h[1] * y + h[2];
        ray[k] = _mm256_setr_pd((double)first, (double)(first + h[0]), (double)(first + 2 * h[0]),
                                (double)(first + 3 * h[0]));
        step[k] = _mm256_set1_pd((double)(4 * h[0]));
        t[k] = _mm256_set1_pd((double)warp->t[k] / (double)((int64_t)1 << warp->t_shift[k]));
    }
    for (int i = 0; i < count; i += 4) {
        const __m256d q = _mm256_cvtepi32_pd(load128(nearness + i));
        __m256d sum[3];
        for (int k = 0; k < 3; k++) {
            sum[k] = _mm256_add_pd(ray[k], _mm256_floor_pd(_mm256_mul_pd(t[k], q)));
            ray[k] = _mm256_add_pd(ray[k], step[k]);
        }
        const __m256d w = _mm256_floor_pd(_mm256_mul_pd(sum[2], _mm256_set1_pd(1.0 / WARP_ONE)));
        const __m256d valid =
            _mm256_and_pd(_mm256_cmp_pd(q, _mm256_setzero_pd(), _CMP_GE_OQ),
                          _mm256_and_pd(_mm256_cmp_pd(w, _mm256_set1_pd(MIN_DIVISOR), _CMP_GE_OQ),
                                        _mm256_cmp_pd(w, _mm256_set1_pd(MAX_DIVISOR), _CMP_LE_OQ)));
        store128(landed[0] + i, quotient(sum[0], w, MAX_WARP_POSITION, valid, 0));
        store128(landed[1] + i, quotient(sum[1], w, MAX_WARP_POSITION, valid, 0));
        store128(landed[2] + i, quotient(_mm256_mul_pd(q, _mm256_set1_pd(1 << DIVISOR_BITS)), w,
                                         MAX_MAP_NEARNESS, valid, NO_NEARNESS));
    }
}

ALWAYS_INLINE V256 taps_of(const int32_t *phases) {
    return join(load128(mvd_luma_taps[phases[0]]), load128(mvd_luma_taps[phases[4]]));
}

/* One sample in each half, as four partial sums. */
ALWAYS_INLINE V256 fetch_two(const uint16_t *corner, ptrdiff_t stride, const int32_t *offsets,
                             const int32_t *across, const int32_t *down, int shift) {
    const uint16_t *a = corner + offsets[0], *b = corner + offsets[4];
    const V256 taps = taps_of(down);
    const V256 pairs[4] = {_mm256_shuffle_epi32(taps, 0x00), _mm256_shuffle_epi32(taps, 0x55),
                           _mm256_shuffle_epi32(taps, 0xaa), _mm256_shuffle_epi32(taps, 0xff)};
    V256 left = splat32(1 << shift >> 1), right = left;
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++, a += 2 * stride, b += 2 * stride) {
        const V256 upper = join(load128(a), load128(b)),
                   lower = join(load128(a + stride), load128(b + stride));
        left = _mm256_add_epi32(left,
                                _mm256_madd_epi16(_mm256_unpacklo_epi16(upper, lower), pairs[k]));
        right = _mm256_add_epi32(right,
                                 _mm256_madd_epi16(_mm256_unpackhi_epi16(upper, lower), pairs[k]));
    }
    const V256 columns = _mm256_packs_epi32(_mm256_srav_epi32(left, splat32(shift)),
                                            _mm256_srav_epi32(right, splat32(shift)));
    return _mm256_madd_epi16(columns, taps_of(across));
}

ALWAYS_INLINE V256 clipped_position(const int32_t *positions, int size) {
    const V256 rounded = round32(load256(positions), WARP_BITS - WARP_PHASE_BITS);
    return _mm256_min_epi32(_mm256_max_epi32(rounded, _mm256_setzero_si256()),
                            splat32((size - 1) * WARP_PHASES));
}

static void warp_fetch_row_avx2(uint16_t *target, const FetchSource *source, const int32_t *x,
                                const int32_t *y, int count) {
    const int shift = source->bit_depth + TAP_BITS - INTERMEDIATE_BITS;
    const ptrdiff_t stride = source->stride;
    const uint16_t *corner = source->data - 3 * stride - 3;
    for (int i = 0; i < count; i += 8) {
        const V256 at_x = clipped_position(x + i, source->width),
                   at_y = clipped_position(y + i, source->height);
        int32_t offsets[8], across[8], down[8];
        store256(offsets,
                 _mm256_add_epi32(_mm256_srli_epi32(at_x, WARP_PHASE_BITS),
                                  _mm256_mullo_epi32(_mm256_srli_epi32(at_y, WARP_PHASE_BITS),
                                                     splat32((int32_t)stride))));
        store256(across, _mm256_and_si256(at_x, splat32(WARP_PHASES - 1)));
        store256(down, _mm256_and_si256(at_y, splat32(WARP_PHASES - 1)));
        V256 sums[4];
        for (int k = 0; k < 4; k++)
            sums[k] = fetch_two(corner, stride, offsets + k, across + k, down + k, shift);
        const V256 total = round32(_mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]),
                                                     _mm256_hadd_epi32(sums[2], sums[3])),
                                   2 * TAP_BITS - shift);
        store128(target + i, _mm_min_epu16(_mm_packus_epi32(low(total), high(total)),
                                           low(splat16((1 << source->bit_depth) - 1))));
    }
}

/* Keeps the lowest radius + 1 values in order; the last of them is the median. */
ALWAYS_INLINE void median_of(int32_t *out, const int32_t *const *lines, int count, int radius) {
    for (int i = 0; i < count; i += 8) {
        V256 lowest[MAX_MEDIAN_RADIUS + 1];
#pragma GCC unroll 15
        for (int n = 0; n <= 2 * radius; n++) {
            V256 value = load256(lines[n] + i);
#pragma GCC unroll 8
            for (int k = 0; k < imin(n, radius + 1); k++) {
                const V256 higher = _mm256_max_epi32(lowest[k], value);
                lowest[k] = _mm256_min_epi32(lowest[k], value);
                value = higher;
            }
            if (n <= radius)
                lowest[n] = value;
        }
        store256(out + i, lowest[radius]);
    }
}

static void nearness_median_avx2(int32_t *out, const int32_t *const *lines, int count, int radius,
                                 int32_t tolerance) {
    (void)tolerance;
    BY_RADIUS(radius, median_of, out, lines, count);
}

static void nearness_close_cracks_avx2(int32_t *out, const int32_t *const *lines, int count,
                                       int radius, int32_t tolerance) {
    const V256 zero = _mm256_setzero_si256();
    (void)radius;
    for (int i = 0; i < count; i += 8) {
        const V256 a = load256(lines[0] + i), centre = load256(lines[1] + i),
                   b = load256(lines[2] + i);
        const V256 further = _mm256_min_epi32(a, b), gap = _mm256_abs_epi32(_mm256_sub_epi32(a, b));
        const V256 edge = _mm256_cmpgt_epi32(gap, _mm256_srai_epi32(further, DEPTH_EDGE_SHIFT));
        const V256 between =
            _mm256_add_epi32(further, _mm256_andnot_si256(edge, _mm256_srai_epi32(gap, 1)));
        const V256 sunken = _mm256_or_si256(
            _mm256_cmpgt_epi32(zero, centre),
            _mm256_cmpgt_epi32(_mm256_sub_epi32(further, centre), splat32(tolerance)));
        store256(out + i, _mm256_blendv_epi8(
                              centre, between,
                              _mm256_andnot_si256(_mm256_cmpgt_epi32(zero, further), sunken)));
    }
}

static void nearness_smooth_avx2(int32_t *out, const int32_t *const *lines, int count, int radius,
                                 int32_t tolerance) {
    (void)radius;
    for (int i = 0; i < count; i += 8) {
        const V256 centre = load256(lines[SMOOTH_RADIUS] + i);
        V256 sum = _mm256_setzero_si256();
#pragma GCC unroll 9
        for (int k = 0; k <= 2 * SMOOTH_RADIUS; k++) {
            const V256 difference = _mm256_sub_epi32(load256(lines[k] + i), centre);
            const V256 kept = _mm256_andnot_si256(
                _mm256_cmpgt_epi32(_mm256_abs_epi32(difference), splat32(tolerance)), difference);
            sum =
                _mm256_add_epi32(sum, k % (2 * SMOOTH_RADIUS) ? _mm256_slli_epi32(kept, 1) : kept);
        }
        store256(out + i, _mm256_add_epi32(centre, round32(sum, ilog2(4 * SMOOTH_RADIUS))));
    }
}

void mvd_geometry_dsp_init_avx2(GeometryDsp *dsp) {
    *dsp = (GeometryDsp){warp_project_row_avx2,      warp_fetch_row_avx2,  nearness_median_avx2,
                         nearness_close_cracks_avx2, nearness_smooth_avx2, NULL};
    mvd_lens_dsp_init_avx2(dsp);
}
