/* 128-bit kernels for the transforms. */
#include "libcodec/dsp/transform_passes.h"
#include "libcodec/dsp/v128/v128_blocks.h"

ALWAYS_INLINE void interleave(int16_t *output, const int16_t *input, ptrdiff_t stride, int width,
                              int pairs) {
    for (int k = 0; k < pairs; k++, input += 2 * stride) {
        if (width == 4) {
            store16(output, zip_low16(load_half(input), load_half(input + stride)));
            output += 8;
        }
        for (int x = 0; x + 8 <= width; x += 8, output += 16) {
            const I16x8 a = load16(input + x), b = load16(input + stride + x);
            store16(output, zip_low16(a, b));
            store16(output + 8, zip_high16(a, b));
        }
    }
}

/* Four rows of a product that has four columns. */
ALWAYS_INLINE void narrow_product(int16_t *output, Factor a, const int16_t *b, int pairs,
                                  int shift) {
    I32x4 sums[4] = {0};
    for (ptrdiff_t k = 0; k < pairs; k++)
        for (int i = 0; i < 4; i++)
            sums[i] += mul_pairs(splat_pair(a.values + i * a.row + k * a.pair), load16(b + k * 8));
    for (ptrdiff_t i = 0; i < 4; i += 2)
        store16(output + 4 * i, pack16(round32(sums[i], shift), round32(sums[i + 1], shift)));
}

/* Four rows by eight columns of a wider one. */
ALWAYS_INLINE void wide_product(int16_t *output, Factor a, const int16_t *b, int pairs,
                                ptrdiff_t columns, int shift) {
    WideSums sums[4];
    for (int i = 0; i < 4; i++)
        sums[i] = start_sums(shift);
    for (ptrdiff_t k = 0; k < pairs; k++) {
        const RowPair right = load_pair(b + k * columns * 2);
        for (int i = 0; i < 4; i++)
            sums[i] = add_taps(sums[i], right, splat_pair(a.values + i * a.row + k * a.pair));
    }
    for (int i = 0; i < 4; i++)
        store16(output + i * columns, narrow_sums(sums[i], shift));
}

ALWAYS_INLINE void product(int16_t *output, Factor a, const int16_t *b, int rows, int pairs,
                           int columns, int shift) {
    for (ptrdiff_t y = 0; y < rows; y += 4) {
        const Factor four = {a.values + y * a.row, a.row, a.pair};
        if (columns == 4)
            narrow_product(output + y * columns, four, b, pairs, shift);
        for (ptrdiff_t x = 0; x + 8 <= columns; x += 8)
            wide_product(output + y * columns + x, four, b + 2 * x, pairs, columns, shift);
    }
}

static void KERNEL(forward_transform)(const Matrices *matrices, int16_t *coefficients,
                                      const int16_t *residual, ptrdiff_t stride,
                                      TransformShape shape, int bit_depth) {
    forward_passes(matrices, coefficients, residual, stride, shape, bit_depth);
}

static void KERNEL(inverse_transform)(const Matrices *matrices, int16_t *residual,
                                      const int16_t *coefficients, TransformShape shape,
                                      int columns, int rows, int bit_depth) {
    inverse_passes(matrices, residual, coefficients, shape, columns, rows, bit_depth);
}

ALWAYS_INLINE void add_as(int lanes, uint16_t *target, ptrdiff_t stride, const int16_t *residual,
                          int width, int height, int weight, int bit_depth) {
    const I16x8 sign = splat16((weight > 0) - (weight < 0));
    EACH_VECTOR(lanes, width, height) {
        uint16_t *at = target + y * stride + x;
        I16x8 change = load16(residual + y * width + x);
        if (weight != 2)
            change = max16(change, splat16(-INT16_MAX)) * sign >> (weight & 1);
        store_rows(lanes, at, stride,
                   clip_samples(add_saturated16(load_rows(lanes, at, stride), change), bit_depth));
    }
}

static void KERNEL(add_residual)(uint16_t *target, ptrdiff_t stride, const int16_t *residual,
                                 int width, int height, int weight, int bit_depth) {
    BY_WIDTH(width, add_as, target, stride, residual, width, height, weight, bit_depth);
}

static void KERNEL(coefficient_peaks)(uint16_t *peaks, const int16_t *coefficients, int width,
                                      int height) {
    for (int y = 0; y < height; y += 4, coefficients += (ptrdiff_t)4 * width) {
        for (int x = 0; x < width; x += 8) {
            I16x8 peak = {0};
            for (ptrdiff_t i = 0; i < 4; i++)
                peak =
                    max_u16(peak, abs16(load_part(imin(width, 8), coefficients + i * width + x)));
            peak = max_u16(peak, (I16x8)((I64x2)peak >> 32));
            peak = max_u16(peak, (I16x8)((U32x4)peak >> 16));
            *peaks++ = (uint16_t)peak[0];
            if (width > 4)
                *peaks++ = (uint16_t)peak[4];
        }
    }
}

static void KERNEL(lfnst_multiply)(int16_t *output, const int16_t *input, const int8_t *matrix,
                                   int inputs) {
    for (ptrdiff_t row = 0; row < 16; row += 4) {
        I32x4 sums[4] = {0};
        for (int k = 0; k < inputs; k += 8)
            for (int i = 0; i < 4; i++)
                sums[i] = dot_add(sums[i], load16(input + k),
                                  widen_i8(load_half(matrix + (row + i) * inputs + k)));
        const I32x4 four = round32(totals32(sums), 7);
        store_half(output + row, pack16(four, four));
    }
}

void mvd_transform_dsp_init_v128(TransformDsp *dsp) {
    dsp->forward = KERNEL(forward_transform);
    dsp->inverse = KERNEL(inverse_transform);
    dsp->add = KERNEL(add_residual);
    dsp->group_peaks = KERNEL(coefficient_peaks);
    dsp->multiply = KERNEL(lfnst_multiply);
}
