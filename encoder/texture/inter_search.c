#include "encoder/texture/inter_search.h"

#include "encoder/texture/decoding_cost.h"
#include "encoder/texture/psy.h"
#include "encoder/texture/residual_search.h"

double mvd_rough_price(const InterSearch *inter, Block *block) {
    Coder coder = prediction_pricer(inter->search);
    mvd_code_inter(&coder, &inter->search->cursor, block, is_inferred(block->prediction));
    return inter->search->rough_lambda * (double)coder.cost;
}

double mvd_rough_cost(InterSearch *inter, Block *block, uint16_t *samples) {
    const Search *search = inter->search;
    const Target target = {{samples}, {inter->area.width}};
    BlockMotion motion;
    mvd_derive_motion(&search->cursor, block, &inter->lists, &motion);
    mvd_predict_inter(search->frame, block, &motion, PLANES_LUMA, false, &target);
    return plane_satd(search, &inter->node, 0, samples, inter->area.width) +
           mvd_rough_price(inter, block) +
           search->rough_lambda * decoding_cost(search, block, &motion);
}

static double measure(InterSearch *inter, Block *block) {
    return mvd_rough_cost(inter, block, inter->search->scratch[0]);
}

static double prediction_cost(const Search *search, Block *block, bool skip) {
    Coder coder = prediction_pricer(search);
    mvd_code_prediction(&coder, &search->cursor, block, skip);
    return search->lambda * (double)coder.cost;
}

/* Codes a block in full, with and without a residual. */
static void try_block(InterSearch *inter, const Block *block) {
    /* Where a skipped block leads, a residual seldom brings the cost under this share of the
     * prediction's distortion. */
    static const double MIN_COST_SHARE = 0.8;
    Search *search = inter->search;
    const int planes = inter->node.planes;
    Choice *trial = start_trial(search, block);
    mvd_derive_motion(&search->cursor, block, &inter->lists, &trial->motion);
    mvd_predict_inter(search->frame, block, &trial->motion, planes, true, &trial->prediction);
    trial->unquantised = trial->luma_change = 0;
    for (int p = 0; planes >> p; p++)
        trial->unquantised += plane_error(search, &inter->node, p, &trial->prediction);

    const bool inferred = is_inferred(block->prediction);
    const double unskipped = trial->unquantised + prediction_cost(search, &trial->block, false);
    trial->cost = inferred ? trial->unquantised + prediction_cost(search, &trial->block, true)
                           : unskipped + mvd_residual_modes_cost(search, &trial->block);
    const double slowness = search->lambda * decoding_cost(search, block, &trial->motion);
    trial->psy = mvd_psy_cost(search, trial, false) + slowness;
    const bool hopeless =
        search->best->cost < NO_COST && is_skipped(&search->best->block) &&
        unskipped - trial->unquantised * (1 - MIN_COST_SHARE) > search->best->cost;
    if (!hopeless) {
        trial->luma_change = mvd_choose_luma_residual(search, trial);
        double cost = unskipped + trial->luma_change;
        if (planes & PLANES_CHROMA)
            cost += mvd_choose_chroma_residual(search, trial, search->settings->part_trials > 0);
        if (trial->block.residual.coded)
            cost += mvd_residual_modes_cost(search, &trial->block);
        const double psy =
            trial->block.residual.coded ? mvd_psy_cost(search, trial, true) + slowness : 0;
        if (trial->block.residual.coded && cost + psy < total_cost(trial)) {
            trial->cost = cost;
            trial->psy = psy;
        } else {
            trial->block.residual = (ResidualSyntax){0};
        }
    }
    keep_if_better(search);
}

static void try_shortlist(InterSearch *inter) {
    for (int i = 0;
         i < inter->list.count &&
         inter->list.costs[i] <= inter->best_rough * inter->search->settings->trial_margin;
         i++)
        try_block(inter, &inter->list.blocks[i]);
}

static void propose_merges(InterSearch *inter) {
    Search *search = inter->search;
    const int count = search->settings->merge_candidates;
    const Motion *list = mvd_merge_list(&search->cursor, &inter->node, &inter->lists, count);
    for (int i = 0; i < MERGE_CANDIDATES; i++) {
        inter->merge_costs[i] = NO_COST;
        if (i >= count || (i > 0 && same_motion(&list[i], &list[0])))
            continue;
        Block block = inter_block(inter, PREDICT_MERGE);
        block.inter.candidate[0] = (uint8_t)i;
        inter->merge_costs[i] = mvd_rough_cost(inter, &block, search->merge_samples[i]);
        propose(inter, &block, inter->merge_costs[i]);
    }
}

static void propose_fields(InterSearch *inter) {
    const Search *search = inter->search;
    const FieldCandidate *list = mvd_field_list(&search->cursor, &inter->node, &inter->lists);
    const bool one_cell = node_log2_area(&inter->node) == 2 * CELL_LOG2;
    for (int i = 0; i < imin(FIELD_CANDIDATES, search->settings->merge_candidates - 1); i++) {
        if (list[i].kind == FIELD_AFFINE ? !has_gradient(&list[i].motion)
                                         : one_cell && list[i].kind == FIELD_PROJECTED)
            continue;
        Block block = inter_block(inter, PREDICT_FIELD);
        block.inter.candidate[0] = (uint8_t)i;
        propose(inter, &block, measure(inter, &block));
    }
}

static void propose_synthetic(InterSearch *inter) {
    const Search *search = inter->search;
    const BlockDepth *list = mvd_depth_list(&search->cursor, &inter->node, &inter->lists);
    for (int i = 0; i < imin(DEPTH_CANDIDATES, search->settings->merge_candidates - 1); i++) {
        bool repeated = false;
        for (int k = 0; k < i; k++)
            repeated |= same_depth(&list[k], &list[i]);
        if (repeated)
            continue;
        Block block = inter_block(inter, PREDICT_SYNTHETIC);
        block.inter.candidate[0] = (uint8_t)i;
        propose(inter, &block, measure(inter, &block));
    }
}

/* Proposes the best of the shortlist again, with its flag for illumination compensation (LIC)
 * inverted. */
static void propose_flipped(InterSearch *inter) {
    Block block = inter->list.blocks[0];
    if (inter->list.count == 0 || block.prediction == PREDICT_WEDGE)
        return;
    block.inter.illumination = !block.inter.illumination;
    propose(inter, &block, measure(inter, &block));
}

/* MMVD: finds the best direction at a short distance, then changes the distance for as long as the
 * cost falls. */
static void propose_offset(InterSearch *inter) {
    Block block = inter_block(inter, PREDICT_OFFSET);
    block.inter.candidate[0] = inter->merge_costs[1] < inter->merge_costs[0];
    Block best = block;
    double best_cost = NO_COST;
    for (int direction = 0; direction < OFFSET_DIRECTIONS; direction++) {
        block.inter.offset = (uint8_t)(OFFSET_DIRECTIONS + direction);
        const double cost = measure(inter, &block);
        if (cost < best_cost) {
            best_cost = cost;
            best = block;
        }
    }
    const int step = best_cost < inter->merge_costs[block.inter.candidate[0]] ? OFFSET_DIRECTIONS
                                                                              : -OFFSET_DIRECTIONS;
    for (int offset = best.inter.offset + step;
         offset >= 0 && offset < OFFSET_DIRECTIONS * OFFSET_DISTANCES; offset += step) {
        block.inter.offset = (uint8_t)offset;
        const double cost = measure(inter, &block);
        if (cost >= best_cost)
            break;
        best_cost = cost;
        best = block;
    }
    propose(inter, &best, best_cost);
}

static void try_inferred(InterSearch *inter) {
    const TextureFrame *frame = inter->search->frame;
    start_shortlist(&inter->list, inter->search->settings->inferred_trials);
    propose_merges(inter);
    if (mvd_allows_field(frame))
        propose_fields(inter);
    if (frame->header.block_depth && frame_has(frame, TOOL_SYNTH_SKIP))
        propose_synthetic(inter);
    if (frame->header.flip_illumination)
        propose_flipped(inter);
    try_shortlist(inter);
}

static void search_coded_motion(InterSearch *inter, Memo *memo) {
    const Search *search = inter->search;
    if (memo->has_motion) {
        Block block = mvd_express_motion(inter, &memo->motion,
                                         has_gradient(&memo->motion) ? AFFINE_FULL : AFFINE_NONE);
        inter->translation = translation_of(&memo->motion);
        propose(inter, &block, measure(inter, &block));
        return;
    }
    const double cost = mvd_search_vectors(inter, &inter->translation);
    Motion affine;
    memo->motion = inter->translation;
    if (search->settings->affine_rounds > 0 && mvd_allows_affine(search->frame, &inter->node) &&
        cost < inter->best_rough * 1.15 && mvd_search_affine(inter, &affine) < cost)
        memo->motion = affine;
    memo->has_motion = true;
    memo->seeds = inter->seeds;
}

static void try_coded(InterSearch *inter, Memo *memo) {
    const Search *search = inter->search;
    const SearchSettings *settings = search->settings;
    const TextureFrame *frame = search->frame;
    const bool first_visit = !memo->has_motion;
    start_shortlist(&inter->list, settings->coded_trials);
    if (settings->offsets && frame_has(frame, TOOL_RICH_MERGE) &&
        (first_visit || memo->winner == PREDICT_OFFSET))
        propose_offset(inter);
    if (settings->wedges && frame_has(frame, TOOL_WEDGE) &&
        (first_visit || memo->winner == PREDICT_WEDGE))
        mvd_search_wedge(inter);
    if (first_visit || !is_inferred(memo->winner))
        search_coded_motion(inter, memo);
    if (frame->header.block_depth && (first_visit || memo->winner == PREDICT_DEPTH))
        mvd_search_depth(inter);
    if (frame->header.illumination &&
        (frame->header.flip_illumination || !is_inferred(inter->list.blocks[0].prediction)) &&
        inter->list.costs[0] < inter->best_rough * 1.1)
        propose_flipped(inter);
    try_shortlist(inter);
}

void mvd_search_inferred(InterSearch *inter, Search *search, const Node *node,
                         const MotionSeeds *seeds) {
    inter->search = search;
    inter->node = *node;
    inter->area = node_area(search->frame, node, 0);
    inter->best_rough = NO_COST;
    inter->seeds = *seeds;
    inter->list.blocks[0] = inter_block(inter, PREDICT_MERGE);
    mvd_start_candidate_lists(&search->cursor, node, &inter->lists);
    try_inferred(inter);
}

void mvd_search_motion(InterSearch *inter, Memo *memo) {
    try_coded(inter, memo);
    memo->winner = inter->search->best->block.prediction;
}
