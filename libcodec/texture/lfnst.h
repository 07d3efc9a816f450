/* The secondary transform of intra luma, a relative of VVC's low-frequency non-separable transform
 * (LFNST). A trained kernel, chosen by the prediction's direction, turns the lowest DCT
 * coefficients into one group of 16; all others are zero. */
#ifndef MVD_LFNST_H
#define MVD_LFNST_H

#include <stdbool.h>

#include "libcodec/texture/scan.h"
#include "libcodec/texture/texture_block.h"

enum {
    SECONDARY_SETS = 10,   /* planar and DC, then nine directions */
    SECONDARY_INPUTS = 48, /* three groups; one where a side is 4 */
};

/* Orthonormal rows, times 128. Written by tools/train/lfnst.py. */
extern const int8_t mvd_secondary_small[SECONDARY_SETS][SECONDARY_KERNELS][GROUP_AREA * GROUP_AREA];
extern const int8_t mvd_secondary_large[SECONDARY_SETS][SECONDARY_KERNELS]
                                       [GROUP_AREA * SECONDARY_INPUTS];

/* How a block's coefficients map to the inputs of the kernels, which are trained for prediction
 * from above. */
typedef struct Secondary {
    int set, inputs;
    int pitch; /* between rows of DCT coefficients */
    bool transposed;
} Secondary;

static inline bool is_secondary(int transform) {
    return transform >= TRANSFORM_FIRST_SECONDARY;
}

Secondary mvd_secondary_for(const Block *block);

void mvd_secondary_gather(const Secondary *secondary, int16_t inputs[SECONDARY_INPUTS],
                          const int16_t *coefficients);

/* `group` is 4x4, in raster order. */
void mvd_secondary_forward(const TransformDsp *dsp, const Secondary *secondary, int transform,
                           int16_t group[GROUP_AREA], const int16_t inputs[SECONDARY_INPUTS]);

/* Replaces the group at the start of `coefficients` with the DCT's coefficients, which then reach
 * as far as the returned side. Rows beyond that are left undefined. */
int mvd_secondary_inverse(const Secondary *secondary, int transform, int16_t *coefficients);

/* What the coefficient at `point` of the group adds to the spectra of the residual's top and left
 * edges. `across` and `down` have the DCT's first column at every other place, and set the unit.
 * Returns the number of frequencies that it reaches. */
int mvd_secondary_imprint(const Secondary *secondary, int transform, ScanPoint point,
                          const int16_t *across, const int16_t *down, int32_t edges[2][8]);

#endif
