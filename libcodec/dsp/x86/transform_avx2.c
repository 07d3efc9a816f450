/* AVX2 kernels for the transforms. */
#include "libcodec/dsp/x86/transform_rows.h"

/* Four rows by 16, 8 or 4 columns of a product. The right factor has its rows interleaved in pairs.
 */
ALWAYS_INLINE void transform_product_as(int lanes, int16_t *output, Factor a, const int16_t *b,
                                        int rows, int pairs, ptrdiff_t columns, int shift) {
    for (ptrdiff_t y = 0; y < rows; y += 4) {
        for (ptrdiff_t x = 0; x < (lanes < 16 ? lanes : columns); x += 16) {
            V256 sums[4][2] = {0};
            for (ptrdiff_t k = 0; k < pairs; k++) {
                const int16_t *right = b + (k * columns + x) * 2;
                for (int i = 0; i < 4; i++) {
                    const V256 left = splat_pair(a.values + (y + i) * a.row + k * a.pair);
                    sums[i][0] = _mm256_add_epi32(
                        sums[i][0],
                        _mm256_madd_epi16(left, lanes == 4
                                                    ? _mm256_broadcastsi128_si256(load128(right))
                                                    : load256(right)));
                    if (lanes == 16)
                        sums[i][1] = _mm256_add_epi32(sums[i][1],
                                                      _mm256_madd_epi16(left, load256(right + 16)));
                }
            }
            for (int i = 0; i < 4; i += 16 / lanes) {
                const V256 first = lanes == 4 ? join(low(sums[0][0]), low(sums[1][0])) : sums[i][0];
                const V256 second = lanes == 4   ? join(low(sums[2][0]), low(sums[3][0]))
                                    : lanes == 8 ? sums[(i + 1) & 3][0]
                                                 : sums[i][1];
                store256(
                    output + (y + i) * columns + x,
                    _mm256_permute4x64_epi64(
                        _mm256_packs_epi32(round32(first, shift), round32(second, shift)), 0xd8));
            }
        }
    }
}

ALWAYS_INLINE void product(int16_t *output, Factor a, const int16_t *b, int rows, int pairs,
                           int columns, int shift) {
    BY_WIDTH(columns, transform_product_as, output, a, b, rows, pairs, columns, shift);
}

void mvd_forward_transform_avx2(const Matrices *matrices, int16_t *coefficients,
                                const int16_t *residual, ptrdiff_t stride, TransformShape shape,
                                int bit_depth) {
    forward_passes(matrices, coefficients, residual, stride, shape, bit_depth);
}

void mvd_inverse_transform_avx2(const Matrices *matrices, int16_t *residual,
                                const int16_t *coefficients, TransformShape shape, int columns,
                                int rows, int bit_depth) {
    inverse_passes(matrices, residual, coefficients, shape, columns, rows, bit_depth);
}

ALWAYS_INLINE void add_as(int lanes, uint16_t *target, ptrdiff_t stride, const int16_t *residual,
                          int width, int height, int weight, int bit_depth) {
    EACH_VECTOR(lanes, width, height) {
        V256 change = _mm256_sign_epi16(
            _mm256_max_epi16(load256(residual + y * width + x), splat16(-INT16_MAX)),
            splat16(weight));
        change = _mm256_srai_epi16(change, weight & 1);
        store_rows(lanes, target + y * stride + x, stride,
                   clip_samples(
                       _mm256_adds_epi16(load_rows(lanes, target + y * stride + x, stride), change),
                       bit_depth));
    }
}

static void add_residual_avx2(uint16_t *target, ptrdiff_t stride, const int16_t *residual,
                              int width, int height, int weight, int bit_depth) {
    BY_WIDTH(width, add_as, target, stride, residual, width, height, weight, bit_depth);
}

static void coefficient_peaks_avx2(uint16_t *peaks, const int16_t *coefficients, int width,
                                   int height) {
    for (int y = 0; y < height; y += 4, coefficients += (ptrdiff_t)4 * width) {
        for (int x = 0; x < width; x += 8) {
            V128 peak = _mm_setzero_si128();
            for (ptrdiff_t i = 0; i < 4; i++)
                peak = _mm_max_epu16(
                    peak, _mm_abs_epi16(width == 4 ? load64(coefficients + i * 4)
                                                   : load128(coefficients + i * width + x)));
            peak = _mm_max_epu16(peak, _mm_srli_epi64(peak, 32));
            peak = _mm_max_epu16(peak, _mm_srli_epi64(peak, 16));
            *peaks++ = (uint16_t)_mm_extract_epi16(peak, 0);
            if (width > 4)
                *peaks++ = (uint16_t)_mm_extract_epi16(peak, 4);
        }
    }
}

static void lfnst_multiply_avx2(int16_t *output, const int16_t *input, const int8_t *matrix,
                                int inputs) {
    for (ptrdiff_t row = 0; row < 16; row += 4) {
        V256 s[4] = {0};
        for (int k = 0; k < inputs; k += 16)
            for (int i = 0; i < 4; i++)
                s[i] = _mm256_add_epi32(
                    s[i], _mm256_madd_epi16(
                              load256(input + k),
                              _mm256_cvtepi8_epi16(load128(matrix + (row + i) * inputs + k))));
        const V256 four =
            _mm256_hadd_epi32(_mm256_hadd_epi32(s[0], s[1]), _mm256_hadd_epi32(s[2], s[3]));
        const V128 sums = _mm_srai_epi32(
            _mm_add_epi32(_mm_add_epi32(low(four), high(four)), _mm_set1_epi32(64)), 7);
        store64(output + row, _mm_packs_epi32(sums, sums));
    }
}

void mvd_transform_dsp_init_avx2(TransformDsp *dsp) {
    dsp->forward = mvd_forward_transform_avx2;
    dsp->inverse = mvd_inverse_transform_avx2;
    dsp->add = add_residual_avx2;
    dsp->group_peaks = coefficient_peaks_avx2;
    dsp->multiply = lfnst_multiply_avx2;
}
