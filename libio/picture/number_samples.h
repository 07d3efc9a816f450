/* Stores numbers of any common type as the samples of a frame. */
#ifndef MVD_NUMBER_SAMPLES_H
#define MVD_NUMBER_SAMPLES_H

#include "libio/picture/frames.h"

typedef struct NumberType {
    char kind; /* 'u', 'i' or 'f', as NumPy has them */
    int size;  /* 1, 2, 4 or 8 bytes; floats have at least 2 */
    bool big_endian;
} NumberType;

/* The format for 1, 3 or 4 channels of these numbers, or AV_PIX_FMT_NONE. Three are red, green and
 * blue, and a fourth is alpha. */
enum AVPixelFormat number_pixel_format(NumberType type, int channels);

/* Fills a row of one component from numbers that are `stride` bytes apart. Returns false if an
 * integer is negative or has more than 16 bits. */
bool store_numbers(NumberType type, const uint8_t *numbers, ptrdiff_t stride, AVFrame *frame,
                   int component, int y);

#endif
