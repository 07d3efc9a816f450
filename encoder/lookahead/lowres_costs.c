#include "encoder/lookahead/lowres_costs.h"

#include <string.h>

#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum { CELL_AREA = CELL * CELL };

static int cell_cost(const Dsp *dsp, const BlockPair *pair, const uint16_t *prediction) {
    const uint32_t cost =
        dsp->cost.satd(plane_at(pair->current, pair->x, pair->y), pair->current->stride, prediction,
                       CELL, CELL, CELL, PYRAMID_BIT_DEPTH);
    return imin((int)cost, UINT16_MAX);
}

/* Shifts the prediction to the block's mean, as local illumination compensation (LIC) would. */
static void match_brightness(const Dsp *dsp, const BlockPair *pair, uint16_t *prediction) {
    int difference = 0;
    for (int y = 0; y < CELL; y++) {
        const uint16_t *row = plane_at(pair->current, pair->x, pair->y + y);
        for (int x = 0; x < CELL; x++)
            difference += row[x] - prediction[y * CELL + x];
    }
    dsp->inter.scale(prediction, CELL, prediction, CELL, CELL, CELL, 1 << GAIN_BITS,
                     round_shift(difference, 2 * CELL_LOG2), PYRAMID_BIT_DEPTH);
}

static void predict_cell(const LowresJob *job, Axis axis, BlockPair *pair,
                         LowresPrediction *result) {
    const Dsp *dsp = job->dsp;
    uint16_t predictions[2][CELL_AREA];
    int count = 0;
    for (int i = 0; i < 2; i++) {
        if (!job->references[axis][i])
            continue;
        const FineShift start = {WHOLE_SAMPLE * result->shifts[i].x,
                                 WHOLE_SAMPLE * result->shifts[i].y};
        pair->reference = &job->references[axis][i]->levels[0];
        mvd_refine_shift(dsp, pair, start, job->sparse ? WHOLE_SAMPLE : HALF_SAMPLE,
                         job->finest_step, predictions[i]);
        if (axis == AXIS_VIEW)
            match_brightness(dsp, pair, predictions[i]);
        const int cost = cell_cost(dsp, pair, predictions[i]);
        if (count++ == 0 || cost < result->cost) {
            result->cost = (uint16_t)cost;
            result->used = (uint8_t)(1 << i);
        }
    }
    if (count < 2)
        return;
    /* Bi-prediction wins even when it costs a quarter more. It averages the coding errors of two
     * references, a gain that the originals cannot show. */
    dsp->inter.average(predictions[0], CELL, predictions[0], CELL, predictions[1], CELL, CELL,
                       CELL);
    const int cost = cell_cost(dsp, pair, predictions[0]);
    if (cost <= result->cost + result->cost / 4) {
        result->cost = (uint16_t)imin(cost, result->cost);
        result->used = 3;
    }
}

static void spread_flow(const LowresJob *job, const Shift *flow, Axis axis, int index,
                        LowresCell *cells) {
    const Plane *level = &job->current->levels[0];
    const int coarse = job->sparse, flow_columns = cell_columns(level + coarse);
    for (int row = 0; row < cell_rows(level); row++) {
        for (int column = 0; column < cell_columns(level); column++, cells++) {
            const Shift shift = flow[(row >> coarse) * flow_columns + (column >> coarse)];
            cells->along[axis].shifts[index] =
                (Shift){(int16_t)(shift.x * (1 + coarse)), (int16_t)(shift.y * (1 + coarse))};
        }
    }
}

static bool find_shifts(const LowresJob *job, LowresCell *cells) {
    Shift *flow = mvd_malloc_array(cell_count(&job->current->levels[0]), sizeof(*flow));
    bool done = flow != NULL;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        for (int i = 0; done && i < 2; i++) {
            const FlowSearch search = {job->dsp, job->current, job->references[axis][i],
                                       axis == AXIS_TIME ? job->distances[i] : 0, job->sparse};
            if (!search.reference)
                continue;
            done = mvd_find_flow(&search, flow);
            if (done)
                spread_flow(job, flow, (Axis)axis, i, cells);
        }
    }
    mvd_free(flow);
    return done;
}

static void cost_cell(const LowresJob *job, int x, int y, LowresCell *cell) {
    const Plane *level = &job->current->levels[0];
    cell->intra_cost = (uint16_t)imin(mvd_cell_intra_cost(job->dsp, level, x, y), UINT16_MAX);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        BlockPair pair = {level, NULL, x, y, CELL, PYRAMID_BIT_DEPTH, axis == AXIS_VIEW};
        predict_cell(job, (Axis)axis, &pair, &cell->along[axis]);
    }
}

bool mvd_lowres_costs(const LowresJob *job, LowresCell *cells) {
    const Plane *level = &job->current->levels[0];
    const int columns = cell_columns(level), skipped = job->sparse;
    memset(cells, 0, cell_count(level) * sizeof(*cells));
    if (!find_shifts(job, cells))
        return false;
    for (int row = 0; row < cell_rows(level); row++) {
        for (int column = 0; column < columns; column++) {
            LowresCell *cell = &cells[row * columns + column];
            if ((row | column) & skipped)
                *cell = cells[(row & ~skipped) * columns + (column & ~skipped)];
            else
                cost_cell(job, column * CELL, row * CELL, cell);
        }
    }
    return true;
}
