#include "libcodec/texture/chroma_from_luma.h"

#include <stdalign.h>

#include "libcodec/texture/linear_model.h"

enum { BORDER_LINES = 2, MAX_BORDER = 2 * BORDER_LINES * CTU_SIZE, MAX_GAIN = 4 << GAIN_BITS };

typedef struct Border {
    uint16_t samples[3][MAX_BORDER];
    int count;
} Border;

/* Luma at the chroma positions of a rectangle. */
static void gather_luma(const TextureFrame *frame, uint16_t *target, int x, int y, int width,
                        int height) {
    const Plane *luma = &frame->picture->planes[0];
    const int shift = frame->chroma_shift;
    for (int row = 0; row < height; row++, target += width) {
        const uint16_t *top = plane_at(luma, x << shift, (y + row) << shift),
                       *bottom = top + luma->stride;
        if (!shift) {
            memcpy(target, top, width * sizeof(*target));
            continue;
        }
        for (ptrdiff_t i = 0; i < width; i++)
            target[i] =
                (uint16_t)((top[2 * i] + top[2 * i + 1] + bottom[2 * i] + bottom[2 * i + 1] + 2) >>
                           2);
    }
}

static void extend_border(const TextureFrame *frame, Border *border, int x, int y, int width,
                          int height) {
    gather_luma(frame, border->samples[0] + border->count, x, y, width, height);
    for (int p = 1; p < 3; p++) {
        uint16_t *target = border->samples[p] + border->count;
        for (int row = 0; row < height; row++)
            for (int i = 0; i < width; i++)
                *target++ = *plane_at(&frame->picture->planes[p], x + i, y + row);
    }
    border->count += width * height;
}

/* A mode that uses one side extends it to twice the block's length, as far as that is decoded. At
 * the picture's edge it uses the other side instead. */
static void gather_border(const TextureFrame *frame, const Node *node, int mode, Border *border) {
    const int shift = frame->chroma_shift;
    const bool above = node->y > 0 && (mode != CHROMA_LINEAR_LEFT || node->x == 0);
    const bool left = node->x > 0 && (mode != CHROMA_LINEAR_ABOVE || node->y == 0);
    const int across = imin(node_width(node) << !left, node->above_reach - node->x) >> shift;
    const int down = imin(node_height(node) << !above, node->left_reach - node->y) >> shift;
    border->count = 0;
    if (above)
        extend_border(frame, border, node->x >> shift, (node->y >> shift) - BORDER_LINES, across,
                      BORDER_LINES);
    if (left)
        extend_border(frame, border, (node->x >> shift) - BORDER_LINES, node->y >> shift,
                      BORDER_LINES, down);
}

/* The line through the border's samples whose luma is from `low` to `high`. */
static LinearModel fit_range(const TextureFrame *frame, const Border *border, int plane, int low,
                             int high) {
    PairSums sums = {0};
    for (int i = 0; i < border->count; i++)
        if (border->samples[0][i] >= low && border->samples[0][i] <= high)
            add_pair(&sums, border->samples[0][i], border->samples[plane][i]);
    if (sums.count == 0)
        return (LinearModel){0, 1 << (frame->bit_depth - 1)};
    return fit_line(&sums, 0, 16 << 2 * (frame->bit_depth - 10), -MAX_GAIN, MAX_GAIN);
}

/* The mean luma of the border, or INT16_MAX if nothing lies above that. */
static int split_level(const Border *border) {
    int sum = 0, peak = 0;
    for (int i = 0; i < border->count; i++) {
        sum += border->samples[0][i];
        peak = imax(peak, border->samples[0][i]);
    }
    return border->count > 0 && sum / border->count < peak ? sum / border->count : INT16_MAX;
}

void mvd_predict_chroma_from_luma(const TextureFrame *frame, const Node *node, int mode,
                                  const Target *target) {
    alignas(32) uint16_t luma[CTU_AREA + 16], bright[CTU_AREA];
    uint8_t mask[CTU_AREA];
    const InterDsp *dsp = &frame->dsp->inter;
    const int shift = frame->chroma_shift;
    const int width = node_width(node) >> shift, height = node_height(node) >> shift;
    Border border;

    gather_border(frame, node, mode, &border);
    gather_luma(frame, luma, node->x >> shift, node->y >> shift, width, height);
    const int split = mode == CHROMA_TWO_LINES ? split_level(&border) : INT16_MAX;
    for (int i = 0; split < INT16_MAX && i < width * height; i++)
        mask[i] = luma[i] > split ? 1 << BLEND_BITS : 0;
    for (int p = 1; p < 3; p++) {
        LinearModel model = fit_range(frame, &border, p, 0, split);
        dsp->scale(target->data[p], target->stride[p], luma, width, width, height, model.gain,
                   model.offset, frame->bit_depth);
        if (split == INT16_MAX)
            continue;
        model = fit_range(frame, &border, p, split + 1, INT16_MAX);
        dsp->scale(bright, width, luma, width, width, height, model.gain, model.offset,
                   frame->bit_depth);
        dsp->blend(target->data[p], target->stride[p], target->data[p], target->stride[p], bright,
                   width, mask, width, width, height);
    }
}
