/* The learned sample model: an adaptive linear predictor, and a network for the probabilities. */
#ifndef MVD_LEARNED_H
#define MVD_LEARNED_H

#include "libcodec/samples/network.h"
#include "libcodec/samples/plane.h"

/* The binary decisions of a residual: zero, its sign, then for each sign the magnitude's class in
 * unary, and the first bit within the class. The classes are 1, 2, 3-4, 5-8 and so on. */
enum {
    MAGNITUDE_CLASSES = 17,
    NODE_NONZERO = 0,
    NODE_NEGATIVE,
    NODE_LARGER,
    NODE_UPPER_HALF = NODE_LARGER + 2 * MAGNITUDE_CLASSES,
    RESIDUAL_NODES = NODE_UPPER_HALF + MAGNITUDE_CLASSES,
};

enum { SCALES = 8, CALM_CONTEXTS = 3 * 2 * 2 * 2 };

/* What a residual is counted from. */
typedef enum CentreKind { CENTRE_LINEAR, CENTRE_TREND, CENTRE_JUMP, CENTRE_KINDS } CentreKind;

typedef struct Predictor {
    _Alignas(32) int16_t upper[MAX_INPUTS];
    uint16_t lower[MAX_INPUTS];
    int32_t age; /* samples learnt from; it stops counting at the final learning rate */
} Predictor;

/* What one plane has learnt. */
typedef struct LearnedModel {
    HiddenLayer hidden;
    Predictor predictors[SCALES][2];
    OutputUnit residual[SCALES][CENTRE_KINDS][RESIDUAL_NODES];
    OutputUnit hole, jump;
    Context lone_hole[2], calm[CALM_CONTEXTS];
    bool is_large;
} LearnedModel;

void mvd_learned_model_init(LearnedModel *model, bool is_large);

/* Fills in the task's output, ranks and errors. */
void mvd_code_plane_learned(Coder *coder, const NetworkDsp *dsp, LearnedModel *model,
                            const PlaneTask *task);

#endif
