/* Trials of the kernels for depth prediction, depth distortion and row rendering. */
#include "tests/kernels/trial.h"

enum { TARGET_AREA = TARGET_STRIDE * 64, ROW_MARGIN = 2 * RENDER_LANES, MAX_ROW = 128 };

/* Depth has all bit depths, and sides from 1. */
typedef struct Shape {
    int width, height, max_value;
} Shape;

static Shape draw_shape(Trial *t) {
    if (t->timing)
        return (Shape){t->width, t->height, UINT8_MAX};
    const int width = t->width >> draw(t, 0, 2), height = t->height >> draw(t, 0, 2);
    return (Shape){width, height, (1 << draw(t, 8, 16)) - 1};
}

static uint16_t *refill(Trial *t, uint16_t *block, Shape shape) {
    fill(t, block - TRIAL_STRIDE, (shape.height + 1) * TRIAL_STRIDE, 0, shape.max_value);
    return block;
}

static int draw_jump(Trial *t) {
    return imin(1 << draw(t, 0, 15), MAX_JUMP);
}

static int draw_offset(Trial *t, Shape shape) {
    const int size = draw(t, 0, 2) == 0 ? 0 : draw(t, 0, 1) ? UINT16_MAX : shape.max_value / 8;
    return draw(t, -size, size);
}

static void average(Trial *t) {
    const Shape shape = draw_shape(t);
    const uint16_t *other = refill(t, input_block(t), shape);
    uint16_t *target = refill(t, output_block(t), shape);
    const int jump = draw_jump(t);
    TIMED(t, t->dsp->depth.average(target, TRIAL_STRIDE, other, TRIAL_STRIDE, shape.width,
                                   shape.height, jump));
}

static void angular(Trial *t) {
    const Shape shape = draw_shape(t);
    const uint16_t *above = refill(t, input_block(t), shape);
    uint16_t *target = output_block(t);
    const int angle = draw(t, -MIX_ONE, MIX_ONE), jump = draw_jump(t);
    TIMED(t, t->dsp->depth.angular(target, TRIAL_STRIDE, above, shape.width, shape.height, angle,
                                   jump));
}

static void offset(Trial *t) {
    const Shape shape = draw_shape(t);
    uint16_t *target = refill(t, output_block(t), shape);
    const int size = draw_offset(t, shape);
    TIMED(t, t->dsp->depth.offset(target, TRIAL_STRIDE, shape.width, shape.height, size,
                                  shape.max_value));
}

static DepthTarget draw_target(Trial *t, Shape shape, uint16_t arrays[4][TARGET_AREA]) {
    fill(t, arrays[0], TARGET_AREA, 0, shape.max_value);
    fill(t, arrays[1], TARGET_AREA, 0, MAX_TARGET_WEIGHT);
    fill(t, arrays[2], TARGET_AREA, 1, MAX_TARGET_KNEE);
    const bool is_wide = !t->timing && draw(t, 0, 1);
    fill(t, arrays[3], TARGET_AREA, t->timing ? shape.max_value : 0, shape.max_value);
    return (DepthTarget){arrays[0],     arrays[1],       arrays[2], arrays[3],
                         draw(t, 0, 8), shape.max_value, is_wide,   INT64_C(1) << 33};
}

static void distortion(Trial *t) {
    uint16_t arrays[4][TARGET_AREA];
    const Shape shape = draw_shape(t);
    const DepthTarget ideal = draw_target(t, shape, arrays);
    const uint16_t *samples = refill(t, input_block(t), shape);
    const int size = draw_offset(t, shape);
    int64_t sum = 0;
    TIMED(t, sum = t->dsp->depth.distortion(&ideal, samples, TRIAL_STRIDE, shape.width,
                                            shape.height, size));
    record(t, sum);
}

static void error_sums(Trial *t) {
    uint16_t arrays[4][TARGET_AREA];
    const Shape shape = draw_shape(t);
    const DepthTarget ideal = draw_target(t, shape, arrays);
    const uint16_t *samples = refill(t, input_block(t), shape);
    int64_t sums[2] = {0};
    TIMED(t,
          t->dsp->depth.error_sums(&ideal, samples, TRIAL_STRIDE, shape.width, shape.height, sums));
    record(t, sums[0]);
    record(t, sums[1]);
}

static void render(Trial *t) {
    int16_t arrays[6][MAX_ROW + 2 * ROW_MARGIN];
    const int length = COUNT_OF(arrays[0]),
              reach = t->timing ? 8 : imin(4 << draw(t, 0, 11), MAX_SHIFT);
    for (int i = 0; i < 3; i++)
        fill(t, arrays[i], length, 0, 1023);
    fill(t, arrays[3], length, -1023, 1023);
    fill(t, arrays[4], length, -reach, reach);
    fill(t, arrays[5], length, -reach, reach);
    for (int i = draw(t, 0, 40); i > 0; i--)
        arrays[4][draw(t, 0, length - 1)] = NO_SHIFT;
    const int count = imax(t->width, RENDER_LANES), x = draw(t, 0, MAX_ROW - count);
    const int width = draw(t, x + count - RENDER_LANES + 1, MAX_ROW);
    const ViewRow row = {arrays[0] + ROW_MARGIN, arrays[1] + ROW_MARGIN, arrays[4] + ROW_MARGIN,
                         arrays[2] + ROW_MARGIN, arrays[3] + ROW_MARGIN, width,
                         draw(t, 0, reach),      draw(t, 0, UINT16_MAX)};
    const int16_t *shifts = arrays[5] + ROW_MARGIN;
    const int before = draw(t, shifts[-1], reach);
    int16_t *shown = draw(t, 0, 1) && !t->timing ? (int16_t *)output_block(t) : NULL;
    int cover = 0, sum = 0;
    TIMED(t, (cover = before, sum = t->dsp->depth.render(&row, shifts, x, count, &cover, shown)));
    record(t, (uint64_t)(uint32_t)sum << 32 | (uint32_t)cover);
}

static void scale_rows(Trial *t) {
    const int count = draw(t, 1, t->width + RENDER_LANES), raise = draw(t, 0, 8);
    const int gain = draw(t, 0, UINT16_MAX), offset = draw(t, -MAX_SHIFT, MAX_SHIFT);
    const RowScale scale = {raise, gain, offset, draw(t, 0, 1)};
    const uint16_t *in = input_block(t);
    int16_t *out = (int16_t *)output_block(t);
    TIMED(t,
          t->dsp->depth.scale_rows(out, TRIAL_STRIDE, in, TRIAL_STRIDE, count, t->height, &scale));
}

const Kernel depth_kernels[] = {{"depth.average", average},       {"depth.angular", angular},
                                {"depth.offset", offset},         {"depth.distortion", distortion},
                                {"depth.error_sums", error_sums}, {"depth.render", render},
                                {"depth.scale_rows", scale_rows}, {NULL, NULL}};
