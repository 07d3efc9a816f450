/* The number formats and data that the learning model shares with its kernels. */
#ifndef MVD_NETWORK_DATA_H
#define MVD_NETWORK_DATA_H

#include <stddef.h>

#include "libcodec/dsp/network_dsp.h"
#include "libcodec/util/integer.h"

enum {
    PATCH_RUN = 4,             /* a patch is four runs of four samples, */
    PATCH_SIZE = 16,           /* and gives this many inputs */
    MAX_TAPS = 8 * PATCH_SIZE, /* of the linear predictor */
    MAX_INPUTS = 12 * PATCH_SIZE,
    MAX_UNITS = 64,
    MAX_TOP_UNITS = 32, /* of a layer that feeds outputs */
    BATCH_SIZE = 16,    /* samples that the hidden layer learns from at once */

    HOLE = 0xffff, /* in a plane of ranks: no reading, or outside the picture */

    ERROR_BITS = 4,   /* fractional bits of predictions and their errors */
    WEIGHT_BITS = 12, /* fractional bits of a weight's upper half */
    INPUT_BITS = 8,   /* fractional bits of inputs and activations */
    MAX_WIDE_INPUT = 4095,
    NARROW_KNEE = 256,
    NARROW_LIMIT = 512,
    MAX_ACTIVATION = 2047,
};

/* Which samples make a patch, and how they turn into inputs. */
typedef struct NetworkPatch {
    int16_t dx[PATCH_SIZE], dy[PATCH_SIZE]; /* each sample's place */
    ptrdiff_t runs[PATCH_SIZE / PATCH_RUN]; /* each run's offset in the plane */
} NetworkPatch;

/* A plane in the space of ranks, through the current sample. */
typedef struct NetworkTrend {
    int level, slope_x, slope_y;
} NetworkTrend;

/* Weights of 32 bits, in halves. Learning moves the whole; sums use the upper half. */
typedef struct NetworkWeights {
    int16_t *upper;
    uint16_t *lower;
} NetworkWeights;

/* The inputs and activations of a few samples. `blame` is each unit's back-propagated error. */
typedef struct NetworkBatch {
    _Alignas(32) int16_t inputs[BATCH_SIZE][MAX_INPUTS];
    int16_t activations[BATCH_SIZE][MAX_UNITS], blame[BATCH_SIZE][MAX_UNITS];
} NetworkBatch;

/* The place of a weight in a hidden layer. */
static inline int weight_index(int input, int unit, int unit_count) {
    return (input & ~1) * unit_count + 2 * unit + (input & 1);
}

/* Steeper near zero, and flat far from it. */
static inline int16_t narrow_input(int value) {
    return (int16_t)(iclip(value, -NARROW_KNEE, NARROW_KNEE) +
                     iclip(value, -NARROW_LIMIT, NARROW_LIMIT));
}

#endif
