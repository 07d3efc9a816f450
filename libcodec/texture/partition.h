/* The partitioning of a CTU: a quadtree with nested binary and ternary splits (QTMT), as in VVC. */
#ifndef MVD_PARTITION_H
#define MVD_PARTITION_H

#include "libcodec/texture/texture_frame.h"

enum { MAX_SPLIT_DEPTH = 4 };

Node mvd_ctu_node(const TextureFrame *frame, int column, int row, int planes);

/* A bit for each Split that the node may take. There is always one. */
int mvd_allowed_splits(const TextureFrame *frame, const Node *node);

/* Gives the parts that reach into the coded area, in coding order, and returns their number. */
int mvd_split_node(const TextureFrame *frame, const Node *node, Split split, Node children[4]);

Split mvd_code_split(Coder *coder, const Cursor *cursor, const Node *node, int allowed,
                     Split split);

static inline bool is_vertical_split(Split split) {
    return split == SPLIT_VERTICAL || split == SPLIT_VERTICAL_TERNARY;
}

static inline bool is_ternary_split(Split split) {
    return split >= SPLIT_HORIZONTAL_TERNARY;
}

static inline int tree_kind(const TextureFrame *frame, const Node *node) {
    return frame->reference_count > 0 ? 0 : node->planes == PLANES_CHROMA ? 2 : 1;
}

#endif
