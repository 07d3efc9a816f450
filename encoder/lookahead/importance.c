/* A coder stops refining a block at some distortion, which its quantiser sets. While the residual
 * lies below that, an error in the reference comes through whole. Above it the error is coded away,
 * and costs bits in proportion to its share of the residual. */
#include "encoder/lookahead/importance.h"

#include <math.h>

#include "libcodec/util/integer.h"

/* A cell's SATD at which half of an error comes through, in quantiser steps of 8-bit samples. */
static const float HALF_CARRY_COST = 50;
/* What choosing intra costs, and another view in place of time, in the same unit. */
static const float INTRA_PRICE = 30;
static const float VIEW_PRICE = 8;
static const float TIME_PRICE = 5;
/* The share that comes through even a perfect match. */
static const float TIME_CARRY = 1;
static const float VIEW_CARRY = 1;
/* A factor of two in weight is one in lambda. */
static const float QP_PER_OCTAVE = 3;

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

static Carry carry_of(const SurveyCell *cell, float step, bool ignores_time) {
    const float prices[AXIS_COUNT] = {TIME_PRICE, VIEW_PRICE},
                limits[AXIS_COUNT] = {TIME_CARRY, VIEW_CARRY};
    float total = appeal((float)cell->intra_cost + INTRA_PRICE * step);
    Carry carry = {.cost = total * (float)cell->intra_cost};
    for (int axis = ignores_time ? AXIS_VIEW : AXIS_TIME; axis < AXIS_COUNT; axis++) {
        if (!cell->along[axis].used)
            continue;
        const float cost = cell->along[axis].cost, excess = cost / (HALF_CARRY_COST * step);
        const float chance = appeal(cost + prices[axis] * step);
        total += chance;
        carry.cost += chance * cost;
        carry.along[axis] = chance * limits[axis] / (1 + excess * excess);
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

double mvd_pass_importance(const Importance *picture, float qp) {
    const float step = quantiser_step(qp);
    double complexity = 0;
    for (int i = 0; i < picture->columns * picture->rows; i++) {
        const SurveyCell *cell = &picture->cells[i];
        const int x = i % picture->columns * CELL, y = i / picture->columns * CELL;
        const float weight = picture->weights[i], fineness = sqrtf(weight);
        const Carry carry = carry_of(cell, step / fineness, picture->ignores_time);
        complexity += carry.cost * fineness;
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            const CellPrediction *prediction = &cell->along[axis];
            const float amount = weight * carry.along[axis] / (prediction->used == 3 ? 2.0F : 1.0F);
            for (int r = 0; r < 2; r++)
                if (prediction->used >> r & 1 && picture->references[axis][r])
                    deposit(picture->references[axis][r], (Axis)axis, x + prediction->shifts[r].x,
                            y + prediction->shifts[r].y, amount);
        }
    }
    return complexity;
}

float mvd_importance_to_offsets(Importance *picture) {
    const int count = picture->columns * picture->rows;
    double sum = 0;
    for (int i = 0; i < count; i++) {
        picture->weights[i] = -QP_PER_OCTAVE * log2f(picture->weights[i]);
        sum += picture->weights[i];
    }
    const float mean = (float)(sum / count);
    for (int i = 0; i < count; i++)
        picture->weights[i] = picture->weights[i] - mean;
    return mean;
}
