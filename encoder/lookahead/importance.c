/* A coder stops refining a block at some distortion, which its quantiser sets. While the residual
 * lies below that, an error in the reference comes through whole. Above it the error is coded away,
 * and costs bits in proportion to its share of the residual. */
#include "encoder/lookahead/importance.h"

#include <math.h>

#include "libcodec/util/integer.h"

/* A tile of cells is a coding tree, which has one quantiser. */
enum { TILE = 4 };

/* These are SATDs of a cell, in quantiser steps of 8-bit samples. At the first, half of an error
 * comes through; at the second, a cell counts half for its tile. */
static const float HALF_CARRY_COST = 120, HALF_ACTIVE_COST = 200;
/* What it costs to predict at all: within the picture, and along each axis. */
static const float INTRA_PRICE = 30, AXIS_PRICES[AXIS_COUNT] = {[AXIS_TIME] = 5, [AXIS_VIEW] = 8};

/* Unless it is exact, a match also costs this share of the intra cost, because its reference is
 * decoded and not the original. */
static const float REFINED_SHARE = 0.04F;
static const float MIN_ACTIVITY = 0.002F;
/* A factor of two in weight is one in lambda. */
static const float QP_PER_OCTAVE = 3;
/* Differences within a picture are less certain than those between pictures, and cost bits. */
static const float LOCAL_STRENGTH = 0.8F;

typedef struct Mean {
    double sum, total;
} Mean;

typedef struct Carry {
    float along[AXIS_COUNT]; /* the share of the cell's weight that each axis gets */
    float cost;              /* the SATD that the cell is likely to be left with */
} Carry;

static float quantiser_step(float qp) {
    return exp2f((qp - 4) / 6);
}

/* The coder will not always choose as the survey would, so near ties are shared. */
static float appeal(float cost) {
    const float square = cost * cost;
    return 1 / (square * square);
}

static Carry carry_of(const LowresCell *cell, float step, bool ignores_time) {

    float total = appeal((float)cell->intra_cost + INTRA_PRICE * step);
    Carry carry = {.cost = total * (float)cell->intra_cost};
    for (int axis = ignores_time ? AXIS_VIEW : AXIS_TIME; axis < AXIS_COUNT; axis++) {
        if (!cell->along[axis].used)
            continue;
        const float cost = cell->along[axis].cost, excess = cost / (HALF_CARRY_COST * step);
        const float chance = appeal(cost + AXIS_PRICES[axis] * step);
        total += chance;
        carry.cost += chance * cost;
        carry.along[axis] = chance / (1 + excess * excess * excess);
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        carry.along[axis] /= total;
    carry.cost /= total;
    return carry;
}

void mvd_foresee_importance(Importance *picture, float qp, float near, float far) {
    enum { ROUNDS = 4 };
    const float step = quantiser_step(qp);
    for (int i = 0; i < picture->columns * picture->rows; i++) {
        const float direct = picture->weights[i] + near * picture->of_time[i];
        float weight = direct;
        /* The chain of last pictures is a geometric series, whose ratio falls as the weight rises.
         */
        for (int round = 0; round < ROUNDS && far > 0; round++) {
            const float ratio =
                carry_of(&picture->cells[i], step / sqrtf(weight), false).along[AXIS_TIME];
            weight =
                sqrtf(weight * direct * (1 + far * ratio / (1 + fmaxf(far - 1, 0) * (1 - ratio))));
        }
        picture->weights[i] = weight;
    }
}

/* Shares an amount among the four cells that a cell at sample (x, y) overlaps. */
static void deposit(Importance *picture, Axis axis, int x, int y, float amount) {
    for (int corner = 0; corner < 4; corner++) {
        const int right = corner & 1, below = corner >> 1;
        const int column = (x >> CELL_LOG2) + right, row = (y >> CELL_LOG2) + below;
        const int width = right ? x & (CELL - 1) : CELL - (x & (CELL - 1));
        const int height = below ? y & (CELL - 1) : CELL - (y & (CELL - 1));
        if (column < 0 || row < 0 || column >= picture->columns || row >= picture->rows)
            continue;
        const float part = amount * (float)(width * height) / (CELL * CELL);
        picture->weights[row * picture->columns + column] += part;
        if (axis == AXIS_TIME)
            picture->of_time[row * picture->columns + column] += part;
    }
}

/* `level` is the weight that the cell is coded for, which is its tile's and not its own. */
static double pass_cell(const Importance *picture, int column, int row, float step, float level) {
    const int index = row * picture->columns + column;
    const LowresCell *cell = &picture->cells[index];
    const Carry carry = carry_of(cell, step / sqrtf(level), picture->ignores_time);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const LowresPrediction *prediction = &cell->along[axis];
        const float amount =
            picture->weights[index] * carry.along[axis] / (prediction->used == 3 ? 2.0F : 1.0F);
        for (int r = 0; r < 2; r++)
            if (prediction->used >> r & 1 && picture->references[axis][r])
                deposit(picture->references[axis][r], (Axis)axis,
                        column * CELL + prediction->shifts[r].x,
                        row * CELL + prediction->shifts[r].y, amount);
    }
    return (carry.cost + fminf(REFINED_SHARE * (float)cell->intra_cost, carry.cost)) * sqrtf(level);
}

/* Cells count by how many bits they are likely to take, as the others do not feel the quantiser. */
static Mean tile_weight(const Importance *picture, int left, int top, float step) {
    Mean mean = {0};
    for (int row = top; row < imin(top + TILE, picture->rows); row++) {
        for (int column = left; column < imin(left + TILE, picture->columns); column++) {
            const int index = row * picture->columns + column;
            const float weight = picture->weights[index];
            const float cost =
                carry_of(&picture->cells[index], step / sqrtf(weight), picture->ignores_time).cost;
            const float activity = MIN_ACTIVITY + cost / (cost + HALF_ACTIVE_COST * step);
            mean.sum += activity * weight;
            mean.total += activity;
        }
    }
    return mean;
}

Allotment mvd_pass_importance(Importance *picture, float qp) {
    const float step = quantiser_step(qp);
    Allotment allotment = {0};
    Mean offsets = {0};
    for (int top = 0; top < picture->rows; top += TILE) {
        for (int left = 0; left < picture->columns; left += TILE) {
            const Mean mean = tile_weight(picture, left, top, step);
            const float level = (float)(mean.sum / mean.total),
                        offset = -QP_PER_OCTAVE * log2f(level);
            offsets.sum += mean.total * offset;
            offsets.total += mean.total;
            for (int row = top; row < imin(top + TILE, picture->rows); row++) {
                for (int column = left; column < imin(left + TILE, picture->columns); column++) {
                    allotment.complexity += pass_cell(picture, column, row, step, level);
                    picture->weights[row * picture->columns + column] = offset;
                }
            }
        }
    }
    allotment.offset = (float)(offsets.sum / offsets.total);
    for (int i = 0; i < picture->columns * picture->rows; i++)
        picture->weights[i] = LOCAL_STRENGTH * (picture->weights[i] - allotment.offset);
    return allotment;
}

/* The squared error left in a cell whose residual has this SATD. A small residual stays whole. Of a
 * large one, the error grows by about 0.5 dB for each QP, as it does in intra pictures. */
static float error_left(float cost, float step) {
    static const float HALF_CODED_COST = 40; /* a SATD in quantiser steps, fitted on seven sets */
    return cost * cost / (1 + cost / (HALF_CODED_COST * step));
}

ErrorForecast mvd_forecast_error(const Importance *picture, float picture_qp, float still_qp) {
    static const float BLANK_COST = 8; /* keeps the sums of a blank picture above 0 */
    const float still_step = quantiser_step(still_qp);
    ErrorForecast forecast = {0};
    for (int i = 0; i < picture->columns * picture->rows; i++) {
        const LowresCell *cell = &picture->cells[i];
        const float step = quantiser_step(picture_qp + picture->weights[i]);
        const float as_still = error_left((float)cell->intra_cost + BLANK_COST, still_step);
        const Carry carry = carry_of(cell, step, picture->ignores_time);
        forecast.as_still += as_still;
        forecast.added += error_left(carry.cost + BLANK_COST, step);
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            const int used = cell->along[axis].used;
            for (int r = 0; r < 2; r++)
                if (used >> r & 1)
                    forecast.shares[axis][r] +=
                        as_still * carry.along[axis] / (used == 3 ? 2.0F : 1.0F);
        }
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        for (int r = 0; r < 2; r++)
            forecast.shares[axis][r] /= forecast.as_still;
    return forecast;
}
