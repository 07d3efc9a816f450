#include <stdalign.h>

#include "libcodec/dsp/transform.h"
#include "libcodec/dsp/x86/vectors.h"

/* The left factor of a product: the pair k, k + 1 of row i is at i * row + k / 2 * pair. */
typedef struct Factor {
    const int16_t *values;
    ptrdiff_t row, pair;
} Factor;

/* Four rows by 16, 8 or 4 columns of a product. The right factor has its rows interleaved in pairs. */
ALWAYS_INLINE void product_as(int lanes, int16_t *output, Factor a, const int16_t *b, int rows, int pairs, ptrdiff_t columns, int shift) {
    for (ptrdiff_t y = 0; y < rows; y += 4) {
        for (ptrdiff_t x = 0; x < (lanes < 16 ? lanes : columns); x += 16) {
            V256 sums[4][2] = {0};
            for (ptrdiff_t k = 0; k < pairs; k++) {
                const int16_t *right = b + (k * columns + x) * 2;
                for (int i = 0; i < 4; i++) {
                    const V256 left = splat_pair(a.values + (y + i) * a.row + k * a.pair);
                    sums[i][0] = _mm256_add_epi32(sums[i][0], _mm256_madd_epi16(left, lanes == 4 ? _mm256_broadcastsi128_si256(load128(right)) : load256(right)));
                    if (lanes == 16)
                        sums[i][1] = _mm256_add_epi32(sums[i][1], _mm256_madd_epi16(left, load256(right + 16)));
                }
            }
            for (int i = 0; i < 4; i += 16 / lanes) {
                const V256 first = lanes == 4 ? join(low(sums[0][0]), low(sums[1][0])) : sums[i][0];
                const V256 second = lanes == 4 ? join(low(sums[2][0]), low(sums[3][0])) : lanes == 8 ? sums[(i + 1) & 3][0] : sums[i][1];
                store256(output + (y + i) * columns + x, _mm256_permute4x64_epi64(_mm256_packs_epi32(round32(first, shift), round32(second, shift)), 0xd8));
            }
        }
    }
}

static void product(int16_t *output, Factor a, const int16_t *b, int rows, int pairs, int columns, int shift) {
    BY_WIDTH(columns, product_as, output, a, b, rows, pairs, columns, shift);
}

static void interleave(int16_t *output, const int16_t *input, ptrdiff_t stride, int width, int pairs) {
    for (int k = 0; k < pairs; k++, input += 2 * stride) {
        if (width == 4) {
            store128(output, _mm_unpacklo_epi16(load64(input), load64(input + stride)));
            output += 8;
        }
        for (int x = 0; x + 8 <= width; x += 8, output += 16) {
            const V128 a = load128(input + x), b = load128(input + stride + x);
            store256(output, join(_mm_unpacklo_epi16(a, b), _mm_unpackhi_epi16(a, b)));
        }
    }
}

static void forward(const Matrices *matrices, int16_t *coefficients, const int16_t *residual, ptrdiff_t stride, TransformShape shape, int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height, rows = imin(height, MAX_CODED_SIDE);
    alignas(32) int16_t pairs[64 * 64], middle[MAX_CODED_SIDE * 64];
    interleave(pairs, residual, stride, width, height / 2);
    product(middle, (Factor){matrices->forward + matrices->start[shape.vertical][shape.log2_height], 2, (ptrdiff_t)2 * rows}, pairs, rows, height / 2, width, shape.log2_height + MATRIX_BITS + bit_depth - 15);
    product(coefficients, (Factor){middle, width, 2}, matrices->forward + matrices->start[shape.horizontal][shape.log2_width], rows, width / 2, imin(width, MAX_CODED_SIDE), shape.log2_width + MATRIX_BITS);
}

static void inverse(const Matrices *matrices, int16_t *residual, const int16_t *coefficients, TransformShape shape, int columns, int rows, int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height;
    alignas(32) int16_t pairs[MAX_CODED_SIDE * 64], middle[MAX_CODED_SIDE * 64];
    product(middle, (Factor){coefficients, imin(width, MAX_CODED_SIDE), 2}, matrices->inverse + matrices->start[shape.horizontal][shape.log2_width], rows, (columns + 1) / 2, width, MATRIX_BITS + 1);
    interleave(pairs, middle, width, width, (rows + 1) / 2);
    product(residual, (Factor){matrices->inverse + matrices->start[shape.vertical][shape.log2_height], 2, (ptrdiff_t)2 * height}, pairs, height, (rows + 1) / 2, width, MATRIX_BITS + 14 - bit_depth);
}

ALWAYS_INLINE void add_as(int lanes, uint16_t *target, ptrdiff_t stride, const int16_t *residual, int width, int height, int weight, int bit_depth) {
    EACH_VECTOR(lanes, width, height) {
        V256 change = _mm256_sign_epi16(_mm256_max_epi16(load256(residual + y * width + x), splat16(-INT16_MAX)), splat16(weight));
        change = _mm256_srai_epi16(change, weight & 1);
        store_rows(lanes, target + y * stride + x, stride, clip_samples(_mm256_adds_epi16(load_rows(lanes, target + y * stride + x, stride), change), bit_depth));
    }
}

static void add(uint16_t *target, ptrdiff_t stride, const int16_t *residual, int width, int height, int weight, int bit_depth) {
    BY_WIDTH(width, add_as, target, stride, residual, width, height, weight, bit_depth);
}

static void survey(uint16_t *peaks, const int16_t *coefficients, int width, int height) {
    for (int y = 0; y < height; y += 4, coefficients += (ptrdiff_t)4 * width) {
        for (int x = 0; x < width; x += 8) {
            V128 peak = _mm_setzero_si128();
            for (ptrdiff_t i = 0; i < 4; i++)
                peak = _mm_max_epu16(peak, _mm_abs_epi16(width == 4 ? load64(coefficients + i * 4) : load128(coefficients + i * width + x)));
            peak = _mm_max_epu16(peak, _mm_srli_epi64(peak, 32));
            peak = _mm_max_epu16(peak, _mm_srli_epi64(peak, 16));
            *peaks++ = (uint16_t)_mm_extract_epi16(peak, 0);
            if (width > 4)
                *peaks++ = (uint16_t)_mm_extract_epi16(peak, 4);
        }
    }
}

static void multiply(int16_t *output, const int16_t *input, const int16_t *matrix, int outputs, int inputs) {
    for (ptrdiff_t row = 0; row < outputs; row += 4) {
        V256 s[4] = {0};
        for (int k = 0; k < inputs; k += 16)
            for (int i = 0; i < 4; i++)
                s[i] = _mm256_add_epi32(s[i], _mm256_madd_epi16(load256(input + k), load256(matrix + (row + i) * inputs + k)));
        const V256 four = _mm256_hadd_epi32(_mm256_hadd_epi32(s[0], s[1]), _mm256_hadd_epi32(s[2], s[3]));
        const V128 sums = _mm_srai_epi32(_mm_add_epi32(_mm_add_epi32(low(four), high(four)), _mm_set1_epi32(64)), 7);
        store64(output + row, _mm_packs_epi32(sums, sums));
    }
}

void mvd_transform_dsp_init_avx2(TransformDsp *dsp) {
    dsp->forward = forward;
    dsp->inverse = inverse;
    dsp->add = add;
    dsp->survey = survey;
    dsp->multiply = multiply;
}
