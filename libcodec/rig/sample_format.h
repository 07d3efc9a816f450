/* The pixel formats that a rig may have, as a sampling and a bit depth. */
#ifndef MVD_SAMPLE_FORMAT_H
#define MVD_SAMPLE_FORMAT_H

#include <mvd/rig.h>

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

#endif
