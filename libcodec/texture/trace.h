/* Reports decoded syntax elements by name. */
#ifndef MVD_TRACE_H
#define MVD_TRACE_H

#include "libcodec/geometry/synthesis.h"
#include "libcodec/texture/state.h"

void mvd_trace_header(PictureStats *stats, const TextureHeader *header);
void mvd_trace_synthesis(PictureStats *stats, const Synthesis *synthesis);
void mvd_trace_block(PictureStats *stats, const Block *block, const Levels levels[3]);
void mvd_trace_alf(PictureStats *stats, const Alf *alf);

#endif
