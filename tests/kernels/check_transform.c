/* Trials of the kernels for the transforms. */
#include "tests/kernels/trial.h"

static TransformShape draw_shape(Trial *t) {
    TransformShape shape = {.log2_width = (uint8_t)ilog2(t->width),
                            .log2_height = (uint8_t)ilog2(t->height)};
    if (t->timing)
        return shape;
    shape.horizontal =
        (uint8_t)(t->width > MAX_CODED_SIDE ? BASIS_DCT : draw(t, BASIS_DCT, BASIS_FLIPPED_DST));
    shape.vertical =
        (uint8_t)(t->height > MAX_CODED_SIDE ? BASIS_DCT : draw(t, BASIS_DCT, BASIS_FLIPPED_DST));
    return shape;
}

/* Packed values of up to `bits` bits and a sign. */
static int16_t *signed_block(Trial *t, int bits) {
    const int limit = (1 << (draw(t, 0, 1) ? bits : draw(t, 1, bits))) - 1;
    fill(t, t->inputs[0], t->width * t->height, -limit - (bits == 15), limit);
    return (int16_t *)t->inputs[0];
}

static void forward(Trial *t) {
    const TransformDsp *dsp = &t->dsp->transform;
    const TransformShape shape = draw_shape(t);
    const int16_t *residual = signed_block(t, t->bit_depth);
    TIMED(t, dsp->forward(&dsp->matrices, (int16_t *)t->output, residual, t->width, shape,
                          t->bit_depth));
}

static void inverse(Trial *t) {
    const TransformDsp *dsp = &t->dsp->transform;
    const TransformShape shape = draw_shape(t);
    const int width = imin(t->width, MAX_CODED_SIDE), height = imin(t->height, MAX_CODED_SIDE);
    const int columns = draw(t, 1, width), rows = draw(t, 1, height);
    int16_t *coefficients = signed_block(t, 15);
    for (int i = 0; i < width * height; i++)
        if (i % width >= columns || i / width >= rows)
            coefficients[i] = 0;
    TIMED(t, dsp->inverse(&dsp->matrices, (int16_t *)t->output, coefficients, shape, columns, rows,
                          t->bit_depth));
}

static void add(Trial *t) {
    const int16_t *residual = signed_block(t, 15);
    uint16_t *target = output_block(t);
    const int weight = draw(t, -2, 2);
    TIMED(t, t->dsp->transform.add(target, TRIAL_STRIDE, residual, t->width, t->height, weight,
                                   t->bit_depth));
}

static void group_peaks(Trial *t) {
    const int16_t *coefficients = signed_block(t, 15);
    TIMED(t, t->dsp->transform.group_peaks(t->output, coefficients, imin(t->width, MAX_CODED_SIDE),
                                           imin(t->height, MAX_CODED_SIDE)));
}

static void multiply(Trial *t) {
    const int inputs = 16 * draw(t, 1, 4);
    fill(t, t->inputs[0], inputs, INT16_MIN, INT16_MAX);
    fill(t, t->inputs[1], inputs * 8, INT16_MIN, INT16_MAX);
    TIMED(t, t->dsp->transform.multiply((int16_t *)t->output, (int16_t *)t->inputs[0],
                                        (int8_t *)t->inputs[1], inputs));
}

const Kernel transform_kernels[] = {
    {"transform.forward", forward},   {"transform.inverse", inverse},
    {"transform.add", add},           {"transform.group_peaks", group_peaks},
    {"transform.multiply", multiply}, {0},
};
