/* AVX2 kernels for motion compensation. */
#include "libcodec/dsp/inter_setup.h"
#include "libcodec/dsp/x86/narrow.h"
#include "libcodec/dsp/x86/vectors.h"

ALWAYS_INLINE V256 filter_down(int lanes, const void *first, ptrdiff_t stride, bool packed,
                               const V256 *pairs, int taps, int shift) {
    V256 lower = _mm256_setzero_si256(), upper = lower;
    for (int k = 0; k < taps; k += 2) {
        const V256 a = load_rows(packed ? 16 : lanes, (const int16_t *)first + k * stride, stride);
        const V256 b =
            load_rows(packed ? 16 : lanes, (const int16_t *)first + (k + 1) * stride, stride);
        lower =
            _mm256_add_epi32(lower, _mm256_madd_epi16(_mm256_unpacklo_epi16(a, b), pairs[k / 2]));
        upper =
            _mm256_add_epi32(upper, _mm256_madd_epi16(_mm256_unpackhi_epi16(a, b), pairs[k / 2]));
    }
    return _mm256_packs_epi32(round32(lower, shift), round32(upper, shift));
}

ALWAYS_INLINE void prefetch_rows(int lanes, const uint16_t *samples, ptrdiff_t stride) {
    for (int y = 0; y < 16 / lanes; y++)
        prefetch_next_ctu(samples + y * stride);
}

/* Filters a row of 16 across, and pairs its even and its odd results with those of the row above,
 * which `above` holds in the low halves. The second pass then needs no shuffles. */
ALWAYS_INLINE void pair_with_above(V256 paired[2], V256 above[2], const uint16_t *first,
                                   const V256 *across, int taps, int shift) {
    prefetch_next_ctu(first);
    for (int odd = 0; odd < 2; odd++) {
        V256 sum = _mm256_set1_epi32(1 << shift >> 1);
        for (int k = 0; k < taps; k += 2)
            sum = _mm256_add_epi32(sum, _mm256_madd_epi16(load256(first + odd + k), across[k / 2]));
        paired[odd] = _mm256_blend_epi16(above[odd], _mm256_slli_epi32(sum, 16 - shift), 0xaa);
        above[odd] = _mm256_srai_epi32(sum, shift);
    }
}

/* Both passes over a strip of 16 columns. */
ALWAYS_INLINE void filter_strip(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                                ptrdiff_t stride, int height, const V256 *across, const V256 *down,
                                int taps, int bit_depth) {
    const int extra = INTERMEDIATE_BITS - bit_depth, shift = TAP_BITS + extra;
    V256 paired[64 + 7][2], above[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (int y = 0; y < taps - 1; y++, source += stride)
        pair_with_above(paired[y], above, source, across, taps, TAP_BITS - extra);
    for (int y = 0; y < height; y++, source += stride, target += target_stride) {
        V256 sums[2];
        pair_with_above(paired[y + taps - 1], above, source, across, taps, TAP_BITS - extra);
        for (int odd = 0; odd < 2; odd++) {
            sums[odd] = _mm256_set1_epi32(1 << shift >> 1);
            for (int k = 0; k < taps; k += 2)
                sums[odd] = _mm256_add_epi32(
                    sums[odd], _mm256_madd_epi16(paired[y + k + 1][odd], down[k / 2]));
        }
        const V256 row = _mm256_blend_epi16(_mm256_srai_epi32(sums[0], shift),
                                            _mm256_slli_epi32(sums[1], 16 - shift), 0xaa);
        store256(target, clip_samples(row, bit_depth));
    }
}

/* `across` and `down` are NULL at whole positions. */
ALWAYS_INLINE void mc_interpolate_avx2(int lanes, uint16_t *target, ptrdiff_t target_stride,
                                       const uint16_t *source, ptrdiff_t stride, int width,
                                       int height, const int16_t *across, const int16_t *down,
                                       int taps, int bit_depth) {
    const int before = taps / 2 - 1, extra = INTERMEDIATE_BITS - bit_depth;
    V256 h[4], v[4];
    for (int k = 0; k < taps; k += 2) {
        h[k / 2] = across ? splat_pair(across + k) : _mm256_setzero_si256();
        v[k / 2] = down ? splat_pair(down + k) : _mm256_setzero_si256();
    }
    if (across && down && lanes == 16) {
        source -= before * (stride + 1);
        /* The usual depth gets constant shifts, which leaves registers for the taps. */
        for (int x = 0; x < width; x += 16) {
            if (bit_depth == 10)
                filter_strip(target + x, target_stride, source + x, stride, height, h, v, taps, 10);
            else
                filter_strip(target + x, target_stride, source + x, stride, height, h, v, taps,
                             bit_depth);
        }
    } else if (across && down) {
        alignas(32) int16_t middle[(64 + 8) * 8];
        const ptrdiff_t pitch = lanes;
        EACH_VECTOR(lanes, width, height + taps - 1) {
            prefetch_rows(lanes, source + (y - before) * stride, stride);
            store256(middle + y * pitch + x,
                     filter_across(lanes, source + (y - before) * stride + x - before, stride, h,
                                   taps, TAP_BITS - extra));
        }
        EACH_VECTOR(lanes, width, height) {
            store_rows(lanes, target + y * target_stride + x, target_stride,
                       clip_samples(filter_down(lanes, middle + y * pitch + x, pitch, true, v, taps,
                                                TAP_BITS + extra),
                                    bit_depth));
        }
    } else if (across) {
        EACH_VECTOR(lanes, width, height) {
            prefetch_rows(lanes, source + y * stride + x, stride);
            const V256 middle = filter_across(lanes, source + y * stride + x - before, stride, h,
                                              taps, TAP_BITS - extra);
            store_rows(
                lanes, target + y * target_stride + x, target_stride,
                clip_samples(_mm256_mulhrs_epi16(middle, splat16(1 << (15 - extra))), bit_depth));
        }
    } else if (down) {
        EACH_VECTOR(lanes, width, height) {
            prefetch_rows(lanes, source + y * stride + x, stride);
            store_rows(lanes, target + y * target_stride + x, target_stride,
                       clip_samples(filter_down(lanes, source + (y - before) * stride + x, stride,
                                                false, v, taps, TAP_BITS),
                                    bit_depth));
        }
    } else {
        EACH_VECTOR(lanes, width, height) {
            prefetch_rows(lanes, source + y * stride + x, stride);
            store_rows(lanes, target + y * target_stride + x, target_stride,
                       load_rows(lanes, source + y * stride + x, stride));
        }
    }
}

void mvd_mc_luma_avx2(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                      ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                      int bit_depth) {
    const int shift = WARP_PHASE_BITS - LUMA_PHASE_BITS;
    const int16_t *across = phase_x ? mvd_luma_taps[phase_x << shift] : NULL,
                  *down = phase_y ? mvd_luma_taps[phase_y << shift] : NULL;
    BY_WIDTH(width, mc_interpolate_avx2, target, target_stride, source, stride, width, height,
             across, down, 8, bit_depth);
}

void mvd_mc_chroma_avx2(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                        ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                        int bit_depth) {
    const int16_t *across = phase_x ? mvd_chroma_taps[phase_x] : NULL,
                  *down = phase_y ? mvd_chroma_taps[phase_y] : NULL;
    BY_WIDTH(width, mc_interpolate_avx2, target, target_stride, source, stride, width, height,
             across, down, 4, bit_depth);
}

/* Eight outputs, each from its own line and position. */
ALWAYS_INLINE V128 filter_lines(const int16_t *lines, ptrdiff_t stride, int position, int step,
                                int shift) {
    V256 products[4];
    for (int i = 0; i < 4; i++) {
        const int first = position + i * step, second = first + 4 * step;
        const V256 samples = join(load128(lines + i * stride + (first >> SHEAR_BITS) - 3),
                                  load128(lines + (i + 4) * stride + (second >> SHEAR_BITS) - 3));
        products[i] =
            _mm256_madd_epi16(samples, join(load128(warp_taps(first)), load128(warp_taps(second))));
    }
    const V256 sums = round32(_mm256_hadd_epi32(_mm256_hadd_epi32(products[0], products[1]),
                                                _mm256_hadd_epi32(products[2], products[3])),
                              shift);
    return _mm_packs_epi32(low(sums), high(sums));
}

static void mc_affine_avx2(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                           ptrdiff_t stride, int phase_x, int phase_y, const int16_t gradient[4],
                           int bit_depth) {
    const Shears s = decompose_warp(phase_x, phase_y, gradient);
    const int extra = INTERMEDIATE_BITS - bit_depth;
    alignas(32) int16_t columns[8][MAX_WARP_ROWS];
    for (int start = 0; start < s.rows; start += 8) {
        const int row = imin(start, s.rows - 8);
        for (int x = 0; x < 8; x++)
            store128(&columns[x][row],
                     filter_lines((const int16_t *)source + (s.first_row + row) * stride, stride,
                                  s.x + x * s.x_per_column + row * s.x_per_row, s.x_per_row,
                                  TAP_BITS - extra));
    }
    for (int y = 0; y < 8; y++) {
        const V128 row = filter_lines((const int16_t *)columns, MAX_WARP_ROWS,
                                      s.y + y * s.y_per_row, s.y_per_column, TAP_BITS + extra);
        store128(target + y * target_stride,
                 low(clip_samples(_mm256_castsi128_si256(row), bit_depth)));
    }
}

ALWAYS_INLINE void average_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                              ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride, int width,
                              int height) {
    EACH_VECTOR(lanes, width, height) {
        const V256 sum = _mm256_add_epi16(load_rows(lanes, a + y * a_stride + x, a_stride),
                                          load_rows(lanes, b + y * b_stride + x, b_stride));
        store_rows(
            lanes, target + y * stride + x, stride,
            _mm256_srli_epi16(
                _mm256_add_epi16(sum, _mm256_and_si256(_mm256_srli_epi16(sum, 1), splat16(1))), 1));
    }
}

void mvd_mc_average_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *a, ptrdiff_t a_stride,
                         const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    BY_WIDTH(width, average_as, target, stride, a, a_stride, b, b_stride, width, height);
}

ALWAYS_INLINE void blend_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                            ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                            const uint8_t *mask, ptrdiff_t pitch, int width, int height) {
    EACH_VECTOR(lanes, width, height) {
        const uint8_t *m = mask + y * pitch + x;
        const V128 bytes = lanes == 16 ? load128(m)
                           : lanes == 8
                               ? _mm_unpacklo_epi64(load64(m), load64(m + pitch))
                               : _mm_setr_epi32(read32(m), read32(m + pitch), read32(m + 2 * pitch),
                                                read32(m + 3 * pitch));
        const V256 first = load_rows(lanes, a + y * a_stride + x, a_stride);
        const V256 twice = _mm256_slli_epi16(
            _mm256_sub_epi16(first, load_rows(lanes, b + y * b_stride + x, b_stride)), 1);
        store_rows(lanes, target + y * stride + x, stride,
                   _mm256_sub_epi16(first, _mm256_mulhrs_epi16(
                                               twice, _mm256_slli_epi16(_mm256_cvtepu8_epi16(bytes),
                                                                        14 - BLEND_BITS))));
    }
}

static void mc_blend_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *a, ptrdiff_t a_stride,
                          const uint16_t *b, ptrdiff_t b_stride, const uint8_t *mask,
                          ptrdiff_t pitch, int width, int height) {
    BY_WIDTH(width, blend_as, target, stride, a, a_stride, b, b_stride, mask, pitch, width, height);
}

ALWAYS_INLINE void scale_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                            ptrdiff_t a_stride, int width, int height, int gain, int offset,
                            int bit_depth) {
    const V256 factor = _mm256_set1_epi32(gain & 0xffff),
               bias = _mm256_set1_epi32(offset * (1 << GAIN_BITS));
    EACH_VECTOR(lanes, width, height) {
        const V256 v = load_rows(lanes, a + y * a_stride + x, a_stride);
        const V256 lower =
            round32(_mm256_add_epi32(_mm256_madd_epi16(_mm256_unpacklo_epi16(v, v), factor), bias),
                    GAIN_BITS);
        const V256 upper =
            round32(_mm256_add_epi32(_mm256_madd_epi16(_mm256_unpackhi_epi16(v, v), factor), bias),
                    GAIN_BITS);
        store_rows(lanes, target + y * stride + x, stride,
                   clip_samples(_mm256_packs_epi32(lower, upper), bit_depth));
    }
}

static void mc_scale_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *a, ptrdiff_t a_stride,
                          int width, int height, int gain, int offset, int bit_depth) {
    BY_WIDTH(width, scale_as, target, stride, a, a_stride, width, height, gain, offset, bit_depth);
}

/* The flow kernel holds one row in a vector; a row of 8 fills both halves. */
ALWAYS_INLINE V256 flow_row(const uint16_t *block, int width, int y) {
    return width == 16 ? load256(block + (ptrdiff_t)y * 16)
                       : _mm256_broadcastsi128_si256(load128(block + (ptrdiff_t)y * 8));
}

ALWAYS_INLINE V256 flow_across(V256 row, int width) {
    const V256 first = _mm256_slli_si256(row, 14), last = _mm256_srli_si256(row, 14);
    if (width == 8)
        return difference_across(row, first, last);
    return difference_across(row, _mm256_permute2x128_si256(first, row, 0x20),
                             _mm256_permute2x128_si256(row, last, 0x31));
}

ALWAYS_INLINE V128 flow_velocity(__m256d a, __m256d b, __m256d c, __m256d d, __m256d determinant) {
    const __m256d limit = _mm256_set1_pd(FLOW_LIMIT);
    const __m256d ratio = _mm256_div_pd(
        _mm256_mul_pd(_mm256_sub_pd(_mm256_mul_pd(a, b), _mm256_mul_pd(c, d)), limit), determinant);
    return _mm256_cvttpd_epi32(
        _mm256_min_pd(_mm256_max_pd(ratio, _mm256_set1_pd(-FLOW_LIMIT)), limit));
}

/* One row of 4x4 blocks. The result has a pair (vx, vy) for each. */
ALWAYS_INLINE V128 bdof_solve_avx2(V128 sums[FLOW_SIDE][5], int row, int rows, int width) {
    __m256d s[5];
    for (int k = 0; k < 5; k++) {
        const V128 down = _mm_add_epi32(
            _mm_add_epi32(sums[imax(row - 1, 0)][k], sums[imin(row + 1, rows - 1)][k]),
            _mm_slli_epi32(sums[row][k], 1));
        const V128 right =
            width == 16 ? _mm_shuffle_epi32(down, 0xf9) : _mm_shuffle_epi32(down, 0xf5);
        const V128 left =
            width == 16 ? _mm_shuffle_epi32(down, 0x90) : _mm_shuffle_epi32(down, 0xa0);
        const V128 pooled = _mm_srai_epi32(
            _mm_add_epi32(_mm_add_epi32(left, right), _mm_slli_epi32(down, 1)), FLOW_POOL_SHIFT);
        s[k] = _mm256_cvtepi32_pd(
            _mm_add_epi32(pooled, _mm_set1_epi32(k == 0 || k == 2 ? FLOW_DAMPING : 0)));
    }
    const __m256d determinant = _mm256_sub_pd(_mm256_mul_pd(s[0], s[2]), _mm256_mul_pd(s[1], s[1]));
    return _mm_blend_epi16(flow_velocity(s[2], s[3], s[1], s[4], determinant),
                           _mm_slli_epi32(flow_velocity(s[0], s[4], s[1], s[3], determinant), 16),
                           0xaa);
}

ALWAYS_INLINE void flow_as(int width, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                           const uint16_t *b, int height, int bit_depth) {
    const int shift = bit_depth - 10;
    V256 total[16], gap[16];
    V128 sums[FLOW_SIDE][5];
    for (int y = 0; y < height; y++) {
        total[y] = _mm256_add_epi16(flow_row(a, width, y), flow_row(b, width, y));
        gap[y] = _mm256_sub_epi16(flow_row(a, width, y), flow_row(b, width, y));
    }
    for (int top = 0; top < height; top += 4) {
        V256 s[5] = {0};
        for (int y = top; y < top + 4; y++) {
            const V256 gx = _mm256_srai_epi16(flow_across(total[y], width), shift + 1);
            const V256 gy = _mm256_srai_epi16(
                _mm256_sub_epi16(total[imin(y + 1, height - 1)], total[imax(y - 1, 0)]), shift + 1);
            const V256 d =
                _mm256_srai_epi16(_mm256_sub_epi16(_mm256_setzero_si256(), gap[y]), shift);
            const V256 factors[5][2] = {{gx, gx}, {gx, gy}, {gy, gy}, {gx, d}, {gy, d}};
            for (int k = 0; k < 5; k++)
                s[k] = _mm256_add_epi32(s[k], _mm256_madd_epi16(factors[k][0], factors[k][1]));
        }
        for (int k = 0; k < 5; k++)
            sums[top / 4][k] = _mm_hadd_epi32(low(s[k]), high(s[k]));
    }
    for (int top = 0; top < height; top += 4) {
        const V256 velocities =
            _mm256_castsi128_si256(bdof_solve_avx2(sums, top / 4, height / 4, width));
        const V256 first =
            _mm256_permutevar8x32_epi32(velocities, _mm256_setr_epi32(0, 0, 0, 0, 2, 2, 2, 2));
        const V256 second =
            _mm256_permutevar8x32_epi32(velocities, _mm256_setr_epi32(1, 1, 1, 1, 3, 3, 3, 3));
        for (int y = top; y < top + 4; y++) {
            const V256 gx = flow_across(gap[y], width),
                       gy = _mm256_sub_epi16(gap[imin(y + 1, height - 1)], gap[imax(y - 1, 0)]);
            const V256 correction = _mm256_packs_epi32(
                _mm256_srai_epi32(_mm256_madd_epi16(_mm256_unpacklo_epi16(gx, gy), first),
                                  FLOW_BITS),
                _mm256_srai_epi32(_mm256_madd_epi16(_mm256_unpackhi_epi16(gx, gy), second),
                                  FLOW_BITS));
            const V256 sum = _mm256_adds_epi16(
                _mm256_add_epi16(_mm256_slli_epi16(total[y], 1), splat16(2)), correction);
            const V256 result = clip_samples(_mm256_srai_epi16(sum, 2), bit_depth);
            if (width == 16)
                store256(target + y * stride, result);
            else
                store128(target + y * stride, low(result));
        }
    }
}

static void bdof_average_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                              const uint16_t *b, int width, int height, int bit_depth) {
    if (width == 16)
        flow_as(16, target, stride, a, b, height, bit_depth);
    else
        flow_as(8, target, stride, a, b, height, bit_depth);
}

void mvd_inter_dsp_init_avx2(InterDsp *dsp) {
    *dsp = (InterDsp){mvd_mc_luma_avx2, mvd_mc_chroma_avx2, mc_affine_avx2,   mvd_mc_average_avx2,
                      mc_blend_avx2,    mc_scale_avx2,      bdof_average_avx2};
}
