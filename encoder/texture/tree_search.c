#include "encoder/texture/tree_search.h"

#include "encoder/texture/inter_search.h"
#include "encoder/texture/intra_search.h"
#include "encoder/texture/pruning.h"
#include "encoder/texture/residual_search.h"
#include "libcodec/util/assertion.h"

/* Copies between a rectangle of a grid and a packed copy of it. */
static void exchange(void *packed, void *grid, size_t stride, size_t width, int height,
                     bool restore) {
    uint8_t *row = grid, *copy = packed;
    for (int y = 0; y < height; y++, row += stride, copy += width)
        memcpy(restore ? row : copy, restore ? copy : row, width);
}

static void exchange_snapshot(Search *search, const Node *node, Snapshot *snapshot, bool restore) {
    const TextureFrame *frame = search->frame;
    const int width = imin(node_width(node), frame->width - node->x),
              height = imin(node_height(node), frame->height - node->y);
    const size_t columns = width >> CELL_LOG2;
    exchange(snapshot->units, unit_at(frame, node->planes, node->x, node->y),
             frame->unit_stride * sizeof(Unit), (width >> UNIT_LOG2) * sizeof(Unit),
             height >> UNIT_LOG2, restore);
    for (int p = 0; p < 3; p++) {
        const Plane *plane = &frame->picture->planes[p];
        const int shift = plane_shift(frame, p);
        if (node->planes >> p & 1)
            exchange(snapshot->samples[p], plane_at(plane, node->x >> shift, node->y >> shift),
                     plane->stride * sizeof(uint16_t), (width >> shift) * sizeof(uint16_t),
                     height >> shift, restore);
    }
    if (!frame->motion)
        return;
    const int cell = cell_index(frame, node->x, node->y);
    exchange(&snapshot->history, &search->cursor.history, 0, sizeof(History), 1, restore);
    exchange(snapshot->motion, frame->motion + cell, frame->columns * sizeof(Motion),
             columns * sizeof(Motion), height >> CELL_LOG2, restore);
    if (frame->header.block_depth)
        exchange(snapshot->depths, frame->depths + cell, frame->columns * sizeof(BlockDepth),
                 columns * sizeof(BlockDepth), height >> CELL_LOG2, restore);
}

static Memo *find_memo(TreeSearch *tree, const Node *node) {
    const int mask = CTU_SIZE - 1, side = CTU_SIZE >> UNIT_LOG2;
    const int place = ((node->y & mask) >> UNIT_LOG2) * side + ((node->x & mask) >> UNIT_LOG2);
    uint16_t *index =
        &tree->memo_index[((node->log2_width - UNIT_LOG2) * 5 + node->log2_height - UNIT_LOG2) *
                              CTU_UNITS +
                          place];
    if (!*index) {
        MVD_ASSERT(tree->memo_count < MEMO_COUNT);
        tree->memos[tree->memo_count++] = (Memo){0};
        *index = (uint16_t)tree->memo_count;
    }
    return &tree->memos[*index - 1];
}

static double lower(double a, double b) {
    return a < b ? a : b;
}

static void note_step(Pruner *pruner, int step, double before, double after, double limit) {
    mvd_note_step(pruner, step, lower(before, limit) - lower(after, limit));
}

/* Returns false on an early skip: the best block is skipped, and so cheap that no other mode or
 * split is tried. */
static bool search_inter_block(Search *search, Pruner *pruner, Memo *memo, double limit) {
    const Node *node = pruner->node;
    const SearchSettings *settings = search->settings;
    const bool recalled = memo->has_motion;
    InterSearch inter;
    mvd_search_inferred(&inter, search, node, &memo->seeds);
    double cost = search->best->cost;
    if (is_skipped(&search->best->block) &&
        cost < settings->settled_bits * search->lambda * COST_ONE)
        return false;
    mvd_describe_block(pruner, limit);
    if (mvd_next_step(pruner, 1 << STEP_MOTION)) {
        mvd_search_motion(&inter, memo);
        mvd_improve_residual(search, search->best);
        note_step(pruner, STEP_MOTION, cost, search->best->cost, limit);
        if (search->best->cost < cost)
            mvd_describe_block(pruner, limit);
        cost = search->best->cost;
    } else if (!is_skipped(&search->best->block)) {
        mvd_improve_residual(search, search->best);
        cost = search->best->cost;
    }
    if ((!recalled || memo->has_intra) && mvd_next_step(pruner, 1 << STEP_INTRA)) {
        mvd_search_intra(search, node, memo, inter.best_rough * settings->intra_margin);
        note_step(pruner, STEP_INTRA, cost, search->best->cost, limit);
        if (search->best->cost < cost)
            mvd_describe_block(pruner, limit);
    }
    return true;
}

typedef struct NodeSearch {
    const Node *node;
    int height; /* in the tree */
    int allowed;
    MotionSeeds seeds;
    History history; /* before the node */
    int first;       /* where its decisions start */
    double best, limit;
    Pruner pruner;
    NodeOdds odds;
    bool in_place; /* the frame holds the best so far */
    bool saved;    /* the snapshot does */
} NodeSearch;

static void find_odds(Search *search, NodeSearch *at) {
    NodeOdds *odds = search->odds = &at->odds;
    if (!frame_has(search->frame, TOOL_LEARNED_ODDS))
        return;
    mvd_describe_node(&search->cursor, at->node, &odds->features);
    odds->prediction = mvd_block_mixer(&search->cursor, &odds->features, ODDS_OF_PREDICTION, NULL,
                                       0, &odds->mixers[0]);
}

static double split_cost(const Search *search, const NodeSearch *at, Split split) {
    Coder coder = {.mode = CODER_PRICE, .mixer = at->odds.prediction};
    mvd_code_split(&coder, &search->cursor, at->node, at->allowed, split);
    return search->lambda * (double)coder.cost;
}

static double search_node(TreeSearch *tree, const Node *node, const MotionSeeds *seeds, int height,
                          double limit);

static void try_split(TreeSearch *tree, NodeSearch *at, Split split) {
    Search *search = &tree->search;
    const int start = tree->decision_count;
    MVD_ASSERT(at->allowed >> split & 1 && at->height < MAX_TREE_HEIGHT && start < MAX_DECISIONS);
    const double limit = lower(at->best, at->limit);
    Node children[4];
    const int count = mvd_split_node(search->frame, at->node, split, children);
    double cost = split_cost(search, at, split);

    if (at->in_place && !at->saved)
        exchange_snapshot(search, at->node, &tree->snapshots[at->height], false);
    at->saved |= at->in_place;
    at->in_place = false;
    search->cursor.history = at->history;
    tree->decisions[tree->decision_count++].split = split;
    int done = 0;
    for (; done < count && cost < limit; done++)
        cost += search_node(tree, &children[done], &at->seeds, at->height + 1, limit - cost);
    if (cost >= limit) {
        tree->decision_count = start;
        return;
    }
    memmove(&tree->decisions[at->first], &tree->decisions[start],
            (tree->decision_count - start) * sizeof(Decision));
    tree->decision_count -= start - at->first;
    at->best = cost;
    at->in_place = true;
    at->saved = false;
}

/* Returns the splits that may still be worth trying. */
static int try_unsplit(TreeSearch *tree, NodeSearch *at) {
    Search *search = &tree->search;
    const Node *node = at->node;
    const double flag_cost = split_cost(search, at, SPLIT_NONE);
    Memo *memo = find_memo(tree, node);
    int splits = at->allowed & ~(1 << SPLIT_NONE);
    at->pruner.revisited = memo->has_motion || memo->has_intra;
    search->best->cost = NO_COST;
    if (!memo->has_motion)
        memo->seeds = at->seeds;
    if (search->frame->reference_count == 0) {
        mvd_search_intra(search, node, memo, NO_COST);
        if (splits)
            mvd_describe_block(&at->pruner, at->limit - flag_cost);
    } else if (!search_inter_block(search, &at->pruner, memo, at->limit - flag_cost)) {
        splits = 0;
    }
    const Choice *best = search->best;
    at->seeds = memo->seeds;
    at->best = total_cost(best) + flag_cost;
    tree->decisions[tree->decision_count++] = (Decision){SPLIT_NONE, best->block};
    return splits;
}

/* Leaves the unsplit block in the frame, for its neighbours. */
static void place_unsplit(Search *search, NodeSearch *at) {
    const Choice *best = search->best;
    if (at->best >= at->limit)
        return;
    mvd_apply_choice(search, best, at->node->planes);
    mvd_store_block(&search->cursor, &best->block,
                    best->block.prediction == PREDICT_INTRA ? NULL : &best->motion);
    at->in_place = true;
}

/* Whether part of a node, as the frame holds it, has more distortion than quantising explains. */
static bool has_excess_distortion(const Search *search, const Node *node, double cost) {
    enum { SIDE = 8 };
    /* For a sample, in units of lambda. A squared quantiser step is about 9 of them, and RDOQ
     * leaves at most a third of that. */
    static const double MAX_DISTORTION = 4;
    const double limit = MAX_DISTORTION * search->lambda * COST_ONE * SIDE * SIDE;
    for (int p = 0; p < 3 && cost > limit; p++) {
        const Area area = node_area(search->frame, node, p);
        const Plane *plane = &search->frame->picture->planes[p];
        const ptrdiff_t stride = source_stride(search, p);
        if (!(node->planes >> p & 1) || area.width <= MAX_CODED_SIDE)
            continue;
        for (int y = 0; y < imin(area.height, plane->coded_height - area.y); y += SIDE)
            for (int x = 0; x < imin(area.width, plane->coded_width - area.x); x += SIDE)
                if ((double)search->frame->dsp->cost.sse(
                        source_at(search, &area) + y * stride + x, stride,
                        plane_at(plane, area.x + x, area.y + y), plane->stride, SIDE, SIDE) > limit)
                    return true;
    }
    return false;
}

static void restore_best(TreeSearch *tree, NodeSearch *at) {
    if (at->in_place || !at->saved || at->best >= at->limit)
        return;
    exchange_snapshot(&tree->search, at->node, &tree->snapshots[at->height], true);
    at->in_place = true;
}

/* These two return the set of splits that they tried. */
static int try_pruned_splits(TreeSearch *tree, NodeSearch *at) {
    const int splits = try_unsplit(tree, at);
    int tried = 0;
    place_unsplit(&tree->search, at);
    for (int split; (split = mvd_next_step(&at->pruner, splits & ~tried)); tried |= 1 << split) {
        const double before = at->best;
        try_split(tree, at, (Split)split);
        note_step(&at->pruner, split, before, at->best, at->limit);
    }
    return tried;
}

/* A node that crosses the picture's edge must be split. The quick presets take one way. */
static int try_forced_splits(TreeSearch *tree, NodeSearch *at) {
    int tried = 0;
    for (int split = SPLIT_COUNT - 1; split > SPLIT_NONE; split--) {
        if (at->allowed >> split & 1 && (!tried || tree->search.frame->header.max_depth > 1)) {
            try_split(tree, at, (Split)split);
            tried |= 1 << split;
        }
    }
    return tried;
}

/* Returns the node's cost, or any cost of at least `limit` if it cannot come under that. */
static double search_node(TreeSearch *tree, const Node *node, const MotionSeeds *seeds, int height,
                          double limit) {
    Search *search = &tree->search;
    NodeSearch at = {
        .node = node,
        .height = height,
        .allowed = mvd_allowed_splits(search->frame, node),
        .seeds = *seeds,
        .history = search->cursor.history,
        .first = tree->decision_count,
        .best = NO_COST,
        .limit = limit,
    };
    at.pruner.search = search;
    at.pruner.node = node;
    find_odds(search, &at);
    const int tried =
        at.allowed & 1 << SPLIT_NONE ? try_pruned_splits(tree, &at) : try_forced_splits(tree, &at);
    restore_best(tree, &at);
    /* A transform of 64 samples drops the upper half of its frequencies, however fine the
     * quantiser. So no shortcut may settle for a CTU that has lost detail: its quarters keep all.
     */
    if (height == 0 && !(tried & 1 << SPLIT_QUAD) && has_excess_distortion(search, node, at.best))
        try_split(tree, &at, SPLIT_QUAD);
    search->odds = NULL;
    return at.best;
}

void mvd_search_tree(TreeSearch *tree, const Node *ctu) {
    Search *search = &tree->search;
    const History history = search->cursor.history;
    const MotionSeeds seeds = {.promising = UINT8_MAX};
    search->best = &tree->choices[0];
    search->trial = &tree->choices[1];
    search->spare[0] = &tree->choices[2];
    search->spare[1] = &tree->choices[3];
    for (int i = 0; i < COUNT_OF(tree->choices); i++)
        tree->choices[i].psy = 0;
    memset(search->wide_known, 0, sizeof(search->wide_known));
    memset(tree->memo_index, 0, sizeof(tree->memo_index));
    tree->memo_count = tree->decision_count = 0;
    search_node(tree, ctu, &seeds, 0, NO_COST);
    search->cursor.history = history;
}
