/* A least-squares line through pairs of samples, for CCLM and illumination compensation (LIC). */
#ifndef MVD_LINEAR_MODEL_H
#define MVD_LINEAR_MODEL_H

#include "libcodec/dsp/inter_dsp.h"
#include "libcodec/util/integer.h"

/* For up to 512 pairs of samples of 12 bits. */
typedef struct PairSums {
    int count, x, y;
    int64_t xx, xy;
} PairSums;

/* y = x gain / 2^GAIN_BITS + offset. */
typedef struct LinearModel {
    int gain, offset;
} LinearModel;

static inline void add_pair(PairSums *sums, int x, int y) {
    sums->count++;
    sums->x += x;
    sums->y += y;
    sums->xx += (int64_t)x * x;
    sums->xy += (int64_t)x * y;
}

/* Ridge regression: the gain is pulled towards `prior_gain` as if by further samples of variance
 * `prior_variance`. */
static inline LinearModel fit_line(const PairSums *sums, int prior_gain, int64_t prior_variance,
                                   int min_gain, int max_gain) {
    if (sums->count <= 0)
        return (LinearModel){prior_gain, 0};
    const int64_t prior = prior_variance * sums->count * sums->count + 1;
    const int64_t variance = sums->xx * sums->count - (int64_t)sums->x * sums->x;
    const int64_t covariance = sums->xy * sums->count - (int64_t)sums->x * sums->y;
    const int gain = (int)clip64(
        round_divide(covariance * (1 << GAIN_BITS) + prior * prior_gain, variance + prior),
        min_gain, max_gain);
    return (LinearModel){
        gain, (int)round_divide((int64_t)sums->y * (1 << GAIN_BITS) - (int64_t)gain * sums->x,
                                (int64_t)sums->count * (1 << GAIN_BITS))};
}

#endif
