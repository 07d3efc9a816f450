/* Moves samples between pixel formats with no arithmetic on colours. */
#ifndef MVD_REPACK_H
#define MVD_REPACK_H

#include "libio/picture/frames.h"

/* Whether the functions here can read the format's samples as grey, YUV or RGB. */
bool pixel_format_is_readable(enum AVPixelFormat format);

/* Whether repack() supports the two pixel formats: both hold integers, both are RGB or both are
 * not, and no chroma has to be invented or averaged. `to` must have a byte or a word for each
 * sample. */
bool can_repack(enum AVPixelFormat from, enum AVPixelFormat to);

/* Drops alpha, looks palettes up, repeats chroma samples, and rounds or stretches samples to the
 * new bit depth. The frames are of one size, at most MVD_MAX_SIDE either way. */
void repack(const AVFrame *from, AVFrame *to, bool full_range);

/* Reads one row of a component, at that component's resolution. For RGB and palettes, component 0
 * is red. */
void read_component(const AVFrame *frame, int component, int y, int width, uint16_t *samples);

/* Reads one row of a component of 32-bit floats. */
void read_float_component(const AVFrame *frame, int component, int y, float *samples);

/* Stores one row of a component whose samples are bytes or words. */
void write_component(AVFrame *frame, int component, int y, int width, const uint16_t *samples);

/* Returns the number of components without alpha, which is 1 or 3. */
int colour_components(enum AVPixelFormat format);

#endif
