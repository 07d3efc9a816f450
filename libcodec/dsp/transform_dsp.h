/* Separable transforms, for residuals of samples of 10 to 12 bits.
 *
 * Sides are powers of two from 4 to 64, in any ratio. Only the lowest MAX_CODED_SIDE frequencies
 * of a side exist, and rows of coefficients are min(width, MAX_CODED_SIDE) apart. A coefficient is
 * the orthonormal one times 2^(15 - bit_depth) / sqrt(width height). */
#ifndef MVD_TRANSFORM_DSP_H
#define MVD_TRANSFORM_DSP_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_CODED_SIDE = 32 };

/* Only the DCT has 64 points. */
typedef enum Basis {
    BASIS_DCT,         /* DCT-II */
    BASIS_DST,         /* DST-VII: small at the start */
    BASIS_FLIPPED_DST, /* DCT-VIII up to sign: DST-VII reversed, so small at the end */
} Basis;

typedef struct TransformShape {
    uint8_t log2_width, log2_height;
    uint8_t horizontal, vertical; /* Basis */
} TransformShape;

enum { MATRIX_BITS = 8, MATRIX_STORE = 64 * 32 + 3 * (32 * 32 + 16 * 16 + 8 * 8 + 4 * 4) };

/* Entries are orthonormal ones times 2^MATRIX_BITS sqrt(points), in the pairs that SIMD wants. */
typedef struct Matrices {
    int16_t forward[MATRIX_STORE]; /* [position / 2][frequency][position % 2] */
    int16_t inverse[MATRIX_STORE]; /* [frequency / 2][position][frequency % 2] */
    uint16_t start[3][7];          /* by Basis and log2 of the points */
} Matrices;

typedef struct TransformDsp {
    Matrices matrices;

    void (*forward)(const Matrices *matrices, int16_t *coefficients, const int16_t *residual,
                    ptrdiff_t residual_stride, TransformShape shape, int bit_depth);

    /* Defined for any input. Coefficients are zero outside the first `columns` and `rows`. Rows of
     * the residual are the block's width apart. */
    void (*inverse)(const Matrices *matrices, int16_t *residual, const int16_t *coefficients,
                    TransformShape shape, int columns, int rows, int bit_depth);

    /* target = clip(target + (residual weight >> 1)), with a weight from -2 to 2. */
    void (*add)(uint16_t *target, ptrdiff_t stride, const int16_t *residual, int width, int height,
                int weight, int bit_depth);

    /* For each 4x4 group, in raster order, gives the largest magnitude. Sides are from 4 to
     * MAX_CODED_SIDE. */
    void (*group_peaks)(uint16_t *peaks, const int16_t *coefficients, int width, int height);

    /* 16 outputs: output[i] = saturate(round(sum of matrix[i][j] input[j] / 128)), with `inputs` a
     * multiple of 16 up to 64. */
    void (*multiply)(int16_t *output, const int16_t *input, const int8_t *matrix, int inputs);
} TransformDsp;

void mvd_matrices_init(Matrices *matrices);
void mvd_transform_dsp_init(TransformDsp *dsp);
void mvd_transform_dsp_init_v128(TransformDsp *dsp);
void mvd_transform_dsp_init_avx2(TransformDsp *dsp);
void mvd_transform_dsp_init_avx512(TransformDsp *dsp);

#endif
