#include "tools/mvdplay/canvas.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/depth_meaning.h"

#define OPAQUE 0xFF000000U

enum {
    FRACTION_BITS = 16,
    LAST_SD_HEIGHT = 576,
    RAMP_SIZE = 256,
};

bool canvas_reset(Canvas *canvas, int width, int height) {
    size_t size = (size_t)width * height * sizeof *canvas->pixels;
    if (width != canvas->width || height != canvas->height) {
        canvas_free(canvas);
        *canvas = (Canvas){malloc(size), width, height};
    }
    if (!canvas->pixels) {
        canvas_free(canvas);
        return false;
    }
    memset(canvas->pixels, 0, size);
    return true;
}

void canvas_free(Canvas *canvas) {
    free(canvas->pixels);
    *canvas = (Canvas){0};
}

void canvas_fill(Canvas *canvas, Box box, uint32_t colour) {
    for (int y = FFMAX(box.y, 0); y < box.y + box.height && y < canvas->height; y++)
        for (int x = FFMAX(box.x, 0); x < box.x + box.width && x < canvas->width; x++)
            canvas->pixels[(size_t)y * canvas->width + x] = colour;
}

/* Red, green and blue from three samples, in fixed point. */
typedef struct ColourMatrix {
    int weights[3][3], offsets[3];
} ColourMatrix;

/* Without a tag, players take video up to standard definition for BT.601, and the rest for
 * BT.709. Grey without a tag has the full range. */
static ColourMatrix colour_matrix(const AVFrame *frame, int bits, bool grey) {
    enum AVColorSpace space = frame->colorspace;
    double kr = 0.299, kb = 0.114;
    if (space == AVCOL_SPC_BT2020_NCL || space == AVCOL_SPC_BT2020_CL)
        kr = 0.2627, kb = 0.0593;
    else if (space == AVCOL_SPC_BT709 ||
             (space == AVCOL_SPC_UNSPECIFIED && frame->height > LAST_SD_HEIGHT))
        kr = 0.2126, kb = 0.0722;
    bool rgb = pixel_format_is_rgb(frame->format);
    bool full = frame->color_range == AVCOL_RANGE_JPEG ||
                ((rgb || grey) && frame->color_range != AVCOL_RANGE_MPEG);
    double one = 1 << (bits - 8), top = (1 << bits) - 1;
    double l = 255 / (full ? top : 219 * one), c = grey ? 0 : 255 / (full ? top : 224 * one);
    double kg = 1 - kr - kb, to_red = 2 * (1 - kr) * c, to_blue = 2 * (1 - kb) * c;
    const double from_yuv[3][3] = {
        {l, 0, to_red}, {l, -to_blue * kb / kg, -to_red * kr / kg}, {l, to_blue, 0}};
    ColourMatrix matrix = {0};
    for (int i = 0; i < 3; i++) {
        matrix.offsets[i] = 1 << (FRACTION_BITS - 1);
        for (int j = 0; j < 3; j++) {
            int zero = j && !rgb ? 128 : 16 * !full;
            matrix.weights[i][j] =
                (int)lround(ldexp(rgb ? l * (i == j) : from_yuv[i][j], FRACTION_BITS));
            matrix.offsets[i] -= matrix.weights[i][j] * (zero << (bits - 8));
        }
    }
    return matrix;
}

static inline uint32_t convert(const ColourMatrix *matrix, int a, int b, int c) {
    uint32_t colour = 0xFF;
    for (int i = 0; i < 3; i++) {
        const int *w = matrix->weights[i];
        colour =
            colour << 8 |
            av_clip_uint8((w[0] * a + w[1] * b + w[2] * c + matrix->offsets[i]) >> FRACTION_BITS);
    }
    return colour;
}

/* The sample under the middle of pixel `index` of `count`. */
static int nearest_sample(int index, int count, int samples) {
    return (int)((2 * (int64_t)index + 1) * samples / (2 * count));
}

void canvas_paint_texture(Canvas *canvas, Box box, const AVFrame *frame, uint32_t mask) {
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(frame->format);
    bool grey = format->nb_components == 1;
    const int bits = format->comp[0].depth, shift = format->log2_chroma_w;
    const int stride = format->comp[0].step / (bits > 8 ? 2 : 1);
    const ColourMatrix matrix = colour_matrix(frame, bits, grey);
    const int advance = (int)(((int64_t)frame->width << FRACTION_BITS) / box.width);
    for (int y = 0; y < box.height; y++) {
        int row = nearest_sample(y, box.height, frame->height);
        const void *rows[3];
        for (int i = 0; i < 3; i++) {
            const AVComponentDescriptor *component = &format->comp[grey ? 0 : i];
            rows[i] = frame_row(frame, component->plane, i ? row >> format->log2_chroma_h : row) +
                      component->offset;
        }
        uint32_t *out = canvas->pixels + (size_t)(box.y + y) * canvas->width + box.x;
        for (int x = 0, place = advance / 2; x < box.width; x++, place += advance) {
            int luma = (place >> FRACTION_BITS) * stride, chroma = luma >> shift;
            uint32_t colour = bits > 8 ? convert(&matrix, ((const uint16_t *)rows[0])[luma],
                                                 ((const uint16_t *)rows[1])[chroma],
                                                 ((const uint16_t *)rows[2])[chroma])
                                       : convert(&matrix, ((const uint8_t *)rows[0])[luma],
                                                 ((const uint8_t *)rows[1])[chroma],
                                                 ((const uint8_t *)rows[2])[chroma]);
            out[x] = (out[x] & ~mask) | (colour & mask);
        }
    }
}

/* Brightness rises all the way, so that the order shows to those who confuse hues. */
static void make_ramp(uint32_t ramp[RAMP_SIZE]) {
    static const int stops[][3] = {
        {20, 20, 100}, {100, 30, 170}, {205, 60, 120}, {250, 145, 50}, {255, 245, 130}};
    enum { SPAN = RAMP_SIZE / (sizeof stops / sizeof *stops - 1) };
    for (int i = 0; i < RAMP_SIZE; i++) {
        const int *low = stops[i / SPAN], *high = stops[i / SPAN + 1];
        ramp[i] = 0xFF;
        for (int channel = 0; channel < 3; channel++)
            ramp[i] = ramp[i] << 8 |
                      (uint32_t)(low[channel] + (high[channel] - low[channel]) * (i % SPAN) / SPAN);
    }
}

void canvas_paint_depth(Canvas *canvas, Box box, const AVFrame *frame, const MvdView *view,
                        int far_value, int near_value) {
    uint32_t ramp[RAMP_SIZE];
    make_ramp(ramp);
    const int bits = pixel_format_bits(frame->format);
    const float scale =
        near_value == far_value ? 0 : (RAMP_SIZE - 1.F) / (float)(near_value - far_value);
    const int advance = (int)(((int64_t)frame->width << FRACTION_BITS) / box.width);
    for (int y = 0; y < box.height; y++) {
        int row = nearest_sample(y, box.height, frame->height);
        uint32_t *out = canvas->pixels + (size_t)(box.y + y) * canvas->width + box.x;
        for (int x = 0, place = advance / 2; x < box.width; x++, place += advance) {
            int value = frame_sample(frame, 0, bits, place >> FRACTION_BITS, row);
            out[x] =
                depth_is_reading(view, value)
                    ? ramp[av_clip((int)((float)(value - far_value) * scale), 0, RAMP_SIZE - 1)]
                    : OPAQUE;
        }
    }
}
