#include "libcodec/texture/intra_modes.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/integer.h"

enum { TAIL = 4, INVERSE_BITS = 9 };

/* Tangents in 1/32, by steps from the axis. Those past the diagonal are for oblong blocks. */
static const int16_t tangents[31] = {0,  1,  2,  3,   4,   6,   8,   10,  12, 14, 16,
                                     18, 20, 23, 26,  29,  32,  35,  39,  45, 51, 57,
                                     64, 73, 86, 102, 128, 171, 256, 341, 512};

static void finish_edge(uint16_t *edge, uint16_t *smooth, int count, int across_corner,
                        bool smoothed) {
    for (int i = 1; i <= TAIL; i++)
        edge[count + i] = edge[count];
    edge[-1] = (uint16_t)across_corner;
    for (int i = 0; smoothed && i <= count; i++)
        smooth[i] = (uint16_t)((edge[i - 1] + 2 * edge[i] + edge[i + 1] + 2) >> 2);
    for (int i = 1; smoothed && i <= TAIL; i++)
        smooth[count + i] = smooth[count];
}

void mvd_intra_prepare(IntraEdges *edges, int width, int height, bool is_luma) {
    uint16_t *above = edges->above + EDGE_CORNER, *left = edges->left + EDGE_CORNER;
    edges->has_smooth = is_luma && width * height > 32;
    finish_edge(above, edges->smooth_above + EDGE_CORNER, 2 * width, left[1], edges->has_smooth);
    finish_edge(left, edges->smooth_left + EDGE_CORNER, 2 * height, above[1], edges->has_smooth);
}

static int mean_of_longer_side(const uint16_t *above, const uint16_t *left, int width, int height) {
    int sum = 0;
    for (int x = 0; width >= height && x < width; x++)
        sum += above[x];
    for (int y = 0; height >= width && y < height; y++)
        sum += left[y];
    return round_shift(sum, ilog2(width == height ? 2 * width : imax(width, height)));
}

/* An angular prediction, transposed if necessary so that it comes from above. The edges start at
 * the corner. */
typedef struct Direction {
    const uint16_t *main, *side;
    int width, height;
    int steps; /* from the axis; negative towards the corner */
    bool smoothing;
} Direction;

static void apply_pdpc(const IntraDsp *dsp, const Direction *d, int inverse, uint16_t *target,
                       ptrdiff_t stride, int bit_depth) {
    int16_t offsets[16] = {0};
    int scale = (ilog2(d->width * d->height) - 2) >> 2;
    if (d->steps > 0) {
        /* PDPC reaches as far into the block as the direction, followed backwards, still meets the
         * side's samples. */
        scale = imin(2, ilog2(d->height) - ilog2(3 * inverse - 2) + INVERSE_BITS - 1);
        for (int x = 0; scale >= 0 && x < 3 << scale; x++)
            offsets[x] = (int16_t)imin(round_shift((x + 1) * inverse, INVERSE_BITS), d->height);
    }
    if (scale >= 0)
        dsp->fade(target, stride, d->side + 1, offsets, d->width, d->height, scale,
                  d->steps ? -1 : d->side[0], bit_depth);
}

static int inverse_tangent(int tangent) {
    return tangent ? ((1 << (INVERSE_BITS + ANGLE_BITS)) + tangent / 2) / tangent : 0;
}

void mvd_project_side(uint16_t *corner, const uint16_t *side, int rows, int tangent) {
    const int inverse = inverse_tangent(tangent);
    for (int i = 1; i <= (rows * tangent >> ANGLE_BITS) + 1; i++)
        corner[-i] = side[imin(round_shift(i * inverse, INVERSE_BITS), rows)];
}

static void predict_direction(const IntraDsp *dsp, const Direction *d, uint16_t *target,
                              ptrdiff_t stride, int bit_depth) {
    const int tangent = tangents[abs(d->steps)];
    if (d->steps >= 0) {
        dsp->angular(target, stride, d->main + 1, d->width, d->height, tangent, 0, d->smoothing,
                     bit_depth);
        apply_pdpc(dsp, d, inverse_tangent(tangent), target, stride, bit_depth);
        return;
    }
    uint16_t extended[2 + 64 + 1 + 64 + 32];
    uint16_t *corner = extended + 2 + 64;
    memcpy(corner, d->main, (d->width + 1 + TAIL) * sizeof(*corner));
    mvd_project_side(corner, d->side, d->height, tangent);
    dsp->angular(target, stride, corner + 1, d->width, d->height, -tangent, 0, d->smoothing,
                 bit_depth);
}

/* Wide-angle intra prediction: a non-square block replaces the directions at its short side with
 * wider ones at its long side. */
static int wide_angle_mode(int mode, int log2_ratio) {
    static const uint8_t traded[5] = {0, 6, 10, 12, 14};
    if (log2_ratio > 0 && mode < INTRA_FIRST_ANGLE + traded[log2_ratio])
        return mode + INTRA_LAST_ANGLE - 1;
    if (log2_ratio < 0 && mode > INTRA_LAST_ANGLE - traded[-log2_ratio])
        return mode - (INTRA_LAST_ANGLE - 1);
    return mode;
}

static int steps_from_axis(int widened) {
    return widened >= INTRA_DIAGONAL ? widened - INTRA_VERTICAL : INTRA_HORIZONTAL - widened;
}

IntraSlope mvd_intra_slope(int mode, int width, int height) {
    mode = wide_angle_mode(mode, ilog2(width) - ilog2(height));
    const int steps = steps_from_axis(mode);
    return (IntraSlope){mode >= INTRA_DIAGONAL, steps < 0 ? -tangents[-steps] : tangents[steps]};
}

void mvd_intra_predict(const IntraDsp *dsp, uint16_t *target, ptrdiff_t stride,
                       const IntraEdges *edges, int width, int height, int mode, bool is_luma,
                       int bit_depth) {
    /* By log2 of the side: directions further than this from an axis are smoothed. */
    static const uint8_t sharp_steps[7] = {0, 0, 24, 14, 2, 0, 0};
    const int log2_area = ilog2(width * height);
    const uint16_t *plain[2] = {edges->left + EDGE_CORNER, edges->above + EDGE_CORNER};
    if (mode < INTRA_FIRST_ANGLE) {
        const bool smooth = mode == INTRA_PLANAR && edges->has_smooth;
        const uint16_t *above = (smooth ? edges->smooth_above + EDGE_CORNER : plain[1]) + 1,
                       *left = (smooth ? edges->smooth_left + EDGE_CORNER : plain[0]) + 1;
        dsp->smooth(target, stride, above, left, width, height,
                    mode == INTRA_DC ? mean_of_longer_side(above, left, width, height) : -1,
                    (log2_area - 2) >> 2);
        return;
    }
    mode = wide_angle_mode(mode, ilog2(width) - ilog2(height));
    const bool vertical = mode >= INTRA_DIAGONAL;
    const int steps = steps_from_axis(mode);
    const Direction direction = {plain[vertical],
                                 plain[!vertical],
                                 vertical ? width : height,
                                 vertical ? height : width,
                                 steps,
                                 is_luma && abs(steps) > sharp_steps[log2_area / 2]};
    if (vertical) {
        predict_direction(dsp, &direction, target, stride, bit_depth);
        return;
    }
    alignas(32) uint16_t turned[64 * 64];
    predict_direction(dsp, &direction, turned, height, bit_depth);
    dsp->transpose(target, stride, turned, width, height);
}
