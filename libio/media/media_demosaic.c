/* Bayer mosaics to RGB, through libswscale. */
#include <libswscale/swscale.h>

#include "libio/media/media_library.h"

static int demosaic(const AVFrame *mosaic, AVFrame *rgb) {
    const bool deep = av_get_bits_per_pixel(av_pix_fmt_desc_get(mosaic->format)) > 8;
    rgb->format = deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24;
    rgb->width = mosaic->width;
    rgb->height = mosaic->height;
    int code = av_frame_copy_props(rgb, mosaic);
    if (code < 0 || (code = av_frame_get_buffer(rgb, 0)) < 0)
        return code;
    struct SwsContext *context =
        sws_getContext(rgb->width, rgb->height, mosaic->format, rgb->width, rgb->height,
                       rgb->format, SWS_BILINEAR | SWS_BITEXACT, NULL, NULL, NULL);
    if (!context)
        return AVERROR(ENOSYS);
    code = sws_scale(context, (const uint8_t *const *)mosaic->data, mosaic->linesize, 0,
                     rgb->height, rgb->data, rgb->linesize);
    sws_freeContext(context);
    return code;
}

bool media_demosaic(AVFrame **frame, const char *name, Diagnostics *diagnostics) {
    if ((*frame)->width % 2 || (*frame)->height % 2)
        return DIAGNOSE(diagnostics, "%s: a Bayer mosaic needs an even width and height", name);
    media_log_install();
    AVFrame *rgb = av_frame_alloc();
    const int code = rgb ? demosaic(*frame, rgb) : AVERROR(ENOMEM);
    if (code >= 0)
        FFSWAP(AVFrame *, *frame, rgb);
    av_frame_free(&rgb);
    return media_check(code, name, "demosaic it", diagnostics);
}
