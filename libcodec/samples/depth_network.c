#include "libcodec/samples/depth_network.h"

#include <stdlib.h>
#include <string.h>

/* The decisions that code a residual after its flag for zero, the first in the top bit. */
static uint64_t decisions_of(int residual) {
    const unsigned excess = (unsigned)imax(abs(residual) - 1, 0);
    const int bits = excess ? ilog2(excess) + 1 : 0;
    const int unary = imin(bits + 1, MAGNITUDE_CLASSES - 1), rest = imax(bits - 1, 0);
    uint64_t word = residual < 0;
    word = word << unary | ((1U << bits) - 1) << (unary - bits);
    word = word << rest | (excess & ((1U << rest) - 1));
    return word << (63 - unary - rest);
}

/* The decisions still to come, for the residual and for each candidate that it may still be. */
typedef struct ResidualWalk {
    Coder *coder;
    Network *network;
    uint64_t wanted, candidates[CANDIDATES];
    int is_left[CANDIDATES];
} ResidualWalk;

ALWAYS_INLINE int code_decision(const ResidualWalk *walk, OutputUnit *node, OutputUnit *by_sides,
                                int sides, int bit) {
    return sides ? mvd_network_code_sum(walk->network, walk->coder, node, &by_sides[sides], bit)
                 : mvd_network_code(walk->network, walk->coder, node, bit);
}

/* A low bit that no candidate bears on is a bypass bit. */
ALWAYS_INLINE int code_next(ResidualWalk *walk, OutputUnit *node, OutputUnit *by_sides,
                            bool is_low_bit) {
    int sides = 0, bit = (int)(walk->wanted >> 63);
    for (int i = 0; i < CANDIDATES; i++)
        sides = 3 * sides + (walk->is_left[i] << (walk->candidates[i] >> 63));
    bit = is_low_bit && !sides ? (int)mvd_code_bits(walk->coder, 1, bit)
                               : code_decision(walk, node, by_sides, sides, bit);
    walk->wanted <<= 1;
    for (int i = 0; i < CANDIDATES; i++) {
        walk->is_left[i] &= (int)(walk->candidates[i] >> 63) == bit;
        walk->candidates[i] <<= 1;
    }
    return bit;
}

int mvd_code_trained_residual(Coder *coder, Network *network, DepthNetwork *weights,
                              const ResidualPlace *place, int residual) {
    const int ranks[CANDIDATES] = {place->at[-1], place->at[-place->stride],
                                   place->at[1 - place->stride]};
    OutputUnit *nodes = weights->nodes[imin(place->scale, OWN_SCALES - 1)][place->kind];
    OutputUnit *magnitude = weights->candidates[STAGE_MAGNITUDE];
    ResidualWalk walk = {.coder = coder, .network = network};
    int sides = 0;
    for (int i = 0; i < CANDIDATES; i++)
        sides = 3 * sides + ((ranks[i] != HOLE) << (ranks[i] != place->centre));
    if (!code_decision(&walk, &nodes[TRAINED_NONZERO], weights->candidates[STAGE_ZERO], sides,
                       residual != 0))
        return 0;
    walk.wanted = decisions_of(residual);
    for (int i = 0; i < CANDIDATES; i++) {
        walk.candidates[i] = decisions_of(ranks[i] - place->centre);
        walk.is_left[i] = ranks[i] != HOLE && ranks[i] != place->centre;
    }
    const int negative =
        code_next(&walk, &nodes[TRAINED_NEGATIVE], weights->candidates[STAGE_SIGN], false);
    int bits = 0;
    while (bits < MAGNITUDE_CLASSES - 1 &&
           code_next(&walk, &nodes[TRAINED_LARGER + 2 * imin(bits, OWN_CLASSES - 1) + negative],
                     magnitude, false))
        bits++;
    int excess = bits > 0;
    if (bits > 1)
        excess = 2 + code_next(&walk, &nodes[TRAINED_UPPER_HALF + (bits > 2)], magnitude, false);
    for (int i = 2; i < bits; i++)
        excess = 2 * excess + code_next(&walk, &nodes[TRAINED_LOW_BIT], magnitude, true);
    return negative ? -excess - 1 : excess + 1;
}

void mvd_second_layer_start_row(SecondLayer *layer) {
    const int16_t *weights = layer->network.hidden->upper;
    for (int i = 0; i < MAX_UNITS; i++)
        for (int u = 0; u < MAX_TOP_UNITS; u++)
            layer->transposed[weight_index(u, i, MAX_UNITS)] =
                weights[weight_index(i, u, MAX_TOP_UNITS)];
}

void mvd_second_layer_activate(SecondLayer *layer, const Network *first) {
    memcpy(network_inputs(&layer->network), first->batch.activations[first->slot],
           sizeof(first->batch.activations[0]));
    mvd_network_activate(&layer->network);
}

void mvd_second_layer_end_sample(SecondLayer *layer, Network *first) {
    const NetworkBatch *batch = &layer->network.batch;
    const int slot = first->slot;
    first->dsp->propagate(first->batch.blame[slot], layer->transposed, batch->blame[slot],
                          batch->activations[slot]);
    mvd_network_end_sample(&layer->network);
}
