#include "libio/picture/orientation.h"

#include <string.h>

#include <libavutil/imgutils.h>

#include "libio/picture/colour_tags.h"

/* How a stored picture is read to give the upright one, row by row. */
typedef struct ReadingOrder {
    bool transposed, from_right, from_bottom;
} ReadingOrder;

static ReadingOrder reading_order(const MvdView *view) {
    return (ReadingOrder){view->rotation % 180 != 0, (view->rotation >= 180) != view->mirrored,
                          view->rotation == 90 || view->rotation == 180};
}

/* No tag puts chroma on the right, so the nearest one stands for that. */
static enum AVChromaLocation turn_chroma(enum AVChromaLocation location, ReadingOrder order) {
    static const enum AVChromaLocation PLACES[3][2] = {
        {AVCHROMA_LOC_TOPLEFT, AVCHROMA_LOC_TOP},
        {AVCHROMA_LOC_LEFT, AVCHROMA_LOC_CENTER},
        {AVCHROMA_LOC_BOTTOMLEFT, AVCHROMA_LOC_BOTTOM}};
    for (int i = 0; i < 6; i++) {
        if (PLACES[i / 2][i % 2] != location)
            continue;
        const int x = order.from_right ? 2 - i % 2 : i % 2;
        const int y = order.from_bottom ? 2 - i / 2 : i / 2;
        return order.transposed ? PLACES[x][FFMIN(y, 1)] : PLACES[y][FFMIN(x, 1)];
    }
    return location;
}

MvdFormat upright_format(const MvdView *view, const MvdFormat *format) {
    const ReadingOrder order = reading_order(view);
    MvdFormat upright = *format;
    upright.chroma_location = turn_chroma(format->chroma_location, order);
    if (order.transposed)
        format_resize(&upright, format->height, format->width);
    if (order.transposed && format->sample_aspect.num)
        upright.sample_aspect = av_inv_q(format->sample_aspect);
    return upright;
}

MvdFieldOrder upright_field_order(const MvdView *view) {
    const ReadingOrder order = reading_order(view);
    if (order.transposed || view->field_order == MVD_PROGRESSIVE)
        return MVD_PROGRESSIVE;
    const bool swaps = order.from_bottom && view->formats[MVD_TEXTURE].height % 2 == 0;
    return (view->field_order == MVD_TOP_FIELD_FIRST) != swaps ? MVD_TOP_FIELD_FIRST
                                                               : MVD_BOTTOM_FIELD_FIRST;
}

/* The constant sizes let the compiler make each copy one move. */
static inline void gather(uint8_t *to, const uint8_t *from, ptrdiff_t step, int count,
                          size_t size) {
    for (int i = 0; i < count; i++, to += size, from += step)
        memcpy(to, from, size);
}

static void turn_plane(const AVFrame *from, AVFrame *to, int plane, ReadingOrder order) {
    int rows, turned_rows;
    size_t row_bytes, turned_bytes;
    frame_plane_size(from, plane, &rows, &row_bytes);
    frame_plane_size(to, plane, &turned_rows, &turned_bytes);
    const int size = av_image_get_linesize(from->format, 1, plane);
    const ptrdiff_t across = order.from_right ? -size : size;
    const ptrdiff_t down = order.from_bottom ? -from->linesize[plane] : from->linesize[plane];
    const uint8_t *corner = frame_row(from, plane, order.from_bottom ? rows - 1 : 0) +
                            (order.from_right ? row_bytes - size : 0);
    const ptrdiff_t step = order.transposed ? down : across;
    const int count = (int)(turned_bytes / size);
    for (int y = 0; y < turned_rows; y++) {
        const uint8_t *start = corner + y * (order.transposed ? across : down);
        if (size == 1)
            gather(frame_row(to, plane, y), start, step, count, 1);
        else if (size == 2)
            gather(frame_row(to, plane, y), start, step, count, 2);
        else
            gather(frame_row(to, plane, y), start, step, count, size);
    }
}

AVFrame *upright_frame(const MvdView *view, const AVFrame *frame) {
    if (view_is_upright(view))
        return av_frame_clone(frame);
    const MvdFormat stored = frame_format(frame), format = upright_format(view, &stored);
    AVFrame *upright = frame_create(&format);
    if (!upright)
        return NULL;
    for (int plane = 0; plane < av_pix_fmt_count_planes(frame->format); plane++)
        turn_plane(frame, upright, plane, reading_order(view));
    return upright;
}
