/* Trials of the kernels for block distortion: SAD, SATD, SSE and their relatives. */
#include "tests/kernels/trial.h"

static void compare(Trial *t, BlockCost *cost) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    TIMED(t, record(t, cost(a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1, t->width, t->height)));
}

static void sad(Trial *t) {
    compare(t, t->dsp->cost.sad);
}

static void sad_without_mean(Trial *t) {
    compare(t, t->dsp->cost.sad_without_mean);
}

static void satd(Trial *t) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    TIMED(t, record(t, t->dsp->cost.satd(a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1, t->width, t->height,
                                         t->bit_depth)));
}

static void sse(Trial *t) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    TIMED(t,
          record(t, t->dsp->cost.sse(a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1, t->width, t->height)));
}

static void subtract(Trial *t) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    TIMED(t, t->dsp->cost.subtract((int16_t *)t->output, a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1,
                                   t->width, t->height));
}

static void remainder_of(Trial *t) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    uint16_t *target = output_block(t);
    TIMED(t, t->dsp->cost.remainder(target, TRIAL_STRIDE, a, TRIAL_STRIDE - 1, b, TRIAL_STRIDE - 2,
                                    t->width, t->height, t->bit_depth));
}

static void gradient_sums(Trial *t) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    TIMED(t, t->dsp->cost.gradient_sums((int32_t(*)[5])t->output, a, TRIAL_STRIDE, b,
                                        TRIAL_STRIDE - 1, imax(t->width, 8), imax(t->height, 8)));
}

static void error_map(Trial *t) {
    const uint16_t *a = input_block(t), *b = input_block(t);
    TIMED(t, t->dsp->cost.error_map((uint32_t(*)[8])t->output, a, TRIAL_STRIDE, b, TRIAL_STRIDE - 1,
                                    t->width, t->height));
}

const Kernel cost_kernels[] = {
    {"cost.sad", sad},
    {"cost.sad_without_mean", sad_without_mean},
    {"cost.satd", satd},
    {"cost.sse", sse},
    {"cost.subtract", subtract},
    {"cost.remainder", remainder_of},
    {"cost.gradient_sums", gradient_sums},
    {"cost.error_map", error_map},
    {0},
};
