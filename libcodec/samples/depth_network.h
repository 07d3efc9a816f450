/* What the trained network for depth has beyond the untrained one: a second hidden layer, and
 * decisions that know which way the neighbours' own values lie. */
#ifndef MVD_DEPTH_NETWORK_H
#define MVD_DEPTH_NETWORK_H

#include "libcodec/samples/network.h"

/* What a residual is counted from. */
typedef enum CentreKind { CENTRE_LINEAR, CENTRE_TREND, CENTRE_JUMP, CENTRE_KINDS } CentreKind;

enum {
    MAGNITUDE_CLASSES = 17, /* of a residual: 1, 2, 3-4, 5-8 and so on */

    /* Rare scales and classes share the outputs of the last one that has its own. */
    OWN_SCALES = 3,
    OWN_CLASSES = 6,
    TRAINED_NONZERO = 0,
    TRAINED_NEGATIVE,
    TRAINED_LARGER,
    TRAINED_UPPER_HALF = TRAINED_LARGER + 2 * OWN_CLASSES,
    TRAINED_LOW_BIT = TRAINED_UPPER_HALF + 2,
    TRAINED_NODES,

    CANDIDATES = 3,              /* neighbours whose value a sample may repeat */
    CANDIDATE_SIDES = 3 * 3 * 3, /* each is ruled out, on the side of a 0, or on that of a 1 */
};

enum { STAGE_ZERO, STAGE_SIGN, STAGE_MAGNITUDE, CANDIDATE_STAGES };

/* The logit of a decision is the sum of its node's output and its candidates'. */
typedef struct DepthNetwork {
    HiddenLayer second;
    OutputUnit nodes[OWN_SCALES][CENTRE_KINDS][TRAINED_NODES];
    OutputUnit candidates[CANDIDATE_STAGES][CANDIDATE_SIDES];
} DepthNetwork;

typedef struct ResidualPlace {
    const uint16_t *at; /* in the sheet of ranks */
    ptrdiff_t stride;
    int centre;
    CentreKind kind;
    int scale;
} ResidualPlace;

/* What is read has a magnitude of at most 2^16. */
int mvd_code_trained_residual(Coder *coder, Network *network, DepthNetwork *weights,
                              const ResidualPlace *place, int residual);

/* A layer of MAX_TOP_UNITS, whose inputs are the MAX_UNITS activations of a first one. */
typedef struct SecondLayer {
    Network network;
    _Alignas(32) int16_t transposed[MAX_TOP_UNITS * MAX_UNITS]; /* as the row began */
} SecondLayer;

void mvd_second_layer_start_row(SecondLayer *layer);

/* Call the first after the first layer's own, and the second before it. */
void mvd_second_layer_activate(SecondLayer *layer, const Network *first);
void mvd_second_layer_end_sample(SecondLayer *layer, Network *first);

#endif
