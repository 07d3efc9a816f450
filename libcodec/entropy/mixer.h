/* Logistic mixing: a bit's probability comes from its adaptive context and from a trained weighting
 * of what else is known about the block. A logit is log2(p / (1 - p)), with LOGIT_BITS fractional
 * bits. */
#ifndef MVD_MIXER_H
#define MVD_MIXER_H

#include "libcodec/entropy/coder.h"

enum {
    LOGIT_BITS = 8,
    MIXED_INPUTS = 16,
    MIXED_WEIGHT_BITS = 6, /* fractional bits of ContextWeights.inputs and .gain */
    MIXED_BIAS_BITS = 5,
    MIXER_MEMO_SIZE = 64,
};

/* The logit of a context changes by the weighted inputs, the bias, and its own value times gain. */
typedef struct ContextWeights {
    int8_t inputs[MIXED_INPUTS];
    int8_t bias, gain;
} ContextWeights;

/* Serves the `count` contexts from `first` on. A coder leaves any other context as it is. */
typedef struct Mixer {
    const Context *first;
    const ContextWeights *weights;
    size_t count;
    int16_t inputs[MIXED_INPUTS]; /* with LOGIT_BITS fractional bits */
    /* For pricing, which asks for the same contexts again and again: a context's index times 2^16
     * plus its probability, or 0. The owner clears it when the inputs or the contexts change. */
    uint32_t memo[MIXER_MEMO_SIZE];
} Mixer;

/* log2 of a positive value, with LOGIT_BITS fractional bits. A parabola stands in for the curve
 * within each octave. */
static inline int smooth_log2(uint32_t value) {
    const int octave = ilog2(value), one = 1 << LOGIT_BITS;
    const int fraction = (int)(value << (31 - octave) >> (31 - LOGIT_BITS)) - one;
    return octave * one + fraction + (fraction * (one - fraction) * 89 >> 2 * LOGIT_BITS);
}

static inline int context_logit(const Context *context) {
    const uint32_t probability = context_probability(context);
    return smooth_log2(probability) - smooth_log2((1 << PROBABILITY_BITS) - probability);
}

/* code_bit() for a coder that has a mixer. */
int mvd_code_mixed_bit(Coder *coder, Context *context, int bit);

/* A bit without a context, whose logit is the sum of the products. All have LOGIT_BITS fractional
 * bits, and are below 2^12 in size. */
int mvd_code_weighed_bit(Coder *coder, const int16_t weights[MIXED_INPUTS],
                         const int16_t inputs[MIXED_INPUTS], int bit);

#endif
