#include "encoder/texture/intra_search.h"

#include "encoder/texture/psy.h"
#include "encoder/texture/residual_search.h"
#include "libcodec/texture/intra_lines.h"

/* The luma search numbers DIMD and TIMD as further modes, and after them the directions from each
 * outer line. */
enum {
    DERIVED = INTRA_MODES,
    MATCHED,
    FROM_LINES,
    LINE_TRIALS = 3, /* the directions that are tried from them */
    LAST_CANDIDATE = FROM_LINES + OUTER_LINES * LINE_TRIALS - 1,
};

typedef struct LumaSearch {
    Search *search;
    Block block;
    IntraEdges edges;
    OuterLine lines[OUTER_LINES];
    bool has_line[OUTER_LINES];
    int line_modes[LINE_TRIALS];
    DerivedModes derived[2]; /* by DIMD and by TIMD */
    uint8_t likely[MPM_COUNT];
    float rough[LAST_CANDIDATE + 1]; /* negative until measured */
    int64_t unlikely_bits;           /* the price of all modes outside `likely`, once known */
} LumaSearch;

static IntraSyntax syntax_of(const LumaSearch *luma, int mode) {
    if (mode < DERIVED)
        return (IntraSyntax){.luma_mode = (uint8_t)mode};
    if (mode < FROM_LINES)
        return (IntraSyntax){.derived = true,
                             .by_template = mode == MATCHED,
                             .luma_mode = (uint8_t)luma->derived[mode == MATCHED].modes[0]};
    return (IntraSyntax){.luma_mode = (uint8_t)luma->line_modes[(mode - FROM_LINES) / OUTER_LINES],
                         .line = (uint8_t)(1 + (mode - FROM_LINES) % OUTER_LINES)};
}

static OuterLine *outer_line(LumaSearch *luma, int line) {
    if (!luma->has_line[line - 1])
        mvd_gather_line(luma->search->frame, &luma->block.node, line_gap(line),
                        &luma->lines[line - 1]);
    luma->has_line[line - 1] = true;
    return &luma->lines[line - 1];
}

static void predict(LumaSearch *luma, int mode, uint16_t *target) {
    const TextureFrame *frame = luma->search->frame;
    const Node *node = &luma->block.node;
    const IntraSyntax syntax = syntax_of(luma, mode);
    const int width = node_width(node);
    if (syntax.derived) {
        mvd_predict_derived(frame, node, &luma->edges, &luma->derived[syntax.by_template], target,
                            width);
    } else if (syntax.line > 0) {
        mvd_predict_from_line(frame, node, outer_line(luma, syntax.line), syntax.luma_mode, target,
                              width);
    } else {
        mvd_intra_predict(&frame->dsp->intra, target, width, &luma->edges, width, node_height(node),
                          mode, true, frame->bit_depth);
    }
}

static int64_t mode_bits(LumaSearch *luma, int mode) {
    const bool unlikely = mode < DERIVED && !memchr(luma->likely, mode, MPM_COUNT);
    if (unlikely && luma->unlikely_bits)
        return luma->unlikely_bits;
    Coder coder = prediction_pricer(luma->search);
    luma->block.intra = syntax_of(luma, mode);
    mvd_code_luma_mode(&coder, &luma->search->cursor, &luma->block, luma->likely);
    if (unlikely)
        luma->unlikely_bits = coder.cost;
    return coder.cost;
}

static void measure(LumaSearch *luma, int mode) {
    Search *search = luma->search;
    if (luma->rough[mode] >= 0)
        return;
    predict(luma, mode, search->scratch[0]);
    const uint32_t satd =
        plane_satd(search, &luma->block.node, 0, search->scratch[0], node_width(&luma->block.node));
    luma->rough[mode] = (float)(satd + search->rough_lambda * (double)mode_bits(luma, mode));
}

static void derive_modes(LumaSearch *luma, bool by_template) {
    const TextureFrame *frame = luma->search->frame;
    luma->derived[0] = mvd_derive_modes(frame, &luma->block.node);
    if (by_template)
        luma->derived[1] = mvd_match_modes(frame, &luma->block.node, luma->likely, luma->derived);
}

/* The best measured modes from `first` to `last`, best first. Returns how many it found. */
static int rank(const LumaSearch *luma, int first, int last, int wanted, int *modes) {
    int count = 0;
    for (int mode = first; mode <= last; mode++) {
        const float cost = luma->rough[mode];
        if (cost < 0 || (count == wanted && cost >= luma->rough[modes[count - 1]]))
            continue;
        int at = count < wanted ? count++ : count - 1;
        for (; at > 0 && cost < luma->rough[modes[at - 1]]; at--)
            modes[at] = modes[at - 1];
        modes[at] = mode;
    }
    return count;
}

/* Tries the best directions from the outer lines. */
static void measure_lines(LumaSearch *luma) {
    static const float LINES_MAY_GAIN = 1.2F;
    int best = 0;
    rank(luma, 0, MATCHED, 1, &best);
    const float limit = luma->rough[best] * LINES_MAY_GAIN;
    const int count =
        rank(luma, INTRA_FIRST_ANGLE, INTRA_LAST_ANGLE,
             imin(luma->search->settings->intra_trials, LINE_TRIALS), luma->line_modes);
    for (int i = 0; i < count && luma->rough[luma->line_modes[i]] < limit; i++) {
        /* Only the best line of a direction stays in the ranking, to leave room for others. */
        int kept = luma->line_modes[i];
        for (int line = 0; line < OUTER_LINES; line++) {
            const int mode = FROM_LINES + i * OUTER_LINES + line;
            measure(luma, mode);
            const bool better = luma->rough[mode] < luma->rough[kept];
            luma->rough[better ? kept : mode] = -1;
            kept = better ? mode : kept;
        }
    }
}

/* Returns false if nothing comes near `limit`. */
static bool rough_mode_decision(LumaSearch *luma, double limit) {
    static const double ANGLES_MAY_GAIN = 1.25;
    const SearchSettings *settings = luma->search->settings;
    int modes[2] = {0};
    for (int i = 0; i < 3; i++)
        measure(luma, luma->likely[i]);
    rank(luma, 0, INTRA_LAST_ANGLE, 1, modes);
    if (luma->rough[modes[0]] > limit * ANGLES_MAY_GAIN)
        return false;

    if (frame_has(luma->search->frame, TOOL_DERIVED_INTRA)) {
        const bool by_template = has_intra_template(luma->search->frame, &luma->block.node);
        derive_modes(luma, by_template);
        measure(luma, DERIVED);
        if (by_template)
            measure(luma, MATCHED);
    }
    measure(luma, INTRA_DC);
    for (int mode = INTRA_FIRST_ANGLE; mode <= INTRA_LAST_ANGLE; mode += settings->angle_step)
        measure(luma, mode);
    for (int step = settings->angle_step / 2; step > 0; step /= 2) {
        const int count = rank(luma, INTRA_FIRST_ANGLE, INTRA_LAST_ANGLE,
                               settings->intra_trials > 2 ? 2 : 1, modes);
        for (int i = 0; i < count; i++) {
            measure(luma, imax(modes[i] - step, INTRA_FIRST_ANGLE));
            measure(luma, imin(modes[i] + step, INTRA_LAST_ANGLE));
        }
    }
    for (int i = 3; i < MPM_COUNT && settings->intra_trials > 1; i++)
        measure(luma, luma->likely[i]);
    if (has_outer_lines(luma->search->frame, &luma->block.node))
        measure_lines(luma);
    return true;
}

/* Luma is tried as if the block had no chroma. */
static void try_luma(LumaSearch *luma, int mode, int transform) {
    Search *search = luma->search;
    const int64_t bits = mode_bits(luma, mode);
    luma->block.intra = syntax_of(luma, mode);
    Choice *trial = start_trial(search, &luma->block);
    trial->block.residual.transform = (uint8_t)transform;
    predict(luma, mode, trial->samples[0]);
    trial->unquantised = plane_error(search, &trial->block.node, 0, &trial->prediction);
    trial->luma_change = mvd_choose_luma_residual(search, trial);
    trial->cost = trial->unquantised + trial->luma_change + search->lambda * (double)bits +
                  mvd_residual_modes_cost(search, &trial->block);
    trial->psy = mvd_psy_cost(search, trial, true);
}

static void try_best_modes(LumaSearch *luma, double limit) {
    static const double TRIAL_MARGIN = 1.2, TRANSFORM_MARGIN = 1.04;
    Search *search = luma->search;
    const SearchSettings *settings = search->settings;
    int modes[SHORTLIST_SIZE] = {0};
    const int count = rank(luma, 0, LAST_CANDIDATE, settings->intra_trials, modes);
    double best_with_dct = NO_COST;
    for (int i = 0; i < count && luma->rough[modes[i]] <= limit &&
                    luma->rough[modes[i]] <= luma->rough[modes[0]] * TRIAL_MARGIN;
         i++) {
        try_luma(luma, modes[i], TRANSFORM_DCT);
        const double cost = search->trial->cost;
        if (settings->transform_trials > 1 && cost < best_with_dct * TRANSFORM_MARGIN)
            mvd_improve_residual(search, search->trial);
        best_with_dct = cost < best_with_dct ? cost : best_with_dct;
        keep_if_better(search);
    }
    if (settings->transform_trials == 1 && search->best->cost < NO_COST)
        mvd_improve_residual(search, search->best);
}

static int recall_mode(LumaSearch *luma, const IntraSyntax *syntax) {
    if (syntax->derived) {
        derive_modes(luma, syntax->by_template);
        return syntax->by_template ? MATCHED : DERIVED;
    }
    luma->line_modes[0] = syntax->luma_mode;
    return syntax->line > 0 ? FROM_LINES + syntax->line - 1 : syntax->luma_mode;
}

static void search_luma(Search *search, const Node *node, Memo *memo, double limit) {
    LumaSearch luma;
    luma.search = search;
    luma.block = (Block){.node = *node};
    luma.block.node.planes = PLANES_LUMA;
    luma.unlikely_bits = 0;
    memset(luma.has_line, 0, sizeof(luma.has_line));
    mvd_gather_edges(search->frame, node, 0, &luma.edges);
    mvd_most_probable_modes(search->frame, node, luma.likely);
    if (memo->has_intra) {
        try_luma(&luma, recall_mode(&luma, &memo->intra), memo->transform);
        keep_if_better(search);
        return;
    }
    for (int mode = 0; mode <= LAST_CANDIDATE; mode++)
        luma.rough[mode] = -1;
    if (rough_mode_decision(&luma, limit))
        try_best_modes(&luma, limit);
}

static int64_t chroma_mode_bits(const Search *search, Block *block) {
    Coder coder = prediction_pricer(search);
    mvd_code_chroma_mode(&coder, &search->cursor, block);
    return coder.cost;
}

static void shortlist_chroma(Search *search, Block block, const Memo *memo, Shortlist *list) {
    const TextureFrame *frame = search->frame;
    const Node *node = &block.node;
    const int width = node_width(node) >> frame->chroma_shift;
    const Target target = {{NULL, search->scratch[1], search->scratch[2]}, {0, width, width}};
    const bool brief = search->settings->chroma_trials == 1 || node->planes != PLANES_CHROMA;
    start_shortlist(list, search->settings->chroma_trials);
    if (memo->has_intra) {
        block.intra.chroma_mode = memo->intra.chroma_mode;
        shortlist(list, &block, 0);
        return;
    }
    for (int mode = 0;
         mode < (frame_has(frame, TOOL_CHROMA_FROM_LUMA) ? CHROMA_MODES : CHROMA_LINEAR); mode++) {
        if (brief && mode != CHROMA_AS_LUMA && mode != CHROMA_PLANAR && mode != CHROMA_LINEAR &&
            mode != CHROMA_TWO_LINES)
            continue;
        block.intra.chroma_mode = (uint8_t)mode;
        mvd_predict_intra_chroma(frame, &block, &target);
        const uint32_t satd = plane_satd(search, node, 1, target.data[1], width) +
                              plane_satd(search, node, 2, target.data[2], width);
        shortlist(list, &block,
                  satd + search->rough_lambda * (double)chroma_mode_bits(search, &block));
    }
}

/* Chroma is tried as if the block had no luma. Its luma is in the picture. */
static void search_chroma(Search *search, const Block *block, const Memo *memo) {
    Shortlist list;
    shortlist_chroma(search, *block, memo, &list);
    for (int i = 0; i < list.count; i++) {
        Choice *trial = start_trial(search, &list.blocks[i]);
        const Node *node = &trial->block.node;
        mvd_predict_intra_chroma(search->frame, &trial->block, &trial->prediction);
        trial->unquantised = plane_error(search, node, 1, &trial->prediction) +
                             plane_error(search, node, 2, &trial->prediction);
        trial->luma_change = 0;
        trial->cost = trial->unquantised + mvd_choose_chroma_residual(search, trial, true);
        trial->cost += search->lambda * (double)chroma_mode_bits(search, &trial->block) +
                       mvd_residual_modes_cost(search, &trial->block);
        keep_if_better(search);
    }
}

/* Intra in an inter picture: searches luma, then chroma given that luma. The caller has set the
 * best inter choice aside. Returns with the whole in search->best, or with no cost there if luma
 * alone passes `limit`. */
static void search_both(Search *search, const Node *node, Memo *memo, double rough_limit,
                        double limit) {
    search_luma(search, node, memo, rough_limit);
    if (search->best->cost >= limit) {
        search->best->cost = NO_COST;
        return;
    }
    Choice *luma = search->best;
    double distortion = luma->unquantised + luma->luma_change;
    luma->block.node = *node;
    if (node->planes & PLANES_CHROMA) {
        mvd_apply_choice(search, luma, PLANES_LUMA);
        search->best = search->spare[1];
        search->best->cost = NO_COST;
        search_chroma(search, &luma->block, memo);
        const Choice *chroma = search->best;
        luma->block = chroma->block;
        distortion += chroma->cost -
                      search->lambda * (double)chroma_mode_bits(search, &luma->block) -
                      mvd_residual_modes_cost(search, &luma->block);
        for (int p = 1; p < 3; p++) {
            memcpy(luma->samples[p], chroma->samples[p],
                   sizeof(uint16_t) << (node_log2_area(node) - 2 * search->frame->chroma_shift));
            memcpy(luma->values[p], chroma->values[p], chroma->levels[p].count * sizeof(int16_t));
            luma->levels[p].count = chroma->levels[p].count;
        }
        search->spare[1] = search->best;
        search->best = luma;
    }
    Coder coder = prediction_pricer(search);
    mvd_code_prediction(&coder, &search->cursor, &luma->block, false);
    luma->cost = distortion + search->lambda * (double)coder.cost +
                 mvd_residual_modes_cost(search, &luma->block);
}

void mvd_search_intra(Search *search, const Node *node, Memo *memo, double rough_limit) {
    if (search->frame->reference_count > 0) {
        Choice *inter = search->best;
        search->best = search->spare[0];
        search->best->cost = NO_COST;
        search_both(search, node, memo, rough_limit, total_cost(inter));
        const bool wins = total_cost(search->best) < total_cost(inter);
        search->spare[0] = wins ? inter : search->best;
        search->best = wins ? search->best : inter;
        if (!wins)
            return;
    } else if (node->planes == PLANES_LUMA) {
        search_luma(search, node, memo, NO_COST);
    } else {
        search_chroma(search, &(Block){.node = *node}, memo);
    }
    memo->has_intra = true;
    memo->intra = search->best->block.intra;
    memo->transform = search->best->block.residual.transform;
}
