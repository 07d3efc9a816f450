/* The transforms as two matrix products. The file that includes this defines product() and
 * interleave(). */
#ifndef MVD_TRANSFORM_PASSES_H
#define MVD_TRANSFORM_PASSES_H

#include <stdalign.h>

#include "libcodec/dsp/transform_dsp.h"
#include "libcodec/util/integer.h"

/* The left factor of a product: the pair k, k + 1 of row i is at i * row + k / 2 * pair. */
typedef struct Factor {
    const int16_t *values;
    ptrdiff_t row, pair;
} Factor;

/* The right factor, `b`, has its rows interleaved in pairs. Rows are rounded up to four. */
ALWAYS_INLINE void product(int16_t *output, Factor a, const int16_t *b, int rows, int pairs,
                           int columns, int shift);

/* Copies `pairs` pairs of rows, so that the values of a pair alternate. */
ALWAYS_INLINE void interleave(int16_t *output, const int16_t *input, ptrdiff_t stride, int width,
                              int pairs);

ALWAYS_INLINE void forward_passes(const Matrices *matrices, int16_t *coefficients,
                                  const int16_t *residual, ptrdiff_t stride, TransformShape shape,
                                  int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height,
              rows = imin(height, MAX_CODED_SIDE);
    alignas(64) int16_t pairs[64 * 64], middle[MAX_CODED_SIDE * 64];
    interleave(pairs, residual, stride, width, height / 2);
    product(middle,
            (Factor){matrices->forward + matrices->start[shape.vertical][shape.log2_height], 2,
                     (ptrdiff_t)2 * rows},
            pairs, rows, height / 2, width, shape.log2_height + MATRIX_BITS + bit_depth - 15);
    product(coefficients, (Factor){middle, width, 2},
            matrices->forward + matrices->start[shape.horizontal][shape.log2_width], rows,
            width / 2, imin(width, MAX_CODED_SIDE), shape.log2_width + MATRIX_BITS);
}

ALWAYS_INLINE void inverse_passes(const Matrices *matrices, int16_t *residual,
                                  const int16_t *coefficients, TransformShape shape, int columns,
                                  int rows, int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height;
    alignas(64) int16_t pairs[MAX_CODED_SIDE * 64], middle[MAX_CODED_SIDE * 64];
    product(middle, (Factor){coefficients, imin(width, MAX_CODED_SIDE), 2},
            matrices->inverse + matrices->start[shape.horizontal][shape.log2_width], rows,
            (columns + 1) / 2, width, MATRIX_BITS + 1);
    interleave(pairs, middle, width, width, (rows + 1) / 2);
    product(residual,
            (Factor){matrices->inverse + matrices->start[shape.vertical][shape.log2_height], 2,
                     (ptrdiff_t)2 * height},
            pairs, height, (rows + 1) / 2, width, MATRIX_BITS + 14 - bit_depth);
}

#endif
