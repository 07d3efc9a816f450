#include "libcodec/texture/block_motion.h"

#include <stdlib.h>

#include "libcodec/texture/surface_match.h"
#include "libcodec/texture/wedge.h"

void mvd_start_candidate_lists(const Cursor *cursor, const Node *node, CandidateLists *lists) {
    mvd_find_neighbours(cursor->frame, node, &lists->neighbours);
    lists->merge_count = 0;
    lists->has_fields = lists->has_depths = false;
}

const Motion *mvd_merge_list(const Cursor *cursor, const Node *node, CandidateLists *lists,
                             int wanted) {
    if (lists->merge_count < wanted) {
        mvd_merge_candidates(cursor, node, &lists->neighbours, wanted, lists->merge);
        lists->merge_count = wanted;
    }
    return lists->merge;
}

const FieldCandidate *mvd_field_list(const Cursor *cursor, const Node *node,
                                     CandidateLists *lists) {
    if (!lists->has_fields)
        mvd_field_candidates(cursor, node, &lists->neighbours, lists->fields);
    lists->has_fields = true;
    return lists->fields;
}

const BlockDepth *mvd_depth_list(const Cursor *cursor, const Node *node, CandidateLists *lists) {
    if (!lists->has_depths)
        mvd_block_depth_candidates(cursor, node, &lists->neighbours, lists->depths);
    if (!lists->has_depths && cursor->frame->header.surface_match)
        mvd_match_surfaces(cursor->frame, node, &lists->neighbours, lists->depths);
    lists->has_depths = true;
    return lists->depths;
}

/* MMVD: the offset applies in full to the further reference, and scaled by distance to the nearer.
 */
static void apply_mmvd_offset(const TextureFrame *frame, int index, Motion *motion) {
    const int length = (index & 1 ? -1 : 1) * (1 << (VECTOR_BITS - 2 + index / OFFSET_DIRECTIONS));
    const Vector offset = index & 2 ? (Vector){0, length} : (Vector){length, 0};
    Vector offsets[2] = {offset, {0, 0}};
    if (motion->reference[1] >= 0) {
        const int distances[2] = {frame->references[motion->reference[0]].distance,
                                  frame->references[motion->reference[1]].distance};
        const int further = abs(distances[1]) > abs(distances[0]);
        offsets[further] = offset;
        offsets[!further] = distances[further]
                                ? scale_vector(offset, distances[further], distances[!further])
                                : offset;
    }
    for (int i = 0; i < 2; i++)
        motion->mv[i] = clip_vector(motion->mv[i].x + offsets[i].x, motion->mv[i].y + offsets[i].y);
}

/* Cells where the field has nothing take the motion at the block's centre. */
static void expand_field(const TextureFrame *frame, const Node *node, const FieldCandidate *field,
                         BlockMotion *motion) {
    motion->whole = field->motion;
    motion->inherited = field->kind == FIELD_INHERITED;
    if (field->kind == FIELD_AFFINE)
        return;
    mvd_field_motion(frame, field->kind, node_centre_x(node), node_centre_y(node), &motion->whole);
    motion->whole.illumination = false;
    motion->per_cell = mvd_field_cells(frame, field->kind, node, &motion->whole, motion->cells);
}

static void coded_gradient(const Block *block, int slot, const int16_t predicted[4],
                           int16_t gradient[4]) {
    const int32_t *steps = block->inter.gradient[slot];
    const int32_t similar[4] = {steps[0], steps[1], -steps[1], steps[0]};
    if (block->inter.affinity == AFFINE_SIMILAR)
        steps = similar;
    for (int i = 0; i < 4; i++)
        gradient[i] = (int16_t)iclip(predicted[i] + steps[i] * gradient_step(&block->node),
                                     -MAX_SHEAR, MAX_SHEAR);
}

static Motion coded_motion(const Cursor *cursor, const Block *block, const Neighbours *neighbours) {
    const InterSyntax *syntax = &block->inter;
    Motion motion = {.reference = {syntax->reference[0], syntax->reference[1]},
                     .weight = syntax->weight,
                     .illumination = syntax->illumination};
    for (int i = 0; i < 2 && motion.reference[i] >= 0; i++) {
        VectorPredictor predictors[VECTOR_PREDICTORS];
        mvd_vector_predictors(cursor, &block->node, neighbours, motion.reference[i],
                              syntax->affinity, predictors);
        const VectorPredictor *predictor = &predictors[syntax->candidate[i]];
        const Vector base = predictor->mv;
        motion.mv[i] = clip_vector(base.x + (int64_t)syntax->difference[i].x * DIFFERENCE_STEP,
                                   base.y + (int64_t)syntax->difference[i].y * DIFFERENCE_STEP);
        if (syntax->affinity)
            coded_gradient(block, i, predictor->gradient, motion.gradient[i]);
    }
    return motion;
}

static void expand_depth(const Cursor *cursor, const Block *block, CandidateLists *lists,
                         BlockMotion *motion) {
    const Node *node = &block->node;
    motion->depth = mvd_depth_list(cursor, node, lists)[block->inter.candidate[0]];
    if (block->prediction == PREDICT_DEPTH)
        motion->depth = mvd_coded_depth(cursor->frame, block, &motion->depth);
    else
        motion->depth.illumination ^= block->inter.illumination;
    mvd_depth_motion(cursor->frame, node, &motion->depth, motion->cells);
    const int columns = node_width(node) >> CELL_LOG2, rows = node_height(node) >> CELL_LOG2;
    motion->whole = motion->cells[rows / 2 * columns + columns / 2];
    motion->per_cell = true;
}

void mvd_derive_motion(const Cursor *cursor, const Block *block, CandidateLists *lists,
                       BlockMotion *motion) {
    const InterSyntax *syntax = &block->inter;
    const Node *node = &block->node;
    motion->per_cell = motion->inherited = false;
    if (uses_depth(block->prediction)) {
        expand_depth(cursor, block, lists, motion);
    } else if (block->prediction == PREDICT_VECTOR) {
        motion->whole = coded_motion(cursor, block, &lists->neighbours);
    } else if (block->prediction == PREDICT_WEDGE) {
        const Motion *list = mvd_merge_list(cursor, node, lists,
                                            imax(syntax->candidate[0], syntax->candidate[1]) + 1);
        motion->whole = list[syntax->candidate[0]];
        motion->second = list[syntax->candidate[1]];
    } else {
        if (block->prediction == PREDICT_FIELD)
            expand_field(cursor->frame, node,
                         &mvd_field_list(cursor, node, lists)[syntax->candidate[0]], motion);
        else
            motion->whole =
                mvd_merge_list(cursor, node, lists, syntax->candidate[0] + 1)[syntax->candidate[0]];
        if (block->prediction == PREDICT_OFFSET)
            apply_mmvd_offset(cursor->frame, syntax->offset, &motion->whole);
        motion->whole.illumination ^= syntax->illumination;
    }
}

ALWAYS_INLINE void repeat_bytes(uint8_t *first, size_t stride, size_t size, int rows) {
    for (int y = 1; y < rows; y++)
        memcpy(first + y * stride, first, size);
}

/* Copies a row of up to 16 elements to those below it. A constant size makes each a few moves. */
ALWAYS_INLINE void repeat_row(void *first, size_t stride, size_t element, int log2_count,
                              int rows) {
    if (log2_count == 0)
        repeat_bytes(first, stride, element, rows);
    else if (log2_count == 1)
        repeat_bytes(first, stride, 2 * element, rows);
    else if (log2_count == 2)
        repeat_bytes(first, stride, 4 * element, rows);
    else
        repeat_bytes(first, stride, element << log2_count, rows);
}

static void store_units(const TextureFrame *frame, const Block *block, bool per_cell) {
    const Node *node = &block->node;
    const int shift = node->planes == PLANES_CHROMA ? frame->chroma_shift : 0;
    const Unit unit = {
        .log2_width = node->log2_width,
        .log2_height = node->log2_height,
        .prediction = block->prediction,
        .luma_mode = block->prediction == PREDICT_INTRA ? block->intra.luma_mode : INTRA_PLANAR,
        .skipped = is_skipped(block),
        .coded = block->residual.coded,
        .edge_size = {(uint8_t)imin(node->log2_width - shift - UNIT_LOG2, per_cell ? 1 : 3),
                      (uint8_t)imin(node->log2_height - shift - UNIT_LOG2, per_cell ? 1 : 3)},
    };
    Unit *first = unit_at(frame, node->planes, node->x, node->y);
    for (int x = 0; x < node_width(node) >> UNIT_LOG2; x++)
        first[x] = unit;
    repeat_row(first, frame->unit_stride * sizeof(Unit), sizeof(Unit), node->log2_width - UNIT_LOG2,
               node_height(node) >> UNIT_LOG2);
}

static void store_cells(const TextureFrame *frame, const Block *block, const BlockMotion *motion) {
    const Node *node = &block->node;
    const int width = node_width(node), height = node_height(node), columns = width >> CELL_LOG2;
    const Motion none = no_motion(), *whole = motion ? &motion->whole : &none;
    Motion *row = &frame->motion[cell_index(frame, node->x, node->y)];
    for (int y = CELL_SIZE / 2; y < height; y += CELL_SIZE, row += frame->columns) {
        if (motion && motion->per_cell) {
            memcpy(row, &motion->cells[(ptrdiff_t)(y >> CELL_LOG2) * columns],
                   columns * sizeof(*row));
        } else if (motion && block->prediction == PREDICT_WEDGE) {
            const WedgeLine line =
                mvd_wedge_line(block->inter.wedge, node->log2_width, node->log2_height);
            for (int x = 0; x < columns; x++)
                row[x] =
                    on_second_side(&line, (2 * x + 1) * CELL_SIZE, 2 * y) ? motion->second : *whole;
        } else if (has_gradient(whole)) {
            for (int x = 0; x < columns; x++)
                row[x] = motion_at(whole, x * CELL_SIZE + (CELL_SIZE - width) / 2, y - height / 2);
        } else {
            for (int x = 0; x < columns; x++)
                memcpy(&row[x], whole, sizeof(*whole));
            repeat_row(row, frame->columns * sizeof(*row), sizeof(*row),
                       node->log2_width - CELL_LOG2, height >> CELL_LOG2);
            return;
        }
    }
}

static void store_depths(const TextureFrame *frame, const Node *node, const BlockDepth *depth) {
    for (int y = node->y + CELL_SIZE / 2; y < node->y + node_height(node); y += CELL_SIZE)
        for (int x = node->x + CELL_SIZE / 2; x < node->x + node_width(node); x += CELL_SIZE)
            frame->depths[cell_index(frame, x, y)] =
                depth_at(depth, x - node_centre_x(node), y - node_centre_y(node));
}

void mvd_store_block(Cursor *cursor, const Block *block, const BlockMotion *motion) {
    const TextureFrame *frame = cursor->frame;
    store_units(frame, block, motion && motion->per_cell && block->prediction == PREDICT_FIELD);
    if (frame->motion)
        store_cells(frame, block, motion);
    if (!motion)
        return;
    if (uses_depth(block->prediction)) {
        store_depths(frame, &block->node, &motion->depth);
        if (!motion->depth.from_hint)
            cursor->history.nearness = motion->depth.nearness;
    }
    if (block->prediction != PREDICT_WEDGE) {
        const Motion translation = translation_of(&motion->whole);
        mvd_remember_motion(&cursor->history, &translation);
    }
}
