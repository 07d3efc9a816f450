/* The quantisers of depth residuals. */
#ifndef MVD_QUANTISER_H
#define MVD_QUANTISER_H

#include "libcodec/depth/depth_block.h"

enum { MEAN_PIECES = 4, STEP_BITS = 4 };

/* A piecewise uniform quantiser. The last piece has no end. */
typedef struct MeanSteps {
    int step[MEAN_PIECES];
    int count[MEAN_PIECES - 1];
} MeanSteps;

typedef struct DepthQuantiser {
    int unit_log2;
    MeanSteps means[DEPTH_AREAS];
    /* Of a slope, as the change from a block's centre to its side, in 1/2^STEP_BITS of a value. */
    int slope_step[DEPTH_AREAS];
    int spectrum_step[DEPTH_AREAS]; /* as the transform of 12-bit samples scales coefficients */
} DepthQuantiser;

/* Accepts any qp. It is on HEVC's scale, for samples measured in units of 2^unit_log2. `halvings`
 * is below 8. */
void mvd_depth_quantiser_init(DepthQuantiser *quantiser, int qp, int unit_log2, int halvings);

/* At most 65535 in size. */
int mvd_mean_of_level(const MeanSteps *steps, int level);

/* The level whose mean is nearest. */
int mvd_level_of_mean(const MeanSteps *steps, int mean);

#endif
