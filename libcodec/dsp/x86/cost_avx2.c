/* AVX2 kernels for block distortion: SAD, SATD, SSE and their relatives. */
#include "libcodec/dsp/cost_dsp.h"
#include "libcodec/dsp/x86/narrow.h"
#include "libcodec/dsp/x86/vectors.h"

#define DIFFERENCE(lanes)                                                                          \
    _mm256_sub_epi16(load_rows(lanes, a + y * a_stride + x, a_stride),                             \
                     load_rows(lanes, b + y * b_stride + x, b_stride))

ALWAYS_INLINE uint32_t sad_as(int lanes, const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                              ptrdiff_t b_stride, int width, int height, bool without_mean) {
    V256 sums = _mm256_setzero_si256(), mean = sums;
    if (without_mean) {
        EACH_VECTOR(lanes, width, height) {
            mean = accumulate(mean, DIFFERENCE(lanes));
        }
        mean = splat16(round_shift(total32(mean), ilog2(width * height)));
    }
    EACH_VECTOR(lanes, width, height) {
        sums = accumulate(sums, _mm256_abs_epi16(_mm256_sub_epi16(DIFFERENCE(lanes), mean)));
    }
    return total32(sums);
}

uint32_t mvd_sad_avx2(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                      int width, int height) {
    return BY_WIDTH(width, sad_as, a, a_stride, b, b_stride, width, height, false);
}

uint32_t mvd_sad_without_mean_avx2(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                                   ptrdiff_t b_stride, int width, int height) {
    return BY_WIDTH(width, sad_as, a, a_stride, b, b_stride, width, height, true);
}

ALWAYS_INLINE V256 scaled_difference(V256 a, V256 b, int shift) {
    return shift ? _mm256_sub_epi16(_mm256_srli_epi16(a, shift), _mm256_srli_epi16(b, shift))
                 : _mm256_sub_epi16(a, b);
}

ALWAYS_INLINE void butterflies(V256 r[8], int span) {
    for (int i = 0; i < 8; i++) {
        if (!(i & span)) {
            const V256 difference = _mm256_sub_epi16(r[i], r[i + span]);
            r[i] = _mm256_add_epi16(r[i], r[i + span]);
            r[i + span] = difference;
        }
    }
}

/* Two tiles, the second `a_next` and `b_next` further on. The last stage is |p + q| + |p - q| =
 * 2 max(|p|, |q|), so this gives half of the sum and stays within 16 bits. */
ALWAYS_INLINE V256 hadamard8(V256 sums, int lanes, const uint16_t *a, ptrdiff_t a_stride,
                             ptrdiff_t a_next, const uint16_t *b, ptrdiff_t b_stride,
                             ptrdiff_t b_next, int shift) {
    V256 r[8];
    for (int i = 0; i < 8; i++)
        r[i] = scaled_difference(load_rows(lanes, a + i * a_stride, a_next),
                                 load_rows(lanes, b + i * b_stride, b_next), shift);
    butterflies(r, 1);
    butterflies(r, 2);
    butterflies(r, 4);
    transpose8(r);
    butterflies(r, 1);
    butterflies(r, 2);
    for (int i = 0; i < 4; i++)
        sums =
            accumulate(sums, _mm256_max_epi16(_mm256_abs_epi16(r[i]), _mm256_abs_epi16(r[i + 4])));
    return sums;
}

ALWAYS_INLINE V256 hadamard4(V256 v) {
    const V256 by_one = _mm256_set1_epi32((int32_t)0xffff0001),
               by_two = _mm256_set1_epi64x((int64_t)0xffffffff00010001);
    v = _mm256_add_epi16(_mm256_sign_epi16(v, by_one),
                         _mm256_shufflehi_epi16(_mm256_shufflelo_epi16(v, 0xb1), 0xb1));
    v = _mm256_add_epi16(_mm256_sign_epi16(v, by_two), _mm256_shuffle_epi32(v, 0xb1));
    v = _mm256_add_epi16(_mm256_sign_epi16(v, _mm256_unpacklo_epi64(splat16(1), splat16(-1))),
                         _mm256_shuffle_epi32(v, 0x4e));
    v = _mm256_abs_epi16(v);
    return _mm256_max_epi16(v, _mm256_permute4x64_epi64(v, 0x4e));
}

ALWAYS_INLINE uint32_t satd_as(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                               ptrdiff_t b_stride, int width, int height, int shift) {
    V256 sums = _mm256_setzero_si256();
    if (width == 4 || height == 4) {
        for (ptrdiff_t y = 0; y < height; y += 4)
            for (ptrdiff_t x = 0; x < width; x += 4)
                sums = accumulate(sums, hadamard4(scaled_difference(
                                            load_rows(4, a + y * a_stride + x, a_stride),
                                            load_rows(4, b + y * b_stride + x, b_stride), shift)));
        return (uint32_t)total32(sums) / 2 << shift;
    }
    if (width == 8) {
        const int next = height > 8 ? 8 : 0;
        for (ptrdiff_t y = 0; y < height; y += 16)
            sums = hadamard8(sums, 8, a + y * a_stride, a_stride, next * a_stride, b + y * b_stride,
                             b_stride, next * b_stride, shift);
        return (uint32_t)total32(sums) >> (next ? 1 : 2) << shift;
    }
    for (ptrdiff_t y = 0; y < height; y += 8)
        for (ptrdiff_t x = 0; x < width; x += 16)
            sums = hadamard8(sums, 16, a + y * a_stride + x, a_stride, 0, b + y * b_stride + x,
                             b_stride, 0, shift);
    return (uint32_t)total32(sums) / 2 << shift;
}

uint32_t mvd_satd_avx2(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                       int width, int height, int bit_depth) {
    return bit_depth == 10 ? satd_as(a, a_stride, b, b_stride, width, height, 0)
                           : satd_as(a, a_stride, b, b_stride, width, height, bit_depth - 10);
}

/* Sixteen rows of 64 fit in unsigned 32-bit lanes. */
ALWAYS_INLINE uint64_t sse_as(int lanes, const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                              ptrdiff_t b_stride, int width, int height) {
    V256 total = _mm256_setzero_si256();
    for (int top = 0; top < height;
         top += 16, a += 16 * a_stride * (top < height), b += 16 * b_stride * (top < height)) {
        V256 sums = _mm256_setzero_si256();
        EACH_VECTOR(lanes, width, imin(height, 16)) {
            const V256 difference = DIFFERENCE(lanes);
            sums = _mm256_add_epi32(sums, _mm256_madd_epi16(difference, difference));
        }
        total = _mm256_add_epi64(total, _mm256_add_epi64(_mm256_cvtepu32_epi64(low(sums)),
                                                         _mm256_cvtepu32_epi64(high(sums))));
    }
    const V128 half = _mm_add_epi64(low(total), high(total));
    return _mm_cvtsi128_si64(half) + _mm_extract_epi64(half, 1);
}

uint64_t mvd_sse_avx2(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                      int width, int height) {
    return BY_WIDTH(width, sse_as, a, a_stride, b, b_stride, width, height);
}

ALWAYS_INLINE void subtract_as(int lanes, int16_t *residual, const uint16_t *a, ptrdiff_t a_stride,
                               const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    EACH_VECTOR(lanes, width, height) {
        store256(residual + y * width + x, DIFFERENCE(lanes));
    }
}

static void subtract_block_avx2(int16_t *residual, const uint16_t *a, ptrdiff_t a_stride,
                                const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    BY_WIDTH(width, subtract_as, residual, a, a_stride, b, b_stride, width, height);
}

ALWAYS_INLINE void remainder_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                                ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                                int width, int height, int bit_depth) {
    EACH_VECTOR(lanes, width, height) {
        const V256 value =
            _mm256_add_epi16(load_rows(lanes, a + y * a_stride + x, a_stride), DIFFERENCE(lanes));
        store_rows(lanes, target + y * stride + x, stride, clip_samples(value, bit_depth));
    }
}

static void bipred_remainder_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                                  ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                                  int width, int height, int bit_depth) {
    BY_WIDTH(width, remainder_as, target, stride, a, a_stride, b, b_stride, width, height,
             bit_depth);
}

static void tile_gradient_sums_avx2(int32_t sums[5], const uint16_t *source,
                                    ptrdiff_t source_stride, const uint16_t *p, ptrdiff_t stride,
                                    const bool inner[4]) {
    V256 s[5] = {0};
    for (int y = 0; y < 8; y += 2, p += 2 * stride, source += 2 * source_stride) {
        const V256 row = load_rows(8, p, stride);
        const V256 before = inner[0] ? load_rows(8, p - 8, stride) : _mm256_slli_si256(row, 14);
        const V256 after = inner[1] ? load_rows(8, p + 8, stride) : _mm256_srli_si256(row, 14);
        const V256 gx = difference_across(row, before, after);
        const V256 gy =
            _mm256_sub_epi16(join(high(row), load128(p + (y < 6 || inner[3] ? 2 : 1) * stride)),
                             join(load128(p - (y > 0 || inner[2]) * stride), low(row)));
        const V256 error = _mm256_sub_epi16(load_rows(8, source, source_stride), row);
        const V256 factors[5][2] = {{gx, gx}, {gx, gy}, {gy, gy}, {gx, error}, {gy, error}};
        for (int k = 0; k < 5; k++)
            s[k] = _mm256_add_epi32(s[k], _mm256_madd_epi16(factors[k][0], factors[k][1]));
    }
    const V256 four =
        _mm256_hadd_epi32(_mm256_hadd_epi32(s[0], s[1]), _mm256_hadd_epi32(s[2], s[3]));
    store128(sums, _mm_add_epi32(low(four), high(four)));
    sums[4] = total32(s[4]);
}

static void gradient_sums_avx2(int32_t (*sums)[5], const uint16_t *source, ptrdiff_t source_stride,
                               const uint16_t *prediction, ptrdiff_t stride, int width,
                               int height) {
    for (int y = 0; y < height; y += 8)
        for (int x = 0; x < width; x += 8)
            tile_gradient_sums_avx2(*sums++, source + y * source_stride + x, source_stride,
                                    prediction + y * stride + x, stride,
                                    (const bool[]){x > 0, x + 8 < width, y > 0, y + 8 < height});
}

ALWAYS_INLINE V256 column_errors(int lanes, const uint16_t *a, ptrdiff_t a_stride,
                                 const uint16_t *b, ptrdiff_t b_stride, int rows) {
    V256 sums = _mm256_setzero_si256();
    for (int y = 0; y < rows; y++, a += a_stride, b += b_stride)
        sums = _mm256_add_epi16(sums, _mm256_abs_epi16(_mm256_sub_epi16(load_rows(lanes, a, 0),
                                                                        load_rows(lanes, b, 0))));
    return sums;
}

ALWAYS_INLINE V256 add_neighbours(V256 first, V256 second) {
    return _mm256_permute4x64_epi64(_mm256_hadd_epi32(first, second), 0xd8);
}

ALWAYS_INLINE V256 error_row(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                             ptrdiff_t b_stride, int width, int rows) {
    if (width == 4) {
        const V128 sums = low(column_errors(4, a, a_stride, b, b_stride, rows));
        return _mm256_cvtepu16_epi32(_mm_unpacklo_epi16(sums, sums));
    }
    if (width == 8)
        return _mm256_cvtepu16_epi32(low(column_errors(8, a, a_stride, b, b_stride, rows)));
    V256 pairs[4] = {0};
    for (ptrdiff_t i = 0; i < width / 16; i++)
        pairs[i] = _mm256_madd_epi16(
            column_errors(16, a + 16 * i, a_stride, b + 16 * i, b_stride, rows), splat16(1));
    if (width == 16)
        return pairs[0];
    const V256 first = add_neighbours(pairs[0], pairs[1]);
    return width == 32 ? first : add_neighbours(first, add_neighbours(pairs[2], pairs[3]));
}

static void sad_map_avx2(uint32_t map[8][8], const uint16_t *a, ptrdiff_t a_stride,
                         const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    for (int row = 0; row < 8; row++) {
        const int y = row * height / 8;
        store256(map[row], error_row(a + y * a_stride, a_stride, b + y * b_stride, b_stride, width,
                                     imax(height / 8, 1)));
    }
}

void mvd_cost_dsp_init_avx2(CostDsp *dsp) {
    *dsp =
        (CostDsp){mvd_sad_avx2,        mvd_sad_without_mean_avx2, mvd_satd_avx2,      mvd_sse_avx2,
                  subtract_block_avx2, bipred_remainder_avx2,     gradient_sums_avx2, sad_map_avx2};
}
