#include "libcodec/depth/depth_tree.h"

#include "libcodec/util/memory.h"

DepthNode mvd_depth_ctu(int column, int row) {
    return (DepthNode){.x = column << DEPTH_CTU_LOG2,
                       .y = row << DEPTH_CTU_LOG2,
                       .log2_width = DEPTH_CTU_LOG2,
                       .log2_height = DEPTH_CTU_LOG2,
                       .above_right = DEPTH_CTU_SIZE};
}

DepthSplit mvd_depth_forced_split(const DepthFrame *frame, const DepthNode *node) {
    if (node->y + depth_height(node) / 2 >= frame->plane.height && can_split(node, CUT_HEIGHT))
        return CUT_HEIGHT;
    if (node->x + depth_width(node) / 2 >= frame->plane.width && can_split(node, CUT_WIDTH))
        return CUT_WIDTH;
    return CUT_NONE;
}

DepthSplit mvd_code_depth_split(Coder *coder, const DepthCursor *cursor, const DepthNode *node,
                                DepthSplit split) {
    const DepthSplit forced = mvd_depth_forced_split(cursor->frame, node);
    const bool width = can_split(node, CUT_WIDTH), height = can_split(node, CUT_HEIGHT);
    if (forced != CUT_NONE || !(width || height))
        return forced;
    DepthContexts *contexts = cursor->contexts;
    const int above = neighbour_above(cursor, node)->narrowness + node->log2_width - DEPTH_CTU_LOG2;
    const int left = neighbour_left(cursor, node)->narrowness + node->log2_height - DEPTH_CTU_LOG2;
    if (!code_bit(coder, &contexts->split[depth_log2_area(node) - 3][(above > 0) + (left > 0)],
                  split != CUT_NONE))
        return CUT_NONE;
    if (!width || !height)
        return width ? CUT_WIDTH : CUT_HEIGHT;
    Context *context =
        &contexts
             ->split_height[shape_class(node)][iclip(imax(left, 0) - imax(above, 0), -1, 1) + 1];
    return code_bit(coder, context, split == CUT_HEIGHT) ? CUT_HEIGHT : CUT_WIDTH;
}

void mvd_walk_depth_node(DepthWalk *walk, const DepthNode *node) {
    const DepthSplit wanted = walk->next_split ? walk->next_split(walk->owner) : CUT_NONE;
    const DepthSplit split = mvd_code_depth_split(walk->coder, &walk->cursor, node, wanted);
    if (split == CUT_NONE) {
        walk->visit(walk, node);
        return;
    }
    for (int i = 0; i < 2; i++) {
        const DepthNode half = half_of(node, split, i);
        if (is_inside(walk->cursor.frame, &half))
            mvd_walk_depth_node(walk, &half);
    }
}

bool mvd_walk_depth_trees(DepthWalk *walk, const DepthFrame *frame, DepthContexts *contexts) {
    DepthNeighbour *above = mvd_depth_neighbours_alloc(frame);
    if (!above)
        return false;
    for (int row = 0; row < frame->ctu_rows; row++) {
        walk->cursor = (DepthCursor){.frame = frame, .contexts = contexts, .above = above};
        for (int column = 0; column < frame->ctu_columns; column++) {
            const DepthNode ctu = mvd_depth_ctu(column, row);
            mvd_walk_depth_node(walk, &ctu);
        }
    }
    mvd_free(above);
    return true;
}
