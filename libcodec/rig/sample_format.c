#include "libcodec/rig/sample_format.h"

#include "libcodec/util/integer.h"

static const struct {
    int bit_depth;
    enum AVPixelFormat formats[SAMPLINGS];
} FORMATS[] = {
    {8, {AV_PIX_FMT_GRAY8, AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV444P, AV_PIX_FMT_GBRP}},
    {9, {AV_PIX_FMT_GRAY9, AV_PIX_FMT_YUV420P9, AV_PIX_FMT_YUV444P9, AV_PIX_FMT_GBRP9}},
    {10, {AV_PIX_FMT_GRAY10, AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUV444P10, AV_PIX_FMT_GBRP10}},
    {12, {AV_PIX_FMT_GRAY12, AV_PIX_FMT_YUV420P12, AV_PIX_FMT_YUV444P12, AV_PIX_FMT_GBRP12}},
    {14, {AV_PIX_FMT_GRAY14, AV_PIX_FMT_YUV420P14, AV_PIX_FMT_YUV444P14, AV_PIX_FMT_GBRP14}},
    {16, {AV_PIX_FMT_GRAY16, AV_PIX_FMT_YUV420P16, AV_PIX_FMT_YUV444P16, AV_PIX_FMT_GBRP16}},
};

SampleFormat mvd_sample_format(enum AVPixelFormat format) {
    for (int i = 0; i < COUNT_OF(FORMATS) && format != AV_PIX_FMT_NONE; i++)
        for (int sampling = 0; sampling < SAMPLINGS; sampling++)
            if (FORMATS[i].formats[sampling] == format)
                return (SampleFormat){(Sampling)sampling, FORMATS[i].bit_depth};
    return (SampleFormat){SAMPLING_GREY, 0};
}

enum AVPixelFormat mvd_pixel_format(SampleFormat format) {
    for (int i = 0; i < COUNT_OF(FORMATS); i++)
        if (FORMATS[i].bit_depth == format.bit_depth)
            return FORMATS[i].formats[format.sampling];
    return AV_PIX_FMT_NONE;
}
