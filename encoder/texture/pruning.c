#include "encoder/texture/pruning.h"

#include <math.h>

/* In log2 of bits. Training clips gains at 100 bits, so the network cannot report much more than
 * this. A quad split or motion search that reaches it is tried however long it takes. */
static const float CERTAIN_GAIN = 5.5F;

/* In log2. The motion search and the quad split can each take away nearly all of a block's cost, on
 * content that the network never saw. So they are credited with at least these shares of it. */
static const float LEAST_QUAD_SHARE = -7, LEAST_MOTION_SHARE = -6;

/* log2 of the time that a step takes, in units of the overhead of one block. The shares are from
 * profiles of the medium preset. */
static float step_work(const Pruner *pruner, int step) {
    enum { OVERHEAD = 256 }; /* the fixed time of any block, in samples */
    static const float SHARES[STEP_COUNT] = {0, 0.5F, 0, 0, 0.3F, 0.3F, -0.5F, -1.5F};
    const float recalled = pruner->revisited && step >= STEP_MOTION ? -1.5F : 0;
    const float chroma = pruner->node->planes == PLANES_CHROMA ? -1 : 0;
    return rough_log2((float)((1 << node_log2_area(pruner->node)) + OVERHEAD) / OVERHEAD) +
           SHARES[step] + recalled + chroma;
}

static inline float at_least(float value, float floor) {
    return value > floor ? value : floor;
}

static inline void add_scaled(float *restrict sums, const float *restrict weights, float factor,
                              int count) {
    for (int i = 0; i < count; i++)
        sums[i] += weights[i] * factor;
}

static void sum_features(const GainNetwork *network, const float features[FEATURE_COUNT],
                         float sums[HIDDEN_COUNT]) {
    float clipped[FEATURE_COUNT], hidden[HIDDEN_COUNT] = {0};
    for (int f = 0; f < FEATURE_COUNT; f++) {
        const float raised = at_least(features[f], network->lowest[f]);
        clipped[f] = raised < network->highest[f] ? raised : network->highest[f];
    }
    for (int f = 0; f < FEATURE_COUNT; f++)
        add_scaled(hidden, network->from_features[f], clipped[f], HIDDEN_COUNT);
    memcpy(sums, hidden, sizeof(hidden));
}

static void predict_gains(Pruner *pruner, float gains[STEP_COUNT]) {
    const GainNetwork *network = &mvd_gain_networks[pruner->search->frame->reference_count > 0];
    float hidden[HIDDEN_COUNT], sums[STEP_COUNT];
    if (!pruner->has_sums)
        sum_features(network, pruner->features, pruner->sums);
    pruner->has_sums = true;
    memcpy(hidden, pruner->sums, sizeof(hidden));
    for (int step = 1; step < STEP_COUNT; step++)
        if (pruner->outcomes[step] != 0)
            add_scaled(hidden, network->from_outcomes[step], pruner->outcomes[step], HIDDEN_COUNT);
    for (int h = 0; h < HIDDEN_COUNT; h++)
        hidden[h] = hidden[h] > 0 ? hidden[h] : 0;
    memcpy(sums, network->gain_bias, sizeof(sums));
    for (int h = 0; h < HIDDEN_COUNT; h++)
        add_scaled(sums, network->to_gains[h], hidden[h], STEP_COUNT);
    memcpy(gains, sums, sizeof(sums));
}

int mvd_next_step(Pruner *pruner, int steps) {
    const float least_yield = pruner->search->settings->least_yield;
    float gains[STEP_COUNT], most = -INFINITY;
    int best = STEP_NONE;
    if (!steps)
        return STEP_NONE;
    predict_gains(pruner, gains);
    gains[SPLIT_QUAD] = at_least(gains[SPLIT_QUAD], pruner->log2_cost + LEAST_QUAD_SHARE);
    gains[STEP_MOTION] = at_least(gains[STEP_MOTION], pruner->log2_cost + LEAST_MOTION_SHARE);
    for (int step = 1; step < STEP_COUNT; step++) {
        if (!(steps >> step & 1))
            continue;
        const float yield = gains[step] - step_work(pruner, step);
        const bool is_certain =
            (step == SPLIT_QUAD || step == STEP_MOTION) && gains[step] > CERTAIN_GAIN;
        if (yield > most && (yield > least_yield || is_certain)) {
            most = yield;
            best = step;
        }
    }
    return best;
}

void mvd_note_step(Pruner *pruner, int step, double gain) {
    const float bits = (float)(gain / (pruner->search->lambda * COST_ONE));
    pruner->outcomes[step] = gain > 0 ? rough_log2(2 + bits) / 4 : -1;
}
