/* Kernels that measure the difference between blocks of samples of up to 12 bits. Widths and
 * heights are powers of two from 4 to 64. Strides are in samples. Nothing need be aligned. */
#ifndef MVD_COST_DSP_H
#define MVD_COST_DSP_H

#include <stddef.h>
#include <stdint.h>

typedef uint32_t BlockCost(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                           ptrdiff_t b_stride, int width, int height);

typedef struct CostDsp {
    BlockCost *sad;
    BlockCost *sad_without_mean; /* mean-removed SAD; the mean is rounded */
    /* Twice the sum of magnitudes of the orthonormal Hadamard transform of the difference, in 8x8
     * tiles, or 4x4 if a side is 4. Differences are scaled down first where `bit_depth` needs it.
     */
    uint32_t (*satd)(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                     int width, int height, int bit_depth);
    uint64_t (*sse)(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                    int width, int height);
    /* residual = a - b, with rows `width` apart. */
    void (*subtract)(int16_t *residual, const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                     ptrdiff_t b_stride, int width, int height);
    /* target = clip(2 source - other): the ideal second prediction of a bi-predicted block, given
     * the first. */
    void (*remainder)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                      ptrdiff_t source_stride, const uint16_t *other, ptrdiff_t other_stride,
                      int width, int height, int bit_depth);
    /* Decoding uses this and `sse`. For each 8x8 tile, in raster order, the sums of gx gx, gx gy,
     * gy gy, gx e and gy e, where e = source - prediction and g is the prediction's difference
     * between the samples on either side, repeating the block's edges. Sides are at least 8. */
    void (*gradient_sums)(int32_t (*sums)[5], const uint16_t *source, ptrdiff_t source_stride,
                          const uint16_t *prediction, ptrdiff_t prediction_stride, int width,
                          int height);
    /* The sums of absolute differences in a grid of 8x8 over the block. Along a side of 4, each
     * sample counts in two cells. */
    void (*error_map)(uint32_t map[8][8], const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                      ptrdiff_t b_stride, int width, int height);
} CostDsp;

void mvd_cost_dsp_init(CostDsp *dsp);
void mvd_cost_dsp_init_v128(CostDsp *dsp);
void mvd_cost_dsp_init_avx2(CostDsp *dsp);
void mvd_cost_dsp_init_avx512(CostDsp *dsp);

#endif
