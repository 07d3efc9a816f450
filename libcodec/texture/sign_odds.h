/* With the tool learned-odds, the signs of the low frequencies are predicted. The right signs tend
 * to close the seam between a block's prediction and its decoded border, and to follow patterns
 * among themselves. A network weighs each piece of that evidence. */
#ifndef MVD_SIGN_ODDS_H
#define MVD_SIGN_ODDS_H

#include <stdalign.h>

#include "libcodec/texture/lfnst.h"
#include "libcodec/texture/odds_network.h"
#include "libcodec/texture/residual.h"

enum {
    SEAM_FREQUENCIES = 8, /* a sign is predicted if its x and y add up to less */
    SEAM_BITS = 5,
};

/* The spectra along the top [0] and left [1] edges of a residual: of the step from the prediction
 * to the border, and of the sum of the slopes on both sides. They are in the unit of the levels'
 * own contribution to that edge, with SEAM_BITS fractional bits. */
typedef struct Seams {
    int16_t steps[2][SEAM_FREQUENCIES], slopes[2][SEAM_FREQUENCIES];
} Seams;

void mvd_measure_seams(const TextureFrame *frame, const Block *block, int plane,
                       const ResidualLayout *layout, int qp, const Target *prediction,
                       Seams *seams);

/* The state of one plane's signs, from the last level to the first. */
typedef struct SignModel {
    alignas(32) int16_t inputs[SIGN_FEATURES];
    const Dsp *dsp;
    const Seams *seams;
    TransformShape shape;
    int transform;
    Secondary secondary;                  /* if the transform is one */
    int32_t decoded[2][SEAM_FREQUENCIES]; /* what the levels so far add to each edge */
    int16_t known[SEAM_FREQUENCIES + 2][SEAM_FREQUENCIES + 2]; /* those levels, as inputs */
} SignModel;

void mvd_start_signs(SignModel *model, const TextureFrame *frame, const Block *block, int plane,
                     const ResidualLayout *layout, const Seams *seams);

/* `half_steps` is the size of the coefficient. Returns whether it is negative. */
bool mvd_code_sign(Coder *coder, SignModel *model, ScanPoint point, int half_steps, bool negative);

#endif
