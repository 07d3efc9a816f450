/* The syntax of a depth block's prediction. */
#include "libcodec/depth/depth_syntax.h"

#include "libcodec/depth/edge.h"

static void code_motion(Coder *coder, const DepthCursor *cursor, DepthBlock *block) {
    const DepthFrame *frame = cursor->frame;
    DepthContexts *contexts = cursor->contexts;
    DepthMotion *motion = &block->motion;
    motion->count = (uint8_t)(1 + (frame->reference_count > 1 &&
                                   code_bit(coder, &contexts->two_references, motion->count == 2)));
    for (int i = 0; i < motion->count; i++)
        motion->reference[i] =
            (uint8_t)mvd_code_unary(coder, contexts->reference[i], MAX_DEPTH_REFERENCES - 1,
                                    frame->reference_count - 1, motion->reference[i]);
    if (frame->can_inherit && frame->references[motion->reference[0]].distance)
        motion->inherited = code_bit(coder, &contexts->inherited, motion->inherited);
    for (int i = 0; i < motion->count; i++) {
        const bool in_time = frame->references[motion->reference[i]].distance != 0;
        int predicted[2];
        mvd_depth_predict_vector(cursor, &block->node, motion, i, predicted);
        for (int c = 0; c < 2; c++) {
            const int change = mvd_code_signed(coder, contexts->vector[in_time][c], LEVEL_CONTEXTS,
                                               motion->mv[i][c] - predicted[c]);
            motion->mv[i][c] =
                (int16_t)iclip(predicted[c] + change, -MAX_DEPTH_VECTOR, MAX_DEPTH_VECTOR);
        }
    }
}

static void code_inter(Coder *coder, const DepthCursor *cursor, DepthBlock *block) {
    DepthContexts *contexts = cursor->contexts;
    const DepthNode *node = &block->node;
    block->prediction = DEPTH_INTER;
    if (code_bit(coder, &contexts->merge[size_class(node)], block->candidate >= 0)) {
        const bool agree = same_depth_motion(&neighbour_above(cursor, node)->motion,
                                             &neighbour_left(cursor, node)->motion);
        block->candidate =
            mvd_code_unary(coder, contexts->candidate[agree], MAX_DEPTH_CANDIDATES - 1,
                           MAX_DEPTH_CANDIDATES - 1, block->candidate);
    } else {
        block->candidate = -1;
        code_motion(coder, cursor, block);
    }
}

static void code_line(Coder *coder, DepthBlock *block) {
    const DepthNode *node = &block->node;
    block->prediction = DEPTH_LINE;
    const int step = mvd_line_direction_step(node);
    block->direction =
        step * mvd_code_uniform(coder, LINE_DIRECTIONS / step, block->direction / step);
    const int reach = mvd_line_reach(node, block->direction);
    block->offset = mvd_code_uniform(coder, 2 * reach + 1, block->offset + reach) - reach;
}

/* The place of the first mode that is not below `mode`. */
static int place_of(const uint8_t *modes, int count, int mode) {
    int place = 0;
    while (place < count - 1 && modes[place] < mode)
        place++;
    return place;
}

/* Codes a slanted mode as a small difference from a neighbour's, or else as its index in the list:
 * three context-coded bisections, then bypass bits. */
static int code_slanted(Coder *coder, const DepthCursor *cursor, const DepthNode *node, int mode) {

    DepthContexts *contexts = cursor->contexts;
    const int above = neighbour_above(cursor, node)->angle,
              left = neighbour_left(cursor, node)->angle;
    uint8_t modes[DEPTH_MODES];
    int count = mvd_depth_slanted_modes(node, modes), first = 0;
    const int place = place_of(modes, count, mode);
    if ((above || left) && !is_thin(node)) {
        const int near = place_of(modes, count, above ? above : left), turn = place - near;
        if (code_bit(coder, &contexts->follows[above && left], abs(turn) <= MAX_TURN)) {
            const int size = mvd_code_unary(coder, contexts->turn, MAX_TURN, MAX_TURN, abs(turn));
            return modes[iclip(near + (size && mvd_code_bits(coder, 1, turn < 0) ? -size : size), 0,
                               count - 1)];
        }
    }
    for (int branch = 1; branch <= COUNT_OF(contexts->angle) && !is_thin(node);) {
        const int lower = count / 2;
        const int upper = code_bit(coder, &contexts->angle[branch - 1], place >= first + lower);
        first += upper * lower;
        count = upper ? count - lower : lower;
        branch = 2 * branch + upper;
    }
    return modes[first + mvd_code_uniform(coder, count, place - first)];
}

static int code_intra_mode(Coder *coder, const DepthCursor *cursor, const DepthNode *node,
                           bool near_edge, int mode) {
    DepthContexts *contexts = cursor->contexts;
    const int size = size_class(node);
    if (!code_bit(coder, &contexts->angular[size][near_edge], mode >= DEPTH_FIRST_ANGLE))
        return code_bit(coder, &contexts->dc[size], mode == DEPTH_DC) ? DEPTH_DC : DEPTH_PLANAR;
    if (code_bit(coder, &contexts->slanted[size][near_edge], is_slanted(mode)))
        return code_slanted(coder, cursor, node, mode);
    return code_bit(coder, &contexts->vertical[shape_class(node)], mode == DEPTH_VERTICAL)
               ? DEPTH_VERTICAL
               : DEPTH_HORIZONTAL;
}

void mvd_code_depth_prediction(Coder *coder, const DepthCursor *cursor, DepthBlock *block) {
    const DepthFrame *frame = cursor->frame;
    DepthContexts *contexts = cursor->contexts;
    const DepthNode *node = &block->node;
    const DepthNeighbour *above = neighbour_above(cursor, node),
                         *left = neighbour_left(cursor, node);
    const int size = size_class(node),
              moving = (above->motion.count > 0) + (left->motion.count > 0);
    const bool near_edge = above->has_edge || left->has_edge;

    if (!is_thin(node) && frame->reference_count &&
        code_bit(coder, &contexts->inter[size][moving], block->prediction == DEPTH_INTER))
        code_inter(coder, cursor, block);
    else if (!is_thin(node) && depth_has(frame, TOOL_DEPTH_EDGE) &&
             code_bit(coder, &contexts->edge[size][near_edge], has_edge(block)))
        code_line(coder, block);
    else
        block->intra_mode = code_intra_mode(coder, cursor, node, near_edge, block->intra_mode);
}

void mvd_code_depth_block(Coder *coder, DepthCursor *cursor, DepthBlock *block) {
    mvd_code_depth_prediction(coder, cursor, block);
    if (block->prediction == DEPTH_INTER && block->candidate >= 0) {
        DepthMotion candidates[MAX_DEPTH_CANDIDATES];
        block->motion = candidates[mvd_depth_candidates(cursor, &block->node, block->candidate + 1,
                                                        candidates) -
                                   1];
    }
    mvd_code_depth_residual(coder, cursor, block);
    mvd_depth_leave_block(cursor, block);
}
