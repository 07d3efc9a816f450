#include "encoder/texture/pruning.h"

/* log2 of the time that a step takes, about. */
static float step_work(const Pruner *pruner, int step) {
    enum { OVERHEAD = 256 }; /* of any block, in samples */
    static const float SHARES[STEP_COUNT] = {0, 0.5F, 0, 0, 0.3F, 0.3F, -0.5F, -1.5F};
    const float recalled = pruner->revisited && step >= STEP_MOTION ? -1.5F : 0;
    const float chroma = pruner->node->planes == PLANES_CHROMA ? -1 : 0;
    return rough_log2((float)((1 << node_log2_area(pruner->node)) + OVERHEAD) / OVERHEAD) +
           SHARES[step] + recalled + chroma;
}

static inline void add_scaled(float *restrict sums, const float *restrict weights, float factor,
                              int count) {
    for (int i = 0; i < count; i++)
        sums[i] += weights[i] * factor;
}

static void predict_gains(Pruner *pruner, float gains[STEP_COUNT]) {
    const GainNetwork *network = &mvd_gain_networks[pruner->search->frame->reference_count > 0];
    float hidden[HIDDEN_COUNT] = {0}, sums[STEP_COUNT];
    for (int f = 0; f < FEATURE_COUNT && !pruner->weighed; f++)
        add_scaled(hidden, network->from_features[f], pruner->features[f], HIDDEN_COUNT);
    if (pruner->weighed)
        memcpy(hidden, pruner->sums, sizeof(hidden));
    else
        memcpy(pruner->sums, hidden, sizeof(hidden));
    pruner->weighed = true;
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
    float gains[STEP_COUNT], most = pruner->search->settings->least_gain;
    int best = STEP_NONE;
    if (!steps)
        return STEP_NONE;
    predict_gains(pruner, gains);
    for (int step = 1; step < STEP_COUNT; step++) {
        if (steps >> step & 1 && gains[step] - step_work(pruner, step) > most) {
            most = gains[step] - step_work(pruner, step);
            best = step;
        }
    }
    return best;
}

void mvd_note_step(Pruner *pruner, int step, double gain) {
    const float bits = (float)(gain / (pruner->search->lambda * COST_ONE));
    pruner->outcomes[step] = gain > 0 ? rough_log2(2 + bits) / 4 : -1;
}
