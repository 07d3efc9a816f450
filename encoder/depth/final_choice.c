/* The final choice among a block's best candidates. Where views are rendered, this is view
 * synthesis optimisation (VSO): the candidates are ranked by the distortion of those views. */
#include "encoder/depth/depth_search.h"
#include "libcodec/depth/edge.h"
#include "libcodec/util/assertion.h"

static void measure_final_cost(const DepthSearch *search, DepthTrial *trial, int64_t left_context) {
    trial->outcome.distortion = mvd_depth_distortion(search->target, &trial->block.node,
                                                     trial->outcome.estimate, left_context);
    trial->cost = cost_of(search, trial->outcome.distortion, trial->outcome.bits);
}

void mvd_measure_depth_trial(const DepthSearch *search, DepthTrial *trial, int64_t left_context) {
    const DepthNode *node = &trial->block.node;
    const Plane *plane = &search->frame->plane;
    const DepthTarget target = node_target(search->target, node);
    Coder coder = pricing_coder();
    mvd_code_depth_prediction(&coder, &search->cursor, &trial->block);
    mvd_code_depth_residual(&coder, &search->cursor, &trial->block);
    mvd_depth_reconstruct(search->frame, &trial->block);
    trial->outcome.bits = coder.cost;
    trial->outcome.estimate =
        estimated_distortion(search->target, &target, plane_at(plane, node->x, node->y),
                             plane->stride, depth_width(node), depth_height(node), 0);
    measure_final_cost(search, trial, left_context);
}

enum { REFINED_LEVELS = 3, REFINED_OFFSET = REFINED_LEVELS, REFINED_PARTS };

/* Changes one level, or a line's offset, by one. Returns false if the block has no such part. */
static bool change_by_one(DepthBlock *block, int part, int change) {
    if (part == REFINED_OFFSET) {
        block->offset += change;
        return block->prediction == DEPTH_LINE &&
               abs(block->offset) <= mvd_line_reach(&block->node, block->direction);
    }
    if (block->residual == RESIDUAL_NULL)
        block->residual = has_edge(block) ? RESIDUAL_SIDES : RESIDUAL_MEANS;
    const bool means = block->residual == RESIDUAL_MEANS;
    const int count = block->residual == RESIDUAL_PLANE   ? REFINED_LEVELS
                      : block->residual == RESIDUAL_SIDES ? 2
                                                          : 1;
    int16_t *levels = block->levels + means;
    if (part >= count || (means && block->mean_splits[1]) ||
        abs(levels[part] + change) > MAX_DEPTH_LEVEL)
        return false;
    levels[part] = (int16_t)(levels[part] + change);
    if (block->residual == RESIDUAL_PLANE)
        return levels[1] || levels[2];
    if (block->residual != RESIDUAL_SPECTRUM && !levels[0] && !levels[1])
        block->residual = RESIDUAL_NULL;
    return true;
}

static bool improve(const DepthSearch *search, DepthTrial *best, int64_t left_context) {
    bool improved = false;
    for (int part = 0; part < REFINED_PARTS; part++) {
        for (int change = -1; change <= 1; change += 2) {
            DepthTrial trial = *best;
            if (!change_by_one(&trial.block, part, change))
                continue;
            mvd_measure_depth_trial(search, &trial, left_context);
            if (trial.cost < best->cost) {
                *best = trial;
                improved = true;
                break;
            }
        }
    }
    return improved;
}

DepthTrial mvd_measure_finalists(BlockSearch *at) {
    const DepthSearch *search = at->search;
    const int64_t left_context = depth_left_context(search->target, &at->node);
    MVD_ASSERT(at->finalist_count > 0);
    DepthTrial *best = &at->finalists[0];
    for (int i = 0; i < at->finalist_count && search->target->rendering.count; i++) {
        DepthTrial *trial = &at->finalists[i];
        if (i && (trial->cost > at->best_cost * at->effort->finalist_margin ||
                  cost_of(search, 0, trial->outcome.bits) > best->cost))
            continue;
        mvd_depth_reconstruct(search->frame, &trial->block);
        measure_final_cost(search, trial, left_context);
        best = trial->cost < best->cost ? trial : best;
    }
    for (int round = 0;
         round < at->effort->refinement_rounds && improve(search, best, left_context);)
        round++;
    return *best;
}
