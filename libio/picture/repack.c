#include "libio/picture/repack.h"

#include <libavutil/avstring.h>
#include <libavutil/common.h>
#include <libavutil/intfloat.h>
#include <libavutil/intreadwrite.h>

int colour_components(enum AVPixelFormat format) {
    return format == AV_PIX_FMT_PAL8 || av_pix_fmt_desc_get(format)->nb_components >= 3 ? 3 : 1;
}

bool pixel_format_is_readable(enum AVPixelFormat format) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format);
    if (!layout || !layout->nb_components || layout->flags & AV_PIX_FMT_FLAG_BAYER)
        return false;
    /* XYZ is neither YUV nor RGB. FFmpeg's descriptors of the others do not match their bytes. */
    if (av_match_name(layout->name, "xyz12le,xyz12be,uyyvyy411,rgb8,x2rgb10be,x2bgr10be"))
        return false;
    const int bits = layout->comp[0].depth;
    return pixel_format_is_float(format) ? bits == 32 : bits <= 16;
}

bool can_repack(enum AVPixelFormat from, enum AVPixelFormat to) {
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(from), *out = av_pix_fmt_desc_get(to);
    uint64_t unusual = AV_PIX_FMT_FLAG_FLOAT | AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_BITSTREAM;
    return !((in->flags | out->flags) & unusual) &&
           pixel_format_is_rgb(from) == pixel_format_is_rgb(to) &&
           colour_components(from) >= colour_components(to) &&
           (colour_components(to) == 1 ||
            (in->log2_chroma_w >= out->log2_chroma_w && in->log2_chroma_h >= out->log2_chroma_h));
}

void read_component(const AVFrame *frame, int component, int y, int width, uint16_t *samples) {
    const uint8_t *planes[4] = {frame->data[0], frame->data[1], frame->data[2], frame->data[3]};
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    const AVComponentDescriptor *place = &layout->comp[component];
    const uint8_t *at = frame_row(frame, place->plane, y) + place->offset;
    const ptrdiff_t step = place->step;
    if (frame->format == AV_PIX_FMT_PAL8) {
        const uint8_t *indices = frame_row(frame, 0, y);
        for (int x = 0; x < width; x++)
            samples[x] =
                AV_RN32(planes[1] + (ptrdiff_t)4 * indices[x]) >> (16 - 8 * component) & 0xff;
    } else if (place->depth == 8 && !place->shift) {
        for (int x = 0; x < width; x++)
            samples[x] = at[x * step];
    } else {
        av_read_image_line(samples, planes, frame->linesize, layout, 0, y, component, width, 0);
    }
}

void read_float_component(const AVFrame *frame, int component, int y, float *samples) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    const AVComponentDescriptor *place = &layout->comp[component];
    const uint8_t *at = frame_row(frame, place->plane, y) + place->offset;
    for (int x = 0; x < frame->width; x++, at += place->step)
        samples[x] = av_int2float(layout->flags & AV_PIX_FMT_FLAG_BE ? AV_RB32(at) : AV_RL32(at));
}

void write_component(AVFrame *frame, int component, int y, int width, const uint16_t *samples) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    const AVComponentDescriptor *place = &layout->comp[component];
    uint8_t *at = frame_row(frame, place->plane, y) + place->offset;
    const ptrdiff_t step = place->step;
    if (place->depth == 8)
        for (int x = 0; x < width; x++)
            at[x * step] = (uint8_t)samples[x];
    else if (layout->flags & AV_PIX_FMT_FLAG_BE)
        for (int x = 0; x < width; x++)
            AV_WB16(at + x * step, samples[x]);
    else
        for (int x = 0; x < width; x++)
            AV_WL16(at + x * step, samples[x]);
}

/* Full-range samples are scaled, so that black and white stay so. Limited-range samples are
 * shifted, because their levels double with each bit (ITU-T H.273, section 8.3). */
static void change_bits(uint16_t *samples, int count, int from, int to, bool full_range) {
    uint32_t old_white = (1U << from) - 1, new_white = (1U << to) - 1;
    for (int i = 0; i < count; i++) {
        uint32_t value = full_range ? (samples[i] * new_white + old_white / 2) / old_white
                                    : (((uint32_t)samples[i] << to) + (1U << from) / 2) >> from;
        samples[i] = (uint16_t)FFMIN(value, new_white);
    }
}

void repack(const AVFrame *from, AVFrame *to, bool full_range) {
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(from->format);
    const AVPixFmtDescriptor *out = av_pix_fmt_desc_get(to->format);
    uint16_t row[MVD_MAX_SIDE] = {0};
    for (int c = 0; c < colour_components(to->format); c++) {
        int width = AV_CEIL_RSHIFT(to->width, c ? out->log2_chroma_w : 0);
        int height = AV_CEIL_RSHIFT(to->height, c ? out->log2_chroma_h : 0);
        int across = c ? in->log2_chroma_w - out->log2_chroma_w : 0;
        int down = c ? in->log2_chroma_h - out->log2_chroma_h : 0;
        int bits = from->format == AV_PIX_FMT_PAL8 ? 8 : in->comp[c].depth;
        for (int y = 0; y < height; y++) {
            read_component(from, c, y >> down, AV_CEIL_RSHIFT(width, across), row);
            for (int x = width - 1; across && x > 0; x--)
                row[x] = row[x >> across];
            if (bits != out->comp[c].depth)
                change_bits(row, width, bits, out->comp[c].depth, full_range);
            write_component(to, c, y, width, row);
        }
    }
}
