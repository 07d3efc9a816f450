/* The fast path of colour_convert(), from 8-bit planes to RGB24. It does the same arithmetic in the
 * same order, so the samples are the same. */
#ifndef MVD_PACKED_RGB_H
#define MVD_PACKED_RGB_H

#include "libio/picture/colour_tags.h"

/* Whether planes_to_rgb24() takes this pixel format. */
bool planes_suit_rgb24(enum AVPixelFormat format);

/* `chroma_place` is where a chroma sample lies, across and down, among the two luma samples that it
 * covers: 0 on the first, 1 midway and 2 on the last. */
void planes_to_rgb24(const AVFrame *from, AVFrame *to, const ColourTransform *transform,
                     const int chroma_place[2]);

#endif
