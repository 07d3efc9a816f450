#include "libcodec/texture/lfnst.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/texture/intra_modes.h"

enum { KERNEL_BITS = 7, SIDE_SETS = 4 };

/* The DCT's frequencies are relative to the block's sides, so the direction is measured as if the
 * block were square. */
Secondary mvd_secondary_for(const Block *block) {
    const Node *node = &block->node;
    Secondary secondary = {
        .inputs =
            imin(node->log2_width, node->log2_height) > UNIT_LOG2 ? SECONDARY_INPUTS : GROUP_AREA,
        .pitch = imin(node_width(node), MAX_CODED_SIDE),
        .transposed = node->log2_width > node->log2_height,
    };
    if (block->intra.luma_mode < INTRA_FIRST_ANGLE)
        return secondary;
    const IntraSlope slope =
        mvd_intra_slope(block->intra.luma_mode, node_width(node), node_height(node));
    const int along = slope.vertical ? node_height(node) : node_width(node),
              across = slope.vertical ? node_width(node) : node_height(node);
    int dx = abs(slope.tangent) * along, dy = across << ANGLE_BITS;
    secondary.transposed = slope.vertical == (dx > dy);
    if (dx > dy) {
        const int swapped = dx;
        dx = dy;
        dy = swapped;
    }
    const int step = (16 * dx > dy) + (4 * dx > dy) + (2 * dx > dy) + (4 * dx > 3 * dy);
    secondary.set = 1 + SIDE_SETS + (slope.tangent < 0 ? -step : step);
    return secondary;
}

/* Inputs are the group at the corner, that to its right and that below, each in raster order. */
static int input_offset(const Secondary *secondary, int input) {
    const int x = input % 4 + (input / GROUP_AREA & 1) * 4,
              y = input / 4 % 4 + input / (2 * GROUP_AREA) * 4;
    return secondary->transposed ? x * secondary->pitch + y : y * secondary->pitch + x;
}

static const int8_t *kernel_of(const Secondary *secondary, int transform) {
    const int kernel = transform - TRANSFORM_FIRST_SECONDARY;
    return secondary->inputs == GROUP_AREA ? mvd_secondary_small[secondary->set][kernel]
                                           : mvd_secondary_large[secondary->set][kernel];
}

void mvd_secondary_gather(const Secondary *secondary, int16_t inputs[SECONDARY_INPUTS],
                          const int16_t *coefficients) {
    for (int i = 0; i < secondary->inputs; i++)
        inputs[i] = coefficients[input_offset(secondary, i)];
}

void mvd_secondary_forward(const TransformDsp *dsp, const Secondary *secondary, int transform,
                           int16_t group[GROUP_AREA], const int16_t inputs[SECONDARY_INPUTS]) {
    dsp->multiply(group, inputs, kernel_of(secondary, transform), secondary->inputs);
}

int mvd_secondary_inverse(const Secondary *secondary, int transform, int16_t *coefficients) {
    const int8_t *row = kernel_of(secondary, transform);
    const int side = secondary->inputs == GROUP_AREA ? 4 : 8;
    int32_t sums[SECONDARY_INPUTS] = {0};
    const int inputs = secondary->inputs;
    for (int k = 0; k < GROUP_AREA; k++, row += inputs) {
        const int16_t coefficient = coefficients[k];
        if (coefficient == 0)
            continue;
        for (int group = 0; group < inputs; group += GROUP_AREA)
            for (int i = group; i < group + GROUP_AREA; i++)
                sums[i] += coefficient * row[i];
    }
    memset(coefficients, 0, side * sizeof(*coefficients) * secondary->pitch);
    for (int i = 0; i < secondary->inputs; i++)
        coefficients[input_offset(secondary, i)] =
            (int16_t)iclip(round_shift(sums[i], KERNEL_BITS), INT16_MIN, INT16_MAX);
    return side;
}

int mvd_secondary_imprint(const Secondary *secondary, int transform, ScanPoint point,
                          const int16_t *across, const int16_t *down, int32_t edges[2][8]) {
    const int8_t *row =
        kernel_of(secondary, transform) + (ptrdiff_t)(4 * point.y + point.x) * secondary->inputs;
    const int side = secondary->inputs == GROUP_AREA ? 4 : 8;
    const int16_t *firsts[2] = {secondary->transposed ? down : across,
                                secondary->transposed ? across : down};
    int32_t sums[2][8] = {{0}};
    for (ptrdiff_t group = 0; group < secondary->inputs / GROUP_AREA; group++) {
        for (ptrdiff_t y = group / 2 * 4; y < group / 2 * 4 + 4; y++) {
            for (ptrdiff_t x = group % 2 * 4; x < group % 2 * 4 + 4; x++, row++) {
                sums[0][x] += *row * firsts[1][2 * y];
                sums[1][y] += *row * firsts[0][2 * x];
            }
        }
    }
    for (int axis = 0; axis < 2; axis++)
        for (int k = 0; k < side; k++)
            edges[axis ^ secondary->transposed][k] = round_shift(sums[axis][k], KERNEL_BITS);
    return side;
}
