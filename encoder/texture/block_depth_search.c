/* Block view synthesis prediction: the joint search for a block's depth, slope and correction
 * vector (docs/papers.md). */
#include <math.h>

#include "encoder/texture/flow_fit.h"
#include "encoder/texture/inter_search.h"
#include "libcodec/texture/motion_fields.h"

typedef struct SurfaceSearch {
    InterSearch *inter;
    const BlockDepth *predictors;
    Block best;
    double cost;
} SurfaceSearch;

static bool same_syntax(const InterSyntax *a, const InterSyntax *b) {
    return a->candidate[0] == b->candidate[0] && a->sloped == b->sloped &&
           a->illumination == b->illumination &&
           memcmp(a->reference, b->reference, sizeof(a->reference)) == 0 && a->depth == b->depth &&
           memcmp(a->slope, b->slope, sizeof(a->slope)) == 0 &&
           memcmp(a->correction, b->correction, sizeof(a->correction)) == 0;
}

/* Later blocks inherit a correction, and one that merely fits this block's noise misleads them. So
 * a change of it must win by a margin. */
static bool try_block(SurfaceSearch *search, Block block) {
    static const double CORRECTION_MARGIN = 0.95;
    if (same_syntax(&block.inter, &search->best.inter) && search->cost < NO_COST)
        return false;
    const double cost = mvd_rough_cost(search->inter, &block, search->inter->search->scratch[0]);
    const bool corrects = memcmp(block.inter.correction, search->best.inter.correction,
                                 sizeof(block.inter.correction)) != 0;
    if (cost >= search->cost * (corrects ? CORRECTION_MARGIN : 1))
        return false;
    search->best = block;
    search->cost = cost;
    return true;
}

static int32_t steps_within(double steps, int limit) {
    return (int32_t)clip64(llrint(steps), -limit, limit);
}

/* The block that reaches the depth of the best translation from one of the predictors. */
static Block from_translation(const SurfaceSearch *search, const int8_t reference[2],
                              int candidate) {
    const InterSearch *inter = search->inter;
    const TextureFrame *frame = inter->search->frame;
    const BlockDepth *predictor = &search->predictors[candidate];
    const int x = node_centre_x(&inter->node), y = node_centre_y(&inter->node);
    const int32_t nearness = nearness_of_vector(&frame->references[reference[0]].warp, x, y,
                                                inter->seeds.mv[reference[0]]);
    const double expected = (double)predictor->nearness +
                            (predictor->from_hint ? frame->hint[cell_index(frame, x, y)] : 0);
    Block block = inter_block(inter, PREDICT_DEPTH);
    block.inter.reference[0] = reference[0];
    block.inter.reference[1] = reference[1];
    block.inter.candidate[0] = (uint8_t)candidate;
    block.inter.illumination = predictor->illumination;
    block.inter.sloped = predictor->slope[0] || predictor->slope[1];
    block.inter.depth = steps_within((nearness - expected) / mvd_nearness_step(frame, reference[0]),
                                     MAX_DEPTH_DIFFERENCE);
    return block;
}

/* Parameters are in coded steps: depth, two slopes, and the correction of the slot `corrected`. */
static void add_reference(const SurfaceSearch *search, const BlockMotion *motion, int slot,
                          int corrected, FlowFit *fit) {
    const InterSearch *inter = search->inter;
    const TextureFrame *frame = inter->search->frame;
    const Area *area = &inter->area;
    const Warp *warp = &frame->references[motion->depth.reference[slot]].warp;
    uint16_t *samples = inter->search->scratch[1];
    const int x = node_centre_x(&inter->node), y = node_centre_y(&inter->node);
    const int32_t nearness = nearness_of_vector(warp, x, y, motion->whole.mv[slot]);
    const int32_t far = (int32_t)clip64(
        nearness + 4 * (int64_t)mvd_nearness_step(frame, motion->depth.reference[0]), -MAX_NEARNESS,
        MAX_NEARNESS);
    const Vector from = warp_displacement(warp, x, y, nearness),
                 to = warp_displacement(warp, x, y, far);
    const float dx = (float)(to.x - from.x) / (4 << WARP_BITS),
                dy = (float)(to.y - from.y) / (4 << WARP_BITS);
    const float correction = slot == corrected && frame_has(frame, TOOL_CORRECTION) ? 0.25F : 0;
    const float sloped = frame_has(frame, TOOL_DEPTH_SLOPE) ? 1 : 0;
    int32_t sums[CTU_CELLS][5];

    const Motion *cell = motion->cells;
    for (int row = 0; row < area->height; row += CELL_SIZE)
        for (int column = 0; column < area->width; column += CELL_SIZE)
            mvd_compensate_one(
                frame, &(Area){0, area->x + column, area->y + row, CELL_SIZE, CELL_SIZE}, cell++,
                slot, samples + (ptrdiff_t)row * area->width + column, area->width);
    frame->dsp->cost.gradient_sums(sums, source_at(inter->search, area),
                                   source_stride(inter->search, 0), samples, area->width,
                                   area->width, area->height);
    for (int row = CELL_SIZE / 2, i = 0; row < area->height; row += CELL_SIZE) {
        for (int column = CELL_SIZE / 2; column < area->width; column += CELL_SIZE, i++) {
            const float u = sloped * (float)(2 * column - area->width) / (float)area->width,
                        v = sloped * (float)(2 * row - area->height) / (float)area->height;
            mvd_flow_add_cell(fit, sums[i], (const float[]){dx, dx * u, dx * v, correction, 0},
                              (const float[]){dy, dy * u, dy * v, 0, correction});
        }
    }
}

static bool take_step(SurfaceSearch *search) {
    InterSearch *inter = search->inter;
    const float bit = (float)(inter->search->lambda * COST_ONE);
    const float damping[5] = {bit / 16, bit / 2, bit / 2, 2 * bit, 2 * bit};
    BlockMotion motion;
    FlowFit fit = {.count = 5};
    float change[5];
    mvd_derive_motion(&inter->search->cursor, &search->best, &inter->lists, &motion);
    for (int slot = 0; slot < motion_count(&motion.whole); slot++)
        add_reference(search, &motion, slot, 0, &fit);
    mvd_flow_solve(&fit, damping, change);

    Block block = search->best;
    InterSyntax *syntax = &block.inter;
    syntax->depth = steps_within((float)syntax->depth + change[0], MAX_DEPTH_DIFFERENCE);
    for (int axis = 0; axis < 2; axis++)
        syntax->slope[axis] =
            steps_within((float)syntax->slope[axis] + change[1 + axis], MAX_SHAPE);
    syntax->sloped |= syntax->slope[0] || syntax->slope[1];
    const bool improved = try_block(search, block);
    const Vector correction = {steps_within(change[3], MAX_SHAPE),
                               steps_within(change[4], MAX_SHAPE)};
    syntax->correction[0].x += correction.x;
    syntax->correction[0].y += correction.y;
    return ((correction.x || correction.y) && try_block(search, block)) || improved;
}

/* A step of one reference's correction alone. The surface's parameters are held by their damping.
 */
static bool correct_reference(SurfaceSearch *search, int slot) {
    static const float HELD = 1e18F;
    InterSearch *inter = search->inter;
    const float bit = (float)(inter->search->lambda * COST_ONE);
    BlockMotion motion;
    FlowFit fit = {.count = 5};
    float change[5];
    mvd_derive_motion(&inter->search->cursor, &search->best, &inter->lists, &motion);
    add_reference(search, &motion, slot, slot, &fit);
    mvd_flow_solve(&fit, (const float[]){HELD, HELD, HELD, bit / 2, bit / 2}, change);
    Block block = search->best;
    block.inter.correction[slot].x += steps_within(change[3], MAX_SHAPE);
    block.inter.correction[slot].y += steps_within(change[4], MAX_SHAPE);
    return try_block(search, block);
}

/* Each other view has its own error of calibration. Across time the cameras were fitted to these
 * very pictures. */
static void correct_views(SurfaceSearch *search, int rounds) {
    const TextureFrame *frame = search->inter->search->frame;
    for (int slot = 0; slot < 2; slot++) {
        const int8_t reference = search->best.inter.reference[slot];
        if (reference < 0 || frame->references[reference].kind != REFERENCE_VIEW)
            continue;
        for (int round = 0; round < rounds && correct_reference(search, slot);)
            round++;
    }
}

static void try_references(SurfaceSearch *search, int first, int second) {
    const int8_t reference[2] = {(int8_t)first, (int8_t)second};
    for (int candidate = 0; candidate < search->inter->search->settings->depth_starts; candidate++)
        try_block(search, from_translation(search, reference, candidate));
}

/* Where the picture grows or shears much, no translation leads to the right depth. */
static void try_predictor(SurfaceSearch *search, int candidate) {
    const BlockDepth *predictor = &search->predictors[candidate];
    const bool swap =
        predictor->reference[1] >= 0 && predictor->reference[1] < predictor->reference[0];
    Block block = inter_block(search->inter, PREDICT_DEPTH);
    block.inter.reference[0] = predictor->reference[swap];
    block.inter.reference[1] = predictor->reference[!swap];
    block.inter.candidate[0] = (uint8_t)candidate;
    block.inter.illumination = predictor->illumination;
    block.inter.sloped = predictor->slope[0] || predictor->slope[1];
    if (block.inter.reference[0] != block.inter.reference[1])
        try_block(search, block);
}

/* Moves the block along the epipolar line, in halving strides of coded steps. */
static void walk_line(SurfaceSearch *search, int longest, int shortest) {
    for (int stride = longest; stride >= shortest; stride /= 2) {
        for (int sign = -1; sign <= 1; sign += 2) {
            Block block = search->best;
            block.inter.depth =
                steps_within(block.inter.depth + sign * stride, MAX_DEPTH_DIFFERENCE);
            if (try_block(search, block))
                break;
        }
    }
}

void mvd_search_depth(InterSearch *inter) {
    enum { SAMPLE_STRIDE = 4 }; /* shorter moves are left to the gradients */
    const TextureFrame *frame = inter->search->frame;
    const SearchSettings *settings = inter->search->settings;
    SurfaceSearch search = {inter,
                            mvd_depth_list(&inter->search->cursor, &inter->node, &inter->lists),
                            inter_block(inter, PREDICT_DEPTH), NO_COST};
    int usable[2], count = 0;
    for (int i = 0; i < motion_count(&inter->translation); i++)
        if (frame->references[inter->translation.reference[i]].warp.valid &&
            inter->seeds.known >> inter->translation.reference[i] & 1)
            usable[count++] = inter->translation.reference[i];
    if (count > 0)
        try_references(&search, usable[0], count == 2 ? usable[1] : NO_REFERENCE);
    if (count == 1 && usable[0] == frame->depth_pair[0] && frame->depth_pair[1] >= 0)
        try_references(&search, usable[0], frame->depth_pair[1]);
    for (int candidate = 0; candidate < settings->depth_starts; candidate++)
        try_predictor(&search, candidate);
    if (search.cost == NO_COST)
        return;
    walk_line(&search, settings->depth_reach, SAMPLE_STRIDE);
    if (search.cost > inter->best_rough * settings->depth_margin)
        return;
    for (int round = 0; round < settings->depth_rounds && take_step(&search);)
        round++;
    if (frame_has(frame, TOOL_CORRECTION))
        correct_views(&search, settings->fine_rounds - 1);
    if (settings->fine_rounds > 1)
        walk_line(&search, 1, 1);
    propose(inter, &search.best, search.cost);
}
