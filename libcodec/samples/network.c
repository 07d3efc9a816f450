#include "libcodec/samples/network.h"

#include <string.h>

#include "libcodec/util/assertion.h"

enum {
    LOGIT_BITS = 8,
    LOGIT_STEP_BITS = 6, /* between entries of the table below */
    MAX_LOGIT = (11 << LOGIT_BITS) - 1,
    MAX_BIAS = 1 << 28,
    MAX_AGE = 1 << 20,
    ERROR_TO_BIAS = 4, /* shifts from an error times a rate to each kind of step */
    ERROR_TO_OUTPUT = 10,
    ERROR_TO_HIDDEN = 7,
};

static inline int learning_rate(const LearningSchedule *schedule, int age) {
    return schedule->floor + schedule->boost * schedule->half_life / (age + schedule->half_life);
}

/* 65536 / (1 + e^(i / 4)), rounded. */
static const uint16_t logistic_tail[(MAX_LOGIT >> LOGIT_STEP_BITS) + 2] = {
    32768, 28693, 24743, 21025, 17625, 14595, 11955, 9702, 7812, 6249, 4971, 3938, 3108, 2446, 1921,
    1506,  1179,  922,   720,   562,   439,   342,   267,  208,  162,  126,  98,   77,   60,   47,
    36,    28,    22,    17,    13,    10,    8,     6,    5,    4,    3,    2,    2,    1,    1};

static int logistic(int logit) {
    const int size = imin(logit < 0 ? -logit : logit, MAX_LOGIT);
    const uint16_t *entry = &logistic_tail[size >> LOGIT_STEP_BITS];
    const int part = size & ((1 << LOGIT_STEP_BITS) - 1);
    const int tail = entry[0] - ((entry[0] - entry[1]) * part >> LOGIT_STEP_BITS);
    return logit < 0 ? tail : (1 << PROBABILITY_BITS) - tail;
}

void mvd_hidden_layer_init(HiddenLayer *layer, int unit_count) {
    memset(layer, 0, sizeof(*layer));
    uint32_t random = 0;
    for (int i = 0; i < MAX_INPUTS * unit_count; i++) {
        random = random * 1664525 + 1013904223;
        /* The first patch of inputs summarises the others, so it starts with larger weights. */
        layer->upper[i] =
            (int16_t)(((int)(random >> 23) - 256) * (i < PATCH_SIZE * unit_count ? 4 : 1));
    }
}

void mvd_network_start(Network *network, const NetworkDsp *dsp, HiddenLayer *hidden,
                       const NetworkSchedules *schedules, int input_count, int unit_count) {
    MVD_ASSERT(input_count <= MAX_INPUTS && input_count % PATCH_SIZE == 0 &&
               unit_count <= MAX_UNITS);
    *network = (Network){.schedules = schedules,
                         .dsp = dsp,
                         .hidden = hidden,
                         .input_count = input_count,
                         .unit_count = unit_count,
                         .rate = learning_rate(&schedules->hidden, hidden->age)};
}

void mvd_network_activate(Network *network) {
    network->dsp->activate(network->batch.activations[network->slot], network->hidden->upper,
                           network_inputs(network), network->input_count, network->unit_count);
}

static inline int output_logit(const Network *network, const OutputUnit *output) {
    const int32_t sum = network->dsp->dot(output->upper, network->batch.activations[network->slot],
                                          network->unit_count);
    return (sum >> WEIGHT_BITS) + (output->bias >> 16);
}

/* Returns the error of the probability, which is positive if the bit is 1. */
ALWAYS_INLINE int code_with_logit(Coder *coder, int logit, int bit) {
    const int probability = logistic(logit);
    if (coder->mode == CODER_READ)
        bit = code_with_probability_as(coder, CODER_READ, probability, 0);
    else
        code_with_probability_as(coder, CODER_WRITE, probability, bit);
    return (bit << PROBABILITY_BITS) - probability;
}

ALWAYS_INLINE void adapt_output(Network *network, OutputUnit *output, int error) {
    const int rate = learning_rate(&network->schedules->output, output->age);
    output->age += output->age < MAX_AGE;
    output->bias = iclip(output->bias + (error * rate >> ERROR_TO_BIAS), -MAX_BIAS, MAX_BIAS);
    const int step = round_shift(error * rate, ERROR_TO_OUTPUT); /* under 2^15, as rate < 2^9 */
    const int back_step = round_shift(error * network->rate, ERROR_TO_HIDDEN);
    network->dsp->adapt_output((NetworkWeights){output->upper, output->lower},
                               network->batch.activations[network->slot],
                               network->batch.blame[network->slot], step,
                               iclip(back_step, -INT16_MAX, INT16_MAX), network->unit_count);
}

int mvd_network_code(Network *network, Coder *coder, OutputUnit *output, int bit) {
    const int error = code_with_logit(coder, output_logit(network, output), bit);
    adapt_output(network, output, error);
    return error > 0;
}

int mvd_network_code_sum(Network *network, Coder *coder, OutputUnit *first, OutputUnit *second,
                         int bit) {
    const int error =
        code_with_logit(coder, output_logit(network, first) + output_logit(network, second), bit);
    adapt_output(network, first, error);
    adapt_output(network, second, error);
    return error > 0;
}

void mvd_network_end_sample(Network *network) {
    if (++network->slot < BATCH_SIZE)
        return;
    HiddenLayer *hidden = network->hidden;
    network->dsp->adapt_hidden((NetworkWeights){hidden->upper, hidden->lower}, &network->batch,
                               network->input_count, network->unit_count);
    memset(network->batch.blame, 0, sizeof(network->batch.blame));
    network->slot = 0;
    hidden->age += hidden->age < MAX_AGE;
    network->rate = learning_rate(&network->schedules->hidden, hidden->age);
}
