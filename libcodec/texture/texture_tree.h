/* The coding order of CTUs and their blocks, and the reconstruction of a block. */
#ifndef MVD_TEXTURE_TREE_H
#define MVD_TEXTURE_TREE_H

#include "libcodec/texture/partition.h"
#include "libcodec/texture/residual.h"

typedef struct TreeWalk {
    Coder *coder;
    Cursor *cursor;
    void *owner;
    Split (*next_split)(void *owner); /* NULL for reading */
    void (*visit)(void *owner, const Node *node);
    bool replays; /* the samples are gone, so next_split() restores the cursor's features */
} TreeWalk;

/* Codes the splits under a node, and visits its blocks in order. */
void mvd_walk_tree(const TreeWalk *walk, const Node *node);

/* The sets of planes that have a tree of their own in each CTU. Returns their number. */
int mvd_tree_planes(const TextureFrame *frame, int planes[2]);

/* Each CTU row resets the history and the QP. The contexts carry on. */
Cursor mvd_start_row(TextureFrame *frame, TextureContexts *contexts);

/* Called with the block's prediction in place, for each plane with levels. It may return levels
 * with a count of 0, if it also takes the plane out of the block's residual. */
typedef const Levels *LevelSource(void *owner, Block *block, int plane,
                                  const ResidualLayout *layout, const Target *prediction);

/* Predicts a block in the picture, adds its residual, and records it for its neighbours and the
 * deblocking filter. Returns the class that it counts as. */
BlockClass mvd_reconstruct_block(Cursor *cursor, Block *block, int qp, LevelSource *source,
                                 void *owner);

#endif
