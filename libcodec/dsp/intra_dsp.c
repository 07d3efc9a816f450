#include "libcodec/dsp/intra_dsp.h"

#include "libcodec/dsp/taps.h"
#include "libcodec/util/integer.h"

/* Each step rounds, so that all of it fits in 16 bits. */
static void intra_planar_dc_c(uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                              const uint16_t *left, int width, int height, int level, int scale) {
    for (int y = 0; y < height; y++, target += stride) {
        for (int x = 0; x < width; x++) {
            const int across =
                left[y] - round_shift((left[y] - above[width]) * (x + 1), ilog2(width));
            const int down =
                above[x] - round_shift((above[x] - left[height]) * (y + 1), ilog2(height));
            const int value = level < 0 ? (across + down + 1) >> 1 : level;
            const int faded =
                value + round_shift((left[y] - value) * border_weight(x, scale), FADE_BITS);
            target[x] = (uint16_t)(faded + round_shift((above[x] - faded) * border_weight(y, scale),
                                                       FADE_BITS));
        }
    }
}

static void intra_angular_c(uint16_t *target, ptrdiff_t stride, const uint16_t *above, int width,
                            int height, int angle, int gap, bool smoothing, int bit_depth) {
    for (int y = 0; y < height; y++, target += stride) {
        const int position = (y + 1 + gap) * angle;
        const int16_t *taps = mvd_intra_taps[smoothing][position & ((1 << ANGLE_BITS) - 1)];
        const uint16_t *source = above + (position >> ANGLE_BITS) - 1;
        for (int x = 0; x < width; x++) {
            const int sum = taps[0] * source[x] + taps[1] * source[x + 1] +
                            taps[2] * source[x + 2] + taps[3] * source[x + 3];
            target[x] = (uint16_t)iclip(round_shift(sum, TAP_BITS), 0, (1 << bit_depth) - 1);
        }
    }
}

static void intra_pdpc_c(uint16_t *target, ptrdiff_t stride, const uint16_t *left,
                         const int16_t *offsets, int width, int height, int scale, int corner,
                         int bit_depth) {
    for (int y = 0; y < height; y++, target += stride) {
        for (int x = 0; x < imin(width, 3 << scale); x++) {
            const int change = left[y + offsets[x]] - (corner < 0 ? target[x] : corner);
            target[x] = (uint16_t)iclip(
                target[x] + round_shift(change * border_weight(x, scale), FADE_BITS), 0,
                (1 << bit_depth) - 1);
        }
    }
}

static void intra_transpose_c(uint16_t *target, ptrdiff_t stride, const uint16_t *source, int width,
                              int height) {
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            target[y * stride + x] = source[x * height + y];
}

void mvd_intra_dsp_init(IntraDsp *dsp) {
    *dsp = (IntraDsp){intra_planar_dc_c, intra_angular_c, intra_pdpc_c, intra_transpose_c};
}
