#include "libio/picture/depth_extract.h"

#include <libavutil/common.h>
#include <math.h>
#include <string.h>

#include "libio/picture/repack.h"

enum AVPixelFormat depth_pixel_format(enum AVPixelFormat format) {
    if (!pixel_format_is_readable(format))
        return AV_PIX_FMT_NONE;
    return pixel_format_is_float(format)
               ? AV_PIX_FMT_GRAY16
               : pixel_format_with_bits("gray", pixel_format_bits(format));
}

bool depth_is_first_plane(enum AVPixelFormat format) {
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(format);
    const AVPixFmtDescriptor *out = av_pix_fmt_desc_get(depth_pixel_format(format));
    return !pixel_format_is_rgb(format) && !((in->flags ^ out->flags) & AV_PIX_FMT_FLAG_BE) &&
           memcmp(&in->comp[0], &out->comp[0], sizeof in->comp[0]) == 0;
}

bool depth_looks_coloured(const AVFrame *frame) {
    if (!pixel_format_is_yuv(frame->format))
        return false;
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    const int width = AV_CEIL_RSHIFT(frame->width, layout->log2_chroma_w);
    /* A sixteenth of the range is far more than lossy coding adds to flat chroma. */
    const int tolerance = (1 << layout->comp[1].depth) / 16;
    uint16_t row[MVD_MAX_SIDE];
    for (int c = 1; c < 3; c++) {
        int least = UINT16_MAX, most = 0;
        for (int y = 0; y < AV_CEIL_RSHIFT(frame->height, layout->log2_chroma_h); y++) {
            read_component(frame, c, y, width, row);
            for (int x = 0; x < width; x++) {
                least = FFMIN(least, row[x]);
                most = FFMAX(most, row[x]);
            }
        }
        if (most - least > tolerance)
            return true;
    }
    return false;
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

/* Returns the sample value for a length, or -1 if the scale cannot hold it. */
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
    /* The near and far planes are valid lengths. If their values mean "no reading", the adjacent
     * value is used. */
    for (int i = 0; inverse && i < view->invalid_count; i++)
        if (value == view->invalid[i] && (value == 0 || value == UINT16_MAX))
            value += value == 0 ? 1 : -1;
    for (int i = 0; i < view->invalid_count; i++)
        if (value == view->invalid[i])
            return -1;
    return (int)value;
}

/* Renderers mark the sky with a length that no scene has, such as 1e10 or the largest half float. A
 * length that is only a little past the scale is more likely a wrong unit, and stays an error. */
static bool is_background(const DepthConversion *scale, float stored, double length, bool fits) {
    static const float LARGEST_HALF = 65504, ABSURD = 1e9F;
    if (!isfinite(stored))
        return false;
    if (scale->background > 0 && length >= scale->background)
        return true;
    return scale->disparity.scale == 0 && stored >= (fits ? ABSURD : LARGEST_HALF);
}

static bool fail_range(const DepthConversion *scale, double length, const char *place, int x, int y,
                       Diagnostics *diagnostics) {
    bool inverse = scale->view->depth_kind == MVD_DEPTH_INVERSE;
    return DIAGNOSE(diagnostics,
                    "%s: the depth %g at %d,%d is outside the scale, which holds %g to %g; change "
                    "its %s, or name a far background with --background",
                    place, length, x, y, inverse ? scale->z_near : scale->view->unit,
                    inverse ? scale->z_far : scale->view->unit * UINT16_MAX,
                    inverse ? "near and far" : "unit");
}

/* A disparity that is not finite, or that lies at or past infinity, is no reading. */
static double length_of(const DepthConversion *scale, double value) {
    const RigDisparity disparity = scale->disparity;
    if (disparity.scale == 0)
        return value * scale->float_unit;
    return value + disparity.offset > 0 ? disparity.scale / (value + disparity.offset) : 0;
}

static bool extract_floats(const AVFrame *from, AVFrame *to, DepthConversion *scale,
                           const char *place, Diagnostics *diagnostics) {
    float lengths[MVD_MAX_SIDE], other[MVD_MAX_SIDE];
    int components = colour_components(from->format);
    for (int y = 0; y < to->height; y++) {
        read_float_component(from, 0, y, lengths);
        for (int c = 1; c < components; c++) {
            read_float_component(from, c, y, other);
            for (int x = 0; x < from->width; x++)
                if (other[x] != lengths[x] && !(isnan(other[x]) && isnan(lengths[x])))
                    return fail_coloured(place, x, y, diagnostics);
        }
        uint16_t *row = (uint16_t *)frame_row(to, 0, y);
        for (int x = 0; x < from->width; x++) {
            double length = length_of(scale, lengths[x]);
            int value = quantise(scale, length);
            if (is_background(scale, lengths[x], length, value >= 0)) {
                value = scale->view->invalid[0];
                scale->background_samples++;
            }
            if (value < 0)
                return fail_range(scale, length, place, x, y, diagnostics);
            row[x] = (uint16_t)value;
        }
    }
    return true;
}

bool extract_depth(const AVFrame *from, AVFrame *to, DepthConversion *scale, const char *place,
                   Diagnostics *diagnostics) {
    return pixel_format_is_float(from->format) ? extract_floats(from, to, scale, place, diagnostics)
                                               : extract_integers(from, to, place, diagnostics);
}
