#include "libio/picture/picture_traits.h"

#include <libavutil/intreadwrite.h>
#include <libavutil/mastering_display_metadata.h>
#include <math.h>
#include <string.h>

#include "libio/picture/repack.h"

enum { MATRIX_SIZE = 9 * sizeof(int32_t), MATRIX_ONE = 1 << 16 };

static const void *side_data(const AVFrame *frame, enum AVFrameSideDataType type, size_t size) {
    const AVFrameSideData *entry = av_frame_get_side_data(frame, type);
    return entry && (size_t)entry->size >= size ? entry->data : NULL;
}

/* The matrix takes the point (x, y) to (m[0] x + m[3] y, m[1] x + m[4] y), with y downwards. */
static void take_orientation(MvdView *view, const int32_t *m, const PictureReader *reader) {
    view->mirrored = (int64_t)m[0] * m[4] < (int64_t)m[1] * m[3];
    const double sign = view->mirrored ? -1 : 1;
    const double quarters = atan2(sign * m[1], sign * m[0]) / M_PI_2;
    view->rotation = (int)(lround(quarters) + 4) % 4 * 90;
    if (fabs(quarters - round(quarters)) * 90 >= 1)
        diagnose_warning(reader->diagnostics,
                         "%s: players turn it by %.0f degrees; the stream says %d", reader->name,
                         quarters * 90, view->rotation);
}

static uint32_t in_units(AVRational value, int per_one, uint32_t most) {
    return value.den > 0 ? (uint32_t)av_clip64(av_rescale(value.num, per_one, value.den), 0, most)
                         : 0;
}

static void take_mastering(MvdHdr *hdr, const AVMasteringDisplayMetadata *display) {
    enum { CHROMATICITY = 50000, LUMINANCE = 10000 };
    hdr->has_mastering = display->has_primaries || display->has_luminance;
    for (int axis = 0; display->has_primaries && axis < 2; axis++) {
        for (int c = 0; c < 3; c++)
            hdr->primaries[c][axis] =
                in_units(display->display_primaries[c][axis], CHROMATICITY, CHROMATICITY);
        hdr->white_point[axis] = in_units(display->white_point[axis], CHROMATICITY, CHROMATICITY);
    }
    if (display->has_luminance) {
        hdr->max_luminance = in_units(display->max_luminance, LUMINANCE, UINT32_MAX);
        hdr->min_luminance = in_units(display->min_luminance, LUMINANCE, UINT32_MAX);
    }
}

void view_take_traits(MvdView *view, const AVFrame *frame, const PictureReader *reader) {
    const int32_t *matrix = side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX, MATRIX_SIZE);
    const AVMasteringDisplayMetadata *display =
        side_data(frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, sizeof *display);
    const AVContentLightMetadata *light =
        side_data(frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, sizeof *light);
    if (matrix && !view->rotation && !view->mirrored)
        take_orientation(view, matrix, reader);
    if (display && !view->hdr.has_mastering)
        take_mastering(&view->hdr, display);
    if (light && !view->hdr.has_light_level) {
        view->hdr.has_light_level = true;
        view->hdr.max_cll = FFMIN(light->MaxCLL, UINT16_MAX);
        view->hdr.max_fall = FFMIN(light->MaxFALL, UINT16_MAX);
    }
    if (!view->field_order)
        view->field_order = reader->field_order;
}

bool frame_set_orientation(AVFrame *frame, int orientation) {
    static const int8_t TURNS[][4] = {{1, 0, 0, 1}, {-1, 0, 0, 1}, {-1, 0, 0, -1}, {1, 0, 0, -1},
                                      {0, 1, 1, 0}, {0, 1, -1, 0}, {0, -1, -1, 0}, {0, -1, 1, 0}};
    if (orientation < 2 || orientation > (int)FF_ARRAY_ELEMS(TURNS))
        return true;
    const int8_t *turn = TURNS[orientation - 1];
    const int32_t matrix[9] = {turn[0] * MATRIX_ONE, turn[1] * MATRIX_ONE, 0,
                               turn[2] * MATRIX_ONE, turn[3] * MATRIX_ONE, [8] = 1 << 30};
    av_frame_remove_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX);
    AVFrameSideData *entry =
        av_frame_new_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX, MATRIX_SIZE);
    if (entry)
        memcpy(entry->data, matrix, MATRIX_SIZE);
    return entry;
}

/* Entries that no pixel uses are often left transparent, so they do not count. */
static bool uses_transparent_entry(const AVFrame *frame) {
    for (int y = 0; y < frame->height; y++)
        for (int x = 0; x < frame->width; x++)
            if (AV_RN32(frame->data[1] + (ptrdiff_t)4 * frame_row(frame, 0, y)[x]) >> 24 != 0xff)
                return true;
    return false;
}

enum AVPixelFormat frame_alpha_format(const AVFrame *frame) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    if (frame->format == AV_PIX_FMT_PAL8)
        return uses_transparent_entry(frame) ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_NONE;
    if (!(layout->flags & AV_PIX_FMT_FLAG_ALPHA))
        return AV_PIX_FMT_NONE;
    return pixel_format_with_bits("gray",
                                  av_clip(layout->comp[layout->nb_components - 1].depth, 8, 16));
}

/* Returns the largest value that the samples can have. */
static uint32_t read_alpha(const AVFrame *frame, int y, uint16_t *row) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    const int component = layout->nb_components - 1;
    if (frame->format == AV_PIX_FMT_PAL8) {
        for (int x = 0; x < frame->width; x++)
            row[x] = AV_RN32(frame->data[1] + (ptrdiff_t)4 * frame_row(frame, 0, y)[x]) >> 24;
        return UINT8_MAX;
    }
    if (!(layout->flags & AV_PIX_FMT_FLAG_ALPHA)) {
        memset(row, 0xff, frame->width * sizeof *row);
        return UINT16_MAX;
    }
    if (!pixel_format_is_float(frame->format)) {
        read_component(frame, component, y, frame->width, row);
        return (1U << layout->comp[component].depth) - 1;
    }
    float shares[MVD_MAX_SIDE];
    read_float_component(frame, component, y, shares);
    for (int x = 0; x < frame->width; x++)
        row[x] = (uint16_t)lrintf((shares[x] > 0 ? FFMIN(shares[x], 1) : 0) * UINT16_MAX);
    return UINT16_MAX;
}

void extract_alpha(const AVFrame *from, AVFrame *to) {
    const uint32_t opaque = (1U << pixel_format_bits(to->format)) - 1;
    uint16_t row[MVD_MAX_SIDE];
    for (int y = 0; y < from->height; y++) {
        const uint32_t stored = read_alpha(from, y, row);
        for (int x = 0; stored != opaque && x < from->width; x++)
            row[x] = (uint16_t)((row[x] * opaque + stored / 2) / stored);
        write_component(to, 0, y, from->width, row);
    }
}
