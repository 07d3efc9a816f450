#include "libcodec/dsp/transform_dsp.h"

#include <stdlib.h>

#include "libcodec/util/integer.h"

static int16_t narrow(int sum, int shift) {
    return (int16_t)iclip(round_shift(sum, shift), INT16_MIN, INT16_MAX);
}

/* Multiplies `lines` vectors by a matrix in pairs. Each stride pair is between lines, then
 * elements. */
static void transform_pass_c(int16_t *output, ptrdiff_t output_line, ptrdiff_t output_step,
                             const int16_t *input, ptrdiff_t input_line, ptrdiff_t input_step,
                             const int16_t *matrix, int lines, int outputs, int inputs, int shift) {
    for (int line = 0; line < lines; line++) {
        int sums[64] = {0};
        for (int k = 0; k < inputs; k++) {
            const int value = input[line * input_line + k * input_step];
            for (int i = 0; i < outputs; i++)
                sums[i] += value * matrix[(k / 2 * outputs + i) * 2 + k % 2];
        }
        for (int i = 0; i < outputs; i++)
            output[line * output_line + i * output_step] = narrow(sums[i], shift);
    }
}

static void forward_transform_c(const Matrices *matrices, int16_t *coefficients,
                                const int16_t *residual, ptrdiff_t stride, TransformShape shape,
                                int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height;
    const int columns = imin(width, MAX_CODED_SIDE), rows = imin(height, MAX_CODED_SIDE);
    int16_t middle[MAX_CODED_SIDE * 64];
    transform_pass_c(middle, 1, width, residual, 1, stride,
                     matrices->forward + matrices->start[shape.vertical][shape.log2_height], width,
                     rows, height, shape.log2_height + MATRIX_BITS + bit_depth - 15);
    transform_pass_c(coefficients, columns, 1, middle, width, 1,
                     matrices->forward + matrices->start[shape.horizontal][shape.log2_width], rows,
                     columns, width, shape.log2_width + MATRIX_BITS);
}

static void inverse_transform_c(const Matrices *matrices, int16_t *residual,
                                const int16_t *coefficients, TransformShape shape, int columns,
                                int rows, int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height;
    int16_t middle[MAX_CODED_SIDE * 64];
    transform_pass_c(middle, width, 1, coefficients, imin(width, MAX_CODED_SIDE), 1,
                     matrices->inverse + matrices->start[shape.horizontal][shape.log2_width], rows,
                     width, columns, MATRIX_BITS + 1);
    transform_pass_c(residual, 1, width, middle, 1, width,
                     matrices->inverse + matrices->start[shape.vertical][shape.log2_height], width,
                     height, rows, MATRIX_BITS + 14 - bit_depth);
}

static void add_residual_c(uint16_t *target, ptrdiff_t stride, const int16_t *residual, int width,
                           int height, int weight, int bit_depth) {
    for (int y = 0; y < height; y++, target += stride, residual += width)
        for (int x = 0; x < width; x++)
            target[x] =
                (uint16_t)iclip(target[x] + (residual[x] * weight >> 1), 0, (1 << bit_depth) - 1);
}

static void coefficient_peaks_c(uint16_t *peaks, const int16_t *coefficients, int width,
                                int height) {
    for (int y = 0; y < height; y += 4) {
        for (int x = 0; x < width; x += 4) {
            int peak = 0;
            for (int i = 0; i < 16; i++)
                peak = imax(peak, abs(coefficients[(y + i / 4) * width + x + i % 4]));
            *peaks++ = (uint16_t)peak;
        }
    }
}

static void lfnst_multiply_c(int16_t *output, const int16_t *input, const int8_t *matrix,
                             int inputs) {
    for (int i = 0; i < 16; i++) {
        int sum = 0;
        for (int k = 0; k < inputs; k++)
            sum += matrix[i * inputs + k] * input[k];
        output[i] = narrow(sum, 7);
    }
}

void mvd_transform_dsp_init(TransformDsp *dsp) {
    mvd_matrices_init(&dsp->matrices);
    dsp->forward = forward_transform_c;
    dsp->inverse = inverse_transform_c;
    dsp->add = add_residual_c;
    dsp->group_peaks = coefficient_peaks_c;
    dsp->multiply = lfnst_multiply_c;
}
