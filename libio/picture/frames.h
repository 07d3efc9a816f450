/* Small things about pictures: recycling their buffers, their formats and their sizes. */
#ifndef MVD_FRAMES_H
#define MVD_FRAMES_H

#include <libavutil/pixdesc.h>
#include <mvd/instant.h>

/* All zero at first. */
typedef struct FramePool {
    AVBufferPool *buffers;
    size_t size; /* of the latest frame's samples */
} FramePool;

/* A frame whose rows and planes follow each other without gaps, as in a raw file. NULL when out of
 * memory. */
AVFrame *frame_pool_get(FramePool *pool, const MvdFormat *format);

/* Frames that were handed out stay valid. */
void frame_pool_close(FramePool *pool);

MvdFormat frame_format(const AVFrame *frame);
void frame_set_format(AVFrame *frame, const MvdFormat *format);

/* With nothing known of its colours. */
MvdFormat plain_format(enum AVPixelFormat pixel_format, int width, int height);

static inline int pixel_format_bits(enum AVPixelFormat format) {
    return av_pix_fmt_desc_get(format)->comp[0].depth;
}

static inline bool pixel_format_is_rgb(enum AVPixelFormat format) {
    return av_pix_fmt_desc_get(format)->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL);
}

static inline bool pixel_format_is_yuv(enum AVPixelFormat format) {
    return !pixel_format_is_rgb(format) && av_pix_fmt_desc_get(format)->nb_components >= 3;
}

static inline bool pixel_format_is_float(enum AVPixelFormat format) {
    return av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_FLOAT;
}

/* Such as gray, gray10le or yuv420p12le on this machine, from "gray" or "yuv420p" and the bits. */
enum AVPixelFormat pixel_format_with_bits(const char *family, int bits);

static inline uint8_t *frame_row(const AVFrame *frame, int plane, int y) {
    return frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane];
}

/* The rows of a plane, and the bytes in each. False past the last plane. */
bool frame_plane_size(const AVFrame *frame, int plane, int *rows, size_t *row_bytes);

/* Hands each row to `take` as a raw file would hold it, low bytes first, until that fails. */
bool frame_raw_rows(const AVFrame *frame, bool (*take)(void *, const uint8_t *row, size_t size),
                    void *opaque);

/* The same field of view, on a picture whose sides are multiplied by these factors. */
void camera_scale(MvdCamera *camera, double across, double down);

static inline bool view_has_layer(const MvdView *view, int kind) {
    return view->formats[kind].pixel_format != AV_PIX_FMT_NONE;
}

/* A layer is named as its view, followed by this. */
static inline const char *layer_suffix(int kind) {
    return kind == MVD_DEPTH ? "-depth" : "";
}

#endif
