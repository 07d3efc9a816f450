/* AVX-512 kernels for the transforms. */
#include "libcodec/dsp/x86/transform_rows.h"
#include "libcodec/dsp/x86/wide_vectors.h"

/* Four rows of a product, `vectors` times 16 wide. */
ALWAYS_INLINE void product_as(int vectors, int16_t *output, Factor a, const int16_t *b, int rows,
                              int pairs, int shift) {
    const V512 order = _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
    for (ptrdiff_t y = 0; y < rows; y += 4) {
        V512 sums[4 * 4];
#pragma GCC unroll 16
        for (int i = 0; i < 4 * vectors; i++)
            sums[i] = wide32(1 << shift >> 1);
        for (ptrdiff_t k = 0; k < pairs; k++) {
#pragma GCC unroll 16
            for (int i = 0; i < 4 * vectors; i++)
                sums[i] = multiply_add(
                    sums[i], wide32(read32(a.values + (y + i / vectors) * a.row + k * a.pair)),
                    load512(b + (k * vectors + i % vectors) * 32));
        }
#pragma GCC unroll 8
        for (int i = 0; i < 4 * vectors; i += 2)
            store512(output + (y * vectors + i) * 16,
                     _mm512_permutexvar_epi64(order,
                                              _mm512_packs_epi32(shift_wide(sums[i], shift),
                                                                 shift_wide(sums[i + 1], shift))));
    }
}

ALWAYS_INLINE void product(int16_t *output, Factor a, const int16_t *b, int rows, int pairs,
                           int columns, int shift) {
    if (columns == 64)
        product_as(4, output, a, b, rows, pairs, shift);
    else if (columns == 32)
        product_as(2, output, a, b, rows, pairs, shift);
    else
        product_as(1, output, a, b, rows, pairs, shift);
}

static void forward_transform_avx512(const Matrices *matrices, int16_t *coefficients,
                                     const int16_t *residual, ptrdiff_t stride,
                                     TransformShape shape, int bit_depth) {
    if (shape.log2_width < 4)
        mvd_forward_transform_avx2(matrices, coefficients, residual, stride, shape, bit_depth);
    else
        forward_passes(matrices, coefficients, residual, stride, shape, bit_depth);
}

static void inverse_transform_avx512(const Matrices *matrices, int16_t *residual,
                                     const int16_t *coefficients, TransformShape shape, int columns,
                                     int rows, int bit_depth) {
    if (shape.log2_width < 4)
        mvd_inverse_transform_avx2(matrices, residual, coefficients, shape, columns, rows,
                                   bit_depth);
    else
        inverse_passes(matrices, residual, coefficients, shape, columns, rows, bit_depth);
}

void mvd_transform_dsp_init_avx512(TransformDsp *dsp) {
    dsp->forward = forward_transform_avx512;
    dsp->inverse = inverse_transform_avx512;
}
