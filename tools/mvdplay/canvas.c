#include "tools/mvdplay/canvas.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/colour_tags.h"
#include "libio/picture/depth_meaning.h"

#define OPAQUE 0xFF000000U

enum {
    FRACTION_BITS = 16,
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

/* Returns false if the frame's matrix could only be approximated. */
static bool colour_matrix(const AVFrame *frame, ColourMatrix *matrix) {
    const MvdFormat from = frame_format(frame);
    const MvdFormat to = plain_format(AV_PIX_FMT_RGB24, frame->width, frame->height);
    ColourTransform transform;
    const bool known = colour_transform(&from, &to, &transform);
    for (int i = 0; i < 3; i++) {
        matrix->offsets[i] = (int)lround(ldexp(transform.offsets[i] + 0.5, FRACTION_BITS));
        for (int j = 0; j < 3; j++)
            matrix->weights[i][j] = (int)lround(ldexp(transform.weights[i][j], FRACTION_BITS));
    }
    return known;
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

bool canvas_paint_texture(Canvas *canvas, Box box, const AVFrame *frame, uint32_t mask) {
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(frame->format);
    bool grey = format->nb_components == 1;
    const int bits = format->comp[0].depth, shift = format->log2_chroma_w;
    const int stride = format->comp[0].step / (bits > 8 ? 2 : 1);
    ColourMatrix matrix;
    const bool true_colours = colour_matrix(frame, &matrix);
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
    return true_colours;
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
