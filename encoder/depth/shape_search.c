/* Searches the residuals that vary over a depth block: planes and DCT spectra. */
#include <math.h>

#include "encoder/depth/depth_search.h"

/* Rounding offsets of the dead-zone quantiser, in steps; 0.5 would round to the nearest. */
static const double SLOPE_ROUNDING = 0.4, MEAN_ROUNDING = 0.45;
/* For each pass at a spectrum: the rounding offset, and the longest run of zeros before a trailing
 * level of one. The second pass keeps fewer levels. */
static const double SPECTRUM_ROUNDINGS[] = {0.33, 0.18};
static const int LONGEST_GAPS[] = {5, 2};

/* Sums over each column, with w a sample's weight, lowered where its error e is past the knee. */
typedef struct ColumnSums {
    float w[DEPTH_CTU_SIZE], wy[DEPTH_CTU_SIZE], wyy[DEPTH_CTU_SIZE];
    float we[DEPTH_CTU_SIZE], wey[DEPTH_CTU_SIZE];
} ColumnSums;

/* The position of a sample's centre, from -1 to 1 over the block. */
static float centred(int position, int size) {
    return (float)(2 * position + 1 - size) / (float)size;
}

static void sum_columns(const BlockSearch *at, ColumnSums *restrict sums) {
    const float knee_scale = (float)(2 << at->target.shift);
    const int step = at->height > 16 ? at->height / 16 : 1;
    for (int row = step / 2; row < at->height; row += step) {
        const float y = centred(row, at->height);
        for (int x = 0, i = row * TARGET_STRIDE; x < at->width; x++, i++) {
            const float error = (float)(at->target.values[i] - at->prediction[i]),
                        knee = (float)at->target.knees[i] * knee_scale;
            const float weight = (float)at->target.weights[i] * knee / (knee + fabsf(error));
            sums->w[x] += weight;
            sums->wy[x] += weight * y;
            sums->wyy[x] += weight * y * y;
            sums->we[x] += weight * error;
            sums->wey[x] += weight * error * y;
        }
    }
}

static int16_t quantise(double value, double step, double rounding) {
    const int size = (int)fmin(fabs(value) / step + rounding, MAX_DEPTH_LEVEL);
    return (int16_t)(value < 0 ? -size : size);
}

/* Weighted least squares, one unknown at a time, so that each makes up for the last's rounding. */
void mvd_try_plane(BlockSearch *at) {
    const DepthQuantiser *quantiser = &at->search->frame->quantiser;
    const int area = depth_log2_area(&at->node);
    const double step = (double)quantiser->slope_step[area] / (1 << STEP_BITS);
    double w = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0, e = 0, ex = 0, ey = 0;
    ColumnSums sums = {0};
    sum_columns(at, &sums);
    for (int i = 0; i < at->width; i++) {
        const double position = centred(i, at->width);
        w += sums.w[i];
        x += sums.w[i] * position;
        xx += sums.w[i] * position * position;
        y += sums.wy[i];
        xy += sums.wy[i] * position;
        yy += sums.wyy[i];
        e += sums.we[i];
        ex += sums.we[i] * position;
        ey += sums.wey[i];
    }
    if (w <= 0)
        return;
    /* A small ridge term keeps the system solvable when the weights lie along a line. */
    const double ridge = w / 256;
    xx += ridge - x * x / w;
    yy += ridge - y * y / w;
    xy -= x * y / w;
    ex -= e * x / w;
    ey -= e * y / w;
    DepthBlock block = at->block;
    block.residual = RESIDUAL_PLANE;
    block.levels[1] = quantise((ex * yy - ey * xy) / (xx * yy - xy * xy), step, SLOPE_ROUNDING);
    block.levels[2] = quantise((ey - block.levels[1] * step * xy) / yy, step, SLOPE_ROUNDING);
    const double mean = (e - (block.levels[1] * x + block.levels[2] * y) * step) / w;
    block.levels[0] = (int16_t)mvd_level_of_mean(
        &quantiser->means[area], (int)lrint(fmax(fmin(mean, UINT16_MAX), -UINT16_MAX)));
    if (block.levels[1] || block.levels[2])
        mvd_offer_depth_block(at, &block, -1);
}

/* These stay in 16 bits, which vectorises well. */
static int16_t larger(int16_t a, int16_t b) {
    return (int16_t)(a > b ? a : b);
}
static int16_t distance(int16_t a, int16_t b) {
    return larger((int16_t)(a - b), (int16_t)(b - a));
}

/* Returns false where the residual has a jump, which a spectrum would smear. */
static bool take_residual(const BlockSearch *at, int16_t *restrict residual) {
    const DepthFrame *frame = at->search->frame;
    const int limit = (1 << SPECTRUM_BIT_DEPTH) - 1, gain = 1 << (SPECTRUM_BIT_DEPTH - 8),
              shift = frame->quantiser.unit_log2;
    const int16_t jump = (int16_t)imin((frame->jump * gain * 2) >> shift, limit);
    int16_t steepest = 0;
    for (int y = 0; y < at->height; y++) {
        int16_t *row = &residual[(ptrdiff_t)y * at->width];
        const uint16_t *values = &at->target.values[(ptrdiff_t)y * TARGET_STRIDE],
                       *prediction = &at->prediction[(ptrdiff_t)y * DEPTH_CTU_SIZE];
        if (frame->max_value == UINT8_MAX)
            for (int x = 0; x < at->width; x++)
                row[x] = (int16_t)((values[x] - prediction[x]) * gain);
        else
            for (int x = 0; x < at->width; x++)
                row[x] = (int16_t)iclip((values[x] - prediction[x]) * gain >> shift, -limit, limit);
        for (int x = 0; x < at->width && y > 0; x++)
            steepest = larger(steepest, distance(row[x], row[x - at->width]));
        for (int x = 1; x < at->width && y % 2 == 0; x++)
            steepest = larger(steepest, distance(row[x], row[x - 1]));
        if (steepest > jump)
            return false;
    }
    return true;
}

/* Drops trailing levels of one that come more than `gap` places after the level before them.
 * Returns the place of the last level that is left, or 0. */
static int trim(int16_t *levels, const uint8_t *scan, int count, int gap) {
    int last = count - 1;
    while (last > 0 && !levels[scan[last]])
        last--;
    while (last > 0 && abs(levels[scan[last]]) == 1) {
        int before = last - 1;
        while (before > 0 && !levels[scan[before]])
            before--;
        if (last - before <= gap)
            break;
        levels[scan[last]] = 0;
        last = before;
    }
    return last;
}

void mvd_try_spectrum(BlockSearch *at) {
    const DepthFrame *frame = at->search->frame;
    const TransformDsp *dsp = &frame->job->dsp->transform;
    const TransformShape shape = {(uint8_t)at->node.log2_width, (uint8_t)at->node.log2_height,
                                  BASIS_DCT, BASIS_DCT};
    const int step = frame->quantiser.spectrum_step[depth_log2_area(&at->node)],
              pitch = imin(at->width, MAX_CODED_SIDE);
    int16_t residual[DEPTH_CTU_AREA], coefficients[MAX_CODED_SIDE * MAX_CODED_SIDE];
    uint8_t scan[DEPTH_LEVELS] = {0};
    if (!take_residual(at, residual))
        return;
    dsp->forward(&dsp->matrices, coefficients, residual, at->width, shape, SPECTRUM_BIT_DEPTH);
    const int count = mvd_depth_scan(&at->node, scan);
    for (int pass = 0; pass < imin(at->effort->spectrum_passes, COUNT_OF(LONGEST_GAPS)); pass++) {
        DepthBlock block = at->block;
        block.residual = RESIDUAL_SPECTRUM;
        for (int i = 0; i < count; i++) {
            const int coefficient =
                coefficients[scan[i] / SPECTRUM_SIDE * pitch + scan[i] % SPECTRUM_SIDE];
            block.levels[scan[i]] =
                quantise(coefficient, step, i ? SPECTRUM_ROUNDINGS[pass] : MEAN_ROUNDING);
        }
        if (!trim(block.levels, scan, count, LONGEST_GAPS[pass]))
            return;
        mvd_offer_depth_block(at, &block, -1);
    }
}
