#include "libcodec/stream/pixel_formats.h"

#include <string.h>

#include "libcodec/util/crc.h"
#include "libcodec/util/integer.h"

static void import_row(uint16_t *restrict target, const uint8_t *restrict source, int width,
                       int bit_depth, int shift) {
    const uint16_t max = (uint16_t)((1 << bit_depth) - 1);
    const uint16_t *wide = (const uint16_t *)source;
    if (bit_depth == 16)
        memcpy(target, source, width * sizeof(*target));
    else if (bit_depth == 8)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)(source[x] << (shift & 7));
    else
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)((wide[x] < max ? wide[x] : max) << (shift & 7));
}

enum { IMPORT_BAND = 256 }; /* luma rows */

typedef struct FrameImport {
    const Picture *picture;
    const AVFrame *frame;
} FrameImport;

static void import_band(void *argument, int band) {
    const Picture *picture = ((const FrameImport *)argument)->picture;
    const AVFrame *frame = ((const FrameImport *)argument)->frame;
    const int bit_depth = mvd_sample_format(frame->format).bit_depth;
    const int first = band * IMPORT_BAND, end = imin(first + IMPORT_BAND, picture->format.height);
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane *plane = &picture->planes[p];
        const int shift = p ? picture->format.chroma_shift : 0;
        for (int y = first >> shift; y < ceil_shift(end, shift); y++)
            import_row(plane_at(plane, 0, y), frame->data[p] + (ptrdiff_t)y * frame->linesize[p],
                       plane->width, bit_depth, picture->format.bit_depth - bit_depth);
    }
    mvd_picture_extend_rows(picture, first, end);
}

void mvd_import_in_bands(Pool *pool, Picture *picture, const AVFrame *frame) {
    mvd_parallel_for(pool, (picture->format.height + IMPORT_BAND - 1) / IMPORT_BAND, import_band,
                     &(FrameImport){picture, frame});
}

void mvd_import_frame(Picture *picture, const AVFrame *frame) {
    mvd_import_in_bands(NULL, picture, frame);
}

/* The constant shifts let the compiler use 16-bit lanes for the common formats. */
void mvd_export_row(uint8_t *restrict target, const uint16_t *restrict source, int width,
                    int bit_depth, int shift) {
    uint16_t *wide = (uint16_t *)target;
    if (bit_depth == 16) {
        memcpy(target, source, width * sizeof(*source));
    } else if (bit_depth > 8) {
        for (int x = 0; x < width; x++)
            wide[x] = (uint16_t)imin(round_shift(source[x], shift), (1 << bit_depth) - 1);
    } else if (shift == 0) {
        for (int x = 0; x < width; x++)
            target[x] = (uint8_t)source[x];
    } else {
        for (int x = 0; x < width; x++) {
            const int16_t value =
                (int16_t)((int16_t)(source[x] + 2) >> (MIN_LOSSY_TEXTURE_BITS - 8));
            target[x] = (uint8_t)(value < UINT8_MAX ? value : UINT8_MAX);
        }
    }
}

static void release_samples(void *opaque, uint8_t *data) {
    (void)opaque;
    mvd_buffer_put(data);
}

static AVFrame *allocate_frame(BufferCache *buffers, const Picture *picture, int sample_size) {
    enum { ALIGNMENT = 64 };
    AVFrame *frame = av_frame_alloc();
    size_t offsets[4] = {0};
    if (!frame)
        return NULL;
    const int count = picture->format.plane_count;
    for (int p = 0; p < count; p++) {
        frame->linesize[p] = (picture->planes[p].width * sample_size + ALIGNMENT - 1) & -ALIGNMENT;
        offsets[p + 1] = offsets[p] + (size_t)frame->linesize[p] * picture->planes[p].height;
    }
    uint8_t *samples = mvd_buffer_get(buffers, offsets[count] + ALIGNMENT);
    frame->buf[0] =
        samples ? av_buffer_create(samples, offsets[count] + ALIGNMENT, release_samples, NULL, 0)
                : NULL;
    if (!frame->buf[0]) {
        mvd_buffer_put(samples);
        av_frame_free(&frame);
        return NULL;
    }
    for (int p = 0; p < count; p++)
        frame->data[p] = samples + offsets[p];
    return frame;
}

AVFrame *mvd_alloc_frame(BufferCache *buffers, const Picture *picture, const MvdFormat *format) {
    const int bit_depth = mvd_sample_format(format->pixel_format).bit_depth;
    AVFrame *frame = allocate_frame(buffers, picture, bit_depth > 8 ? 2 : 1);
    if (!frame)
        return NULL;
    frame->format = format->pixel_format;
    frame->width = format->width;
    frame->height = format->height;
    frame->color_range = format->range;
    frame->colorspace = format->matrix;
    frame->color_primaries = format->primaries;
    frame->color_trc = format->transfer;
    frame->chroma_location = format->chroma_location;
    frame->sample_aspect_ratio = format->sample_aspect;
    return frame;
}

void mvd_export_rows(const Dsp *dsp, const AVFrame *frame, const Picture *picture, int first,
                     int end) {
    const int bit_depth = mvd_sample_format(frame->format).bit_depth;
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane *plane = &picture->planes[p];
        const int shift = p ? picture->format.chroma_shift : 0;
        const int top = first >> shift, bottom = ceil_shift(end, shift);
        /* The kernel's extra columns come from the border, which is defined that far. */
        if (bit_depth == 8)
            dsp->output.to_bytes(frame->data[p] + (ptrdiff_t)top * frame->linesize[p],
                                 frame->linesize[p], plane_at(plane, 0, top), plane->stride,
                                 (plane->width + OUTPUT_LANES - 1) & -OUTPUT_LANES, bottom - top,
                                 picture->format.bit_depth - bit_depth);
        for (int y = top; bit_depth > 8 && y < bottom; y++)
            mvd_export_row(frame->data[p] + (ptrdiff_t)y * frame->linesize[p],
                           plane_at(plane, 0, y), plane->width, bit_depth,
                           picture->format.bit_depth - bit_depth);
    }
}

AVFrame *mvd_export_frame(const Runtime *runtime, const Picture *picture, const MvdFormat *format) {
    AVFrame *frame = mvd_alloc_frame(runtime->buffers, picture, format);
    if (frame)
        mvd_export_rows(&runtime->dsp, frame, picture, 0, picture->format.height);
    return frame;
}

uint32_t mvd_picture_hash(const Picture *picture) {
    uint8_t bytes[2 * MVD_MAX_SIDE];
    uint32_t crc = 0;
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane *plane = &picture->planes[p];
        for (int y = 0; y < plane->height; y++) {
            const uint16_t *row = plane_at(plane, 0, y);
            for (ptrdiff_t x = 0; x < plane->width; x++) {
                bytes[2 * x] = (uint8_t)row[x];
                bytes[2 * x + 1] = (uint8_t)(row[x] >> 8);
            }
            crc = mvd_crc32(crc, bytes, 2 * (size_t)plane->width);
        }
    }
    return crc;
}
