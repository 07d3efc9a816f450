/* The AVX2 kernels that their AVX-512 versions hand small blocks to. */
#ifndef MVD_NARROW_H
#define MVD_NARROW_H

#include "libcodec/dsp/cost_dsp.h"
#include "libcodec/dsp/inter_dsp.h"
#include "libcodec/dsp/transform_dsp.h"

void mvd_forward_transform_avx2(const Matrices *matrices, int16_t *coefficients,
                                const int16_t *residual, ptrdiff_t stride, TransformShape shape,
                                int bit_depth);
void mvd_inverse_transform_avx2(const Matrices *matrices, int16_t *residual,
                                const int16_t *coefficients, TransformShape shape, int columns,
                                int rows, int bit_depth);
Interpolate mvd_mc_luma_avx2, mvd_mc_chroma_avx2;
BlockCost mvd_sad_avx2, mvd_sad_without_mean_avx2;
uint32_t mvd_satd_avx2(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                       int width, int height, int bit_depth);
uint64_t mvd_sse_avx2(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                      int width, int height);
void mvd_mc_average_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *a, ptrdiff_t a_stride,
                         const uint16_t *b, ptrdiff_t b_stride, int width, int height);

#endif
