/* Helpers for frames: a pool of buffers, pixel formats, and the sizes of planes. */
#ifndef MVD_FRAMES_H
#define MVD_FRAMES_H

#include <libavutil/pixdesc.h>
#include <mvd/instant.h>

/* A pool starts zeroed. */
typedef struct FramePool {
    AVBufferPool *buffers;
    size_t size; /* bytes of the latest frame's samples */
} FramePool;

/* Returns a frame whose rows and planes follow each other without gaps, as in a raw file, or NULL
 * when out of memory. */
AVFrame *frame_pool_get(FramePool *pool, const MvdFormat *format);

/* Frames that were handed out stay valid. */
void frame_pool_close(FramePool *pool);

/* A frame with samples of its own, or NULL when out of memory. */
AVFrame *frame_create(const MvdFormat *format);

MvdFormat frame_format(const AVFrame *frame);
void frame_set_format(AVFrame *frame, const MvdFormat *format);

/* Returns a format without colour tags or an aspect ratio. */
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

/* Returns the format of a family such as "gray" or "yuv420p" with this bit depth, in the native
 * byte order, or AV_PIX_FMT_NONE. */
enum AVPixelFormat pixel_format_with_bits(const char *family, int bits);

static inline uint8_t *frame_row(const AVFrame *frame, int plane, int y) {
    return frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane];
}

/* Gives a plane's number of rows and the bytes in each. Returns false past the last plane. */
bool frame_plane_size(const AVFrame *frame, int plane, int *rows, size_t *row_bytes);

/* Hands each row to `take` with little-endian samples, until `take` fails. */
bool frame_raw_rows(const AVFrame *frame, bool (*take)(void *, const uint8_t *row, size_t size),
                    void *opaque);

/* Adapts a camera to a picture whose sides are multiplied by these factors. The field of view stays
 * the same. */
void camera_scale(MvdCamera *camera, double across, double down);

static inline bool view_has_layer(const MvdView *view, int kind) {
    return view->formats[kind].pixel_format != AV_PIX_FMT_NONE;
}

/* A layer's name is its view's name followed by this suffix. */
static inline const char *layer_suffix(int kind) {
    return kind == MVD_DEPTH ? "-depth" : "";
}

#endif
