/* Moves samples between pixel formats with no arithmetic on colours. */
#ifndef MVD_REPACK_H
#define MVD_REPACK_H

#include "libio/picture/frames.h"

/* Whether the functions here can read the format's samples as grey, YUV or RGB. */
bool pixel_format_is_readable(enum AVPixelFormat format);

/* Whether repack() can do it: both formats hold integers and are both RGB or both not, no chroma
 * has to be made up or averaged, and `to` has whole bytes or words for samples. */
bool can_repack(enum AVPixelFormat from, enum AVPixelFormat to);

/* Drops alpha, looks palettes up, repeats chroma samples, and rounds or stretches samples to the
 * new bit depth. The frames are of one size, at most MVD_MAX_SIDE either way. */
void repack(const AVFrame *from, AVFrame *to, bool full_range);

/* One row of a component, in its own resolution. For RGB and palettes, 0 is red. */
void read_component(const AVFrame *frame, int component, int y, int width, uint16_t *samples);

/* The same for a format of 32-bit floats. */
void read_float_component(const AVFrame *frame, int component, int y, float *samples);

/* Stores one row of a component whose samples are bytes or words. */
void write_component(AVFrame *frame, int component, int y, int width, const uint16_t *samples);

/* Without alpha: 1 or 3. */
int colour_components(enum AVPixelFormat format);

#endif
