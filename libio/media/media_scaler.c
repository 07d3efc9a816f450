/* Colour and chroma conversions, through libswscale. */
#include <libavutil/mem.h>
#include <libswscale/swscale.h>

#include "libio/media/media_library.h"

struct MediaScaler {
    struct SwsContext *context;
    AVFrame *aligned; /* its SIMD code writes past the end of a row */
};

static bool is_full_range(const AVFrame *frame) {
    return frame->color_range == AVCOL_RANGE_JPEG || pixel_format_is_rgb(frame->format);
}

static int prepare(MediaScaler *self, const AVFrame *from, const AVFrame *to) {
    int flags =
        SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT | SWS_FULL_CHR_H_INT | SWS_FULL_CHR_H_INP;
    self->context =
        sws_getCachedContext(self->context, from->width, from->height, from->format, to->width,
                             to->height, to->format, flags, NULL, NULL, NULL);
    if (!self->context)
        return AVERROR(ENOSYS);
    const int *matrix =
        sws_getCoefficients(pixel_format_is_rgb(from->format) ? to->colorspace : from->colorspace);
    enum { UNCHANGED = 1 << 16 };
    sws_setColorspaceDetails(self->context, matrix, is_full_range(from), matrix, is_full_range(to),
                             0, UNCHANGED, UNCHANGED);
    if (self->aligned)
        return 0;
    if (!(self->aligned = av_frame_alloc()))
        return AVERROR(ENOMEM);
    MvdFormat format = frame_format(to);
    frame_set_format(self->aligned, &format);
    return av_frame_get_buffer(self->aligned, 0);
}

bool media_convert(MediaScaler **scaler, const AVFrame *from, AVFrame *to, const char *name,
                   Diagnostics *diagnostics) {
    av_log_set_level(AV_LOG_QUIET);
    if (!*scaler && !(*scaler = av_mallocz(sizeof **scaler)))
        return DIAGNOSE_MEMORY(diagnostics);
    MediaScaler *self = *scaler;
    int code = prepare(self, from, to);
    if (code >= 0)
        code = sws_scale(self->context, (const uint8_t *const *)from->data, from->linesize, 0,
                         from->height, self->aligned->data, self->aligned->linesize);
    if (code >= 0)
        code = av_frame_copy(to, self->aligned);
    return media_check(code, name, "convert its colours", diagnostics);
}

void media_scaler_free(MediaScaler **scaler) {
    if (!*scaler)
        return;
    sws_freeContext((*scaler)->context);
    av_frame_free(&(*scaler)->aligned);
    av_freep((void *)scaler);
}
