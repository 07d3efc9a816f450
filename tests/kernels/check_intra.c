/* Trials of the kernels for intra prediction. */
#include "tests/kernels/trial.h"

/* A sample value, or -1 half of the time. */
static int optional_sample(Trial *t) {
    return draw(t, 0, 1) ? draw(t, 0, (1 << t->bit_depth) - 1) : -1;
}

static void smooth(Trial *t) {
    const uint16_t *above = input_block(t), *left = input_block(t);
    uint16_t *target = output_block(t);
    const int level = optional_sample(t), scale = draw(t, 0, 2);
    TIMED(t, t->dsp->intra.smooth(target, TRIAL_STRIDE, above, left, t->width, t->height, level,
                                  scale));
}

static void angular(Trial *t) {
    const uint16_t *above = input_block(t);
    uint16_t *target = output_block(t);
    const int angle = draw(t, -(1 << ANGLE_BITS), 16 << ANGLE_BITS), smoothing = draw(t, 0, 1);
    const int gap = draw(t, 0, 4);
    TIMED(t, t->dsp->intra.angular(target, TRIAL_STRIDE, above, t->width, t->height, angle, gap,
                                   smoothing, t->bit_depth));
}

static void fade(Trial *t) {
    const uint16_t *left = input_block(t);
    uint16_t *target = output_block(t);
    const int corner = optional_sample(t), scale = draw(t, 0, 2);
    int16_t offsets[16];
    fill(t, offsets, COUNT_OF(offsets), 0, 64);
    TIMED(t, t->dsp->intra.fade(target, TRIAL_STRIDE, left, offsets, t->width, t->height, scale,
                                corner, t->bit_depth));
}

static void transpose(Trial *t) {
    const uint16_t *source = input_block(t);
    uint16_t *target = output_block(t);
    TIMED(t, t->dsp->intra.transpose(target, TRIAL_STRIDE, source, t->width, t->height));
}

const Kernel intra_kernels[] = {
    {"intra.smooth", smooth},
    {"intra.angular", angular},
    {"intra.fade", fade},
    {"intra.transpose", transpose},
    {0},
};
