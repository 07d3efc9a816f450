/* Kernels for motion compensation (MC), on samples of 10 to 12 bits. Widths and heights are powers
 * of two from 4 to 64. Strides are in samples. Nothing need be aligned. A kernel writes exactly its
 * block, and may read up to 16 samples past the end of a row that it needs. */
#ifndef MVD_INTER_DSP_H
#define MVD_INTER_DSP_H

#include <stddef.h>
#include <stdint.h>

enum {
    LUMA_PHASE_BITS = 4,   /* 8 taps */
    CHROMA_PHASE_BITS = 5, /* 4 taps */
    SHEAR_BITS = 12,
    MAX_SHEAR = 1 << (SHEAR_BITS - 1),
    WARP_REACH = 24, /* the warp reads no further than this outside its 8x8 block */
    MILD_SHEAR = MAX_SHEAR / 4,
    MILD_WARP_REACH = 8, /* nor than this, if no gradient exceeds MILD_SHEAR */
    BLEND_BITS = 5,
    GAIN_BITS = 6,
};

/* Interpolation prefetches the samples a CTU to the right of those that it reads, as the next CTU
 * probably has similar motion. Spread over a kernel's rows, the misses hide behind its arithmetic.
 */
static inline void prefetch_next_ctu(const uint16_t *samples) {
    enum { AHEAD = 64 + 16 };
    __builtin_prefetch(samples + AHEAD);
}

/* `source` is the whole-sample position at or before the block; the phases are the rest. */
typedef void Interpolate(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                         ptrdiff_t source_stride, int width, int height, int phase_x, int phase_y,
                         int bit_depth);

typedef struct InterDsp {
    Interpolate *luma, *chroma;

    /* An 8x8 block under affine motion, in a horizontal and a vertical 8-tap pass. The phases, in
     * 1/16 sample, hold at the block's centre. gradient[] is d(vx)/dx, d(vx)/dy, d(vy)/dx and
     * d(vy)/dy of the vector, with SHEAR_BITS fractional bits, each at most MAX_SHEAR in size. */
    void (*warp)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                 ptrdiff_t source_stride, int phase_x, int phase_y, const int16_t gradient[4],
                 int bit_depth);

    /* The mean, halves rounded to even so that a hierarchy of pictures does not drift. In all the
     * kernels below, `target` may be `a`. */
    void (*average)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a,
                    ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride, int width,
                    int height);

    /* a + (b - a) mask / 2^BLEND_BITS, rounded. A mask stride of 0 repeats one row. */
    void (*blend)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a, ptrdiff_t a_stride,
                  const uint16_t *b, ptrdiff_t b_stride, const uint8_t *mask, ptrdiff_t mask_stride,
                  int width, int height);

    /* clip(round(a gain / 2^GAIN_BITS) + offset). |gain| <= 512, |offset| < 2^16. */
    void (*scale)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a, ptrdiff_t a_stride,
                  int width, int height, int gain, int offset, int bit_depth);

    /* Bi-directional optical flow (BDOF): the mean of a prediction from the past and one from the
     * future, corrected by the flow between them, which is solved for each 4x4 samples. Sides are 8
     * or 16. The inputs are packed. */
    void (*average_with_flow)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a,
                              const uint16_t *b, int width, int height, int bit_depth);
} InterDsp;

void mvd_inter_dsp_init(InterDsp *dsp);
void mvd_inter_dsp_init_v128(InterDsp *dsp);
void mvd_inter_dsp_init_avx2(InterDsp *dsp);
void mvd_inter_dsp_init_avx512(InterDsp *dsp);

#endif
