/* A depth hint for streams without depth maps. Each picture stores the nearness that its MVs imply,
 * and the pictures that refer to it warp that into their hint. */
#ifndef MVD_DEPTH_MEMORY_H
#define MVD_DEPTH_MEMORY_H

#include "libcodec/texture/texture_frame.h"

bool mvd_can_recall_depth(const PictureJob *job);

/* Fills frame->hint. Needs the reference list. */
void mvd_recall_depth(TextureFrame *frame);

/* A nearness, or NO_NEARNESS, for each cell of a coded picture. */
void mvd_remember_depth(const TextureFrame *frame, int32_t *cells);

#endif
