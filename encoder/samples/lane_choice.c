/* There is no time to try the choices out, so they are judged by the errors of their predictions in
 * a few rows. Those are of values, not ranks, which only lowers the contrast between them. */
#include "encoder/samples/lane_choice.h"

#include <stdlib.h>

#include "libcodec/dsp/lane_dsp.h"

enum { TRIAL_ROWS = 8, TRIAL_WIDTH = 256 }; /* by turns at the left, middle and right */

/* Rough sizes in bits. */
typedef struct PredictorCosts {
    int64_t plane, median;
    int64_t unguided, guided; /* of the plane and of the guide, where the guide would be trusted */
} PredictorCosts;

/* An error within the bound may vanish in the table of values. */
static int error_bits(int error, int bound) {
    return ilog2(2 * imax(abs(error) - bound, 0) + 1);
}

static void judge_row(PredictorCosts *costs, const uint16_t *row, const uint16_t *above,
                      const uint16_t *guide, int width, int bound) {
    unsigned misses = 0;
    for (int x = 1; x < width; x++) {
        const int w = row[x - 1], n = above[x], plane = w + n - above[x - 1];
        const int plane_bits = error_bits(row[x] - plane, 0);
        costs->plane += plane_bits;
        costs->median += error_bits(row[x] - median_of(w, n, plane), 0);
        if (!guide)
            continue;
        const int guide_bits = error_bits(row[x] - guide[x], bound);
        if (!(misses & GUIDE_MEMORY)) {
            costs->unguided += plane_bits;
            costs->guided += guide_bits;
        }
        misses = misses << 1 | (guide_bits > 0);
    }
}

void mvd_plan_lanes(SamplePlan *plan, const EncodeJob *job) {
    const PictureJob *common = &job->common;
    const Plane *source = &job->source->planes[0];
    const Plane *guide = common->temporal_count ? &common->temporal[0].picture->planes[0] : NULL;
    const int step = imax(source->height / TRIAL_ROWS, 2);
    PredictorCosts costs = {0};
    const int width = imin(source->width, TRIAL_WIDTH);
    for (int y = step / 2, turn = 0; y < source->height; y += step, turn++) {
        const int x = (source->width - width) * (turn % 3) / 2;
        judge_row(&costs, plane_at(source, x, y), plane_at(source, x, y - 1),
                  guide ? plane_at(guide, x, y) : NULL, width, common->max_error);
    }
    plan->method = METHOD_LANES;
    plan->uses_median = costs.median < costs.plane;
    /* A guide takes time, and spreads the samples over four times the contexts. */
    plan->guide_count = costs.unguided - costs.guided > costs.plane / 8;
    plan->guides[0].reference = 0;
    plan->guides[0].is_moved = false;
}
