/* Rate-distortion optimised quantisation: scalar RDOQ, and trellis-coded quantisation (TCQ, VVC's
 * dependent quantisation). */
#ifndef MVD_QUANTISE_H
#define MVD_QUANTISE_H

#include "libcodec/texture/levels.h"

enum { PRICE_LANES = 8 };

/* The level syntax's prices under the current contexts, in bits. The last index of the first three
 * tables is the neighbourhood, padded to a vector. */
typedef struct LevelPrices {
    LevelContexts *contexts;
    float group[2][2][PRICE_LANES];
    float significant[SIGNIFICANCE_ZONES][SIGNIFICANCE_SETS][2][PRICE_LANES];
    /* Of magnitudes from 1 to FIRST_ESCAPED_LEVEL, with the sign and without any escape. */
    float magnitude[MAGNITUDE_ZONES][2][FIRST_ESCAPED_LEVEL][PRICE_LANES];
    float last[4][2][5][MAX_CODED_SIDE]; /* 0 until first needed */
} LevelPrices;

typedef struct Quantiser {
    LevelPrices *prices;
    const LevelLayout *layout;
    const int16_t *coefficients;
    const uint16_t *peaks; /* as TransformDsp.survey gives them */
    float step;            /* in coefficients */
    float lambda;          /* squared steps for a bit */
    int cpu_flags;
} Quantiser;

void mvd_price_levels(LevelPrices *prices, LevelContexts *contexts);

/* Both return the change in squared error plus the cost of the bits, in squared steps, against
 * having no levels. Where that would not be negative they give no levels and return 0. */
float mvd_quantise_scalar(const Quantiser *quantiser, Levels *levels);
float mvd_quantise_trellis(const Quantiser *quantiser, Levels *levels);

float mvd_quantise_trellis_v128(const Quantiser *quantiser, Levels *levels);
float mvd_quantise_trellis_avx2(const Quantiser *quantiser, Levels *levels);

/* Helpers that both quantisers use. */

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

static inline float magnitude_price(const float prices[FIRST_ESCAPED_LEVEL][PRICE_LANES], int tally,
                                    int magnitude) {
    const float price =
        prices[imin(magnitude, FIRST_ESCAPED_LEVEL) - 1][magnitude_neighbourhood(tally)];
    return magnitude < FIRST_ESCAPED_LEVEL ? price : price + mvd_escape_price(tally, magnitude);
}

#endif
