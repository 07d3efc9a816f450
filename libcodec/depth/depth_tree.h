/* The binary trees that split a depth picture's CTUs into blocks. Blocks may extend past the
 * picture's edge. */
#ifndef MVD_DEPTH_TREE_H
#define MVD_DEPTH_TREE_H

#include "libcodec/depth/cursor.h"

typedef struct DepthWalk {
    Coder *coder;
    DepthCursor cursor;
    void *owner;
    DepthSplit (*next_split)(void *owner); /* what to write; NULL when reading */
    /* Codes the block at a leaf, and records it in the cursor. */
    void (*visit)(struct DepthWalk *walk, const DepthNode *node);
} DepthWalk;

DepthNode mvd_depth_ctu(int column, int row);

/* The split whose second half lies outside the picture, or CUT_NONE. It is implied and not coded.
 */
DepthSplit mvd_depth_forced_split(const DepthFrame *frame, const DepthNode *node);

DepthSplit mvd_code_depth_split(Coder *coder, const DepthCursor *cursor, const DepthNode *node,
                                DepthSplit split);

void mvd_walk_depth_node(DepthWalk *walk, const DepthNode *node);

/* Codes the picture's trees in raster order. Returns false when out of memory. */
bool mvd_walk_depth_trees(DepthWalk *walk, const DepthFrame *frame, DepthContexts *contexts);

#endif
