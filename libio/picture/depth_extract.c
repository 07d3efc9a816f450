#include "libio/picture/depth_extract.h"

#include <libavutil/intfloat.h>
#include <libavutil/intreadwrite.h>
#include <math.h>
#include <string.h>

#include "libio/picture/repack.h"

enum AVPixelFormat depth_pixel_format(enum AVPixelFormat format) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format);
    if (pixel_format_is_float(format))
        return layout->comp[0].depth == 32 ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_NONE;
    if (layout->flags & AV_PIX_FMT_FLAG_BAYER)
        return AV_PIX_FMT_NONE;
    return pixel_format_with_bits("gray", layout->comp[0].depth);
}

bool depth_is_first_plane(enum AVPixelFormat format) {
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(format);
    const AVPixFmtDescriptor *out = av_pix_fmt_desc_get(depth_pixel_format(format));
    return !pixel_format_is_rgb(format) && !((in->flags ^ out->flags) & AV_PIX_FMT_FLAG_BE) &&
           memcmp(&in->comp[0], &out->comp[0], sizeof in->comp[0]) == 0;
}

static bool fail_coloured(const char *place, int x, int y, Diagnostics *diagnostics) {
    return DIAGNOSE(diagnostics,
                    "%s: the pixel at %d,%d is coloured; depth must be grey, not a colour map",
                    place, x, y);
}

static bool extract_integers(const AVFrame *from, AVFrame *to, const char *place,
                             Diagnostics *diagnostics) {
    uint16_t row[MVD_MAX_SIDE], other[MVD_MAX_SIDE];
    int components = pixel_format_is_rgb(from->format) ? 3 : 1;
    for (int y = 0; y < to->height; y++) {
        read_component(from, 0, y, to->width, row);
        for (int c = 1; c < components; c++) {
            read_component(from, c, y, to->width, other);
            for (int x = 0; x < to->width; x++)
                if (other[x] != row[x])
                    return fail_coloured(place, x, y, diagnostics);
        }
        write_component(to, 0, y, to->width, row);
    }
    return true;
}

static uint32_t float_bits(const AVFrame *frame, const AVPixFmtDescriptor *layout, int component,
                           int x, int y) {
    const AVComponentDescriptor *place = &layout->comp[component];
    const uint8_t *at = frame_row(frame, place->plane, y) + (ptrdiff_t)x * place->step;
    at += place->offset;
    return layout->flags & AV_PIX_FMT_FLAG_BE ? AV_RB32(at) : AV_RL32(at);
}

/* The sample for a length, or -1 if there is none. */
static int quantise(const DepthConversion *scale, double length) {
    const MvdView *view = scale->view;
    if (!isfinite(length) || length == 0)
        return view->invalid[0];
    bool inverse = view->depth_kind == MVD_DEPTH_INVERSE;
    double value = round(inverse ? UINT16_MAX * (1 / length - 1 / scale->z_far) /
                                       (1 / scale->z_near - 1 / scale->z_far)
                                 : length / view->unit);
    if (!(value >= 0 && value <= UINT16_MAX))
        return -1;
    /* The ends of an inverse range are valid lengths, even if their values are set aside. */
    for (int i = 0; inverse && i < view->invalid_count; i++)
        if (value == view->invalid[i] && (value == 0 || value == UINT16_MAX))
            value += value == 0 ? 1 : -1;
    for (int i = 0; i < view->invalid_count; i++)
        if (value == view->invalid[i])
            return -1;
    return (int)value;
}

static bool fail_range(const DepthConversion *scale, double length, const char *place, int x, int y,
                       Diagnostics *diagnostics) {
    bool inverse = scale->view->depth_kind == MVD_DEPTH_INVERSE;
    return DIAGNOSE(diagnostics,
                    "%s: the depth %g at %d,%d is outside the scale, which holds %g to %g; change "
                    "its %s",
                    place, length, x, y, inverse ? scale->z_near : scale->view->unit,
                    inverse ? scale->z_far : scale->view->unit * UINT16_MAX,
                    inverse ? "near and far" : "unit");
}

static bool extract_floats(const AVFrame *from, AVFrame *to, const DepthConversion *scale,
                           const char *place, Diagnostics *diagnostics) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(from->format);
    int components = colour_components(from->format);
    for (int y = 0; y < to->height; y++) {
        uint16_t *row = (uint16_t *)frame_row(to, 0, y);
        for (int x = 0; x < to->width; x++) {
            uint32_t bits = float_bits(from, layout, 0, x, y);
            for (int c = 1; c < components; c++)
                if (float_bits(from, layout, c, x, y) != bits)
                    return fail_coloured(place, x, y, diagnostics);
            double length = av_int2float(bits) * scale->float_unit;
            int value = quantise(scale, length);
            if (value < 0)
                return fail_range(scale, length, place, x, y, diagnostics);
            row[x] = (uint16_t)value;
        }
    }
    return true;
}

bool extract_depth(const AVFrame *from, AVFrame *to, const DepthConversion *scale,
                   const char *place, Diagnostics *diagnostics) {
    return pixel_format_is_float(from->format) ? extract_floats(from, to, scale, place, diagnostics)
                                               : extract_integers(from, to, place, diagnostics);
}
