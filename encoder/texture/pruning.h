/* Early termination of the mode and split search. A small trained network predicts, from a node's
 * best block so far, how many bits each further step would save. */
#ifndef MVD_PRUNING_H
#define MVD_PRUNING_H

#include "encoder/texture/search.h"

/* The steps from 1 to SPLIT_COUNT - 1 are the splits. */
enum { STEP_NONE, STEP_MOTION = SPLIT_COUNT, STEP_INTRA, STEP_COUNT };

enum { FEATURE_COUNT = 32, HIDDEN_COUNT = 32 };

typedef struct Pruner {
    const Search *search;
    const Node *node;
    bool revisited;  /* the node's motion and intra mode are known from another path */
    float log2_cost; /* of the best block, in bits */
    float features[FEATURE_COUNT];
    float outcomes[STEP_COUNT]; /* 0 for steps not taken, negative for those that gained nothing */
    bool has_sums; /* `sums`, the first layer before the outcomes, matches the features */
    float sums[HIDDEN_COUNT];
} Pruner;

/* One hidden layer of rectifiers. The outputs are log2 of the mean gain in bits. */
typedef struct GainNetwork {
    /* The range of each feature in training. Inputs are clipped to it, as a network's output past
     * that range is arbitrary. */
    float lowest[FEATURE_COUNT], highest[FEATURE_COUNT];
    float from_features[FEATURE_COUNT][HIDDEN_COUNT];
    float from_outcomes[STEP_COUNT][HIDDEN_COUNT];
    float to_gains[HIDDEN_COUNT][STEP_COUNT];
    float gain_bias[STEP_COUNT];
} GainNetwork;

/* For intra pictures, and for the others. */
extern const GainNetwork mvd_gain_networks[2];

/* Describes search->best. The node is of no use to its parent unless it comes under `limit`. */
void mvd_describe_block(Pruner *pruner, double limit);

/* The step of the set `steps` that gains most for its time, or STEP_NONE if none is worth it. */
int mvd_next_step(Pruner *pruner, int steps);

/* `gain` is how far the step brought the cost down, below the node's limit. */
void mvd_note_step(Pruner *pruner, int step, double gain);

/* Within 0.09, and the same on every machine. */
static inline float rough_log2(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof(bits));
    return (float)bits / (1 << 23) - 127;
}

#endif
