/* Trials of the kernels for motion compensation, and for the output. */
#include "tests/kernels/trial.h"

static void interpolate(Trial *t, Interpolate *kernel, int phase_bits) {
    const uint16_t *source = input_block(t);
    uint16_t *target = output_block(t);
    const int x = draw(t, 0, 3) ? draw(t, 0, (1 << phase_bits) - 1) : 0;
    const int y = draw(t, 0, 3) ? draw(t, 0, (1 << phase_bits) - 1) : 0;
    TIMED(t, kernel(target, TRIAL_STRIDE, source, TRIAL_STRIDE - 1, t->width, t->height, x, y,
                    t->bit_depth));
}

static void luma(Trial *t) {
    interpolate(t, t->dsp->inter.luma, LUMA_PHASE_BITS);
}

static void chroma(Trial *t) {
    interpolate(t, t->dsp->inter.chroma, CHROMA_PHASE_BITS);
}

static void warp(Trial *t) {
    const uint16_t *source = input_block(t);
    uint16_t *target = output_block(t);
    const int x = draw(t, 0, (1 << LUMA_PHASE_BITS) - 1),
              y = draw(t, 0, (1 << LUMA_PHASE_BITS) - 1);
    const int limit = MAX_SHEAR >> (t->timing || draw(t, 0, 1) ? 5 : 0);
    int16_t gradient[4];
    for (int i = 0; i < 4; i++)
        gradient[i] = (int16_t)draw(t, -limit, limit);
    TIMED(t, t->dsp->inter.warp(target, TRIAL_STRIDE, source, TRIAL_STRIDE - 1, x, y, gradient,
                                t->bit_depth));
}

/* Either a block of its own or the target. */
static const uint16_t *first_input(Trial *t, const uint16_t *target) {
    return draw(t, 0, 1) ? input_block(t) : target;
}

static void average(Trial *t) {
    uint16_t *target = output_block(t);
    const uint16_t *a = first_input(t, target), *b = input_block(t);
    TIMED(t, t->dsp->inter.average(target, TRIAL_STRIDE, a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1,
                                   t->width, t->height));
}

static void blend(Trial *t) {
    uint16_t *target = output_block(t);
    const uint16_t *a = first_input(t, target), *b = input_block(t);
    const int pitch = draw(t, 0, 1) * t->width;
    uint8_t mask[64 * 64];
    for (int i = 0; i < t->width * t->height; i++)
        mask[i] = (uint8_t)draw(t, 0, 1 << BLEND_BITS);
    TIMED(t, t->dsp->inter.blend(target, TRIAL_STRIDE, a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1, mask,
                                 pitch, t->width, t->height));
}

static void scale(Trial *t) {
    uint16_t *target = output_block(t);
    const uint16_t *a = first_input(t, target);
    const int gain = draw(t, -512, 512), limit = UINT16_MAX >> draw(t, 0, 8),
              offset = draw(t, -limit, limit);
    TIMED(t, t->dsp->inter.scale(target, TRIAL_STRIDE, a, TRIAL_STRIDE, t->width, t->height, gain,
                                 offset, t->bit_depth));
}

static void average_with_flow(Trial *t) {
    uint16_t *target = output_block(t);
    const int width = iclip(t->width, 8, 16), height = iclip(t->height, 8, 16);
    const uint16_t *a = input_block(t), *b = draw(t, 0, 1) ? a + 1 : input_block(t);
    TIMED(t,
          t->dsp->inter.average_with_flow(target, TRIAL_STRIDE, a, b, width, height, t->bit_depth));
}

static void to_bytes(Trial *t) {
    const uint16_t *source = input_block(t);
    const int shift = 2 * draw(t, 0, 1);
    TIMED(t, t->dsp->output.to_bytes((uint8_t *)t->output, 128, source, TRIAL_STRIDE,
                                     imax(t->width, OUTPUT_LANES), t->height, shift));
}

const Kernel inter_kernels[] = {
    {"inter.luma", luma},
    {"inter.chroma", chroma},
    {"inter.warp", warp},
    {"inter.average", average},
    {"inter.blend", blend},
    {"inter.scale", scale},
    {"inter.average_with_flow", average_with_flow},
    {"output.to_bytes", to_bytes},
    {0},
};
