/* The syntax of a depth block's residual. */
#include "libcodec/depth/depth_syntax.h"

static int block_class(const DepthBlock *block) {
    if (block->prediction == DEPTH_INTRA)
        return block->intra_mode >= DEPTH_FIRST_ANGLE;
    return has_edge(block) ? 2 : block->candidate >= 0 ? 3 : 4;
}

/* `coded` is the context of the significance flag. It is NULL for a level that is known not to be
 * zero. */
static int16_t code_level(Coder *coder, Context *coded, Context *magnitudes, int level) {
    if (coded && !code_bit(coder, coded, level != 0))
        return 0;
    const int size =
        imin(1 + mvd_code_magnitude(coder, magnitudes, LEVEL_CONTEXTS, imax(abs(level) - 1, 0)),
             MAX_DEPTH_LEVEL);
    return (int16_t)(mvd_code_bits(coder, 1, level < 0) ? -size : size);
}

static Context *mean_contexts(DepthContexts *contexts, const DepthBlock *block,
                              const DepthNode *node) {
    return contexts->mean[block->prediction][size_class(node)];
}

DepthSplit mvd_code_mean_split(Coder *coder, DepthContexts *contexts, const DepthNode *node,
                               int index, DepthSplit split) {
    const bool width = can_halve(node, CUT_WIDTH), height = can_halve(node, CUT_HEIGHT);
    if (index >= MEAN_BRANCHES || !(width || height) ||
        !code_bit(coder, &contexts->mean_split[index > 1][size_class(node)], split != CUT_NONE))
        return CUT_NONE;
    if (!width || !height)
        return width ? CUT_WIDTH : CUT_HEIGHT;
    return code_bit(coder, &contexts->mean_split_height[shape_class(node)], split == CUT_HEIGHT)
               ? CUT_HEIGHT
               : CUT_WIDTH;
}

/* A second half's null flag depends on whether the first was a null leaf. */
int mvd_code_mean(Coder *coder, DepthContexts *contexts, const DepthBlock *block,
                  const DepthNode *node, int index, int level) {
    Context *coded = NULL;
    if (index > 1) {
        const int first = index & ~1;
        const bool null =
            !block->levels[first] && (first >= MEAN_BRANCHES || !block->mean_splits[first]);
        coded = &contexts->mean_coded[index == first ? 0 : 1 + null];
    }
    return code_level(coder, coded, mean_contexts(contexts, block, node), level);
}

static void code_means(Coder *coder, DepthContexts *contexts, DepthBlock *block,
                       const DepthNode *node, int index) {
    const DepthSplit split = mvd_code_mean_split(
        coder, contexts, node, index, index < MEAN_BRANCHES ? block->mean_splits[index] : CUT_NONE);
    if (split == CUT_NONE) {
        block->levels[index] =
            (int16_t)mvd_code_mean(coder, contexts, block, node, index, block->levels[index]);
        return;
    }
    block->mean_splits[index] = (uint8_t)split;
    for (int i = 0; i < 2; i++) {
        const DepthNode half = half_of(node, split, i);
        code_means(coder, contexts, block, &half, 2 * index + i);
    }
}

static void code_sides(Coder *coder, DepthContexts *contexts, DepthBlock *block) {
    Context *magnitudes = mean_contexts(contexts, block, &block->node);
    int16_t *levels = block->levels;
    levels[0] = code_level(coder, &contexts->side_coded[0], magnitudes, levels[0]);
    levels[1] =
        code_level(coder, levels[0] ? &contexts->side_coded[1] : NULL, magnitudes, levels[1]);
}

static void code_plane(Coder *coder, DepthContexts *contexts, DepthBlock *block) {
    const bool inter = block->prediction == DEPTH_INTER;
    int16_t *levels = block->levels;
    levels[0] = code_level(coder, &contexts->plane_coded[0][inter],
                           mean_contexts(contexts, block, &block->node), levels[0]);
    levels[1] = code_level(coder, &contexts->plane_coded[1][inter], contexts->slope, levels[1]);
    levels[2] = code_level(coder, levels[1] ? &contexts->plane_coded[2][inter] : NULL,
                           contexts->slope, levels[2]);
}

int mvd_depth_scan(const DepthNode *node, uint8_t scan[DEPTH_LEVELS]) {
    const int columns = imin(depth_width(node), SPECTRUM_SIDE),
              rows = imin(depth_height(node), SPECTRUM_SIDE);
    int count = 0;
    for (int diagonal = 0; diagonal < columns + rows - 1; diagonal++)
        for (int y = imax(diagonal - columns + 1, 0); y <= imin(diagonal, rows - 1); y++)
            scan[count++] = (uint8_t)(y * SPECTRUM_SIDE + diagonal - y);
    return count;
}

/* From the last coefficient, which is not the mean, back to the first. */
static void code_spectrum(Coder *coder, DepthContexts *contexts, DepthBlock *block) {
    int16_t *levels = block->levels;
    uint8_t scan[DEPTH_LEVELS] = {0};
    const int count = mvd_depth_scan(&block->node, scan);
    int last = count - 1;
    while (last > 1 && !levels[scan[last]])
        last--;
    last =
        1 + mvd_code_magnitude(coder, contexts->last[size_class(&block->node) == SIZE_CLASSES - 1],
                               LEVEL_CONTEXTS + 1, last - 1);
    last = imin(last, count - 1);
    for (int i = last; i >= 0; i--) {
        const int at = scan[i], x = at % SPECTRUM_SIDE, y = at / SPECTRUM_SIDE;
        const int near = (x + 1 < SPECTRUM_SIDE ? abs(levels[at + 1]) : 0) +
                         (y + 1 < SPECTRUM_SIDE ? abs(levels[at + SPECTRUM_SIDE]) : 0);
        const int frequency = at == 0 ? 0 : x + y < 3 ? 1 : 2;
        Context *coded = i == last ? NULL : &contexts->significant[frequency][imin(near, 2)];
        levels[at] = code_level(coder, coded, contexts->coefficient[at == 0 ? 0 : 1 + (near > 1)],
                                levels[at]);
    }
}

bool mvd_has_depth_residual(const DepthFrame *frame, const DepthBlock *block, DepthResidual kind) {
    if (is_thin(&block->node))
        return kind == RESIDUAL_MEANS;
    if (kind == RESIDUAL_PLANE)
        return depth_has(frame, TOOL_DEPTH_PLANAR);
    if (kind == RESIDUAL_SPECTRUM)
        return depth_has(frame, TOOL_DEPTH_TRANSFORM);

    return kind == RESIDUAL_MEANS || depth_has(frame, TOOL_DEPTH_EDGE);
}

/* Codes a flag for each kind that the block may have, from the last kind down. If none is set, the
 * kind is RESIDUAL_MEANS. */
static DepthResidual code_kind(Coder *coder, const DepthCursor *cursor, const DepthBlock *block) {
    const DepthNode *node = &block->node;
    const int size = size_class(node), follows = block_class(block);
    const bool near =
        neighbour_above(cursor, node)->has_residual || neighbour_left(cursor, node)->has_residual;
    if (!code_bit(coder, &cursor->contexts->coded[follows][size][near],
                  block->residual != RESIDUAL_NULL))
        return RESIDUAL_NULL;
    for (DepthResidual kind = RESIDUAL_SPECTRUM; kind > RESIDUAL_MEANS; kind--)
        if (mvd_has_depth_residual(cursor->frame, block, kind) &&
            code_bit(coder, &cursor->contexts->kind[follows][size][kind - RESIDUAL_SIDES],
                     block->residual == kind))
            return kind;
    return RESIDUAL_MEANS;
}

void mvd_code_depth_residual(Coder *coder, const DepthCursor *cursor, DepthBlock *block) {
    block->residual = code_kind(coder, cursor, block);
    if (block->residual == RESIDUAL_MEANS)
        code_means(coder, cursor->contexts, block, &block->node, 1);
    else if (block->residual == RESIDUAL_SIDES)
        code_sides(coder, cursor->contexts, block);
    else if (block->residual == RESIDUAL_PLANE)
        code_plane(coder, cursor->contexts, block);
    else if (block->residual == RESIDUAL_SPECTRUM)
        code_spectrum(coder, cursor->contexts, block);
}
