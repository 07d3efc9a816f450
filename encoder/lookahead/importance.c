/* The model behind the propagation: a residual that is small against the quantiser step is not
 * coded, so an error in the reference comes through whole. A larger residual is coded, which
 * removes the inherited error too. Unlike x264's, the share that propagates therefore depends on
 * the QP. */
#include "encoder/lookahead/importance.h"

#include <math.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

/* The side of a CTU, in cells. A CTU has one QP. */
enum { CTU_CELLS = 4 };

/* SATDs of a cell, in quantiser steps of 8-bit samples. At the first, half of a reference's error
 * comes through. At the second, a cell counts half in its CTU's mean weight. */
static const float HALF_PROPAGATED_COST = 120, HALF_ACTIVE_COST = 200;
/* The side information of intra, temporal and inter-view prediction, in the same unit. */
static const float INTRA_PRICE = 30, AXIS_PRICES[AXIS_COUNT] = {[AXIS_TIME] = 5, [AXIS_VIEW] = 8};

/* Unless it is exact, a match also costs this share of the intra cost, because its reference is
 * decoded and not the original. */
static const float REFINED_SHARE = 0.04F;
/* What a cell that takes no bits counts in the mean, against 1 for a busy cell. */
static const float MIN_ACTIVITY = 0.002F;
/* Twice the weight halves lambda, which is proportional to 2^(QP / 3). */
static const float QP_PER_OCTAVE = 3;
/* The share of the QP differences within a picture that is applied. They are less certain than
 * those between pictures, and cost bits to signal. */
static const float LOCAL_STRENGTH = 0.8F;

typedef struct Mean {
    double sum, total;
} Mean;

typedef struct Propagation {
    float along[AXIS_COUNT]; /* the share of the cell's weight that each axis gets */
    float cost;              /* the SATD that the cell is likely to be left with */
} Propagation;

/* HEVC's step size for 8-bit samples: 1 at QP 4, and doubling every 6. */
static float quantiser_step(float qp) {
    return exp2f((qp - 4) / 6);
}

/* The relative chance that the encoder picks a prediction of this cost. It will not always agree
 * with the lookahead, so near ties are shared. */
static float choice_weight(float cost) {
    const float square = cost * cost;
    return 1 / (square * square);
}

static Propagation propagation_of(const LowresCell *cell, float step, bool ignores_time) {
    float total = choice_weight((float)cell->intra_cost + INTRA_PRICE * step);
    Propagation propagation = {.cost = total * (float)cell->intra_cost};
    for (int axis = ignores_time ? AXIS_VIEW : AXIS_TIME; axis < AXIS_COUNT; axis++) {
        if (!cell->along[axis].used)
            continue;
        const float cost = cell->along[axis].cost, excess = cost / (HALF_PROPAGATED_COST * step);
        const float chance = choice_weight(cost + AXIS_PRICES[axis] * step);
        total += chance;
        propagation.cost += chance * cost;
        propagation.along[axis] = chance / (1 + excess * excess * excess);
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        propagation.along[axis] /= total;
    propagation.cost /= total;
    return propagation;
}

void mvd_add_future_importance(Importance *picture, float qp, float direct_gops, float later_gops) {
    enum { ROUNDS = 4 };
    const float step = quantiser_step(qp);
    for (int i = 0; i < picture->columns * picture->rows; i++) {
        const float direct = picture->weights[i] + direct_gops * picture->temporal_weights[i];
        float weight = direct;
        /* The last pictures of later GOPs form a geometric series. Its ratio falls as the weight
         * rises, so this iterates, damped by a geometric mean. */
        for (int round = 0; round < ROUNDS && later_gops > 0; round++) {
            const float ratio =
                propagation_of(&picture->cells[i], step / sqrtf(weight), false).along[AXIS_TIME];
            weight = sqrtf(weight * direct *
                           (1 + later_gops * ratio / (1 + fmaxf(later_gops - 1, 0) * (1 - ratio))));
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
            picture->temporal_weights[row * picture->columns + column] += part;
    }
}

/* Passes a cell's weight to its references, and returns its complexity. The cell is coded for
 * `level`, its CTU's weight, and not for its own. */
static double propagate_cell(const Importance *picture, int column, int row, float step,
                             float level) {
    const int index = row * picture->columns + column;
    const LowresCell *cell = &picture->cells[index];
    const Propagation propagation =
        propagation_of(cell, step / sqrtf(level), picture->ignores_time);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const LowresPrediction *prediction = &cell->along[axis];
        const float amount = picture->weights[index] * propagation.along[axis] /
                             (prediction->used == 3 ? 2.0F : 1.0F);
        for (int r = 0; r < 2; r++)
            if (prediction->used >> r & 1 && picture->references[axis][r])
                deposit(picture->references[axis][r], (Axis)axis,
                        column * CELL + prediction->shifts[r].x,
                        row * CELL + prediction->shifts[r].y, amount);
    }
    return (propagation.cost + fminf(REFINED_SHARE * (float)cell->intra_cost, propagation.cost)) *
           sqrtf(level);
}

/* A CTU's mean weight. Cells count by the bits that they are likely to take, because the QP makes
 * no difference to the others. */
static Mean ctu_weight(const Importance *picture, int left, int top, float step) {
    Mean mean = {0};
    for (int row = top; row < imin(top + CTU_CELLS, picture->rows); row++) {
        for (int column = left; column < imin(left + CTU_CELLS, picture->columns); column++) {
            const int index = row * picture->columns + column;
            const float weight = picture->weights[index];
            const float cost =
                propagation_of(&picture->cells[index], step / sqrtf(weight), picture->ignores_time)
                    .cost;
            const float activity = MIN_ACTIVITY + cost / (cost + HALF_ACTIVE_COST * step);
            mean.sum += activity * weight;
            mean.total += activity;
        }
    }
    return mean;
}

PictureAllocation mvd_propagate_importance(Importance *picture, float qp) {
    const float step = quantiser_step(qp);
    PictureAllocation allocation = {0};
    Mean offsets = {0};
    for (int top = 0; top < picture->rows; top += CTU_CELLS) {
        for (int left = 0; left < picture->columns; left += CTU_CELLS) {
            const Mean mean = ctu_weight(picture, left, top, step);
            const float level = (float)(mean.sum / mean.total),
                        offset = -QP_PER_OCTAVE * log2f(level);
            MVD_ASSERT(level > 0 && isfinite(level));
            offsets.sum += mean.total * offset;
            offsets.total += mean.total;
            for (int row = top; row < imin(top + CTU_CELLS, picture->rows); row++) {
                for (int column = left; column < imin(left + CTU_CELLS, picture->columns);
                     column++) {
                    allocation.complexity += propagate_cell(picture, column, row, step, level);
                    picture->weights[row * picture->columns + column] = offset;
                }
            }
        }
    }
    allocation.offset = (float)(offsets.sum / offsets.total);
    for (int i = 0; i < picture->columns * picture->rows; i++)
        picture->weights[i] = LOCAL_STRENGTH * (picture->weights[i] - allocation.offset);
    return allocation;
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
        const Propagation propagation = propagation_of(cell, step, picture->ignores_time);
        forecast.as_still += as_still;
        forecast.added += error_left(propagation.cost + BLANK_COST, step);
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            const int used = cell->along[axis].used;
            for (int r = 0; r < 2; r++)
                if (used >> r & 1)
                    forecast.shares[axis][r] +=
                        as_still * propagation.along[axis] / (used == 3 ? 2.0F : 1.0F);
        }
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        for (int r = 0; r < 2; r++)
            forecast.shares[axis][r] /= forecast.as_still;
    return forecast;
}
