#include "libio/picture/number_samples.h"

#include <float.h>
#include <libavutil/intfloat.h>
#include <math.h>
#include <string.h>

enum AVPixelFormat number_pixel_format(NumberType type, int channels) {
    static const enum AVPixelFormat FORMATS[][3] = {
        {AV_PIX_FMT_GRAY8, AV_PIX_FMT_RGB24, AV_PIX_FMT_RGBA},
        {AV_PIX_FMT_GRAY16, AV_PIX_FMT_RGB48, AV_PIX_FMT_RGBA64},
        {AV_PIX_FMT_GRAYF32, AV_PIX_FMT_GBRPF32, AV_PIX_FMT_GBRAPF32}};
    if ((channels != 1 && channels != 3 && channels != 4) || (type.kind == 'f' && type.size < 2))
        return AV_PIX_FMT_NONE;
    return FORMATS[type.kind == 'f' ? 2 : type.size > 1][FFMAX(channels - 2, 0)];
}

/* IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction. */
static float half_to_float(unsigned half) {
    const int exponent = half >> 10 & 31, fraction = half & 1023;
    float size = ldexpf((float)(exponent ? fraction + 1024 : fraction), FFMAX(exponent, 1) - 25);
    if (exponent == 31)
        size = fraction ? NAN : INFINITY;
    return half >> 15 ? -size : size;
}

static float to_float(uint64_t bits, int size) {
    if (size < 8)
        return size == 2 ? half_to_float((unsigned)bits) : av_int2float((uint32_t)bits);
    const double value = av_int2double(bits);
    return (float)(isfinite(value) ? av_clipd(value, -FLT_MAX, FLT_MAX) : value);
}

bool store_numbers(NumberType type, const uint8_t *numbers, ptrdiff_t stride, AVFrame *frame,
                   int component, int y) {
    const AVComponentDescriptor *place = &av_pix_fmt_desc_get(frame->format)->comp[component];
    uint8_t *sample = frame_row(frame, place->plane, y) + place->offset;
    uint64_t used = 0;
    for (int x = 0; x < frame->width; x++, numbers += stride, sample += place->step) {
        uint64_t bits = 0;
        for (int i = 0; i < type.size; i++)
            bits = bits << 8 | numbers[type.big_endian ? i : type.size - 1 - i];
        used |= bits;
        if (type.kind == 'f')
            memcpy(sample, &(float){to_float(bits, type.size)}, sizeof(float));
        else if (type.size > 1)
            memcpy(sample, &(uint16_t){(uint16_t)bits}, sizeof(uint16_t));
        else
            *sample = (uint8_t)bits;
    }
    return type.kind == 'f' || !(used >> FFMIN(8 * type.size - (type.kind == 'i'), 16));
}
