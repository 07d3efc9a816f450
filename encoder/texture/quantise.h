/* Rate-distortion optimised quantisation, with and without the trellis. */
#ifndef MVD_ENCODER_TEXTURE_QUANTISE_H
#define MVD_ENCODER_TEXTURE_QUANTISE_H

#include "libcodec/texture/levels.h"

/* The level syntax's prices under the current contexts, in bits. */
typedef struct LevelPrices {
    LevelContexts *contexts;
    float significant[SIGNIFICANCE_SETS][SIGNIFICANCE_ZONES][NEIGHBOURHOODS][2];
    /* Of magnitudes from 1 to FIRST_ESCAPED_LEVEL, with the sign and without any escape. */
    float magnitude[2][MAGNITUDE_ZONES][NEIGHBOURHOODS][FIRST_ESCAPED_LEVEL];
    float last[4][2][5][MAX_CODED_SIDE]; /* 0 until first needed */
} LevelPrices;

typedef struct Quantiser {
    LevelPrices *prices;
    const LevelLayout *layout;
    const int16_t *coefficients;
    const uint16_t *peaks; /* as TransformDsp.survey gives them */
    float step;            /* in coefficients */
    float lambda;          /* squared steps for a bit */
} Quantiser;

void mvd_price_levels(LevelPrices *prices, LevelContexts *contexts);

/* Both return the change in squared error plus the cost of the bits, in squared steps, against
 * having no levels. Where that would not be negative they give no levels and return 0. */
float mvd_quantise_scalar(const Quantiser *quantiser, Levels *levels);
float mvd_quantise_trellis(const Quantiser *quantiser, Levels *levels);

/* What the two share. */

/* The last position whose coefficient reaches `threshold` steps, or -1. */
int mvd_last_candidate(const Quantiser *quantiser, float threshold);
float mvd_last_price(const Quantiser *quantiser, ScanPoint point);
float mvd_escape_price(int tally, int magnitude);

static inline int group_peak(const Quantiser *quantiser, ScanPoint group) {
    return quantiser->peaks[(group.y << quantiser->layout->scan.log2_width >> 4) + (group.x >> 2)];
}

static inline float bit_price(const Context *context, int bit) {
    return (float)context_cost(context, bit) / COST_ONE;
}

static inline float magnitude_price(const float prices[FIRST_ESCAPED_LEVEL], int tally,
                                    int magnitude) {
    if (magnitude < FIRST_ESCAPED_LEVEL)
        return prices[magnitude - 1];
    return prices[FIRST_ESCAPED_LEVEL - 1] + mvd_escape_price(tally, magnitude);
}

#endif
