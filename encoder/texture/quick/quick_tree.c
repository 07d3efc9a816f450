/* The quick search's quadtree, from the top down. The pruning network says which steps to take. */
#include "encoder/texture/quick/quick_search.h"

#include "encoder/texture/pruning.h"

/* The sides at which residuals are estimated. */
enum { LUMA_SIDE = 32, CALM_SIDE = 16, CHROMA_SIDE = 8 };

/* Chroma error that is worth a closer look, in bits. */
static const double SUSPECT_BITS = 40;

typedef struct QuickNode {
    QuickSearch *quick;
    const Node *node;
    Pruner pruner;
    MotionSeeds seeds;
    int intra_hint;
    bool calm;      /* see is_calm() */
    QuickMode mode; /* the best unsplit block */
    double cost, limit;
} QuickNode;

static double bits_cost(const Search *search, const Coder *coder) {
    return search->lambda * (double)coder->cost;
}

static double prediction_bits_cost(const Search *search, Block *block, bool skip) {
    Coder coder = pricing_coder();
    mvd_code_prediction(&coder, &search->cursor, block, skip);
    return bits_cost(search, &coder);
}

static double residual_bits_cost(const Search *search, Block *block) {
    Coder coder = pricing_coder();
    mvd_code_residual_modes(&coder, &search->cursor, block);
    return bits_cost(search, &coder);
}

/* Gives the block a residual in the planes `coded`, if its gain pays for the flags. Returns the
 * cost of the block's syntax, less any gain. */
static double settle_residual(const Search *search, Block *block, int coded, double gain) {
    const bool skips = is_inferred(block->prediction);
    const double predicted = prediction_bits_cost(search, block, skips);
    const double without = predicted + (skips ? 0 : residual_bits_cost(search, block));
    if (!coded)
        return without;
    block->residual.coded = (uint8_t)coded;
    const double with = (skips ? prediction_bits_cost(search, block, false) : predicted) +
                        residual_bits_cost(search, block) - gain;
    block->residual.coded = with < without ? (uint8_t)coded : 0;
    return lesser(with, without);
}

/* Takes the mode if it is the best so far, and then shows it to the pruner as search->best. */
static bool weigh_mode(QuickNode *at, QuickMode mode, const Target *prediction) {
    static const double SOURCE_BORDER_BITS = 2; /* what intra loses with its true border */
    enum { SCAN_A_LEVEL = 3 };                  /* places in the scan, up to the last level */
    Search *search = at->quick->search;
    Block *block = &mode.block;
    const bool is_chroma = at->node->planes == PLANES_CHROMA;
    ResidualEstimate sum = {0};
    int coded = 0;
    for (int p = is_chroma; p < (is_chroma ? 3 : 1); p++) {
        const ResidualEstimate own = mvd_estimate_residual(
            search, block, p, (SampleView){prediction->data[p], prediction->stride[p]},
            is_chroma  ? CHROMA_SIDE
            : at->calm ? CALM_SIDE
                       : LUMA_SIDE);
        sum =
            (ResidualEstimate){sum.error + own.error, sum.gain + own.gain, sum.levels + own.levels};
        coded |= (own.gain > 0) << p;
    }
    const double cost =
        sum.error + settle_residual(search, block, coded, sum.gain) +
        (block->prediction == PREDICT_INTRA) * SOURCE_BORDER_BITS * search->lambda * COST_ONE;
    if (cost >= at->cost)
        return false;
    at->mode = mode;
    at->cost = cost;
    Choice *shown = search->best;
    shown->block = *block;
    shown->cost = cost;
    shown->unquantised = sum.error;
    shown->prediction = *prediction;
    shown->levels[0].count = SCAN_A_LEVEL * sum.levels;
    shown->motion.per_cell = false;
    shown->motion.whole = mode.motion;
    return true;
}

static bool weigh_inter(QuickNode *at, QuickMode mode) {
    const SampleView view = mvd_quick_predict(at->quick, at->node, &mode.motion);
    return weigh_mode(at, mode, &(Target){{(uint16_t *)view.data}, {view.stride}});
}

static Target scratch_target(Search *search, const Node *node) {
    const int width = node_width(node), chroma_width = width >> search->frame->chroma_shift;
    return (Target){{search->scratch[0], search->scratch[1], search->scratch[2]},
                    {width, chroma_width, chroma_width}};
}

static bool weigh_intra(QuickNode *at, double limit) {
    const Target target = scratch_target(at->quick->search, at->node);
    QuickMode mode = {{*at->node, PREDICT_INTRA, .intra = {0}}, no_motion(), 0};
    if (at->node->planes == PLANES_CHROMA)
        mvd_quick_intra_chroma(at->quick, &mode.block, &target);
    else
        mode = mvd_quick_intra_luma(at->quick, at->node, at->intra_hint, limit, &target);
    if (mode.rough >= NO_COST)
        return false;
    at->intra_hint = mode.block.intra.luma_mode;
    return weigh_mode(at, mode, &target);
}

static void note_quick_step(QuickNode *at, int step, double before, double after) {
    mvd_note_step(&at->pruner, step, lesser(before, at->limit) - lesser(after, at->limit));
}

/* Whether a prediction is nowhere much worse than noise and quantising explain. */
static bool is_calm(const Search *search, const Node *node, SampleView prediction) {
    static const double CALM_MEAN = 0.25, CALM_PEAK = 0.6; /* SAD, in bits a sample */
    const Area area = node_area(search->frame, node, 0);
    uint32_t map[8][8], most = 0, sum = 0;
    search->frame->dsp->cost.error_map(map, source_at(search, &area), source_stride(search, 0),
                                       prediction.data, prediction.stride, area.width, area.height);
    for (int i = 0; i < 64; i++) {
        most = map[i / 8][i % 8] > most ? map[i / 8][i % 8] : most;
        sum += map[i / 8][i % 8];
    }
    const double unit = rough_bit_a_sample(search, node);
    return sum < CALM_MEAN * unit && 64.0 * most < CALM_PEAK * unit;
}

/* Returns false if the block is so cheap that nothing else is worth trying. */
static bool search_inter(QuickNode *at) {
    const Search *search = at->quick->search;
    CandidateLists lists;
    mvd_start_candidate_lists(&search->cursor, at->node, &lists);
    const QuickMode first = {{*at->node, PREDICT_MERGE, .intra = {0}},
                             *mvd_merge_list(&search->cursor, at->node, &lists, 1),
                             0};
    at->calm = node_width(at->node) >= CTU_SIZE / 2 &&
               is_calm(search, at->node, mvd_quick_predict(at->quick, at->node, &first.motion));
    if (at->calm && weigh_inter(at, first) && is_skipped(&at->mode.block))
        return false;
    const QuickMode merge = mvd_quick_merge(at->quick, at->node, &lists);
    double rough = merge.rough;
    if (!at->calm || merge.block.inter.candidate[0] > 0)
        weigh_inter(at, merge);
    if (is_skipped(&at->mode.block) &&
        at->cost < search->settings->settled_bits * search->lambda * COST_ONE)
        return false;
    mvd_describe_block(&at->pruner, at->limit);
    if (mvd_next_step(&at->pruner, 1 << STEP_MOTION)) {
        const double before = at->cost;
        const QuickMode found = mvd_quick_motion(at->quick, at->node, &lists, &merge, &at->seeds);
        const bool better = found.rough < rough && weigh_inter(at, found);
        rough = lesser(rough, found.rough);
        note_quick_step(at, STEP_MOTION, before, at->cost);
        if (better)
            mvd_describe_block(&at->pruner, at->limit);
    }
    if (mvd_next_step(&at->pruner, 1 << STEP_INTRA)) {
        const double before = at->cost;
        const bool better = weigh_intra(at, rough * search->settings->intra_margin);
        note_quick_step(at, STEP_INTRA, before, at->cost);
        if (better)
            mvd_describe_block(&at->pruner, at->limit);
    }
    return true;
}

static void store_mode(Search *search, const QuickMode *mode) {
    BlockMotion motion;
    motion.per_cell = motion.inherited = false;
    motion.whole = mode->motion;
    mvd_store_block(&search->cursor, &mode->block,
                    mode->block.prediction == PREDICT_INTRA ? NULL : &motion);
}

static double split_flag_cost(const Search *search, const Node *node, int allowed, Split split) {
    Coder coder = pricing_coder();
    mvd_code_split(&coder, &search->cursor, node, allowed, split);
    return bits_cost(search, &coder);
}

static double search_quick_node(QuickSearch *quick, const Node *node, const QuickNode *parent,
                                double limit);

/* Leaves its decisions only if it comes under the limit. */
static double search_parts(const QuickNode *at, int allowed, Split split, double limit) {
    TreeSearch *tree = at->quick->tree;
    Search *search = &tree->search;
    const History history = search->cursor.history;
    const int first = tree->decision_count;
    Node children[4];
    const int count = mvd_split_node(search->frame, at->node, split, children);
    double cost = split_flag_cost(search, at->node, allowed, split);
    tree->decisions[tree->decision_count++].split = split;
    for (int i = 0; i < count && cost < limit; i++)
        cost += search_quick_node(at->quick, &children[i], at, limit - cost);
    if (cost >= limit) {
        tree->decision_count = first;
        search->cursor.history = history;
    }
    return cost;
}

/* At the picture's edge a node must be split. Halves are cheaper, and serve where little happens.
 */
static double search_at_edge(const QuickNode *at, int allowed) {
    static const double LITTLE = 0.05; /* in bits a sample */
    TreeSearch *tree = at->quick->tree;
    const int halves = allowed & ~(1 << SPLIT_QUAD);
    if (!halves || allowed == halves)
        return search_parts(at, allowed, (Split)ilog2(allowed), at->limit);
    const double little = LITTLE * tree->search.lambda * COST_ONE * (1 << node_log2_area(at->node));
    const double limit = lesser(at->limit, little),
                 cost = search_parts(at, allowed, (Split)ilog2(halves), limit);
    return cost < limit ? cost : search_parts(at, allowed, SPLIT_QUAD, at->limit);
}

/* A transform of 64 samples drops the upper half of its frequencies, however fine the quantiser. So
 * a CTU is always tried in quarters if some part of it is predicted far worse than quantising
 * leaves. */
static bool may_lose_detail(const QuickNode *at) {
    enum { SIDE = 8 };
    static const double FAR_WORSE = 16; /* in bits a sample; quantising leaves at most 4 */
    const Search *search = at->quick->search;
    const Area area = node_area(search->frame, at->node, at->node->planes == PLANES_CHROMA);
    const Target *prediction = &search->best->prediction;
    const double limit = FAR_WORSE * SIDE * SIDE * search->lambda * COST_ONE;
    const ptrdiff_t stride = source_stride(search, 0);
    if (area.width <= MAX_CODED_SIDE || at->cost < limit)
        return false;
    if (at->mode.block.prediction == PREDICT_INTRA)
        return true;
    for (int y = 0; y < area.height; y += SIDE)
        for (int x = 0; x < area.width; x += SIDE)
            if ((double)search->frame->dsp->cost.sse(
                    source_at(search, &area) + y * stride + x, stride,
                    prediction->data[0] + y * prediction->stride[0] + x, prediction->stride[0],
                    SIDE, SIDE) > limit)
                return true;
    return false;
}

static double search_whole_or_quarters(QuickNode *at, int allowed) {
    TreeSearch *tree = at->quick->tree;
    Search *search = &tree->search;
    const double flag_cost = split_flag_cost(search, at->node, allowed, SPLIT_NONE);
    bool may_split = allowed >> SPLIT_QUAD & 1;
    at->limit -= flag_cost;
    if (search->frame->reference_count > 0) {
        may_split &= search_inter(at);
    } else {
        weigh_intra(at, NO_COST);
        if (may_split)
            mvd_describe_block(&at->pruner, at->limit);
    }
    const double whole = at->cost + flag_cost, limit = lesser(whole, at->limit + flag_cost);
    if (may_split && (mvd_next_step(&at->pruner, 1 << SPLIT_QUAD) || may_lose_detail(at))) {
        const double cost = search_parts(at, allowed, SPLIT_QUAD, limit);
        if (cost < limit)
            return cost;
    }
    tree->decisions[tree->decision_count++] = (Decision){SPLIT_NONE, at->mode.block};
    store_mode(search, &at->mode);
    return whole;
}

/* Returns the node's cost, or any cost of at least `limit` if it cannot come under that. */
static double search_quick_node(QuickSearch *quick, const Node *node, const QuickNode *parent,
                                double limit) {
    const int kept_count = quick->kept_count, kept_size = quick->kept_size;
    const int allowed = mvd_allowed_splits(quick->search->frame, node);
    QuickNode at = {quick,
                    node,
                    {.search = quick->search, .node = node},
                    parent->seeds,
                    parent->intra_hint,
                    .cost = NO_COST,
                    .limit = limit};
    const double cost = allowed & 1 << SPLIT_NONE ? search_whole_or_quarters(&at, allowed)
                                                  : search_at_edge(&at, allowed);
    quick->kept_count = kept_count;
    quick->kept_size = kept_size;
    return cost;
}

/* A skipped block gets a chroma residual only if that gains clearly. One with much error is
 * estimated again at its full size, for fine detail. */
static int chroma_worth_coding(QuickSearch *quick, const Block *block) {
    static const double UNSKIPPING_BITS = 3;
    Search *search = quick->search;
    const double least = UNSKIPPING_BITS * search->lambda * COST_ONE,
                 suspect = SUSPECT_BITS * search->lambda * COST_ONE;
    const TextureFrame *frame = search->frame;
    const Target target = scratch_target(search, &block->node);
    const Motion *motion = &frame->motion[cell_index(frame, block->node.x, block->node.y)];
    int planes = 0;
    for (int p = 1; p < 3; p++) {
        const Area area = node_area(frame, &block->node, p);
        mvd_compensate(frame, &area, motion, target.data[p], target.stride[p]);
        const SampleView prediction = {target.data[p], target.stride[p]};
        ResidualEstimate estimate =
            mvd_estimate_residual(search, block, p, prediction, CHROMA_SIDE);
        if (estimate.gain <= least && area.width > CHROMA_SIDE && estimate.error > suspect)
            estimate = mvd_estimate_residual(search, block, p, prediction, MAX_CODED_SIDE);
        quick->chroma_error += estimate.error;
        planes |= (estimate.gain > least) << p;
    }
    return planes;
}

/* In a tree of all planes, chroma has had no say so far. An intra block's true border is worse than
 * the one that it was judged with, so it may need a residual anywhere. */
static void complete_block(QuickSearch *quick, Block *block) {
    const bool intra = block->prediction == PREDICT_INTRA;
    const int planes = block->node.planes;
    if (intra && planes == PLANES_ALL) {
        const Target target = scratch_target(quick->search, &block->node);
        mvd_quick_intra_chroma(quick, block, &target);
    }
    if (intra || block->residual.coded)
        block->residual.coded = (uint8_t)planes;
    else if (planes == PLANES_ALL)
        block->residual.coded = (uint8_t)chroma_worth_coding(quick, block);
}

void mvd_quick_search_tree(QuickSearch *quick, TreeSearch *tree, const Node *ctu) {
    Search *search = &tree->search;
    const History history = search->cursor.history;
    quick->search = search;
    quick->tree = tree;
    quick->ctu = *ctu;
    quick->has_borders = false;
    quick->chroma_error = 0;
    quick->kept_count = quick->kept_size = tree->decision_count = 0;
    search->best = &tree->choices[0];
    const double cost = search_quick_node(quick, ctu, &(QuickNode){0}, NO_COST);
    for (int i = 0; i < tree->decision_count; i++)
        if (tree->decisions[i].split == SPLIT_NONE)
            complete_block(quick, &tree->decisions[i].block);
    search->cursor.history = history;
    /* Where colour changes and luma does not, luma is no guide. */
    if (quick->chroma_error > 2 * cost + SUSPECT_BITS * search->lambda * COST_ONE)
        mvd_search_tree(tree, ctu);
}
