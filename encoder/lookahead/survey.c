#include "encoder/lookahead/survey.h"

#include <libavutil/mem.h>

#include "libcodec/util/integer.h"

enum { CELL_AREA = CELL * CELL, HALF_SAMPLE = 8 };

static int cell_cost(const Dsp *dsp, const BlockPair *pair, const uint16_t *prediction) {
    const uint32_t cost =
        dsp->cost.satd(plane_at(pair->current, pair->x, pair->y), pair->current->stride, prediction,
                       CELL, CELL, CELL, PYRAMID_BIT_DEPTH);
    return imin((int)cost, UINT16_MAX);
}

/* Stands in for illumination compensation. */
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

static void predict_cell(const SurveyJob *job, Axis axis, BlockPair *pair, CellPrediction *result) {
    const Dsp *dsp = job->dsp;
    uint16_t predictions[2][CELL_AREA];
    int count = 0;
    for (int i = 0; i < 2; i++) {
        if (!job->references[axis][i])
            continue;
        const FineShift start = {16 * result->shifts[i].x, 16 * result->shifts[i].y};
        pair->reference = &job->references[axis][i]->levels[0];
        mvd_refine_shift(dsp, pair, start, HALF_SAMPLE, job->finest_step, predictions[i]);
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
    /* The mean of two decoded pictures also has less coding error, which originals cannot show. */
    dsp->inter.average(predictions[0], CELL, predictions[0], CELL, predictions[1], CELL, CELL,
                       CELL);
    const int cost = cell_cost(dsp, pair, predictions[0]);
    if (cost <= result->cost + result->cost / 4) {
        result->cost = (uint16_t)imin(cost, result->cost);
        result->used = 3;
    }
}

static bool find_shifts(const SurveyJob *job, SurveyCell *cells) {
    const int count = cell_count(&job->current->levels[0]);
    Shift *flow = av_malloc_array(count, sizeof(*flow));
    bool done = flow != NULL;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        for (int i = 0; done && i < 2; i++) {
            const FlowSearch search = {job->dsp, job->current, job->references[axis][i],
                                       axis == AXIS_TIME ? job->distances[i] : 0, 0};
            if (!search.reference)
                continue;
            done = mvd_find_flow(&search, flow);
            for (int k = 0; done && k < count; k++)
                cells[k].along[axis].shifts[i] = flow[k];
        }
    }
    av_free(flow);
    return done;
}

bool mvd_survey(const SurveyJob *job, SurveyCell *cells) {
    const Plane *level = &job->current->levels[0];
    for (int i = 0; i < cell_count(level); i++)
        cells[i] = (SurveyCell){0};
    if (!find_shifts(job, cells))
        return false;
    for (int y = 0; y < level->coded_height; y += CELL) {
        for (int x = 0; x < level->coded_width; x += CELL, cells++) {
            cells->intra_cost =
                (uint16_t)imin(mvd_cell_intra_cost(job->dsp, level, x, y), UINT16_MAX);
            for (int axis = 0; axis < AXIS_COUNT; axis++) {
                BlockPair pair = {level, NULL, x, y, CELL, PYRAMID_BIT_DEPTH, axis == AXIS_VIEW};
                predict_cell(job, (Axis)axis, &pair, &cells->along[axis]);
            }
        }
    }
    return true;
}
