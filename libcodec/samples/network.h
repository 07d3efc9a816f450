/* A small neural network that learns while it codes: one hidden layer, worked out once a sample,
 * and one output for each binary decision. */
#ifndef MVD_NETWORK_H
#define MVD_NETWORK_H

#include "libcodec/dsp/network_data.h"
#include "libcodec/entropy/coder.h"

typedef struct HiddenLayer {
    _Alignas(32) int16_t upper[MAX_INPUTS * MAX_UNITS];
    uint16_t lower[MAX_INPUTS * MAX_UNITS];
    int32_t age; /* batches learnt from */
} HiddenLayer;

/* An output of all zeros gives probability 1/2. */
typedef struct OutputUnit {
    _Alignas(32) int16_t upper[MAX_TOP_UNITS];
    uint16_t lower[MAX_TOP_UNITS];
    int32_t bias;
    int32_t age; /* decisions learnt from */
} OutputUnit;

/* A learning rate, in 2^-14, starts at floor + boost. At `half_life` half the boost is left. */
typedef struct LearningSchedule {
    int floor, boost, half_life;
} LearningSchedule;

typedef struct NetworkSchedules {
    LearningSchedule hidden, output;
} NetworkSchedules;

typedef struct Network {
    const NetworkSchedules *schedules;
    const NetworkDsp *dsp;
    HiddenLayer *hidden;
    int input_count, unit_count;
    int rate; /* of the hidden layer's learning */
    int slot; /* the current sample's, in the batch */
    NetworkBatch batch;
} Network;

void mvd_hidden_layer_init(HiddenLayer *layer, int unit_count);

void mvd_network_start(Network *network, const NetworkDsp *dsp, HiddenLayer *hidden,
                       const NetworkSchedules *schedules, int input_count, int unit_count);

/* For each sample: fill in its inputs, activate, code any decisions, and end it. */
static inline int16_t *network_inputs(Network *network) {
    return network->batch.inputs[network->slot];
}
void mvd_network_activate(Network *network);
int mvd_network_code(Network *network, Coder *coder, OutputUnit *output, int bit);
/* The same with the sum of two outputs' logits. Both learn. */
int mvd_network_code_sum(Network *network, Coder *coder, OutputUnit *first, OutputUnit *second,
                         int bit);
void mvd_network_end_sample(Network *network);

#endif
