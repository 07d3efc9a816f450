/* The rate-distortion search of a depth CTU's binary splits: depth first, with early termination.
 */
#include "encoder/depth/depth_tree_search.h"

#include <math.h>

#include "encoder/depth/error_cap.h"
#include "libcodec/depth/depth_tree.h"
#include "libcodec/util/assertion.h"

enum { SECOND_PASS_BITS = 6 }; /* a CTU of one block with fewer bits gets no second pass */

static const double STOP_SHARE = 0.25; /* the paper's stop rule: distortion over cost */

static size_t neighbour_bytes(int samples) {
    return ceil_shift(samples, DEPTH_CELL_LOG2) * sizeof(DepthNeighbour);
}

void mvd_save_neighbours(SavedNeighbours *saved, const DepthCursor *cursor, const DepthNode *node) {
    memcpy(saved->above, &cursor->above[node->x >> DEPTH_CELL_LOG2],
           neighbour_bytes(depth_width(node)));
    memcpy(saved->left, &cursor->left[(node->y >> DEPTH_CELL_LOG2) % DEPTH_CTU_CELLS],
           neighbour_bytes(depth_height(node)));
}

void mvd_restore_neighbours(const SavedNeighbours *saved, DepthCursor *cursor,
                            const DepthNode *node) {
    memcpy(&cursor->above[node->x >> DEPTH_CELL_LOG2], saved->above,
           neighbour_bytes(depth_width(node)));
    memcpy(&cursor->left[(node->y >> DEPTH_CELL_LOG2) % DEPTH_CTU_CELLS], saved->left,
           neighbour_bytes(depth_height(node)));
}

static int node_place(const DepthNode *node) {
    const int x = (DEPTH_CTU_SIZE + node->x % DEPTH_CTU_SIZE) >> node->log2_width;
    const int y = (DEPTH_CTU_SIZE + node->y % DEPTH_CTU_SIZE) >> node->log2_height;
    return y * NODE_PLACES + x;
}

static int64_t split_bits(const DepthSearch *search, const DepthNode *node, DepthSplit split) {
    Coder coder = pricing_coder();
    mvd_code_depth_split(&coder, &search->cursor, node, split);
    return coder.cost;
}

/* A rescue goes down to the blocks in which a tree of means reaches single samples. */
static bool preset_allows(const DepthSettings *settings, const DepthNode *node, DepthSplit split,
                          bool rescue) {
    const int min_area = rescue ? imin(settings->min_area, MAX_MEAN_DEPTH) : settings->min_area;
    if (!can_split(node, split))
        return false;
    const DepthNode half = half_of(node, split, 0);
    if (depth_log2_area(&half) < min_area || (is_thin(&half) && !settings->thin_blocks))
        return false;
    return settings->all_shapes || abs(half.log2_width - half.log2_height) < MAX_ASPECT_LOG2;
}

/* The best way so far to code a node. Its steps start at `first`. */
typedef struct NodeDecision {
    const DepthNode *node;
    int first;
    DepthOutcome outcome;
    double cost;
    DepthSplit split;
    bool in_place; /* the frame and the cursor hold its result */
    SavedNeighbours before, after;
    uint16_t samples[DEPTH_CTU_AREA];
} NodeDecision;

static void copy_samples(uint16_t *to, ptrdiff_t to_stride, const uint16_t *from,
                         ptrdiff_t from_stride, const DepthNode *node) {
    for (int y = 0; y < depth_height(node); y++)
        memcpy(to + y * to_stride, from + y * from_stride, depth_width(node) * sizeof(uint16_t));
}

static DepthOutcome search_node(DepthTreeSearch *tree, const DepthNode *node, MotionHints hints);

static double try_block(DepthTreeSearch *tree, NodeDecision *decision, NodeMemory *memory,
                        MotionHints *hints) {
    const DepthTrial trial =
        mvd_search_depth_block(&tree->search, decision->node, &memory->choices, hints);
    MVD_ASSERT(tree->step_count < COUNT_OF(tree->steps));
    tree->steps[tree->step_count++] = (DepthStep){CUT_NONE, trial.block};
    decision->outcome = trial.outcome;
    decision->outcome.bits += split_bits(&tree->search, decision->node, CUT_NONE);
    decision->cost = cost_of(&tree->search, decision->outcome.distortion, decision->outcome.bits);
    return decision->cost;
}

static double try_split(DepthTreeSearch *tree, NodeDecision *decision, DepthSplit split,
                        const MotionHints *hints) {
    DepthSearch *search = &tree->search;
    const DepthNode *node = decision->node;
    const Plane *plane = &search->frame->plane;
    const int start = tree->step_count;
    if (decision->in_place) {
        mvd_save_neighbours(&decision->after, &search->cursor, node);
        copy_samples(decision->samples, depth_width(node), plane_at(plane, node->x, node->y),
                     plane->stride, node);
        decision->in_place = false;
    }
    mvd_restore_neighbours(&decision->before, &search->cursor, node);
    DepthOutcome outcome = {.bits = split_bits(search, node, split)};
    double cost = 0;
    MVD_ASSERT(tree->step_count < COUNT_OF(tree->steps));
    tree->steps[tree->step_count++].split = split;
    for (int i = 0; i < 2; i++) {
        const DepthNode half = half_of(node, split, i);
        if (!is_inside(search->frame, &half))
            break;
        if (i && cost + bits_worth(search, 1) >= decision->cost) {
            cost = INFINITY;
            break;
        }
        const DepthOutcome part = search_node(tree, &half, *hints);
        outcome.estimate += part.estimate;
        outcome.distortion += part.distortion;
        outcome.bits += part.bits;
        cost = cost_of(search, outcome.distortion, outcome.bits);
    }

    const int count = tree->step_count - start;
    tree->step_count = start;
    if (cost < decision->cost) {
        memmove(&tree->steps[decision->first], &tree->steps[start], count * sizeof(DepthStep));
        tree->step_count = decision->first + count;
        decision->outcome = outcome;
        decision->cost = cost;
        decision->split = split;
        decision->in_place = true;
    }
    return cost;
}

static void apply_decision(DepthTreeSearch *tree, const NodeDecision *decision) {
    DepthSearch *search = &tree->search;
    const DepthNode *node = decision->node;
    const Plane *plane = &search->frame->plane;
    if (decision->split == CUT_NONE) {
        mvd_depth_reconstruct(search->frame, &tree->steps[decision->first].block);
        mvd_depth_leave_block(&search->cursor, &tree->steps[decision->first].block);
    } else if (!decision->in_place) {
        mvd_restore_neighbours(&decision->after, &search->cursor, node);
        copy_samples(plane_at(plane, node->x, node->y), plane->stride, decision->samples,
                     depth_width(node), node);
    }
}

static void search_fully(DepthTreeSearch *tree, NodeDecision *decision, NodeMemory *memory,
                         MotionHints *hints) {
    const DepthSearch *search = &tree->search;
    uint8_t *searches = &tree->searches[node_place(decision->node)];
    *searches += *searches < UINT8_MAX;
    memory->choices.count = 0;
    memory->costs[CUT_WIDTH] = memory->costs[CUT_HEIGHT] = INFINITY;
    memory->costs[CUT_NONE] = try_block(tree, decision, memory, hints);
    const double distortion = (double)decision->outcome.distortion;
    const bool rescue = needs_rescue(search, decision->outcome.estimate);
    if (!rescue && (distortion < bits_worth(search, search->settings.split_bits) ||
                    distortion < STOP_SHARE * decision->cost))
        return;
    const DepthNode *node = decision->node;
    const DepthSplit first = node->log2_width > node->log2_height ? CUT_WIDTH : CUT_HEIGHT,
                     second = first == CUT_WIDTH ? CUT_HEIGHT : CUT_WIDTH;
    const bool has_first = preset_allows(&search->settings, node, first, rescue);
    if (has_first)
        memory->costs[first] = try_split(tree, decision, first, hints);
    const bool promising = search->settings.both_splits || !has_first ||
                           node->log2_width == node->log2_height || decision->split == first;
    if (promising && preset_allows(&search->settings, node, second, rescue))
        memory->costs[second] = try_split(tree, decision, second, hints);
}

static bool breaks_cap(DepthTreeSearch *tree, const NodeDecision *decision) {
    if (decision->outcome.estimate < tree->search.target->cap_cost)
        return false;
    apply_decision(tree, decision);
    return mvd_exceeds_cap(tree->search.target, decision->node);
}

/* Repeats the first visit's best split, and the unsplit block too if that came close. Returns
 * false, with the decision's samples and steps undone, if the node needs a full search. */
static bool visit_again(DepthTreeSearch *tree, NodeDecision *decision, NodeMemory *memory,
                        MotionHints *hints) {
    const double *costs = memory->costs;
    const DepthSplit split = costs[CUT_HEIGHT] < costs[CUT_WIDTH] ? CUT_HEIGHT : CUT_WIDTH;
    const DepthSettings *settings = &tree->search.settings;
    const double margin = 1 + settings->revisit_share;
    if (costs[CUT_NONE] <= costs[split] * margin)
        try_block(tree, decision, memory, hints);
    if (costs[split] < fmin(costs[CUT_NONE], decision->cost) * margin || decision->cost == INFINITY)
        try_split(tree, decision, split, hints);
    const double expected = fmin(costs[CUT_NONE], costs[split]);
    const bool is_final = tree->searches[node_place(decision->node)] >= settings->max_searches ||
                          decision->cost < expected + fabs(expected) * settings->rise_share +
                                               bits_worth(&tree->search, settings->rise_bits);
    if (is_final && !breaks_cap(tree, decision))
        return true;
    mvd_restore_neighbours(&decision->before, &tree->search.cursor, decision->node);
    tree->step_count = decision->first;
    decision->split = CUT_NONE;
    decision->in_place = false;
    return false;
}

static DepthOutcome search_node(DepthTreeSearch *tree, const DepthNode *node, MotionHints hints) {
    const DepthSplit forced = mvd_depth_forced_split(tree->search.frame, node);
    const int place = node_place(node);
    NodeDecision decision;
    decision.node = node;
    decision.first = tree->step_count;
    decision.outcome = (DepthOutcome){0};
    decision.cost = INFINITY;
    decision.split = CUT_NONE;
    decision.in_place = false;
    mvd_save_neighbours(&decision.before, &tree->search.cursor, node);
    if (forced != CUT_NONE)
        try_split(tree, &decision, forced, &hints);
    else if (!tree->searches[place] ||
             !visit_again(tree, &decision, &tree->memories[place], &hints))
        search_fully(tree, &decision, &tree->memories[place], &hints);
    apply_decision(tree, &decision);
    return decision.outcome;
}

/* Searches the blocks of the tree that starts at `step` again. Returns the step after it. */
static DepthStep *second_pass(DepthSearch *search, DepthStep *step, const DepthNode *node,
                              DepthOutcome *total) {
    const DepthSplit split = step->split;
    total->bits += split_bits(search, node, split);
    if (split == CUT_NONE) {
        const DepthTrial trial = mvd_search_depth_block_again(search, &step->block);
        step->block = trial.block;
        total->distortion += trial.outcome.distortion;
        total->bits += trial.outcome.bits;
        mvd_depth_reconstruct(search->frame, &step->block);
        mvd_depth_leave_block(&search->cursor, &step->block);
    }
    step++;
    for (int i = 0; i < 2 && split != CUT_NONE; i++) {
        const DepthNode half = half_of(node, split, i);
        if (is_inside(search->frame, &half))
            step = second_pass(search, step, &half, total);
    }
    return step;
}

/* A block that changes may spoil a later one that relied on it. If the CTU is worse for that, the
 * first pass's tree is put back. */
static DepthOutcome refine_blocks(DepthTreeSearch *tree, const DepthNode *ctu, DepthOutcome first) {
    DepthSearch *search = &tree->search;
    DepthStep *kept = tree->steps + tree->step_count;
    const size_t size = tree->step_count * sizeof(DepthStep);
    DepthOutcome outcome = {0};
    memcpy(kept, tree->steps, size);
    second_pass(search, tree->steps, ctu, &outcome);
    if (cost_of(search, outcome.distortion, outcome.bits) <=
            cost_of(search, first.distortion, first.bits) &&
        !mvd_exceeds_cap(search->target, ctu))
        return outcome;
    memcpy(tree->steps, kept, size);
    for (int i = 0; i < tree->step_count; i++)
        if (kept[i].split == CUT_NONE)
            mvd_depth_reconstruct(search->frame, &kept[i].block);
    return first;
}

DepthOutcome mvd_search_depth_tree(DepthTreeSearch *tree, const DepthNode *ctu) {
    SavedNeighbours saved;
    memset(tree->searches, 0, sizeof(tree->searches));
    tree->step_count = 0;
    mvd_save_neighbours(&saved, &tree->search.cursor, ctu);
    DepthOutcome outcome = search_node(tree, ctu, (MotionHints){0});
    mvd_restore_neighbours(&saved, &tree->search.cursor, ctu);
    if (tree->search.settings.second_pass.finalists &&
        (tree->step_count > 1 || outcome.bits > (int64_t)SECOND_PASS_BITS * COST_ONE)) {
        outcome = refine_blocks(tree, ctu, outcome);
        mvd_restore_neighbours(&saved, &tree->search.cursor, ctu);
    }
    return outcome;
}
