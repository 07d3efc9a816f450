#include "libcodec/texture/partition.h"

#include "libcodec/util/assertion.h"

enum {
    HORIZONTAL_SPLITS = 1 << SPLIT_HORIZONTAL | 1 << SPLIT_HORIZONTAL_TERNARY,
    VERTICAL_SPLITS = 1 << SPLIT_VERTICAL | 1 << SPLIT_VERTICAL_TERNARY,
    TERNARY_SPLITS = 1 << SPLIT_HORIZONTAL_TERNARY | 1 << SPLIT_VERTICAL_TERNARY,
};

Node mvd_ctu_node(const TextureFrame *frame, int column, int row, int planes) {
    const int x = column << CTU_LOG2, y = row << CTU_LOG2;
    return (Node){
        .x = x,
        .y = y,
        .above_reach = imin(x + wave_lag(frame) * CTU_SIZE, frame->width),
        .left_reach = imin(y + CTU_SIZE, frame->height),
        .log2_width = CTU_LOG2,
        .log2_height = CTU_LOG2,
        .planes = (uint8_t)planes,
    };
}

static bool crosses_right(const TextureFrame *frame, const Node *node) {
    return node->x + node_width(node) > frame->width;
}

static bool crosses_bottom(const TextureFrame *frame, const Node *node) {
    return node->y + node_height(node) > frame->height;
}

int mvd_allowed_splits(const TextureFrame *frame, const Node *node) {
    const bool intra_luma = tree_kind(frame, node) == 1;
    const int smallest = intra_luma ? UNIT_LOG2 : CELL_LOG2;
    const int quad = node->log2_width > smallest ? 1 << SPLIT_QUAD & ~node->barred : 0;
    const bool right = crosses_right(frame, node), bottom = crosses_bottom(frame, node);
    if (right && bottom)
        return quad;
    if (right || bottom)
        return quad | 1 << (right ? SPLIT_VERTICAL : SPLIT_HORIZONTAL);

    int allowed = 1 << SPLIT_NONE | quad;
    if (node->depth >= frame->header.max_depth ||
        (intra_luma && node_log2_area(node) == 2 * CTU_LOG2))
        return allowed;
    allowed |= (node->log2_height > smallest) << SPLIT_HORIZONTAL;
    allowed |= (node->log2_width > smallest) << SPLIT_VERTICAL;
    if (frame_has(frame, TOOL_TERNARY)) {
        allowed |= (node->log2_height > smallest + 1) << SPLIT_HORIZONTAL_TERNARY;
        allowed |= (node->log2_width > smallest + 1) << SPLIT_VERTICAL_TERNARY;
    }
    return allowed & ~node->barred;
}

/* A part, in quarters of its parent: the position, and log2 of how much smaller it is. */
typedef struct SplitPart {
    uint8_t x, y, narrower, shorter;
} SplitPart;

static const struct {
    int count;
    SplitPart parts[4];
} layouts[SPLIT_COUNT] = {
    [SPLIT_QUAD] = {4, {{0, 0, 1, 1}, {2, 0, 1, 1}, {0, 2, 1, 1}, {2, 2, 1, 1}}},
    [SPLIT_HORIZONTAL] = {2, {{0, 0, 0, 1}, {0, 2, 0, 1}}},
    [SPLIT_VERTICAL] = {2, {{0, 0, 1, 0}, {2, 0, 1, 0}}},
    [SPLIT_HORIZONTAL_TERNARY] = {3, {{0, 0, 0, 2}, {0, 1, 0, 1}, {0, 3, 0, 2}}},
    [SPLIT_VERTICAL_TERNARY] = {3, {{0, 0, 2, 0}, {1, 0, 1, 0}, {3, 0, 2, 0}}},
};

int mvd_split_node(const TextureFrame *frame, const Node *node, Split split, Node children[4]) {
    MVD_ASSERT(split > SPLIT_NONE && split < SPLIT_COUNT);
    const bool forced = crosses_right(frame, node) || crosses_bottom(frame, node);
    int count = 0;
    for (int i = 0; i < layouts[split].count; i++) {
        const SplitPart part = layouts[split].parts[i];
        Node child = *node;
        child.x += part.x * node_width(node) / 4;
        child.y += part.y * node_height(node) / 4;
        if (child.x >= frame->width || child.y >= frame->height)
            continue;
        child.log2_width -= part.narrower;
        child.log2_height -= part.shorter;
        if (part.y > 0)
            child.above_reach = imin(node->x + node_width(node), frame->width);
        if (part.x > 0)
            child.left_reach = imin(child.y + node_height(&child), frame->height);
        if (split != SPLIT_QUAD) {
            child.depth += !forced;
            child.barred = 1 << SPLIT_QUAD;
        }
        /* A binary split of the middle third in the same direction would give the same blocks as
         * two levels of binary splits. */
        if (is_ternary_split(split) && i == 1)
            child.barred |= 1 << (is_vertical_split(split) ? SPLIT_VERTICAL : SPLIT_HORIZONTAL);
        children[count++] = child;
    }
    return count;
}

/* Narrows `allowed` to the splits in `set` or to the others; codes a bit only if there are both. */
static int choose(Coder *coder, Context *context, int allowed, int set, Split split) {
    if (!(allowed & set) || !(allowed & ~set))
        return allowed;
    return allowed & (code_bit(coder, context, set >> split & 1) ? set : ~set);
}

Split mvd_code_split(Coder *coder, const Cursor *cursor, const Node *node, int allowed,
                     Split split) {
    MVD_ASSERT(allowed != 0);
    SplitContexts *contexts = &cursor->contexts->split;
    const Unit *left = unit_left(cursor->frame, node), *above = unit_above(cursor->frame, node);
    const int finer_left = left ? imax(node->log2_height - left->log2_height, 0) : 0;
    const int finer_above = above ? imax(node->log2_width - above->log2_width, 0) : 0;
    const int finer = (finer_left > 0) + (finer_above > 0);
    const int kind = tree_kind(cursor->frame, node);
    const int shape =
        (node->log2_width >= node->log2_height) + (node->log2_width > node->log2_height);
    const int lean = (finer_above >= finer_left) + (finer_above > finer_left);

    allowed = choose(
        coder, &contexts->any[kind][imax(node_log2_area(node) - 5, 0)][node->depth > 1][finer],
        allowed, ~(1 << SPLIT_NONE), split);
    allowed = choose(coder,
                     &contexts->quad[kind][imax(node->log2_width - 3, 0)]
                                    [imin((finer_left + finer_above) / 2, 2)],
                     allowed, 1 << SPLIT_QUAD, split);
    allowed =
        choose(coder, &contexts->vertical[kind][shape][lean], allowed, VERTICAL_SPLITS, split);
    allowed =
        choose(coder, &contexts->ternary[kind][!(allowed & HORIZONTAL_SPLITS)][node->depth > 0],
               allowed, TERNARY_SPLITS, split);
    return (Split)ilog2(allowed);
}
