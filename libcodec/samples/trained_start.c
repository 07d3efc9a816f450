#include "libcodec/samples/trained_start.h"

#include <string.h>

enum { HIDDEN_SHIFT = 5, OUTPUT_SHIFT = 7, BIAS_SHIFT = 4, PREDICTOR_SHIFT = 7 };

/* The taps that were trained: ranks, errors and one guide, and in the large network also the far
 * ranks, the pattern and a second guide. The weights of further guides start as zeros. */
enum { SMALL_TAPS = 3 * PATCH_SIZE, LARGE_TAPS = 6 * PATCH_SIZE };

/* Tuned on kitchen, tum and a time-of-flight sensor. */
static const NetworkSchedules trained_schedules = {{8, 48, 1500}, {20, 32, 2000}};

typedef struct WeightWalk {
    WeightVisitor *visit;
    void *owner;
} WeightWalk;

static void visit_weights(const WeightWalk *walk, int16_t *weights, int count, int shift) {
    for (int i = 0; i < count; i++)
        weights[i] = (int16_t)walk->visit(walk->owner, weights[i], shift);
}

static void visit_outputs(const WeightWalk *walk, OutputUnit *outputs, int count, int unit_count) {
    for (OutputUnit *output = outputs; output < outputs + count; output++) {
        visit_weights(walk, output->upper, unit_count, OUTPUT_SHIFT);
        output->bias = walk->visit(walk->owner, output->bias >> 16, BIAS_SHIFT) * (1 << 16) +
                       (output->bias & 0xffff);
    }
}

void mvd_visit_trained_weights(LearnedModel *model, WeightVisitor *visit, void *owner) {
    const WeightWalk walk = {visit, owner};
    const int taps = model->is_large ? LARGE_TAPS : SMALL_TAPS;
    const int first_units = first_unit_count(model), top_units = top_unit_count(model);
    DepthNetwork *network = &model->trained;
    visit_weights(&walk, model->hidden.upper, (first_tap_input(model, true) + taps) * first_units,
                  HIDDEN_SHIFT);
    if (has_second_layer(model))
        visit_weights(&walk, network->second.upper, first_units * top_units, HIDDEN_SHIFT);
    visit_outputs(&walk, &model->hole, 1, top_units);
    visit_outputs(&walk, &model->jump, 1, top_units);
    for (int scale = 0; scale < OWN_SCALES; scale++)
        for (int kind = 0; kind < CENTRE_KINDS; kind++)
            visit_outputs(&walk, network->nodes[scale][kind], TRAINED_NODES, top_units);
    for (int stage = 0; stage < CANDIDATE_STAGES; stage++)
        visit_outputs(&walk, network->candidates[stage] + 1, CANDIDATE_SIDES - 1, top_units);
    for (int scale = 0; scale < SCALES; scale++)
        for (int power = 0; power < 2; power++)
            visit_weights(&walk, model->predictors[scale][power].upper, taps, PREDICTOR_SHIFT);
}

static int next_in_table(void *owner, int weight, int shift) {
    const int8_t **next = owner;
    (void)weight;
    return *(*next)++ * (1 << shift);
}

void mvd_trained_model_init(LearnedModel *model, bool is_large) {
    const int8_t *next = is_large ? mvd_trained_large_network : mvd_trained_small_network;
    memset(model, 0, sizeof(*model));
    model->schedules = trained_schedules;
    model->is_large = is_large;
    model->is_trained = true;
    mvd_visit_trained_weights(model, next_in_table, (void *)&next);
}
