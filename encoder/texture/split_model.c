#include "encoder/texture/split_model.h"

int mvd_promising_splits(const Search *search, const Choice *whole, int allowed, double limit,
                         Split splits[SPLIT_COUNT]) {
    const Node *node = &whole->block.node;
    const double bits = whole->cost / (search->lambda * COST_ONE);
    const bool quiet = !whole->block.residual.coded;
    if (bits < search->settings->settled_bits || whole->cost > limit * 1.3)
        return 0;
    if (quiet && (node->depth > 0 || node_log2_area(node) <= 8))
        return 0;
    int count = 0;
    for (int split = SPLIT_QUAD; split < SPLIT_COUNT; split++)
        if (allowed >> split & 1 &&
            (!is_ternary_split(split) || (!quiet && node->depth == 0 && search->settings->wedges)))
            splits[count++] = (Split)split;
    return count;
}
