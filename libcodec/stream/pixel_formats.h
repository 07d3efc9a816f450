/* The pixel formats that the codec takes, and the way between the user's frames and pictures. */
#ifndef MVD_PIXEL_FORMATS_H
#define MVD_PIXEL_FORMATS_H

#include <mvd/instant.h>

#include "libcodec/util/picture.h"

typedef enum Sampling {
    SAMPLING_GREY,
    SAMPLING_420,
    SAMPLING_444,
    SAMPLING_RGB,
    SAMPLINGS
} Sampling;

enum { MAX_TEXTURE_BITS = 12, MIN_LOSSY_TEXTURE_BITS = 10 };

typedef struct SampleFormat {
    Sampling sampling;
    int bit_depth; /* 0 for a format that the codec does not take */
} SampleFormat;

SampleFormat mvd_sample_format(enum AVPixelFormat format);

/* AV_PIX_FMT_NONE if there is none. */
enum AVPixelFormat mvd_pixel_format(SampleFormat format);

static inline MvdFormat no_format(void) {
    return (MvdFormat){.pixel_format = AV_PIX_FMT_NONE,
                       .matrix = AVCOL_SPC_UNSPECIFIED,
                       .primaries = AVCOL_PRI_UNSPECIFIED,
                       .transfer = AVCOL_TRC_UNSPECIFIED,
                       .sample_aspect = {0, 1}};
}

static inline bool has_layer(const MvdView *view, int kind) {
    return view->formats[kind].pixel_format != AV_PIX_FMT_NONE;
}

/* Fills and extends the picture, scaling samples up to its bit depth. Samples that are too large
 * for the frame's format are clipped. */
void mvd_import_frame(Picture *picture, const AVFrame *frame);

/* Rounds away `shift` bits, to samples of `bit_depth`: bytes if that is 8. */
void mvd_export_row(uint8_t *restrict target, const uint16_t *restrict source, int width,
                    int bit_depth, int shift);

/* The picture as a frame of `format`, or NULL when out of memory. */
AVFrame *mvd_export_frame(BufferCache *buffers, const Picture *picture, const MvdFormat *format);

/* A CRC of the picture's visible samples, as little-endian 16-bit numbers. */
uint32_t mvd_picture_hash(const Picture *picture);

#endif
