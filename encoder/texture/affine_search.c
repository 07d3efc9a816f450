/* The search for affine motion, by Gauss-Newton steps from the best translation. */
#include <math.h>

#include "encoder/texture/flow_fit.h"
#include "encoder/texture/inter_search.h"

/* Parameters are in samples: the vector, then what each gradient does at the furthest edge. */
static void fit_step(const InterSearch *inter, const uint16_t *wanted, ptrdiff_t stride,
                     const uint16_t *prediction, float change[6]) {
    const Search *search = inter->search;
    const Area *area = &inter->area;
    const float reach = (float)imax(area->width, area->height) / 2;
    const float bit = (float)(search->lambda * COST_ONE);
    const float damping[6] = {bit, bit, 8 * bit, 8 * bit, 8 * bit, 8 * bit};
    int32_t sums[CTU_CELLS][5];
    FlowFit fit = {.count = 6};
    search->frame->dsp->cost.gradient_sums(sums, wanted, stride, prediction, area->width,
                                           area->width, area->height);
    for (int y = CELL_SIZE / 2, i = 0; y < area->height; y += CELL_SIZE) {
        for (int x = CELL_SIZE / 2; x < area->width; x += CELL_SIZE, i++) {
            const float u = (float)(2 * x - area->width) / (2 * reach),
                        v = (float)(2 * y - area->height) / (2 * reach);
            mvd_flow_add_cell(&fit, sums[i], (const float[]){1, 0, u, v, 0, 0},
                              (const float[]){0, 1, 0, 0, u, v});
        }
    }
    mvd_flow_solve(&fit, damping, change);
}

/* Moves one of the motion's references, the other staying as it is. Returns false if it hardly
 * does. */
static bool improve(const InterSearch *inter, Motion *motion, int slot) {
    static const float MIN_CHANGE = 0.08F;
    Search *search = inter->search;
    const TextureFrame *frame = search->frame;
    const Area *area = &inter->area;
    const uint16_t *wanted = source_at(search, area);
    ptrdiff_t stride = source_stride(search, 0);
    if (motion->reference[1] >= 0) {
        mvd_compensate_one(frame, area, motion, !slot, search->scratch[1], area->width);
        frame->dsp->cost.remainder(search->scratch[2], area->width, wanted, stride,
                                   search->scratch[1], area->width, area->width, area->height,
                                   frame->bit_depth);
        wanted = search->scratch[2];
        stride = area->width;
    }
    float change[6], largest = 0;
    mvd_compensate_one(frame, area, motion, slot, search->scratch[1], area->width);
    fit_step(inter, wanted, stride, search->scratch[1], change);
    const float per_sample = (float)(2 << SHEAR_BITS) / (float)imax(area->width, area->height);
    for (int k = 0; k < 4; k++) {
        motion->gradient[slot][k] = (int16_t)clip64(
            motion->gradient[slot][k] + lrintf(change[2 + k] * per_sample), -MAX_SHEAR, MAX_SHEAR);
        largest = fmaxf(largest, fabsf(change[2 + k]));
    }
    motion->mv[slot] = clip_vector(motion->mv[slot].x + lrintf(change[0] * (1 << VECTOR_BITS)),
                                   motion->mv[slot].y + lrintf(change[1] * (1 << VECTOR_BITS)));
    return largest >= MIN_CHANGE;
}

/* Where a neighbour is affine, its gradients are a better start than none. */
static Motion starting_motion(const InterSearch *inter) {
    Motion motion = inter->translation;
    for (int i = 0; i < motion_count(&motion); i++) {
        VectorPredictor predictors[VECTOR_PREDICTORS];
        mvd_vector_predictors(&inter->search->cursor, &inter->node, &inter->lists.neighbours,
                              motion.reference[i], true, predictors);
        memcpy(motion.gradient[i], predictors[0].gradient, sizeof(motion.gradient[i]));
    }
    return motion;
}

double mvd_search_affine(InterSearch *inter, Motion *found) {
    Search *search = inter->search;
    Motion motion = starting_motion(inter);
    bool changing = true;
    for (int round = 0; round < search->settings->affine_rounds && changing; round++) {
        changing = false;
        for (int slot = 0; slot < motion_count(&motion); slot++)
            changing |= improve(inter, &motion, slot);
    }

    Block best = inter_block(inter, PREDICT_VECTOR);
    double best_cost = NO_COST;
    for (int affinity = AFFINE_FULL;
         affinity >= AFFINE_SIMILAR && best_cost >= inter->best_rough * 0.95; affinity--) {
        Block block = mvd_express_motion(inter, &motion, (Affinity)affinity);
        BlockMotion derived;
        mvd_derive_motion(&search->cursor, &block, &inter->lists, &derived);
        if (!has_gradient(&derived.whole))
            break;
        const double cost = mvd_rough_cost(inter, &block, search->scratch[0]);
        if (cost < best_cost) {
            best = block;
            best_cost = cost;
            *found = derived.whole;
        }
    }
    if (best_cost < NO_COST)
        propose(inter, &best, best_cost);
    return best_cost;
}
