/* Chooses a depth block's prediction and residual. Many predictions are ranked with no residual or
 * one mean, and the best few get a search of every kind of residual. */
#include <math.h>

#include "encoder/depth/depth_search.h"
#include "libcodec/depth/edge.h"
#include "libcodec/util/assertion.h"

/* About the fewest bits that each kind of choice takes. A block whose cost is already lower does
 * not try that kind. */
enum {
    MEAN_BITS = 4,
    INTRA_BITS = 3,
    ANGLE_COST = 8,
    VECTOR_COST = 10,
    LINE_BITS = 14,
    SHAPED_BITS = 10
};

/* The most steps that the final search of a mean takes from its first level. */
enum { MEAN_STEPS = 6 };

static bool may_pay(const BlockSearch *at, int bits) {
    return at->best_cost > bits_worth(at->search, bits);
}

static void predict(BlockSearch *at, const DepthChoice *choice) {
    Coder coder = pricing_coder();
    at->block.prediction = choice->prediction;
    at->block.intra_mode = choice->intra_mode;
    at->block.candidate = choice->candidate;
    at->block.direction = choice->direction;
    at->block.offset = choice->offset;
    at->block.motion = choice->motion;
    mvd_code_depth_prediction(&coder, &at->search->cursor, &at->block);
    at->prediction_bits = coder.cost;
    mvd_depth_predict(at->search->frame, &at->block, &at->border, at->mask, at->prediction,
                      DEPTH_CTU_SIZE);
}

static bool same_choice(const DepthChoice *a, const DepthChoice *b) {
    return a->prediction == b->prediction &&
           (a->prediction == DEPTH_INTER
                ? same_depth_motion(&a->motion, &b->motion)
                : a->intra_mode == b->intra_mode && a->direction == b->direction &&
                      a->offset == b->offset);
}

static void enter(DepthShortlist *list, const DepthChoice *choice) {
    int place = 0;
    while (place < list->count && !same_choice(&list->choices[place], choice))
        place++;
    if (place == list->count && list->count < MAX_SHORTLIST)
        list->choices[list->count++].cost = INFINITY;
    place = imin(place, list->count - 1);
    if (choice->cost >= list->choices[place].cost)
        return;
    for (; place > 0 && list->choices[place - 1].cost > choice->cost; place--)
        list->choices[place] = list->choices[place - 1];
    list->choices[place] = *choice;
}

double mvd_try_depth_choice(BlockSearch *at, DepthChoice choice, bool with_mean) {
    predict(at, &choice);
    const int64_t distortion = block_distortion(at, at->prediction, DEPTH_CTU_SIZE);
    choice.cost = mvd_try_null_residual(at, distortion);
    if (with_mean && (double)distortion > bits_worth(at->search, MEAN_BITS) &&
        at->best_cost > cost_of(at->search, 0, at->prediction_bits + (int64_t)MEAN_BITS * COST_ONE))
        choice.cost =
            fmin(choice.cost, has_edge(&at->block) ? mvd_try_sides(at, 0) : mvd_try_mean(at, 0));
    enter(&at->list, &choice);
    return choice.cost;
}

static double try_intra(BlockSearch *at, int mode, bool with_mean) {
    return mvd_try_depth_choice(at, (DepthChoice){.prediction = DEPTH_INTRA, .intra_mode = mode},
                                with_mean);
}

static void try_candidates(BlockSearch *at) {
    DepthMotion candidates[MAX_DEPTH_CANDIDATES];
    const int count =
        mvd_depth_candidates(&at->search->cursor, &at->node, at->effort->candidates, candidates);
    for (int i = 0; i < count && (i == 0 || may_pay(at, INTRA_BITS)); i++)
        if (uses_only(&candidates[i], at->search->reference_count))
            mvd_try_depth_choice(
                at,
                (DepthChoice){.prediction = DEPTH_INTER, .candidate = i, .motion = candidates[i]},
                true);
}

static bool is_flat(const BlockSearch *at) {
    const size_t size = (at->width + at->height) * sizeof(uint16_t);
    return memcmp(at->border.above, at->border.above + 1, size) == 0 &&
           memcmp(at->border.left, at->border.left + 1, size) == 0;
}

/* Tries every few angular modes, and then those between the best and its neighbours. */
static void try_slanted(BlockSearch *at) {
    uint8_t modes[DEPTH_MODES];
    const int count = mvd_depth_slanted_modes(&at->node, modes);
    const int step = imax(at->effort->angle_step * count / (DEPTH_MODES - 4), 1);
    double least = INFINITY;
    int best = 0;
    for (int stride = step; stride > 0; stride = stride == 1 ? 0 : (stride + 1) / 2) {
        const int first = stride == step ? step / 2 : best - stride,
                  last = stride == step ? count - 1 : best + stride;
        for (int i = first; i <= last; i += stride == step ? step : 2 * stride) {
            const double cost = i >= 0 && i < count ? try_intra(at, modes[i], false) : INFINITY;
            if (cost < least) {
                least = cost;
                best = i;
            }
        }
    }
}

static void search_costly_predictions(BlockSearch *at, bool flat, MotionHints *hints) {
    const DepthFrame *frame = at->search->frame;
    const BlockEffort *effort = at->effort;
    if (!flat && effort->angle_step && may_pay(at, ANGLE_COST))
        try_slanted(at);
    if (is_thin(&at->node))
        return;
    if (frame->reference_count && may_pay(at, VECTOR_COST)) {
        if (depth_log2_area(&at->node) >= effort->motion_area)
            mvd_search_depth_motion(at, hints);
        else
            mvd_try_hinted_motion(at, hints);
    }
    if (depth_has(frame, TOOL_DEPTH_EDGE) && effort->line_turns >= 0 && may_pay(at, LINE_BITS))
        mvd_search_depth_line(at);
}

static void retry(BlockSearch *at, const DepthShortlist *known) {
    for (int i = 0; i < imin(known->count, at->effort->shortlist + 1); i++) {
        DepthChoice choice = known->choices[i];
        bool tried = choice.prediction == DEPTH_INTRA && !is_slanted(choice.intra_mode);
        for (int k = 0; k < at->list.count; k++)
            tried |= same_choice(&choice, &at->list.choices[k]);
        if (choice.prediction == DEPTH_INTER)
            choice.candidate = -1;
        if (!tried)
            mvd_try_depth_choice(at, choice, true);
    }
}

static void search_residuals(BlockSearch *at, const DepthChoice *choice, bool is_first) {
    const DepthFrame *frame = at->search->frame;
    const BlockEffort *effort = at->effort;
    predict(at, choice);
    if (has_edge(&at->block))
        mvd_try_sides(at, MEAN_STEPS);
    else
        mvd_try_mean(at, MEAN_STEPS);
    if (at->best_cost <
        cost_of(at->search, 0, at->prediction_bits + (int64_t)SHAPED_BITS * COST_ONE))
        return;
    MVD_ASSERT(at->finalist_count > 0);
    const int area = depth_log2_area(&at->node);
    if (is_first &&
        (area <= effort->mean_tree_area ||
         (area <= MAX_MEAN_DEPTH && needs_rescue(at->search, at->finalists[0].outcome.estimate))))
        mvd_try_mean_tree(at);
    if (!has_edge(&at->block) && effort->sides &&
        mvd_has_depth_residual(frame, &at->block, RESIDUAL_SIDES)) {
        mvd_depth_threshold_mask(&at->node, at->prediction, DEPTH_CTU_SIZE, at->mask);
        mvd_try_sides(at, 1);
    }
    if (mvd_has_depth_residual(frame, &at->block, RESIDUAL_PLANE))
        mvd_try_plane(at);
    if (effort->spectrum_passes && mvd_has_depth_residual(frame, &at->block, RESIDUAL_SPECTRUM))
        mvd_try_spectrum(at);
}

static void try_other_predictions(BlockSearch *at, const DepthShortlist *known,
                                  MotionHints *hints) {
    mvd_depth_border(at->search->frame, &at->node, &at->border);
    const bool flat = is_flat(at);
    try_intra(at, DEPTH_PLANAR, true);
    try_intra(at, DEPTH_DC, true);
    if (!flat) {
        try_intra(at, DEPTH_VERTICAL, true);
        try_intra(at, DEPTH_HORIZONTAL, true);
    }
    retry(at, known);
    if (hints)
        search_costly_predictions(at, flat, hints);
}

static void begin(BlockSearch *at, const DepthSearch *search, const BlockEffort *effort,
                  const DepthNode *node) {
    at->search = search;
    at->effort = effort;
    at->node = *node;
    at->width = depth_width(node);
    at->height = depth_height(node);
    at->target = node_target(search->target, node);
    at->list.count = at->finalist_count = 0;
    at->block = (DepthBlock){.node = *node};
    at->best_cost = INFINITY;
}

/* Without motion hints, only the cheap predictions and the known ones are tried. */
static void find_finalists(BlockSearch *at, const DepthShortlist *known, MotionHints *hints) {
    if (at->search->frame->reference_count && !is_thin(&at->node))
        try_candidates(at);
    if (may_pay(at, INTRA_BITS))
        try_other_predictions(at, known, hints);
    for (int i = 0; i < imin(at->list.count, at->effort->shortlist) && may_pay(at, MEAN_BITS + 1);
         i++)
        search_residuals(at, &at->list.choices[i], i == 0);
}

DepthTrial mvd_search_depth_block(const DepthSearch *search, const DepthNode *node,
                                  DepthShortlist *known, MotionHints *hints) {
    BlockSearch at;
    begin(&at, search, &search->settings.effort, node);
    find_finalists(&at, known, known->count ? NULL : hints);
    if (!known->count)
        *known = at.list;
    return mvd_measure_finalists(&at);
}

/* Prices a block again. Its neighbours have changed, so its motion may now be another merge
 * candidate, or none. */
static DepthTrial reprice(const DepthSearch *search, const DepthBlock *block) {
    DepthTrial trial = {.block = *block};
    if (block->prediction == DEPTH_INTER) {
        DepthMotion candidates[MAX_DEPTH_CANDIDATES];
        int index =
            mvd_depth_candidates(&search->cursor, &block->node, MAX_DEPTH_CANDIDATES, candidates) -
            1;
        while (index >= 0 && !same_depth_motion(&candidates[index], &block->motion))
            index--;
        trial.block.candidate = index;
    }
    mvd_measure_depth_trial(search, &trial, depth_left_context(search->target, &block->node));
    return trial;
}

DepthTrial mvd_search_depth_block_again(const DepthSearch *search, const DepthBlock *block) {
    DepthTrial best = reprice(search, block);
    if ((double)best.outcome.distortion > bits_worth(search, MEAN_BITS) ||
        best.outcome.bits > (int64_t)MEAN_BITS * COST_ONE) {
        const DepthShortlist known = {1,
                                      {{.prediction = block->prediction,
                                        .intra_mode = block->intra_mode,
                                        .candidate = block->candidate,
                                        .direction = block->direction,
                                        .offset = block->offset,
                                        .motion = block->motion}}};
        MotionHints hints = {0};
        BlockSearch at;
        for (int i = 0; i < block->motion.count; i++)
            memcpy(hints.mv[block->motion.reference[i]], block->motion.mv[i], sizeof(hints.mv[0]));
        begin(&at, search, &search->settings.second_pass, &block->node);
        find_finalists(&at, &known, &hints);
        const DepthTrial found = mvd_measure_finalists(&at);
        /* A new block must win by a bit, as the following blocks were chosen to suit the old one.
         */
        if (found.cost + bits_worth(search, 1) < best.cost)
            best = found;
    }
    return best;
}
