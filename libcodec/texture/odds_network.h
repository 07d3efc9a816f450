/* The small trained networks of the tool learned-odds. Each has two layers of rectified units. */
#ifndef MVD_ODDS_NETWORK_H
#define MVD_ODDS_NETWORK_H

#include "libcodec/dsp/network_dsp.h"
#include "libcodec/entropy/mixer.h"

enum {
    ODDS_UNITS = 32,
    ODDS_ONE = 1 << LOGIT_BITS, /* among inputs and outputs */
    NODE_FEATURES = 48,
    BLOCK_FEATURES = 16,
    SIGN_FEATURES = 32,
};

/* What a network gives the odds of. */
typedef enum OddsSubject {
    ODDS_OF_PREDICTION, /* a node's split, and how its block is predicted */
    ODDS_OF_RESIDUAL,   /* which planes have a residual, and its transform */
    ODDS_OF_LAST,       /* the place of a plane's last level */
    ODDS_OF_SIGN,
    ODDS_SUBJECTS
} OddsSubject;

/* What the networks know of a node before any of its syntax. */
typedef struct NodeFeatures {
    int16_t values[NODE_FEATURES];
} NodeFeatures;

/* The weights are laid out for NetworkDsp.activate(). */
typedef struct OddsNetwork {
    int input_count;
    const int16_t *hidden, *output;
} OddsNetwork;

/* Written by tools/train/odds.py. */
extern const OddsNetwork mvd_odds_networks[ODDS_SUBJECTS];
extern const ContextWeights mvd_context_weights[];

void mvd_run_odds_network(const NetworkDsp *dsp, OddsSubject subject, const int16_t *inputs,
                          int16_t outputs[MIXED_INPUTS]);

/* log2(1 + |value| / 2^bits) / 2 with the sign of `value`, as an input. */
static inline int16_t compress_input(int value, int bits) {
    const int size =
        (smooth_log2((value < 0 ? -value : value) + (1U << bits)) >> 1) - bits * (ODDS_ONE / 2);
    return (int16_t)(value < 0 ? -size : size);
}

#endif
