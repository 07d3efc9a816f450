/* Kernels for prediction from a block's decoded border, on samples of 10 to 12 bits. Sides are
 * powers of two from 4 to 64. `above` and `left` start at the block's first column and row. */
#ifndef MVD_INTRA_DSP_H
#define MVD_INTRA_DSP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ANGLE_BITS = 5, FADE_BITS = 6 };

/* The weight of the border in a sample `distance` samples into the block, in 1/2^FADE_BITS. This
 * fade is a relative of VVC's position-dependent prediction combination (PDPC). */
static inline int border_weight(int distance, int scale) {
    return 2 * distance >> scale < FADE_BITS ? 32 >> (2 * distance >> scale) : 0;
}

/* border_weight() in 1/2^15, by scale. */
#define W(weight) ((weight) << (15 - FADE_BITS))
static const int16_t border_weights_q15[3][64] = {
    {W(32), W(8), W(2)},
    {W(32), W(16), W(8), W(4), W(2), W(1)},
    {W(32), W(32), W(16), W(16), W(8), W(8), W(4), W(4), W(2), W(2), W(1), W(1)},
};
#undef W

typedef struct IntraDsp {
    /* Planar prediction, or DC prediction with the value `level` if that is not negative; then PDPC
     * with both borders. */
    void (*smooth)(uint16_t *target, ptrdiff_t stride, const uint16_t *above, const uint16_t *left,
                   int width, int height, int level, int scale);

    /* Row y is `above` moved by (y + 1 + gap) angle / 2^ANGLE_BITS, through 4 taps. */
    void (*angular)(uint16_t *target, ptrdiff_t stride, const uint16_t *above, int width,
                    int height, int angle, int gap, bool smoothing, int bit_depth);

    /* PDPC for angular modes: blends the first columns with left[y + offsets[x]]. There are 16
     * offsets, and at most 3 << scale columns. If `corner` is not negative, the kernel adds a share
     * of left[y] - corner instead. */
    void (*fade)(uint16_t *target, ptrdiff_t stride, const uint16_t *left, const int16_t *offsets,
                 int width, int height, int scale, int corner, int bit_depth);

    /* The source is packed, and `width` high. */
    void (*transpose)(uint16_t *target, ptrdiff_t stride, const uint16_t *source, int width,
                      int height);
} IntraDsp;

void mvd_intra_dsp_init(IntraDsp *dsp);
void mvd_intra_dsp_init_v128(IntraDsp *dsp);
void mvd_intra_dsp_init_avx2(IntraDsp *dsp);

#endif
