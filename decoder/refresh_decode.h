/* Decodes a picture under gradual refresh, and tracks which of its areas a loss has spoilt. */
#ifndef MVD_REFRESH_DECODE_H
#define MVD_REFRESH_DECODE_H

#include "libcodec/stream/coded_instant.h"

typedef bool PictureDecoder(const PictureJob *job, Coder *coder);

/* Decodes the payload that `coder` has started to read, and sets the layer's `area_spoilt`. Leaves
 * the coder at the end if every byte was read. Returns false when out of memory. */
bool mvd_decode_areas(Instant *instant, int layer, PictureDecoder *decode, Coder *coder);

#endif
