#include "encoder/texture/tree_search.h"

#include "encoder/texture/inter_search.h"
#include "encoder/texture/intra_search.h"
#include "encoder/texture/residual_search.h"
#include "encoder/texture/split_model.h"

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
    const Target target = picture_target(frame, node);
    exchange(snapshot->units, unit_at(frame, node->planes, node->x, node->y),
             frame->unit_stride * sizeof(Unit), (width >> UNIT_LOG2) * sizeof(Unit),
             height >> UNIT_LOG2, restore);
    for (int p = 0; p < 3; p++)
        if (node->planes >> p & 1)
            exchange(snapshot->samples[p], target.data[p], target.stride[p] * sizeof(uint16_t),
                     (width >> plane_shift(frame, p)) * sizeof(uint16_t),
                     height >> plane_shift(frame, p), restore);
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
    const int mask = ROOT_SIZE - 1, side = ROOT_SIZE >> UNIT_LOG2;
    const int place = ((node->y & mask) >> UNIT_LOG2) * side + ((node->x & mask) >> UNIT_LOG2);
    uint16_t *index =
        &tree->memo_index[((node->log2_width - UNIT_LOG2) * 5 + node->log2_height - UNIT_LOG2) *
                              ROOT_UNITS +
                          place];
    if (!*index) {
        tree->memos[tree->memo_count++] = (Memo){0};
        *index = (uint16_t)tree->memo_count;
    }
    return &tree->memos[*index - 1];
}

static double split_cost(const Search *search, const Node *node, int allowed, Split split) {
    Coder coder = pricing_coder();
    mvd_code_split(&coder, &search->cursor, node, allowed, split);
    return search->lambda * (double)coder.cost;
}

/* Leaves the best unsplit block in search->best. Returns whether splits are pointless. */
static bool search_block(Search *search, const Node *node, Memo *memo, const Guide *guide) {
    search->best->cost = NO_COST;
    if (search->frame->reference_count == 0) {
        mvd_search_intra(search, node, memo, NO_COST);
        return false;
    }
    const bool visited = memo->has_motion;
    const double rough = mvd_search_inter(search, node, memo, guide);
    if (rough > 0 &&
        (visited ? memo->has_intra
                 : !is_skipped(&search->best->block) || search->settings->intra_trials > 2))
        mvd_search_intra(search, node, memo, rough * search->settings->intra_margin);
    return rough == 0;
}

typedef struct NodeSearch {
    const Node *node;
    int height; /* in the tree */
    int allowed;
    Guide guide;
    History history; /* before the node */
    int first;       /* where its decisions start */
    double best, limit;
    double costs[SPLIT_COUNT];
    bool in_place; /* the frame holds the best so far */
    bool saved;    /* the snapshot does */
} NodeSearch;

static double search_node(TreeSearch *tree, const Node *node, const Guide *guide, int height,
                          double limit);

static void try_split(TreeSearch *tree, NodeSearch *at, Split split) {
    Search *search = &tree->search;
    const int start = tree->decision_count;
    const double limit = at->best < at->limit ? at->best : at->limit;
    Node children[4];
    const int count = mvd_split_node(search->frame, at->node, split, children);
    double cost = split_cost(search, at->node, at->allowed, split);

    if (at->in_place && !at->saved)
        exchange_snapshot(search, at->node, &tree->snapshots[at->height], false);
    at->saved |= at->in_place;
    at->in_place = false;
    search->cursor.history = at->history;
    tree->decisions[tree->decision_count++].split = split;
    int done = 0;
    for (; done < count && cost < limit; done++)
        cost += search_node(tree, &children[done], &at->guide, at->height + 1, limit - cost);
    at->costs[split] = done == count ? cost : NO_COST;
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

/* Codes the node unsplit, and returns the splits that still seem worth trying, likeliest first. */
static int try_unsplit(TreeSearch *tree, NodeSearch *at, const Guide *guide,
                       Split splits[SPLIT_COUNT]) {
    Search *search = &tree->search;
    const Node *node = at->node;
    Memo *memo = find_memo(tree, node);
    const bool settled = search_block(search, node, memo, guide);
    const Choice *best = search->best;
    at->guide = memo->guide;
    at->best = at->costs[SPLIT_NONE] =
        best->cost + split_cost(search, node, at->allowed, SPLIT_NONE);
    at->in_place = true;
    tree->decisions[tree->decision_count++] = (Decision){SPLIT_NONE, best->block};
    mvd_apply_choice(search, best, node->planes);
    mvd_store_block(&search->cursor, &best->block,
                    best->block.prediction == PREDICT_INTRA ? NULL : &best->motion);
    if (settled || at->allowed == 1 << SPLIT_NONE)
        return 0;
    return mvd_promising_splits(search, best, at->allowed, at->limit, splits);
}

/* Returns the node's cost, or any cost of at least `limit` if it cannot come under that. */
static double search_node(TreeSearch *tree, const Node *node, const Guide *guide, int height,
                          double limit) {
    Search *search = &tree->search;
    NodeSearch at = {
        .node = node,
        .height = height,
        .allowed = mvd_allowed_splits(search->frame, node),
        .guide = *guide,
        .history = search->cursor.history,
        .first = tree->decision_count,
        .best = NO_COST,
        .limit = limit,
    };
    Split splits[SPLIT_COUNT];
    int count = 0;
    if (at.allowed & 1 << SPLIT_NONE) {
        count = try_unsplit(tree, &at, guide, splits);
    } else {
        for (int split = SPLIT_COUNT - 1; split > SPLIT_NONE; split--)
            if (at.allowed >> split & 1)
                splits[count++] = (Split)split;
    }
    for (int i = 0; i < count; i++)
        try_split(tree, &at, splits[i]);
    if (!at.in_place && at.best < limit)
        exchange_snapshot(search, node, &tree->snapshots[height], true);
    return at.best;
}

void mvd_search_tree(TreeSearch *tree, const Node *root) {
    Search *search = &tree->search;
    const History history = search->cursor.history;
    const Guide guide = {.promising = UINT8_MAX};
    search->best = &tree->choices[0];
    search->trial = &tree->choices[1];
    search->spare[0] = &tree->choices[2];
    search->spare[1] = &tree->choices[3];
    memset(search->wide_known, 0, sizeof(search->wide_known));
    memset(tree->memo_index, 0, sizeof(tree->memo_index));
    tree->memo_count = tree->decision_count = 0;
    search_node(tree, root, &guide, 0, NO_COST);
    search->cursor.history = history;
}
