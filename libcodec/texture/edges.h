/* Derives the boundary strengths of the deblocking filter. */
#ifndef MVD_EDGES_H
#define MVD_EDGES_H

#include "libcodec/texture/block_motion.h"

/* Enters the left, top and inner edges of a block that has just been stored. */
void mvd_mark_edges(const TextureFrame *frame, const Block *block, const BlockMotion *motion);

#endif
