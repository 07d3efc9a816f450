#include "libcodec/depth/quantiser.h"

#include <stdlib.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

enum { FINE_BITS = 16, LOWEST_QP = -60, HIGHEST_QP = 84 };

/* Offsets to the QP. Steps are finer than for texture, as a few depth samples matter far more than
 * the rest. */
enum { MEAN_OFFSET = -19, SLOPE_OFFSET = -10, SPECTRUM_OFFSET = -8 };

/* 2^((qp - 4) / 6), with FINE_BITS fractional bits. */
static int64_t step_at(int qp) {
    static const int64_t sixths[6] = {41285, 46341, 52016, 58386, 65536, 73562};
    const int raised = iclip(qp, LOWEST_QP, HIGHEST_QP) - LOWEST_QP;
    return sixths[raised % 6] << (raised / 6) >> (-LOWEST_QP / 6);
}

static int whole_step(int64_t fine, int bits) {
    return (int)clip64(((fine << bits) + (1 << (FINE_BITS - 1))) >> FINE_BITS, 1, 1 << 20);
}

/* The piecewise quantiser has steps of 1, 4, 8 and 13 units, for magnitudes up to 10, 22, 86 and
 * beyond. The steps are halved `halvings` times, but none is finer than the step that the QP and
 * the block's area give. */
static void init_means(MeanSteps *steps, int qp, int log2_area, int unit_log2, int halvings) {
    static const int units[MEAN_PIECES] = {1, 4, 8, 13}, ends[MEAN_PIECES - 1] = {10, 22, 86};
    const int finest = whole_step(step_at(qp + MEAN_OFFSET - log2_area), unit_log2);
    const int64_t unit = 1 << (FINE_BITS - halvings);
    int reached = 0;
    for (int i = 0; i < MEAN_PIECES; i++) {
        steps->step[i] = imax(finest, whole_step(unit * units[i], unit_log2));
        if (i < MEAN_PIECES - 1) {
            steps->count[i] = imax((ends[i] << unit_log2) - reached, 0) / steps->step[i];
            reached += steps->count[i] * steps->step[i];
        }
    }
}

void mvd_depth_quantiser_init(DepthQuantiser *quantiser, int qp, int unit_log2, int halvings) {
    MVD_ASSERT(halvings >= 0 && halvings < 8);
    quantiser->unit_log2 = unit_log2;
    for (int area = 0; area < DEPTH_AREAS; area++) {
        init_means(&quantiser->means[area], qp, area, unit_log2, halvings);
        quantiser->slope_step[area] =
            whole_step(step_at(qp - area * 3 / 2 + SLOPE_OFFSET), unit_log2 + STEP_BITS);
        quantiser->spectrum_step[area] =
            imin(whole_step(step_at(qp - area * 5 / 2 + SPECTRUM_OFFSET), 7), INT16_MAX);
    }
}

int mvd_mean_of_level(const MeanSteps *steps, int level) {

    int64_t mean = 0;
    int left = abs(level), piece = 0;
    for (; piece < MEAN_PIECES - 1 && left > steps->count[piece]; piece++) {
        mean += (int64_t)steps->count[piece] * steps->step[piece];
        left -= steps->count[piece];
    }
    const int size = (int)clip64(mean + (int64_t)left * steps->step[piece], 0, UINT16_MAX);
    return level < 0 ? -size : size;
}

int mvd_level_of_mean(const MeanSteps *steps, int mean) {

    int left = abs(mean), level = 0, piece = 0;
    for (; piece < MEAN_PIECES - 1 && left > steps->count[piece] * steps->step[piece]; piece++) {
        left -= steps->count[piece] * steps->step[piece];
        level += steps->count[piece];
    }
    level = imin(level + (left + steps->step[piece] / 2) / steps->step[piece], MAX_DEPTH_LEVEL);
    return mean < 0 ? -level : level;
}
