/* Kernels for depth, on samples of up to 16 bits. Sides are powers of two from 1 to 64. */
#ifndef MVD_DEPTH_DSP_H
#define MVD_DEPTH_DSP_H

#include <stdbool.h>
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

/* Interpolates from a to b by `fraction` / MIX_ONE. Samples more than `jump` apart lie on two
 * surfaces and are not mixed: the one closer in position is taken. */
static inline int mix_depths(int a, int b, int fraction, int jump) {
    if (abs(b - a) > jump)
        return fraction > MIX_ONE / 2 ? b : a;
    return a + (((b - a) * fraction + MIX_ONE / 2) >> MIX_BITS);
}

/* The encoder's target for a block. A sample's error e is its distance from `values`, shifted down
 * by `shift` and limited to MAX_TARGET_ERROR. Its distortion is weight e min(e, knee): quadratic up
 * to the knee, and linear beyond. */
typedef struct DepthTarget {
    const uint16_t *values, *weights, *knees, *caps; /* rows are TARGET_STRIDE apart */
    int shift;
    int max_value;
    /* Errors have no limit. Deep samples at a low QP have finer steps than the limit can span, and
     * a search that sees all large errors as equal finds no way to reduce them. */
    bool is_wide;
    int64_t cap_cost; /* added for each sample whose distance from `values` exceeds its cap */
} DepthTarget;

enum {
    PLACE_BITS = 5, /* fractional bits of a sample's shift along its row */
    PLACE_ONE = 1 << PLACE_BITS,
    MAX_SHIFT = 8000,
    NO_SHIFT = -2 * MAX_SHIFT, /* nothing is there */
    TEAR = 2 * PLACE_ONE,      /* neighbours that move apart by more leave a hole */
    RENDER_LANES = 16,
};

/* One row of a view that is rendered from two cameras, for view synthesis optimisation (VSO). The
 * row is ordered so that nearer samples shift towards higher x. Colours have 10 bits. Each array
 * may be read RENDER_LANES past its ends. */
typedef struct ViewRow {
    const int16_t *colours;               /* of this camera, before they move */
    const int16_t *others, *other_shifts; /* what the other camera draws */
    const int16_t *wanted, *errors;       /* the target view, and the error that it has already */
    int width;
    /* The blend gives each camera half of MIX_ONE. Where one camera's shift exceeds the other's by
     * more than `tolerance`, that camera gains `fade` / 65536 for each further step of shift. Both
     * fields fit 16 bits. */
    int tolerance, fade;
} ViewRow;

/* Turns samples into colours or shifts: (sample << raise) gain / 65536 - offset, in 16 bits. */
typedef struct RowScale {
    int raise, gain, offset;
    bool mirrored; /* the last sample comes first */
} RowScale;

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

    /* The distortion of clip(samples + offset). */
    int64_t (*distortion)(const DepthTarget *ideal, const uint16_t *samples, ptrdiff_t stride,
                          int width, int height, int offset);

    /* sums[0] is the sum of the weights. sums[1] is the sum of weight e, with the sign of values -
     * samples. Their ratio estimates the best offset. */
    void (*error_sums)(const DepthTarget *ideal, const uint16_t *samples, ptrdiff_t stride,
                       int width, int height, int64_t sums[2]);

    /* Renders `count` samples from x on, moved by shifts[0] onwards; shifts[-1] is read too.
     * `count` is a multiple of RENDER_LANES. Earlier samples occlude later ones: `cover` is how far
     * past sample x - 1 they reach, and is updated. If `shown` is not NULL, the blend is stored
     * there. Otherwise the kernel returns the change in SSE from `errors`, and `count` is at most
     * 128. */
    int32_t (*render)(const ViewRow *row, const int16_t *shifts, int x, int count, int *cover,
                      int16_t *shown);

    /* Scales `height` rows of `count` samples. Rows shorter than RENDER_LANES are read and written
     * as if they had that many, with the further samples after them in the order of `out`. */
    void (*scale_rows)(int16_t *out, ptrdiff_t out_stride, const uint16_t *in, ptrdiff_t in_stride,
                       int count, int height, const RowScale *scale);
} DepthDsp;

/* The C kernels, to which the others leave the smallest blocks. */
extern const DepthDsp mvd_depth_dsp_c;

void mvd_depth_dsp_init(DepthDsp *dsp);
void mvd_depth_dsp_init_v128(DepthDsp *dsp);
void mvd_depth_dsp_init_avx2(DepthDsp *dsp);

#endif
