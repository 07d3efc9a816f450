/* Measures a reconstruction against the user's frame. */
#ifndef MVD_ERROR_H
#define MVD_ERROR_H

#include "libcodec/stream/pixel_formats.h"

/* The mean squared error of each plane, as the picture will come out of a decoder. */
void mvd_measure_error(Pool *pool, const Picture *picture, const AVFrame *frame,
                       double squared_error[3]);

#endif
