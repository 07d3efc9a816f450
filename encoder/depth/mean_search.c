/* Searches the residuals that are made of means: one mean, one for each side of an edge, or a tree
 * of means. */
#include <math.h>

#include "encoder/depth/depth_search.h"
#include "libcodec/util/assertion.h"

enum { TREE_STEPS = 1, SPLIT_BITS = 5 };

/* Inserts a block into the sorted finalists. Two blocks with the same estimated distortion are
 * taken to have the same samples, and only the cheaper stays. */
static void enter_finalist(BlockSearch *at, const DepthBlock *block, DepthOutcome outcome,
                           double cost) {
    DepthTrial *finalists = at->finalists;
    const int room = at->search->target->rendering.count ? at->effort->finalists : 1;
    MVD_ASSERT(room >= 1 && room <= MAX_FINALISTS);
    int place = 0;
    while (place < at->finalist_count && finalists[place].outcome.estimate != outcome.estimate)
        place++;
    if (place == at->finalist_count && place < room)
        finalists[at->finalist_count++].cost = INFINITY;
    place = imin(place, room - 1);
    if (cost >= finalists[place].cost)
        return;
    for (; place > 0 && finalists[place - 1].cost > cost; place--)
        finalists[place] = finalists[place - 1];
    finalists[place] = (DepthTrial){*block, outcome, cost};
    at->best_cost = finalists[0].cost;
}

double mvd_offer_depth_block(BlockSearch *at, DepthBlock *block, int64_t distortion) {
    const DepthSearch *search = at->search;
    Coder coder = pricing_coder();
    mvd_code_depth_residual(&coder, &search->cursor, block);
    const int64_t bits = at->prediction_bits + coder.cost;
    if (distortion < 0) {
        uint16_t samples[DEPTH_CTU_AREA];
        if (cost_of(search, 0, bits) >= at->best_cost)
            return INFINITY;
        memcpy(samples, at->prediction,
               ((at->height - 1) * DEPTH_CTU_SIZE + at->width) * sizeof(uint16_t));
        mvd_depth_add_residual(search->frame, block, at->mask, samples, DEPTH_CTU_SIZE);
        distortion = block_distortion(at, samples, DEPTH_CTU_SIZE);
    }
    const double cost = cost_of(search, distortion, bits);
    enter_finalist(at, block, (DepthOutcome){distortion, distortion, bits}, cost);
    return cost;
}

double mvd_try_null_residual(BlockSearch *at, int64_t distortion) {
    return mvd_offer_depth_block(at, &at->block, distortion);
}

/* Samples that share a mean. `index` is their place in the block's tree. */
typedef struct MeanRegion {
    const BlockSearch *at;
    const DepthBlock *block;
    DepthNode node;
    int index;
    DepthTarget target;
    const uint16_t *prediction;
    const MeanSteps *steps;
} MeanRegion;

typedef struct MeanFit {
    int level;
    int64_t distortion;
    double cost;
} MeanFit;

static MeanFit fit_at(const MeanRegion *region, int level) {
    const DepthSearch *search = region->at->search;
    Coder coder = pricing_coder();
    mvd_code_mean(&coder, search->cursor.contexts, region->block, &region->node, region->index,
                  level);
    const int64_t distortion =
        estimated_distortion(search->target, &region->target, region->prediction, DEPTH_CTU_SIZE,
                             depth_width(&region->node), depth_height(&region->node),
                             mvd_mean_of_level(region->steps, level));
    return (MeanFit){level, distortion, cost_of(search, distortion, coder.cost)};
}

/* Returns the level `change` away. The root of a tree cannot be zero, so there zero is skipped. */
static int next_level(const MeanRegion *region, int level, int change) {
    const int next = iclip(level + change, -MAX_DEPTH_LEVEL, MAX_DEPTH_LEVEL);
    return next || region->index > 1 ? next : change < 0 ? -1 : 1;
}

/* Starts at the weighted mean, and takes up to `steps` steps downhill, faster as they succeed. */
static MeanFit fit_mean(const MeanRegion *region, int steps) {
    int64_t sums[2];
    const DepthSearch *search = region->at->search;
    const int width = depth_width(&region->node), height = depth_height(&region->node);
    search->frame->dsp->error_sums(&region->target, region->prediction, DEPTH_CTU_SIZE, width,
                                   height, sums);
    const int mean =
        (int)round_divide(sums[1] * (1 << region->target.shift), sums[0] ? sums[0] : 1);
    const int level = mvd_level_of_mean(region->steps, mean);
    MeanFit best = fit_at(region, level || region->index > 1 ? level : sums[1] < 0 ? -1 : 1);
    int change = best.level < 0 ? 1 : -1;
    for (int step = 0, failures = 0; step < steps && failures < 2; step++) {
        const MeanFit fit = fit_at(region, next_level(region, best.level, change));
        if (fit.cost < best.cost) {
            best = fit;
            change *= step > 0 ? 2 : 1;
            failures = abs(change) == 1;
        } else {
            failures += abs(change) == 1;
            change = abs(change) > 1 ? change / abs(change) : -change;
        }
    }
    return best;
}

static MeanRegion region_of(const BlockSearch *at, const DepthBlock *block, const DepthNode *node,
                            int index) {
    return (MeanRegion){
        at,
        block,
        *node,
        index,
        node_target(at->search->target, node),
        &at->prediction[(node->y - at->node.y) * DEPTH_CTU_SIZE + node->x - at->node.x],
        &at->search->frame->quantiser.means[depth_log2_area(node)]};
}

double mvd_try_mean(BlockSearch *at, int steps) {
    DepthBlock block = at->block;
    const MeanRegion region = region_of(at, &block, &at->node, 1);
    const MeanFit fit = fit_mean(&region, steps);
    block.residual = RESIDUAL_MEANS;
    block.levels[1] = (int16_t)fit.level;
    return mvd_offer_depth_block(at, &block, fit.distortion);
}

static void keep_side(const BlockSearch *at, int side, uint16_t *restrict weights) {
    for (int y = 0; y < at->height; y++)
        for (int i = y * TARGET_STRIDE, end = i + at->width; i < end; i++)
            weights[i] = at->target.weights[i] & (uint16_t)((at->mask[i] ^ side) - 1);
}

double mvd_try_sides(BlockSearch *at, int steps) {
    DepthBlock block = at->block;
    uint16_t weights[DEPTH_CTU_AREA];
    MeanRegion region = region_of(at, &block, &at->node, 2);
    int64_t distortion = 0;
    region.target.weights = weights;
    region.steps = side_steps(at->search->frame, &at->node);
    for (int side = 0; side < 2; side++) {
        keep_side(at, side, weights);
        MeanFit fit = fit_mean(&region, steps);
        if (fit.level) {
            const MeanFit null = fit_at(&region, 0);
            fit = null.cost < fit.cost ? null : fit;
        }
        block.levels[side] = (int16_t)fit.level;
        distortion += fit.distortion;
    }
    block.residual = RESIDUAL_SIDES;
    return block.levels[0] || block.levels[1] ? mvd_offer_depth_block(at, &block, distortion)
                                              : INFINITY;
}

static double split_cost(const BlockSearch *at, const DepthNode *node, int index,
                         DepthSplit split) {
    Coder coder = pricing_coder();
    mvd_code_mean_split(&coder, at->search->cursor.contexts, node, index, split);
    return cost_of(at->search, 0, coder.cost);
}

static MeanFit fit_leaf(const BlockSearch *at, const DepthBlock *block, const DepthNode *node,
                        int index) {
    const MeanRegion region = region_of(at, block, node, index);
    MeanFit fit = fit_mean(&region, TREE_STEPS);
    fit.cost += split_cost(at, node, index, CUT_NONE);
    return fit;
}

static void clear_below(DepthBlock *block, int index) {
    for (int count = 1; index < 2 * MEAN_BRANCHES; index *= 2, count *= 2) {
        memset(&block->levels[index], 0, count * sizeof(int16_t));
        if (index < MEAN_BRANCHES)
            memset(&block->mean_splits[index], CUT_NONE, count);
    }
}

/* Returns the split whose halves cost least as leaves. As in the paper, a split is ruled out if one
 * half alone costs more than `limit`. */
static DepthSplit choose_cut(const BlockSearch *at, const DepthBlock *block, const DepthNode *node,
                             int index, double limit, MeanFit halves[2]) {
    DepthSplit best = CUT_NONE;
    double least = INFINITY;
    for (DepthSplit split = CUT_WIDTH; split <= CUT_HEIGHT; split++) {
        if (!can_halve(node, split))
            continue;
        MeanFit fits[2] = {0};
        double cost = split_cost(at, node, index, split);
        for (int i = 0; i < 2 && cost < least; i++) {
            const DepthNode half = half_of(node, split, i);
            fits[i] = fit_leaf(at, block, &half, 2 * index + i);
            cost += fits[i].cost > limit ? INFINITY : fits[i].cost;
        }
        if (cost < least) {
            least = cost;
            best = split;
            memcpy(halves, fits, sizeof(fits));
        }
    }
    return best;
}

/* Expands a leaf, and prunes it again if that does not pay. */
static MeanFit grow(const BlockSearch *at, DepthBlock *block, const DepthNode *node, int index,
                    MeanFit leaf) {
    MeanFit halves[2];
    const bool worth =
        index < MEAN_BRANCHES && (double)leaf.distortion > bits_worth(at->search, SPLIT_BITS);
    /* A mean that lies between a few outliers and the rest can cost more in a half than in the
     * whole, though further splits would remove all of the error. */
    const double limit = needs_rescue(at->search, leaf.distortion) ? INFINITY : leaf.cost;
    const DepthSplit split = worth ? choose_cut(at, block, node, index, limit, halves) : CUT_NONE;
    if (split != CUT_NONE) {
        MeanFit tree = {.cost = split_cost(at, node, index, split)};
        block->mean_splits[index] = (uint8_t)split;
        for (int i = 0; i < 2; i++) {
            const DepthNode half = half_of(node, split, i);
            const MeanFit fit = grow(at, block, &half, 2 * index + i, halves[i]);
            tree.cost += fit.cost;
            tree.distortion += fit.distortion;
        }
        if (tree.cost < leaf.cost)
            return tree;
        clear_below(block, index);
    }
    block->levels[index] = (int16_t)leaf.level;
    return leaf;
}

void mvd_try_mean_tree(BlockSearch *at) {
    DepthBlock block = at->block;
    block.residual = RESIDUAL_MEANS;
    const MeanFit fit = grow(at, &block, &at->node, 1, fit_leaf(at, &block, &at->node, 1));
    mvd_offer_depth_block(at, &block, fit.distortion);
}
