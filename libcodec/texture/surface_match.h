/* Template matching for block VSP. Surfaces from all around a block are ranked, and the best one
 * refined, by how well they predict the decoded luma just above the block and to its left. */
#ifndef MVD_SURFACE_MATCH_H
#define MVD_SURFACE_MATCH_H

#include "libcodec/texture/block_depth.h"

/* Replaces the ordinary candidates in `list` with the best of those and many more. */
void mvd_match_surfaces(const TextureFrame *frame, const Node *node, const Neighbours *neighbours,
                        BlockDepth list[DEPTH_CANDIDATES]);

#endif
