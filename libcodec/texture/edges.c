#include "libcodec/texture/edges.h"

#include <stdlib.h>

#include "libcodec/texture/residual.h"

enum { VISIBLE_MOTION = 1 << (VECTOR_BITS - 1), INTRA_STRENGTH = 2 };

/* Whether two touching cells, `after` being right of or below `before`, move apart. */
ALWAYS_INLINE bool moves_apart(const Motion *before, const Motion *after, int side) {
    if (memcmp(before->reference, after->reference, sizeof(before->reference)) != 0)
        return true;
    const bool affine = has_gradient(before);
    for (int i = 0; i < 2; i++) {
        const Vector continued =
            affine ? vector_at(before->mv[i], before->gradient[i],
                               side == EDGE_LEFT ? CELL_SIZE : 0, side == EDGE_TOP ? CELL_SIZE : 0)
                   : before->mv[i];
        if (abs(continued.x - after->mv[i].x) >= VISIBLE_MOTION ||
            abs(continued.y - after->mv[i].y) >= VISIBLE_MOTION)
            return true;
    }
    return false;
}

static uint8_t *edge_at(const TextureFrame *frame, int plane, int side, int x, int y) {
    const int shift = UNIT_LOG2 + plane_shift(frame, plane);
    return &frame->edges.edges[plane][side][(y >> shift) * frame->edges.stride + (x >> shift)];
}

static int chroma_size(const TextureFrame *frame, const Unit *unit, int side) {
    return imin((side == EDGE_LEFT ? unit->log2_width : unit->log2_height) - frame->chroma_shift -
                    UNIT_LOG2,
                3);
}

/* One line across the block, starting at (x, y). Only its outer edges concern chroma. */
ALWAYS_INLINE void mark_line(const TextureFrame *frame, const Node *node, int side, int x, int y,
                             int planes) {
    const bool left = side == EDGE_LEFT;
    const int length = left ? node_height(node) : node_width(node);
    bool apart = false;
    for (int i = 0; i < length; i += 1 << UNIT_LOG2) {
        const int px = left ? x : x + i, py = left ? y + i : y;
        const Unit *after = unit_at(frame, node->planes, px, py),
                   *before = after - (left ? 1 : frame->unit_stride);
        const bool intra =
            before->prediction == PREDICT_INTRA || after->prediction == PREDICT_INTRA;
        const int coded = before->coded | after->coded;
        if (!intra && i % CELL_SIZE == 0)
            apart = moves_apart(&frame->motion[cell_index(frame, px - left, py - !left)],
                                &frame->motion[cell_index(frame, px, py)], side);
        if (!intra && !coded && !apart)
            continue;
        if (planes & PLANES_LUMA)
            *edge_at(frame, 0, side, px, py) |=
                edge_code(intra ? INTRA_STRENGTH : coded & 1 || apart, before->edge_size[side],
                          after->edge_size[side]);
        if (!(planes & PLANES_CHROMA) || (frame->chroma_shift && i % CELL_SIZE != 0) ||
            !(intra || coded & PLANES_CHROMA))
            continue;
        for (int p = 1; p < 3; p++)
            *edge_at(frame, p, side, px, py) =
                edge_code(intra ? INTRA_STRENGTH : coded >> p & 1, chroma_size(frame, before, side),
                          chroma_size(frame, after, side));
    }
}

/* Confines the luma residual, and the reach of the filter, to the part that has the residual.
 * Returns where the part's inner edge lies within the block. */
static int confine_part(const TextureFrame *frame, const Block *block, int side) {
    const Node *node = &block->node;
    const ResidualLayout layout = mvd_residual_layout(frame, block, 0);
    const int log2_size =
        side == EDGE_LEFT ? layout.levels.shape.log2_width : layout.levels.shape.log2_height;
    const int start = side == EDGE_LEFT ? layout.x : layout.y;
    for (int y = 0; y < node_height(node); y += 1 << UNIT_LOG2) {
        for (int x = 0; x < node_width(node); x += 1 << UNIT_LOG2) {
            Unit *unit = unit_at(frame, node->planes, node->x + x, node->y + y);
            const int at = (side == EDGE_LEFT ? x : y) - start;
            unit->edge_size[side] = (uint8_t)imin(unit->edge_size[side], log2_size - UNIT_LOG2);
            if (at < 0 || at >= 1 << log2_size)
                unit->coded &= PLANES_CHROMA;
        }
    }
    return start ? start : 1 << log2_size;
}

/* The luma edges between the cells of a block that has a motion for each. */
ALWAYS_INLINE void mark_cell_edges(const TextureFrame *frame, const Node *node, int side) {
    const bool left = side == EDGE_LEFT;
    for (int y = node->y + !left * CELL_SIZE; y < node->y + node_height(node); y += CELL_SIZE) {
        for (int x = node->x + left * CELL_SIZE; x < node->x + node_width(node); x += CELL_SIZE) {
            const Motion *cell = &frame->motion[cell_index(frame, x, y)];
            if (!moves_apart(cell - (left ? 1 : frame->columns), cell, side))
                continue;
            for (int i = 0; i < CELL_SIZE; i += 1 << UNIT_LOG2) {
                const Unit *after = unit_at(frame, node->planes, x + !left * i, y + left * i),
                           *before = after - (left ? 1 : frame->unit_stride);
                *edge_at(frame, 0, side, x + !left * i, y + left * i) |=
                    edge_code(1, before->edge_size[side], after->edge_size[side]);
            }
        }
    }
}

void mvd_mark_edges(const TextureFrame *frame, const Block *block, const BlockMotion *motion) {
    const Node *node = &block->node;
    const int part = block->residual.coded & PLANES_LUMA ? block->residual.part : PART_WHOLE;
    if (part) {
        const int side = part & PART_VERTICAL ? EDGE_LEFT : EDGE_TOP;
        const int at = confine_part(frame, block, side);
        mark_line(frame, node, side, node->x + (side == EDGE_LEFT ? at : 0),
                  node->y + (side == EDGE_TOP ? at : 0), PLANES_LUMA);
    }
    if (node->x > 0)
        mark_line(frame, node, EDGE_LEFT, node->x, node->y, node->planes);
    if (node->y > 0)
        mark_line(frame, node, EDGE_TOP, node->x, node->y, node->planes);
    if (!motion || !motion->per_cell || block->prediction != PREDICT_FIELD)
        return;
    mark_cell_edges(frame, node, EDGE_LEFT);
    mark_cell_edges(frame, node, EDGE_TOP);
}
