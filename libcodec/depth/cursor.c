#include "libcodec/depth/cursor.h"

#include "libcodec/depth/depth_intra.h"
#include "libcodec/util/memory.h"

DepthNeighbour *mvd_depth_neighbours_alloc(const DepthFrame *frame) {
    return mvd_calloc((size_t)frame->ctu_columns * DEPTH_CTU_CELLS + 1, sizeof(DepthNeighbour));
}

void mvd_depth_leave_block(DepthCursor *cursor, const DepthBlock *block) {
    const DepthNode *node = &block->node;
    const bool slanted = block->prediction == DEPTH_INTRA && is_slanted(block->intra_mode);
    DepthNeighbour *above = &cursor->above[node->x >> DEPTH_CELL_LOG2];
    DepthNeighbour *left = &cursor->left[(node->y >> DEPTH_CELL_LOG2) % DEPTH_CTU_CELLS];
    DepthNeighbour mark = {.motion = block->motion,
                           .angle = (uint8_t)(slanted ? block->intra_mode : 0),
                           .has_edge = slanted || has_edge(block),
                           .has_residual = block->residual != RESIDUAL_NULL};
    mark.narrowness = (uint8_t)(DEPTH_CTU_LOG2 - node->log2_width);
    for (int i = 0; i < ceil_shift(depth_width(node), DEPTH_CELL_LOG2); i++)
        above[i] = mark;
    mark.narrowness = (uint8_t)(DEPTH_CTU_LOG2 - node->log2_height);
    for (int i = 0; i < ceil_shift(depth_height(node), DEPTH_CELL_LOG2); i++)
        left[i] = mark;
}

enum { NEIGHBOUR_MOTIONS = 4 };

static void neighbour_motions(const DepthCursor *cursor, const DepthNode *node,
                              const DepthMotion *motions[NEIGHBOUR_MOTIONS]) {
    motions[0] = &neighbour_left(cursor, node)->motion;
    motions[1] = &neighbour_above(cursor, node)->motion;
    motions[2] = &cursor->above[(node->x + depth_width(node)) >> DEPTH_CELL_LOG2].motion;
    motions[3] = &cursor->left[(node->y >> DEPTH_CELL_LOG2) % DEPTH_CTU_CELLS].motion;
}

static int add_candidate(DepthMotion *candidates, int count, const DepthMotion *motion) {
    for (int i = 0; i < count; i++)
        if (same_depth_motion(&candidates[i], motion))
            return count;
    candidates[count] = *motion;
    return count + (motion->count > 0);
}

int mvd_depth_candidates(const DepthCursor *cursor, const DepthNode *node, int limit,
                         DepthMotion *candidates) {
    const DepthFrame *frame = cursor->frame;
    const DepthMotion *motions[NEIGHBOUR_MOTIONS];
    int count = 0;
    neighbour_motions(cursor, node, motions);
    for (int i = 0; i < NEIGHBOUR_MOTIONS && count < limit; i++) {
        count = add_candidate(candidates, count, motions[i]);
        if (i == 1 && count < limit)
            count = add_candidate(candidates, count, &frame->defaults[frame->header.first_default]);
    }
    for (int i = 0; i < frame->default_count && count < limit; i++)
        count = add_candidate(candidates, count, &frame->defaults[i]);
    return count;
}

/* Scales MV `index` of `motion` to `reference`. Returns false unless the MV points to that
 * reference already, or both references are temporal. */
static bool carry_vector(const DepthFrame *frame, const DepthMotion *motion, int index,
                         int reference, int mv[2]) {
    const int from = frame->references[motion->reference[index]].distance;
    const int to = frame->references[reference].distance;
    if (motion->reference[index] != reference && !(from && to))
        return false;
    for (int c = 0; c < 2; c++) {
        const int value = motion->mv[index][c];
        mv[c] = from == to ? value
                           : (int)round_divide((int64_t)value * (from < 0 ? -to : to), abs(from));
        mv[c] = iclip(mv[c], -MAX_DEPTH_VECTOR, MAX_DEPTH_VECTOR);
    }
    return true;
}

void mvd_depth_predict_vector(const DepthCursor *cursor, const DepthNode *node,
                              const DepthMotion *motion, int index, int mv[2]) {
    const int reference = motion->reference[index];
    const DepthMotion *motions[NEIGHBOUR_MOTIONS];
    mv[0] = mv[1] = 0;
    if (motion->inherited || (index && carry_vector(cursor->frame, motion, 0, reference, mv)))
        return;
    neighbour_motions(cursor, node, motions);
    for (int i = 0; i < NEIGHBOUR_MOTIONS; i++) {
        const DepthMotion *other = motions[i];
        const int which = other->count == 2 && other->reference[1] == reference;
        if (other->count && !other->inherited &&
            carry_vector(cursor->frame, other, which, reference, mv))
            return;
    }
}
