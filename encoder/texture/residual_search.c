#include "encoder/texture/residual_search.h"

#include <stdlib.h>

#include "libcodec/texture/lfnst.h"

static void subtract(const Search *search, const Node *node, int plane,
                     const ResidualLayout *layout, const Target *prediction, int16_t *residual) {
    const Area area = node_area(search->frame, node, plane);
    const ptrdiff_t stride = source_stride(search, plane);
    search->frame->dsp->cost.subtract(
        residual, source_at(search, &area) + layout->y * stride + layout->x, stride,
        prediction->data[plane] + layout->y * prediction->stride[plane] + layout->x,
        prediction->stride[plane], 1 << layout->levels.shape.log2_width,
        1 << layout->levels.shape.log2_height);
}

static int layout_area(const ResidualLayout *layout) {
    return 1 << (layout->levels.shape.log2_width + layout->levels.shape.log2_height);
}

/* In quarters: how much an error in a joint residual adds to the squared error of both planes. */
static int joint_gain(int joint) {
    const int8_t *weights = mvd_joint_weights[joint];
    return weights[0] * weights[0] + weights[1] * weights[1];
}

/* Replaces Cb's residual with the least-squares joint one, as in VVC's JCCR. The quantiser will
 * count all of the joint residual's energy as distortion that levels can remove, which rounding
 * makes a little wrong. Returns by how much it will overstate the gain, in squared error. */
static double join(int16_t *cb, const int16_t *cr, int count, int joint) {
    enum { FACTOR_BITS = 15 };
    const int8_t *weights = mvd_joint_weights[joint];
    const int gain = joint_gain(joint), factor = (2 << FACTOR_BITS) / gain;
    int64_t excess = 0;
    for (int start = 0; start < count; start += 16) {
        int sum = 0;
        for (int i = start; i < start + 16; i++) {
            const int mixed = cb[i] * weights[0] + cr[i] * weights[1];
            cb[i] = (int16_t)round_shift(mixed * factor, FACTOR_BITS);
            sum += cb[i] * (cb[i] * gain - 2 * mixed);
        }
        excess += sum;
    }
    return (double)excess / 2;
}

/* What the levels do to the squared error of the coefficients, in squared steps. */
static double expected_change(const Quantiser *quantiser, const Levels *levels) {
    const LevelLayout *layout = quantiser->layout;
    double change = 0;
    for (int i = levels->count - 1, state = 0; i >= 0; i--) {
        const int level = abs(levels->values[i]);
        if (level > 0) {
            const int at = scan_offset(&layout->scan, scan_point(&layout->scan, i));
            const double value = level - 0.5 * (state & 1),
                         wanted = abs(quantiser->coefficients[at]) / (double)quantiser->step;
            change += value * (value - 2 * wanted);
        }
        state = layout->trellis ? next_trellis_state(state, level) : 0;
    }
    return change;
}

/* What they do to that of the luma samples. */
static double true_change(const Search *search, const Block *block, const ResidualLayout *layout,
                          const Target *prediction, const Levels *levels) {
    alignas(32) uint16_t samples[CTU_AREA + 16];
    const TextureFrame *frame = search->frame;
    const Node *node = &block->node;
    const Target target = {{samples}, {node_width(node)}};
    frame->dsp->inter.luma(samples, target.stride[0], prediction->data[0], prediction->stride[0],
                           node_width(node), node_height(node), 0, 0, frame->bit_depth);
    mvd_add_residual(frame, block, 0, layout, levels, search->qp, &target);
    return plane_error(search, node, 0, &target) - plane_error(search, node, 0, prediction);
}

/* The integer transforms are not quite orthonormal, least of all the secondary ones. So a large
 * gain is measured again in samples, if a luma `prediction` is given. */
static double quantise_coefficients(Search *search, const Block *block, int plane,
                                    const ResidualLayout *layout, const int16_t *coefficients,
                                    const Target *prediction, Levels *levels) {
    static const double MAX_TRUSTED_GAIN = 100; /* in squared steps; 30 saved no more */
    const TextureFrame *frame = search->frame;
    const Scan *scan = &layout->levels.scan;
    uint16_t peaks[MAX_GROUPS];
    frame->dsp->transform.group_peaks(peaks, coefficients, 1 << scan->log2_width,
                                      1 << scan->log2_height);

    const double step = (double)mvd_quantiser_step(mvd_residual_qp(frame, block, plane, search->qp),
                                                   &layout->levels) /
                        (1 << STEP_BITS);
    double squared_step = step * step * layout_area(layout) / (1 << 2 * (15 - frame->bit_depth)) *
                          plane_weight(search, plane);
    if (plane && block->residual.joint)
        squared_step *= joint_gain(block->residual.joint) / 4.0;
    const Quantiser quantiser = {
        &search->prices,      &layout->levels,
        coefficients,         peaks,
        (float)step,          (float)(search->lambda * COST_ONE / squared_step),
        frame->dsp->cpu_flags};
    const double change = layout->levels.trellis ? mvd_quantise_trellis(&quantiser, levels)
                                                 : mvd_quantise_scalar(&quantiser, levels);
    if (!prediction || -change < MAX_TRUSTED_GAIN)
        return squared_step * change;
    return squared_step * (change - expected_change(&quantiser, levels)) +
           true_change(search, block, layout, prediction, levels);
}

static void transform_residual(const Search *search, TransformShape shape, const int16_t *residual,
                               int16_t *coefficients) {
    const TransformDsp *dsp = &search->frame->dsp->transform;
    dsp->forward(&dsp->matrices, coefficients, residual, 1 << shape.log2_width, shape,
                 search->frame->bit_depth);
}

static double quantise_residual(Search *search, const Block *block, int plane,
                                const ResidualLayout *layout, const int16_t *residual,
                                const Target *prediction, Levels *levels) {
    alignas(32) int16_t coefficients[MAX_LEVELS], inputs[SECONDARY_INPUTS];
    transform_residual(search, layout->levels.shape, residual, coefficients);
    if (layout->levels.kind == LEVELS_SECONDARY) {
        const Secondary secondary = mvd_secondary_for(block);
        mvd_secondary_gather(&secondary, inputs, coefficients);
        mvd_secondary_forward(&search->frame->dsp->transform, &secondary, block->residual.transform,
                              coefficients, inputs);
    }
    return quantise_coefficients(search, block, plane, layout, coefficients, prediction, levels);
}

double mvd_quantise_plane(Search *search, const Block *block, int plane,
                          const ResidualLayout *layout, const Target *prediction, Levels *levels) {
    alignas(32) int16_t residual[2][CTU_AREA];
    subtract(search, &block->node, plane, layout, prediction, residual[0]);
    if (plane && block->residual.joint) {
        subtract(search, &block->node, 2, layout, prediction, residual[1]);
        join(residual[0], residual[1], layout_area(layout), block->residual.joint);
    }
    return quantise_residual(search, block, plane, layout, residual[0], plane ? NULL : prediction,
                             levels);
}

double mvd_residual_modes_cost(const Search *search, Block *block) {
    NodeOdds *odds = search->odds;
    if (odds->prediction && (!odds->residual || odds->predicted_by != block->prediction ||
                             memcmp(&odds->intra, &block->intra, sizeof(odds->intra)) != 0)) {
        odds->residual = mvd_block_mixer(&search->cursor, &odds->features, ODDS_OF_RESIDUAL, block,
                                         0, &odds->mixers[1]);
        odds->predicted_by = block->prediction;
        odds->intra = block->intra;
    }
    Coder coder = {.mode = CODER_PRICE, .mixer = odds->residual};
    mvd_code_residual_modes(&coder, &search->cursor, block);
    return search->lambda * (double)coder.cost;
}

static void mark_plane(Block *block, int plane, bool coded) {
    block->residual.coded = (uint8_t)((block->residual.coded & ~(1 << plane)) | coded << plane);
}

double mvd_choose_luma_residual(Search *search, Choice *choice) {
    const ResidualLayout layout = mvd_residual_layout(search->frame, &choice->block, 0);
    const double change = mvd_quantise_plane(search, &choice->block, 0, &layout,
                                             &choice->prediction, &choice->levels[0]);
    mark_plane(&choice->block, 0, choice->levels[0].count > 0);
    if (choice->levels[0].count == 0)
        choice->block.residual.transform = TRANSFORM_DCT;
    return change;
}

/* The joint mode that keeps most of the two residuals' energy, or 0 if too much would be lost. */
static int best_joint_mode(const int16_t *cb, const int16_t *cr, int count) {
    static const double MIN_KEPT = 0.6;
    int64_t bb = 0, br = 0, rr = 0;
    for (int start = 0; start < count; start += 16) {
        int32_t sums[3] = {0};
        for (int i = start; i < start + 16; i++) {
            sums[0] += cb[i] * cb[i];
            sums[1] += cb[i] * cr[i];
            sums[2] += cr[i] * cr[i];
        }
        bb += sums[0], br += sums[1], rr += sums[2];
    }
    int best = 0;
    double most = MIN_KEPT * (double)(bb + rr);
    for (int joint = 1; joint <= JOINT_CHROMA_MODES; joint++) {
        const int8_t *w = mvd_joint_weights[joint];
        const double kept = (double)(bb * w[0] * w[0] + br * 2 * w[0] * w[1] + rr * w[1] * w[1]) /
                            joint_gain(joint);
        if (kept > most) {
            most = kept;
            best = joint;
        }
    }
    return best;
}

static void take_levels(Levels *levels, const Levels *from) {
    memcpy(levels->values, from->values, from->count * sizeof(*from->values));
    levels->count = from->count;
}

double mvd_choose_chroma_residual(Search *search, Choice *choice, bool try_joint) {
    /* Roughly what a chroma flag costs more when it is set. */
    const double flag_cost = search->lambda * 2 * COST_ONE;
    alignas(32) int16_t residual[2][CTU_AREA];
    Block *block = &choice->block;
    const ResidualLayout layout = mvd_residual_layout(search->frame, block, 1);
    double change = 0;
    bool any = false;

    block->residual.joint = 0;
    for (int p = 1; p < 3; p++) {
        subtract(search, &block->node, p, &layout, &choice->prediction, residual[p - 1]);
        const double gain =
            quantise_residual(search, block, p, &layout, residual[p - 1], NULL, &choice->levels[p]);
        mark_plane(block, p, gain + flag_cost < 0);
        change += gain + flag_cost < 0 ? gain : 0;
        any |= gain < 0;
    }
    if (!any || !try_joint || !frame_has(search->frame, TOOL_JOINT_CHROMA))
        return change;

    Block joined = *block;
    joined.residual.joint =
        (uint8_t)best_joint_mode(residual[0], residual[1], layout_area(&layout));
    joined.residual.coded |= PLANES_CHROMA;
    if (!joined.residual.joint)
        return change;
    int16_t values[MAX_LEVELS];
    Levels levels = {values, 0};
    const double excess =
        join(residual[0], residual[1], layout_area(&layout), joined.residual.joint);
    const double joint_change =
        quantise_residual(search, &joined, 1, &layout, residual[0], NULL, &levels) +
        excess * search->chroma_weight;
    const double apart_cost = block->residual.coded || block->prediction == PREDICT_INTRA
                                  ? mvd_residual_modes_cost(search, block)
                                  : 0;
    if (levels.count == 0 ||
        joint_change + mvd_residual_modes_cost(search, &joined) >= change + apart_cost)
        return change;
    *block = joined;
    take_levels(&choice->levels[1], &levels);
    return joint_change;
}

/* Returns the cost of the levels and modes with another luma transform (MTS or LFNST), and takes it
 * if that is below `*current`. `input` is the residual, or a secondary transform's output. */
static double try_transform(Search *search, Choice *choice, int transform, const int16_t *input,
                            double *current) {
    int16_t values[MAX_LEVELS];
    Levels levels = {values, 0};
    Block block = choice->block;
    block.residual.transform = (uint8_t)transform;
    const ResidualLayout layout = mvd_residual_layout(search->frame, &block, 0);
    const double change =
        is_secondary(transform)
            ? quantise_coefficients(search, &block, 0, &layout, input, &choice->prediction, &levels)
            : quantise_residual(search, &block, 0, &layout, input, &choice->prediction, &levels);
    if (levels.count == 0)
        return NO_COST;
    const double cost = change + mvd_residual_modes_cost(search, &block);
    if (cost < *current) {
        choice->cost += cost - *current;
        choice->luma_change = change;
        choice->block = block;
        take_levels(&choice->levels[0], &levels);
        *current = cost;
    }
    return cost;
}

static void try_secondary(Search *search, Choice *choice, TransformShape shape,
                          const int16_t *residual, double *current) {
    alignas(32) int16_t coefficients[MAX_LEVELS], inputs[SECONDARY_INPUTS];
    const Secondary secondary = mvd_secondary_for(&choice->block);
    transform_residual(search, shape, residual, coefficients);
    mvd_secondary_gather(&secondary, inputs, coefficients);
    for (int transform = TRANSFORM_FIRST_SECONDARY; transform < TRANSFORM_COUNT; transform++) {
        mvd_secondary_forward(&search->frame->dsp->transform, &secondary, transform, coefficients,
                              inputs);
        try_transform(search, choice, transform, coefficients, current);
    }
}

static void try_transforms(Search *search, Choice *choice) {
    alignas(32) int16_t residual[CTU_AREA];
    const TextureFrame *frame = search->frame;
    const ResidualLayout layout = mvd_residual_layout(search->frame, &choice->block, 0);
    double current = choice->luma_change + mvd_residual_modes_cost(search, &choice->block);
    const double with_dct = current,
                 margin = search->lambda * 4 * COST_ONE - choice->luma_change * 0.02;

    subtract(search, &choice->block.node, 0, &layout, &choice->prediction, residual);
    if (mvd_allows_transform(frame, &choice->block, TRANSFORM_FIRST_SECONDARY))
        try_secondary(search, choice, layout.levels.shape, residual, &current);
    if (!mvd_allows_transform(frame, &choice->block, TRANSFORM_FIRST_SINE))
        return;
    for (int pair = 0; pair < 4; pair++) {
        const double cost =
            try_transform(search, choice, TRANSFORM_FIRST_SINE + pair, residual, &current);
        /* An intra residual grows away from the border, so the first pair is the likeliest. */
        if (pair == 0 && choice->block.prediction == PREDICT_INTRA && cost > with_dct + margin)
            break;
    }
}

/* The squared luma error in each quarter of the block, across and down. */
static void quarter_errors(const Search *search, const Choice *choice, double errors[2][4]) {
    const Area area = node_area(search->frame, &choice->block.node, 0);
    const uint16_t *source = source_at(search, &area), *prediction = choice->prediction.data[0];
    const ptrdiff_t stride = source_stride(search, 0), other = choice->prediction.stride[0];
    for (int vertical = 0; vertical < 2; vertical++) {
        const int side = vertical ? area.width : area.height, piece = imax(side / 4, 4);
        for (int i = 0; i < 4; i++) {
            const int start = i * side / 4 / piece * piece, x = vertical ? start : 0,
                      y = vertical ? 0 : start;
            errors[vertical][i] =
                (double)search->frame->dsp->cost.sse(
                    source + y * stride + x, stride, prediction + y * other + x, other,
                    vertical ? piece : area.width, vertical ? area.height : piece) *
                side / 4 / piece;
        }
    }
}

/* For SBT: the untried part that holds most error for its size, or PART_WHOLE if none holds enough.
 */
static int next_part(const Search *search, const Block *block, double errors[2][4], int tried) {
    static const double MIN_HALF = 0.58, MIN_QUARTER = 0.45;
    const double total = errors[0][0] + errors[0][1] + errors[0][2] + errors[0][3];
    double most = 0;
    int best = PART_WHOLE;
    for (int part = PART_SOME; part < 2 * PART_QUARTER; part += 2) {
        const double *e = errors[!!(part & PART_VERTICAL)];
        const double outer = e[part & PART_LAST ? 3 : 0], inner = e[part & PART_LAST ? 2 : 1];
        const double excess =
            part & PART_QUARTER ? outer - MIN_QUARTER * total : outer + inner - MIN_HALF * total;
        if (!(tried >> part & 1) && excess > most && mvd_allows_part(search->frame, block, part)) {
            most = excess;
            best = part;
        }
    }
    return best;
}

static void try_parts(Search *search, Choice *choice) {
    double errors[2][4];
    quarter_errors(search, choice, errors);
    Coder coder = prediction_pricer(search);
    mvd_code_prediction(&coder, &search->cursor, &choice->block, false);
    const double base = choice->unquantised + search->lambda * (double)coder.cost;
    for (int i = 0, tried = 0; i < search->settings->part_trials; i++) {
        const int part = next_part(search, &choice->block, errors, tried);
        if (part == PART_WHOLE)
            return;
        tried |= 1 << part;
        Choice *trial = start_trial(search, &choice->block);
        trial->prediction = choice->prediction;
        trial->block.residual = (ResidualSyntax){.part = (uint8_t)part};
        double cost = base + mvd_choose_luma_residual(search, trial);
        if (!trial->block.residual.coded)
            continue;
        if (choice->block.residual.coded & PLANES_CHROMA)
            cost += mvd_choose_chroma_residual(search, trial, true);
        cost += mvd_residual_modes_cost(search, &trial->block);
        if (cost >= choice->cost)
            continue;
        choice->cost = cost;
        choice->block = trial->block;
        for (int p = 0; p < 3; p++)
            take_levels(&choice->levels[p], &trial->levels[p]);
    }
}

void mvd_improve_residual(Search *search, Choice *choice) {
    const bool intra = choice->block.prediction == PREDICT_INTRA;
    if (choice->block.residual.coded & PLANES_LUMA && (intra || search->settings->inter_sines))
        try_transforms(search, choice);
    if (!intra && choice->luma_change < 0 && search->settings->part_trials > 0)
        try_parts(search, choice);
}

void mvd_apply_choice(const Search *search, const Choice *choice, int planes) {
    const TextureFrame *frame = search->frame;
    const Block *block = &choice->block;
    const Target target = picture_target(frame, &block->node);
    for (int p = 0; p < 3; p++) {
        const Area area = node_area(frame, &block->node, p);
        if (planes >> p & 1)
            frame->dsp->inter.luma(target.data[p], target.stride[p], choice->prediction.data[p],
                                   choice->prediction.stride[p], area.width, area.height, 0, 0,
                                   frame->bit_depth);
    }
    for (int p = 0; p < 3; p++) {
        if ((planes & planes_with_levels(&block->residual)) >> p & 1) {
            const ResidualLayout layout = mvd_residual_layout(search->frame, block, p);
            mvd_add_residual(frame, block, p, &layout, &choice->levels[p], search->qp, &target);
        }
    }
}
