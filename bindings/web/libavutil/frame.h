/* Stands in for libavutil's header in the WebAssembly build: the fields and calls with which the
 * library hands out pictures. A frame's planes share one counted buffer. */
#ifndef MVD_WEB_FRAME_H
#define MVD_WEB_FRAME_H

#include <stddef.h>
#include <stdint.h>

#include <libavutil/pixfmt.h>
#include <libavutil/rational.h>

#define AV_NOPTS_VALUE INT64_MIN

typedef struct AVBufferRef AVBufferRef;

typedef struct AVFrame {
    uint8_t *data[4];
    int linesize[4];
    AVBufferRef *buf[1];
    int format, width, height;
    int64_t pts;
    AVRational sample_aspect_ratio;
    enum AVColorRange color_range;
    enum AVColorSpace colorspace;
    enum AVColorPrimaries color_primaries;
    enum AVColorTransferCharacteristic color_trc;
    enum AVChromaLocation chroma_location;
} AVFrame;

AVBufferRef *av_buffer_create(uint8_t *data, size_t size, void (*release)(void *, uint8_t *),
                              void *opaque, int flags);
AVFrame *av_frame_alloc(void);
AVFrame *av_frame_clone(const AVFrame *frame);
void av_frame_free(AVFrame **frame);

/* Only for grey frames. Negative on failure. */
int av_frame_get_buffer(AVFrame *frame, int align);

#endif
