#include "libcodec/entropy/mixer.h"

#include <stdlib.h>

enum { LOGIT_LIMIT = 10 << LOGIT_BITS, ODDS_STEP_BITS = LOGIT_BITS - 2 };

/* 65536 / (1 + 2^(i / 4)) */
static const uint16_t unlikely_side[(LOGIT_LIMIT >> ODDS_STEP_BITS) + 2] = {
    32768, 29936, 27146, 24437, 21845, 19398, 17118, 15019, 13107, 11384, 9845, 8481, 7282, 6233,
    5322,  4534,  3855,  3272,  2774,  2348,  1986,  1678,  1417,  1196,  1008, 850,  716,  603,
    508,   428,   360,   303,   255,   215,   181,   152,   128,   107,   90,   76,   64,   54};

static inline uint32_t logit_probability(int logit) {
    const int size = imin(abs(logit), LOGIT_LIMIT), rest = size & ((1 << ODDS_STEP_BITS) - 1);
    const uint16_t *entry = &unlikely_side[size >> ODDS_STEP_BITS];
    const uint32_t unlikely = entry[0] - ((entry[0] - entry[1]) * rest >> ODDS_STEP_BITS);
    return logit < 0 ? unlikely : (1 << PROBABILITY_BITS) - unlikely;
}

static inline uint32_t mixed_probability(const Mixer *mixer, const Context *context) {
    const size_t index = (size_t)(context - mixer->first);
    if (index >= mixer->count)
        return context_probability(context);
    const ContextWeights *weights = &mixer->weights[index];
    const int own = context_logit(context);
    int sum = own * weights->gain +
              weights->bias * (1 << (LOGIT_BITS + MIXED_WEIGHT_BITS - MIXED_BIAS_BITS));
#pragma GCC unroll 1 /* so that it is vectorised as a dot product */
    for (int i = 0; i < MIXED_INPUTS; i++)
        sum += (int16_t)weights->inputs[i] * mixer->inputs[i];
    return logit_probability(own + round_shift(sum, MIXED_WEIGHT_BITS));
}

static uint32_t remembered_probability(Mixer *mixer, const Context *context) {
    const uint32_t index = (uint32_t)(context - mixer->first);
    uint32_t *memo = &mixer->memo[index % MIXER_MEMO_SIZE];
    if (*memo == 0 || *memo >> PROBABILITY_BITS != index)
        *memo = index << PROBABILITY_BITS | mixed_probability(mixer, context);
    return *memo & ((1 << PROBABILITY_BITS) - 1);
}

int mvd_code_mixed_bit(Coder *coder, Context *context, int bit) {
    if (coder->mode == CODER_PRICE)
        return code_with_probability_as(coder, CODER_PRICE,
                                        remembered_probability(coder->mixer, context), bit);
    bit =
        code_with_probability_as(coder, coder->mode, mixed_probability(coder->mixer, context), bit);
    context_update(context, bit);
    return bit;
}

int mvd_code_weighed_bit(Coder *coder, const int16_t weights[MIXED_INPUTS],
                         const int16_t inputs[MIXED_INPUTS], int bit) {
    int sum = 0;
#pragma GCC unroll 1
    for (int i = 0; i < MIXED_INPUTS; i++)
        sum += weights[i] * inputs[i];
    return code_with_probability_as(coder, coder->mode,
                                    logit_probability(round_shift(sum, LOGIT_BITS)), bit);
}
