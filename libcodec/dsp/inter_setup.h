/* The scalar arithmetic that all versions of affine MC and of BDOF share. */
#ifndef MVD_INTER_SETUP_H
#define MVD_INTER_SETUP_H

#include <stdlib.h>

#include "libcodec/dsp/inter_dsp.h"
#include "libcodec/dsp/taps.h"
#include "libcodec/util/integer.h"

enum { MAX_WARP_ROWS = 32, FLOW_BITS = 6, FLOW_LIMIT = 1 << FLOW_BITS, FLOW_SIDE = 4 };

/* An affine map as two shears, as in AV1's warped motion. Positions have SHEAR_BITS fractional bits
 * and include the rounding to a phase. The first pass filters `rows` rows from `first_row`, at x +
 * column x_per_column + row x_per_row. The second filters its output, at y + column y_per_column +
 * row y_per_row. */
typedef struct Shears {
    int first_row, rows;
    int x, x_per_column, x_per_row;
    int y, y_per_column, y_per_row;
} Shears;

static inline Shears decompose_warp(int phase_x, int phase_y, const int16_t gradient[4]) {
    enum {
        ONE = 1 << SHEAR_BITS,
        PHASE = ONE >> LUMA_PHASE_BITS,
        ROUNDING = ONE / WARP_PHASES / 2
    };
    Shears shears = {.y_per_column = gradient[2], .y_per_row = ONE + gradient[3]};
    const int centre_y = 7 * ONE / 2 + phase_y * PHASE;
    const int spread = 7 * (abs(gradient[2]) + shears.y_per_row) / 2 + 1;
    shears.first_row = ((centre_y + ROUNDING - spread) >> SHEAR_BITS) - 3;
    shears.rows = ((centre_y + ROUNDING + spread) >> SHEAR_BITS) + 5 - shears.first_row;
    shears.y =
        centre_y + ROUNDING - (7 * (gradient[2] + shears.y_per_row) >> 1) - shears.first_row * ONE;
    shears.x_per_row = gradient[1] * ONE / shears.y_per_row;
    shears.x_per_column = ONE + gradient[0] - (shears.x_per_row * gradient[2] >> SHEAR_BITS);
    shears.x = 7 * ONE / 2 + phase_x * PHASE + ROUNDING - (7 * shears.x_per_column >> 1) +
               ((shears.first_row * ONE - centre_y) * shears.x_per_row >> SHEAR_BITS);
    return shears;
}

static inline const int16_t *warp_taps(int position) {
    return mvd_luma_taps[position >> (SHEAR_BITS - WARP_PHASE_BITS) & (WARP_PHASES - 1)];
}

/* For each 4x4 samples: sums of gx gx, gx gy, gy gy, gx d and gy d, on the scale of 10 bits, where
 * g is the mean of the two predictions' differences across a sample, and d = b - a. */
typedef struct FlowSums {
    int32_t sums[5][FLOW_SIDE * FLOW_SIDE];
} FlowSums;

/* Sums are pooled with the neighbours' by (1, 2, 1) each way, repeating the edges, and scaled down
 * so that all products below are exact in a double as well. */
enum { FLOW_POOL_SHIFT = 6, FLOW_DAMPING = 512 };

#endif
