/* The syntax of an inter block's motion. */
#include <stdlib.h>

#include "libcodec/texture/texture_syntax.h"
#include "libcodec/texture/wedge.h"

enum { DEPTH_PREDICTIONS = 1 << PREDICT_SYNTHETIC | 1 << PREDICT_DEPTH };

bool mvd_allows_affine(const TextureFrame *frame, const Node *node) {
    return frame_has(frame, TOOL_AFFINE) && node_log2_area(node) >= 8;
}

bool mvd_allows_field(const TextureFrame *frame) {
    return frame_has(frame, TOOL_AFFINE) || frame_has(frame, TOOL_RICH_MERGE) ||
           (frame_has(frame, TOOL_MOTION_INHERIT) && frame->view_reference >= 0);
}

static bool code_is(Coder *coder, Context *context, Block *block, Prediction prediction) {
    if (!code_bit(coder, context, block->prediction == prediction))
        return false;
    block->prediction = (uint8_t)prediction;
    return true;
}

static uint8_t code_index(Coder *coder, Context *contexts, int count, int index) {
    return (uint8_t)mvd_code_unary(coder, contexts, count - 1, count - 1, index);
}

static void code_wedge(Coder *coder, InterContexts *contexts, InterSyntax *syntax) {
    const int rank = syntax->candidate[1] - (syntax->candidate[1] > syntax->candidate[0]);
    syntax->wedge = (uint8_t)mvd_code_uniform(coder, WEDGE_COUNT, syntax->wedge);
    syntax->candidate[0] = (uint8_t)mvd_code_unary(coder, contexts->wedge_index[0], 4,
                                                   MERGE_CANDIDATES - 1, syntax->candidate[0]);
    syntax->candidate[1] = code_index(coder, contexts->wedge_index[1], MERGE_CANDIDATES - 1, rank);
    syntax->candidate[1] += syntax->candidate[1] >= syntax->candidate[0];
}

static void code_offset(Coder *coder, InterContexts *contexts, InterSyntax *syntax) {
    syntax->candidate[0] =
        code_index(coder, &contexts->offset_base, OFFSET_BASES, syntax->candidate[0]);
    const int distance = code_index(coder, contexts->offset_distance, OFFSET_DISTANCES,
                                    syntax->offset / OFFSET_DIRECTIONS);
    syntax->offset =
        (uint8_t)(distance * OFFSET_DIRECTIONS + mvd_code_bits(coder, 2, syntax->offset));
}

static void code_inferred(Coder *coder, const Cursor *cursor, Block *block, bool skip) {
    const TextureFrame *frame = cursor->frame;
    const Node *node = &block->node;
    InterContexts *contexts = &cursor->contexts->inter;
    InterSyntax *syntax = &block->inter;
    const int size = size_class(node), side_view = frame->view_reference >= 0;

    if (frame->header.block_depth && frame_has(frame, TOOL_SYNTH_SKIP) &&
        code_is(coder,
                &contexts->synthetic[frame->pair[0] >= 0]
                                    [count_neighbours(frame, node, DEPTH_PREDICTIONS)],
                block, PREDICT_SYNTHETIC)) {
        syntax->candidate[0] =
            code_index(coder, contexts->synthetic_index, DEPTH_CANDIDATES, syntax->candidate[0]);
    } else if (mvd_allows_field(frame) &&
               code_is(coder,
                       &contexts->field[side_view][size]
                                       [count_neighbours(frame, node, 1 << PREDICT_FIELD)],
                       block, PREDICT_FIELD)) {
        syntax->candidate[0] = code_index(coder, contexts->field_index[side_view], FIELD_CANDIDATES,
                                          syntax->candidate[0]);
    } else if (frame_has(frame, TOOL_WEDGE) &&
               code_is(coder, &contexts->wedge[skip][size], block, PREDICT_WEDGE)) {
        code_wedge(coder, contexts, syntax);
        return;
    } else if (frame_has(frame, TOOL_RICH_MERGE) &&
               code_is(coder, &contexts->offset[skip], block, PREDICT_OFFSET)) {
        code_offset(coder, contexts, syntax);
    } else {
        block->prediction = PREDICT_MERGE;
        syntax->candidate[0] =
            code_index(coder, contexts->merge_index[skip], MERGE_CANDIDATES, syntax->candidate[0]);
    }
    if (frame->header.flip_illumination)
        syntax->illumination =
            code_bit(coder, &contexts->illumination[0][size], syntax->illumination);
}

static bool uses_reference(const Motion *motion, int reference) {
    return motion && (motion->reference[0] == reference || motion->reference[1] == reference);
}

/* `usable` has a bit for each reference on offer; the last is taken if no other is. */
static int8_t code_reference(Coder *coder, Context contexts[MAX_REFERENCES][3],
                             const Motion *const near[2], int usable, int wanted) {
    for (int r = 0; usable >> r > 1; r++)
        if (usable >> r & 1 &&
            code_bit(coder, &contexts[r][uses_reference(near[0], r) + uses_reference(near[1], r)],
                     r == wanted))
            return (int8_t)r;
    return (int8_t)ilog2(usable);
}

/* The second reference comes after the first in the list, so the last cannot be first of two. */
static void code_references(Coder *coder, const Cursor *cursor, Block *block, int usable) {
    const TextureFrame *frame = cursor->frame;
    const Node *node = &block->node;
    InterContexts *contexts = &cursor->contexts->inter;
    int8_t *reference = block->inter.reference;
    const Motion *near[2] = {
        node->x > 0 ? &frame->motion[cell_index(frame, node->x - 1, node->y)] : NULL,
        node->y > 0 ? &frame->motion[cell_index(frame, node->x, node->y - 1)] : NULL};
    const int two_way_neighbours =
        (near[0] && near[0]->reference[1] >= 0) + (near[1] && near[1]->reference[1] >= 0);
    const int but_last = usable & ~(1 << ilog2(usable));
    if (but_last && code_bit(coder, &contexts->two_way[size_class(node)][two_way_neighbours],
                             reference[1] >= 0)) {
        reference[0] = code_reference(coder, contexts->reference[1], near, but_last, reference[0]);
        reference[1] = code_reference(coder, contexts->reference[2], near,
                                      usable & -(2 << reference[0]), reference[1]);
    } else {
        reference[0] = code_reference(coder, contexts->reference[0], near, usable, reference[0]);
        reference[1] = NO_REFERENCE;
    }
}

static int code_component(Coder *coder, Context *moved, Context magnitude[6], int value) {
    if (!code_bit(coder, moved, value != 0))
        return 0;
    const int size = 1 + mvd_code_magnitude(coder, magnitude, 6, imax(abs(value) - 1, 0));
    return mvd_code_bits(coder, 1, value < 0) ? -size : size;
}

static int code_shape(Coder *coder, Context *contexts, int count, int limit, int value) {
    return iclip(mvd_code_signed(coder, contexts, count, value), -limit, limit);
}

static void code_vectors(Coder *coder, const Cursor *cursor, Block *block) {
    const TextureFrame *frame = cursor->frame;
    const Node *node = &block->node;
    InterContexts *contexts = &cursor->contexts->inter;
    InterSyntax *syntax = &block->inter;

    code_references(coder, cursor, block, (1 << frame->reference_count) - 1);
    if (mvd_allows_affine(frame, node)) {
        const bool beside_affine =
            (node->x > 0 &&
             has_gradient(&frame->motion[cell_index(frame, node->x - 1, node->y)])) ||
            (node->y > 0 && has_gradient(&frame->motion[cell_index(frame, node->x, node->y - 1)]));
        if (code_bit(coder, &contexts->affine[size_class(node)][beside_affine],
                     syntax->affinity != AFFINE_NONE))
            syntax->affinity =
                (uint8_t)(AFFINE_SIMILAR +
                          code_bit(coder, &contexts->full_affine, syntax->affinity == AFFINE_FULL));
    }
    for (int i = 0; i < 2 && syntax->reference[i] >= 0; i++) {
        const int across_views = frame->references[syntax->reference[i]].kind == REFERENCE_VIEW;
        Vector *difference = &syntax->difference[i];
        syntax->candidate[i] = (uint8_t)code_bit(
            coder, &contexts->predictor[syntax->affinity != AFFINE_NONE], syntax->candidate[i]);
        difference->x = code_component(coder, &contexts->moved[across_views][i][0],
                                       contexts->difference[across_views][0], difference->x);
        difference->y =
            code_component(coder, &contexts->moved[across_views][i][1 + (difference->x != 0)],
                           contexts->difference[across_views][1], difference->y);
        for (int k = 0; k < 2 * syntax->affinity; k++)
            syntax->gradient[i][k] =
                code_shape(coder, contexts->shape, 4, MAX_SHAPE, syntax->gradient[i][k]);
    }
    if (syntax->reference[1] >= 0 && size_class(node) > 0) {
        const bool same_kind = frame->references[syntax->reference[0]].kind ==
                               frame->references[syntax->reference[1]].kind;
        if (code_bit(coder, &contexts->weight[same_kind][0], syntax->weight != 0)) {
            const int strong = code_bit(coder, &contexts->weight[same_kind][1], syntax->weight > 2);
            syntax->weight =
                (uint8_t)(1 + 2 * strong + mvd_code_bits(coder, 1, syntax->weight - 1));
        }
    }
}

static void code_depth(Coder *coder, const Cursor *cursor, Block *block) {
    const TextureFrame *frame = cursor->frame;
    InterContexts *contexts = &cursor->contexts->inter;
    InterSyntax *syntax = &block->inter;
    int usable = 0;
    for (int r = 0; r < frame->reference_count; r++)
        usable |= frame->references[r].warp.valid << r;

    code_references(coder, cursor, block, usable);
    syntax->candidate[0] =
        code_index(coder, contexts->depth_predictor, DEPTH_PREDICTORS, syntax->candidate[0]);
    syntax->depth =
        code_shape(coder, contexts->depth_difference, 6, MAX_DEPTH_DIFFERENCE, syntax->depth);
    if (frame_has(frame, TOOL_DEPTH_SLOPE))
        syntax->sloped =
            code_bit(coder, &contexts->sloped[size_class(&block->node) > 0], syntax->sloped);
    for (int axis = 0; axis < 2 && syntax->sloped; axis++)
        syntax->slope[axis] = code_shape(coder, contexts->slope, 3, MAX_SHAPE, syntax->slope[axis]);
    for (int i = 0; i < 2 && syntax->reference[i] >= 0 && frame_has(frame, TOOL_CORRECTION); i++) {
        Vector *correction = &syntax->correction[i];
        if (code_bit(coder, &contexts->corrected, correction->x || correction->y)) {
            correction->x = mvd_code_signed(coder, contexts->correction[0], 3, correction->x);
            correction->y = mvd_code_signed(coder, contexts->correction[1], 3, correction->y);
        }
    }
}

void mvd_code_inter(Coder *coder, const Cursor *cursor, Block *block, bool skip) {
    const TextureFrame *frame = cursor->frame;
    InterContexts *contexts = &cursor->contexts->inter;
    InterSyntax *syntax = &block->inter;
    if (skip || code_bit(coder, &contexts->inferred[size_class(&block->node)],
                         is_inferred(block->prediction))) {
        code_inferred(coder, cursor, block, skip);
        return;
    }
    if (frame->header.block_depth &&
        code_is(coder, &contexts->depth[count_neighbours(frame, &block->node, DEPTH_PREDICTIONS)],
                block, PREDICT_DEPTH)) {
        code_depth(coder, cursor, block);
    } else {
        block->prediction = PREDICT_VECTOR;
        code_vectors(coder, cursor, block);
    }
    if (frame->header.illumination) {
        const bool across_time = frame->references[syntax->reference[0]].kind == REFERENCE_TEMPORAL;
        syntax->illumination =
            code_bit(coder, &contexts->illumination[1 + across_time][size_class(&block->node)],
                     syntax->illumination);
    }
}
