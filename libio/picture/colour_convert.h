/* Converts textures between pixel formats, ranges, matrices and chroma locations. Primaries and
 * transfer functions are never converted. */
#ifndef MVD_COLOUR_CONVERT_H
#define MVD_COLOUR_CONVERT_H

#include "libio/file/diagnostics.h"
#include "libio/picture/frames.h"

/* Fills `to` as its format and tags ask. The frames have one size, of at most MVD_MAX_SIDE either
 * way. `from` passes pixel_format_is_readable(), and `to` has a byte or a word for each sample.
 * `place` starts the error message. */
bool colour_convert(const AVFrame *from, AVFrame *to, const char *place, Diagnostics *diagnostics);

/* Whether a frame of floats has values outside 0 to 1, which colour_convert() clips. */
bool colour_floats_are_clipped(const AVFrame *frame);

#endif
