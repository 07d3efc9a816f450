#include "libio/picture/frames.h"

#include <libavutil/avconfig.h>
#include <libavutil/imgutils.h>
#include <libavutil/intreadwrite.h>
#include <stdio.h>

enum { PADDING = 64 }; /* bytes; SIMD code may read one vector past the last sample */

AVFrame *frame_pool_get(FramePool *pool, const MvdFormat *format) {
    int size = av_image_get_buffer_size(format->pixel_format, format->width, format->height, 1);
    if (size < 0)
        return NULL;
    if (!pool->buffers || pool->size != (size_t)size) {
        frame_pool_close(pool);
        pool->size = (size_t)size;
        pool->buffers = av_buffer_pool_init(pool->size + PADDING, NULL);
    }
    AVFrame *frame = pool->buffers ? av_frame_alloc() : NULL;
    if (!frame || !(frame->buf[0] = av_buffer_pool_get(pool->buffers))) {
        av_frame_free(&frame);
        return NULL;
    }
    frame_set_format(frame, format);
    av_image_fill_arrays(frame->data, frame->linesize, frame->buf[0]->data, format->pixel_format,
                         format->width, format->height, 1);
    return frame;
}

void frame_pool_close(FramePool *pool) {
    av_buffer_pool_uninit(&pool->buffers);
}

MvdFormat frame_format(const AVFrame *frame) {
    return (MvdFormat){.pixel_format = frame->format,
                       .width = frame->width,
                       .height = frame->height,
                       .range = frame->color_range,
                       .matrix = frame->colorspace,
                       .primaries = frame->color_primaries,
                       .transfer = frame->color_trc,
                       .chroma_location = frame->chroma_location,
                       .sample_aspect = frame->sample_aspect_ratio};
}

void frame_set_format(AVFrame *frame, const MvdFormat *format) {
    frame->format = format->pixel_format;
    frame->width = format->width;
    frame->height = format->height;
    frame->color_range = format->range;
    frame->colorspace = format->matrix;
    frame->color_primaries = format->primaries;
    frame->color_trc = format->transfer;
    frame->chroma_location = format->chroma_location;
    frame->sample_aspect_ratio = format->sample_aspect;
}

AVFrame *frame_create(const MvdFormat *format) {
    AVFrame *frame = av_frame_alloc();
    if (!frame)
        return NULL;
    frame_set_format(frame, format);
    if (av_frame_get_buffer(frame, 0) < 0)
        av_frame_free(&frame);
    return frame;
}

MvdFormat plain_format(enum AVPixelFormat pixel_format, int width, int height) {
    return (MvdFormat){.pixel_format = pixel_format,
                       .width = width,
                       .height = height,
                       .matrix = AVCOL_SPC_UNSPECIFIED,
                       .primaries = AVCOL_PRI_UNSPECIFIED,
                       .transfer = AVCOL_TRC_UNSPECIFIED,
                       .sample_aspect = {0, 1}};
}

enum AVPixelFormat pixel_format_with_bits(const char *family, int bits) {
    char name[32];
    snprintf(name, sizeof name, "%s%d", family, bits);
    return av_get_pix_fmt(bits == 8 ? family : name);
}

bool frame_plane_size(const AVFrame *frame, int plane, int *rows, size_t *row_bytes) {
    if (plane >= av_pix_fmt_count_planes(frame->format))
        return false;
    int shift = plane ? av_pix_fmt_desc_get(frame->format)->log2_chroma_h : 0;
    *rows = AV_CEIL_RSHIFT(frame->height, shift);
    *row_bytes = (size_t)av_image_get_linesize(frame->format, frame->width, plane);
    return true;
}

bool frame_raw_rows(const AVFrame *frame, bool (*take)(void *, const uint8_t *row, size_t size),
                    void *opaque) {
    bool swapped = AV_HAVE_BIGENDIAN && pixel_format_bits(frame->format) > 8;
    uint8_t little_endian[2 * MVD_MAX_SIDE];
    int rows;
    size_t size;
    for (int plane = 0; frame_plane_size(frame, plane, &rows, &size); plane++) {
        for (int y = 0; y < rows; y++) {
            const uint8_t *row = frame_row(frame, plane, y);
            for (size_t i = 0; swapped && i < size; i += 2)
                AV_WL16(little_endian + i, AV_RB16(row + i));
            if (!take(opaque, swapped ? little_endian : row, size))
                return false;
        }
    }
    return true;
}

void camera_scale(MvdCamera *camera, double across, double down) {
    camera->fx *= across;
    camera->skew *= across;
    camera->fy *= down;
    camera->cx = (camera->cx + 0.5) * across - 0.5;
    camera->cy = (camera->cy + 0.5) * down - 0.5;
}
