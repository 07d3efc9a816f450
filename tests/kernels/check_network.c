/* Trials of the kernels for the sample coder's neural network. */
#include <string.h>

#include "libcodec/dsp/network_data.h"
#include "tests/kernels/trial.h"

enum { WEIGHT_COUNT = TRIAL_SAMPLES / 2 };

static NetworkPatch any_patch(Trial *t) {
    NetworkPatch patch;
    fill(t, patch.dx, PATCH_SIZE, -8, 8);
    fill(t, patch.dy, PATCH_SIZE, -3, 1);
    for (int i = 0; i < COUNT_OF(patch.runs); i++) {
        patch.runs[i] = draw(t, -3, 1) * TRIAL_STRIDE;
        patch.runs[i] += draw(t, -8, 4);
    }
    return patch;
}

/* Ranks or errors with holes among them, all around the place returned. */
static const uint16_t *any_sheet(Trial *t) {
    uint16_t *sheet = t->inputs[0];
    const int most = (1 << draw(t, 1, 16)) - 1;
    fill(t, sheet, 6 * TRIAL_STRIDE, 0, most);
    for (int i = draw(t, 0, 200); i > 0; i--)
        sheet[draw(t, 0, 6 * TRIAL_STRIDE)] = HOLE;
    return sheet + 3 * TRIAL_STRIDE + 8;
}

static int16_t *any_words(Trial *t, uint16_t *words, int count) {
    const int most = (1 << draw(t, 4, 15)) - 1;
    fill(t, words, count, -most - 1, most);
    return (int16_t *)words;
}

static NetworkWeights any_weights(Trial *t, int count) {
    any_words(t, t->output + WEIGHT_COUNT, count);
    return (NetworkWeights){any_words(t, t->output, count), t->output + WEIGHT_COUNT};
}

static int any_count(Trial *t, int most) {
    return t->timing ? most : 16 * draw(t, 1, most / 16);
}

static void gather_ranks(Trial *t) {
    const NetworkPatch patch = any_patch(t);
    const uint16_t *at = any_sheet(t);
    NetworkTrend trend;
    trend.level = draw(t, 0, 1) ? *at : draw(t, -UINT16_MAX, 2 * UINT16_MAX);
    const int steepest = draw(t, 0, 1) ? 3 : UINT16_MAX, shift = draw(t, 0, 7);
    trend.slope_x = draw(t, -steepest, steepest);
    trend.slope_y = draw(t, -steepest, steepest);
    int16_t *wide = (int16_t *)t->output;
    bool has_hole = false;
    TIMED(t, has_hole =
                 t->dsp->network.gather_ranks(wide, wide + PATCH_SIZE, at, &patch, &trend, shift));
    record(t, has_hole);
}

static void gather_errors(Trial *t) {
    const NetworkPatch patch = any_patch(t);
    const int16_t *at = (const int16_t *)any_sheet(t);
    const int shift = draw(t, 0, 7);
    int16_t *wide = (int16_t *)t->output;
    TIMED(t, t->dsp->network.gather_errors(wide, wide + PATCH_SIZE, at, &patch, shift));
}

static void gather_holes(Trial *t) {
    const NetworkPatch patch = any_patch(t);
    const uint16_t *at = any_sheet(t);
    TIMED(t, t->dsp->network.gather_holes((int16_t *)t->output, at, &patch));
}

static void gather_matches(Trial *t) {
    const NetworkPatch patch = any_patch(t);
    const uint16_t *at = any_sheet(t);
    const ptrdiff_t offset = draw(t, 0, 1) ? 1 : TRIAL_STRIDE;
    TIMED(t, t->dsp->network.gather_matches((int16_t *)t->output, at, &patch, offset));
}

static int any_units(Trial *t) {
    return t->timing ? MAX_UNITS : 16 << draw(t, 0, 2);
}

static void dot(Trial *t) {
    const int count = any_count(t, MAX_INPUTS);
    const int16_t *a = any_words(t, t->inputs[0], count), *b = any_words(t, t->inputs[1], count);
    int32_t sum = 0;
    TIMED(t, sum = t->dsp->network.dot(a, b, count));
    record(t, (uint32_t)sum);
}

static void adapt(Trial *t) {
    const int count = any_count(t, MAX_INPUTS), step = draw(t, -INT16_MAX, INT16_MAX);
    const NetworkWeights weights = any_weights(t, count);
    const int16_t *inputs = any_words(t, t->inputs[0], count);
    TIMED(t, t->dsp->network.adapt(weights, inputs, step, count));
}

static void adapt_output(Trial *t) {
    const int count = any_count(t, MAX_TOP_UNITS), step = draw(t, -INT16_MAX, INT16_MAX);
    const int back_step = draw(t, -INT16_MAX, INT16_MAX);
    const NetworkWeights weights = any_weights(t, count);
    const int16_t *activations = any_words(t, t->inputs[0], count);
    int16_t *blame = any_words(t, t->output + MAX_UNITS, count);
    TIMED(t, t->dsp->network.adapt_output(weights, activations, blame, step, back_step, count));
}

static void activate(Trial *t) {
    const int unit_count = any_units(t),
              input_count = any_count(t, imin(MAX_INPUTS, WEIGHT_COUNT / unit_count));
    const int16_t *weights = any_words(t, t->inputs[0], input_count * unit_count);
    const int16_t *inputs = any_words(t, t->inputs[1], input_count);
    TIMED(t,
          t->dsp->network.activate((int16_t *)t->output, weights, inputs, input_count, unit_count));
}

static void propagate(Trial *t) {
    const int16_t *weights = any_words(t, t->inputs[0], MAX_TOP_UNITS * MAX_UNITS);
    const int16_t *blame = any_words(t, t->inputs[1], MAX_TOP_UNITS);
    const int16_t *activations = any_words(t, t->inputs[1] + MAX_TOP_UNITS, MAX_TOP_UNITS);
    TIMED(t, t->dsp->network.propagate((int16_t *)t->output, weights, blame, activations));
}

static void adapt_hidden(Trial *t) {
    const int unit_count = any_units(t),
              input_count = any_count(t, imin(MAX_INPUTS, WEIGHT_COUNT / unit_count));
    const NetworkWeights weights = any_weights(t, input_count * unit_count);
    NetworkBatch batch;
    memcpy(&batch, any_words(t, t->inputs[0], sizeof(batch) / sizeof(int16_t)), sizeof(batch));
    TIMED(t, t->dsp->network.adapt_hidden(weights, &batch, input_count, unit_count));
}

const Kernel network_kernels[] = {
    {"network.gather_ranks", gather_ranks},
    {"network.gather_errors", gather_errors},
    {"network.gather_holes", gather_holes},
    {"network.gather_matches", gather_matches},
    {"network.dot", dot},
    {"network.adapt", adapt},
    {"network.adapt_output", adapt_output},
    {"network.activate", activate},
    {"network.propagate", propagate},
    {"network.adapt_hidden", adapt_hidden},
    {0},
};
