/* Reports decoded syntax elements by name. */
#ifndef MVD_TRACE_H
#define MVD_TRACE_H

#include "libcodec/texture/state.h"

void mvd_trace_header(PictureStats *stats, const TextureHeader *header);
void mvd_trace_block(PictureStats *stats, const Block *block, const Levels levels[3]);

#endif
