/* Kernels for depth, on samples of up to 16 bits. Sides are powers of two from 1 to 64. */
#ifndef MVD_DEPTH_DSP_H
#define MVD_DEPTH_DSP_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    MIX_BITS = 5,
    MIX_ONE = 1 << MIX_BITS,
    MAX_JUMP = INT16_MAX,
    TARGET_STRIDE = 64,
    MAX_TARGET_ERROR = 255,
    MAX_TARGET_KNEE = 127,
    MAX_TARGET_WEIGHT = 4095,
};

/* Goes `fraction` / MIX_ONE of the way from a to b. Samples more than `jump` apart lie on two
 * surfaces, and give the nearer of the two. */
static inline int mix_depths(int a, int b, int fraction, int jump) {
    if (abs(b - a) > jump)
        return fraction > MIX_ONE / 2 ? b : a;
    return a + (((b - a) * fraction + MIX_ONE / 2) >> MIX_BITS);
}

/* What the encoder wants a block to be. A sample's error e is its distance from `values`, shifted
 * down by `shift` and limited to MAX_TARGET_ERROR. Its damage is weight e min(e, knee). */
typedef struct DepthTarget {
    const uint16_t *values, *weights, *knees; /* rows are TARGET_STRIDE apart */
    int shift;
    int max_value;
} DepthTarget;

enum {
    PLACE_BITS = 5, /* fractional bits of a sample's shift along its row */
    PLACE_ONE = 1 << PLACE_BITS,
    MAX_SHIFT = 8000,
    NO_SHIFT = -2 * MAX_SHIFT, /* nothing is there */
    TEAR = 2 * PLACE_ONE,      /* neighbours that move apart by more leave a hole */
    RENDER_LANES = 16,
};

/* A row of a view that two cameras draw, ordered so that nearer samples move forwards. Colours
 * have 10 bits. Each array may be read RENDER_LANES past its ends. */
typedef struct ViewRow {
    const int16_t *colours;               /* of this camera, before they move */
    const int16_t *others, *other_shifts; /* what the other camera draws */
    const int16_t *wanted, *errors; /* the right picture, and the error that is taken as given */
    int width;
    /* The camera whose shift leads by more than `tolerance` gains `fade` / 65536 of a share for
     * each further step, out of MIX_ONE shares. Both have 16 bits. */
    int tolerance, fade;
} ViewRow;

typedef struct DepthDsp {
    /* target = mix_depths(target, other, MIX_ONE / 2, jump) */
    void (*average)(uint16_t *target, ptrdiff_t stride, const uint16_t *other,
                    ptrdiff_t other_stride, int width, int height, int jump);

    /* Row y is `above` moved by (y + 1) angle / MIX_ONE, through mix_depths(). */
    void (*angular)(uint16_t *target, ptrdiff_t stride, const uint16_t *above, int width,
                    int height, int angle, int jump);

    /* target = clip(target + offset), for an offset of at most 65535 in size. */
    void (*offset)(uint16_t *target, ptrdiff_t stride, int width, int height, int offset,
                   int max_value);

    /* The damage of clip(samples + offset). */
    int64_t (*distortion)(const DepthTarget *ideal, const uint16_t *samples, ptrdiff_t stride,
                          int width, int height, int offset);

    /* sums[0] is that of the weights, and sums[1] that of weight e, signed as values - samples. */
    void (*pull)(const DepthTarget *ideal, const uint16_t *samples, ptrdiff_t stride, int width,
                 int height, int64_t sums[2]);

    /* Draws samples x to x + count - 1, a multiple of RENDER_LANES, moved by shifts[0] onwards;
     * shifts[-1] is read too. What is drawn first stays: `cover` is how far past sample x - 1 that
     * reaches, and is updated. Stores the blend in `shown` if there is one. Otherwise returns the
     * squared error less the given one, for a count of at most 128. */
    int32_t (*render)(const ViewRow *row, const int16_t *shifts, int x, int count, int *cover,
                      int16_t *shown);
} DepthDsp;

/* The C kernels, to which the others leave the smallest blocks. */
extern const DepthDsp mvd_depth_dsp_c;

void mvd_depth_dsp_init(DepthDsp *dsp);
void mvd_depth_dsp_init_avx2(DepthDsp *dsp);

#endif
