/* The learned sample model: an adaptive linear predictor, and a network for the probabilities. */
#ifndef MVD_LEARNED_H
#define MVD_LEARNED_H

#include "libcodec/samples/depth_network.h"
#include "libcodec/samples/plane.h"

/* The binary decisions of a residual: zero, its sign, then for each sign the magnitude's class in
 * unary, and the first bit within the class. The classes are 1, 2, 3-4, 5-8 and so on. */
enum {
    NODE_NONZERO = 0,
    NODE_NEGATIVE,
    NODE_LARGER,
    NODE_UPPER_HALF = NODE_LARGER + 2 * MAGNITUDE_CLASSES,
    RESIDUAL_NODES = NODE_UPPER_HALF + MAGNITUDE_CLASSES,
};

enum { SCALES = 8, SMALL_UNITS = 16, CALM_CONTEXTS = 3 * 2 * 2 * 2 };

typedef struct Predictor {
    _Alignas(32) int16_t upper[MAX_TAPS];
    uint16_t lower[MAX_TAPS];
    int32_t age; /* samples learnt from; it stops counting at the final learning rate */
} Predictor;

/* What one plane has learnt. */
typedef struct LearnedModel {
    HiddenLayer hidden;
    Predictor predictors[SCALES][2];
    union {
        OutputUnit residual[SCALES][CENTRE_KINDS][RESIDUAL_NODES];
        DepthNetwork trained;
    };
    OutputUnit hole, jump;
    Context lone_hole[2], calm[CALM_CONTEXTS];
    NetworkSchedules schedules;
    bool is_large, is_trained;
} LearnedModel;

static inline bool has_second_layer(const LearnedModel *model) {
    return model->is_large && model->is_trained;
}

/* Of the layer that feeds the outputs. */
static inline int top_unit_count(const LearnedModel *model) {
    return model->is_large ? MAX_TOP_UNITS : SMALL_UNITS;
}

static inline int first_unit_count(const LearnedModel *model) {
    return has_second_layer(model) ? MAX_UNITS : top_unit_count(model);
}

/* The network's inputs are a summary; for depth, the holes; with a second layer, the habits and the
 * repeats across and down; and then the taps. */
static inline int first_tap_input(const LearnedModel *model, bool is_depth) {
    return PATCH_SIZE * (1 + is_depth + 3 * has_second_layer(model));
}

void mvd_learned_model_init(LearnedModel *model, bool is_large);

/* Fills in the task's output, ranks and errors. */
void mvd_code_plane_learned(Coder *coder, const NetworkDsp *dsp, LearnedModel *model,
                            const PlaneTask *task);

/* A sensor's fixed pattern shows in the running mean of the errors at each place. `generation`
 * counts the pictures that it has seen before this one. */
void mvd_update_pattern(int16_t *pattern, const PlaneTask *task, uint32_t generation);

#endif
