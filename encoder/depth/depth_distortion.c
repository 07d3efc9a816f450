/* The final choice among a block's few best ways, by what they really do. */
#include "encoder/depth/depth_search.h"
#include "libcodec/depth/edge.h"

static const double FINALIST_MARGIN = 1.5; /* of the best estimate, past which none is judged */

static void judge_samples(const DepthSearch *search, DepthTrial *trial, int64_t lead_in) {
    trial->outcome.distortion =
        mvd_depth_distortion(search->ideal, &trial->block.node, trial->outcome.estimate, lead_in);
    trial->cost = cost_of(search, trial->outcome.distortion, trial->outcome.bits);
}

void mvd_measure_depth_trial(const DepthSearch *search, DepthTrial *trial, int64_t lead_in) {
    const DepthNode *node = &trial->block.node;
    const Plane *plane = &search->frame->plane;
    const DepthTarget ideal = node_target(search->ideal, node);
    Coder coder = pricing_coder();
    mvd_code_depth_prediction(&coder, &search->cursor, &trial->block);
    mvd_code_depth_residual(&coder, &search->cursor, &trial->block);
    mvd_depth_reconstruct(search->frame, &trial->block);
    trial->outcome.bits = coder.cost;
    trial->outcome.estimate =
        estimated_distortion(search->ideal, &ideal, plane_at(plane, node->x, node->y),
                             plane->stride, depth_width(node), depth_height(node), 0);
    judge_samples(search, trial, lead_in);
}

enum { NUDGED_LEVELS = 3, NUDGED_OFFSET = NUDGED_LEVELS, NUDGED_PARTS };

/* Changes one level, or a line's offset, by one. Returns false if the block has no such part. */
static bool nudge(DepthBlock *block, int part, int change) {
    if (part == NUDGED_OFFSET) {
        block->offset += change;
        return block->prediction == DEPTH_LINE &&
               abs(block->offset) <= mvd_line_reach(&block->node, block->direction);
    }
    if (block->residual == RESIDUAL_NULL)
        block->residual = has_edge(block) ? RESIDUAL_SIDES : RESIDUAL_MEANS;
    const bool means = block->residual == RESIDUAL_MEANS;
    const int count = block->residual == RESIDUAL_PLANE   ? NUDGED_LEVELS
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

static bool improve(const DepthSearch *search, DepthTrial *best, int64_t lead_in) {
    bool improved = false;
    for (int part = 0; part < NUDGED_PARTS; part++) {
        for (int change = -1; change <= 1; change += 2) {
            DepthTrial trial = *best;
            if (!nudge(&trial.block, part, change))
                continue;
            mvd_measure_depth_trial(search, &trial, lead_in);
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
    const int64_t lead_in = depth_lead_in(search->ideal, &at->node);
    DepthTrial *best = &at->finalists[0];
    for (int i = 0; i < at->finalist_count && search->ideal->rendering.count; i++) {
        DepthTrial *trial = &at->finalists[i];
        if (i && (trial->cost > at->best_cost * FINALIST_MARGIN ||
                  cost_of(search, 0, trial->outcome.bits) > best->cost))
            continue;
        mvd_depth_reconstruct(search->frame, &trial->block);
        judge_samples(search, trial, lead_in);
        best = trial->cost < best->cost ? trial : best;
    }
    for (int round = 0; round < at->effort->nudges && improve(search, best, lead_in);)
        round++;
    return *best;
}
