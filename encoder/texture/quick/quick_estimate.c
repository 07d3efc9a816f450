/* Estimates what quantising a residual would gain, without the contexts that RDOQ follows. */
#include <stdlib.h>

#include "encoder/texture/pruning.h"
#include "encoder/texture/quick/quick_search.h"

/* A level of 1 takes LEVEL_BITS, and each doubling DOUBLING_BITS more. A group of 4x4 other than
 * the first takes GROUP_BITS for its flag and its zeros. No residual under LEAST_BITS' worth is
 * coded. */
static const float LEVEL_BITS = 3, DOUBLING_BITS = 2, GROUP_BITS = 4, LEAST_BITS = 8;

/* The squared error of all planes against that of luma. */
static const double WITH_CHROMA = 1.2;

typedef struct GroupGain {
    float gain; /* in squared steps */
    int levels;
} GroupGain;

/* `lambda` is in squared steps for a bit. */
static GroupGain weigh_group(const int16_t *coefficients, int stride, int smallest, float scale,
                             float lambda) {
    GroupGain group = {0};
    for (int y = 0; y < 4; y++, coefficients += stride) {
        for (int x = 0; x < 4; x++) {
            if (abs(coefficients[x]) < smallest)
                continue;
            const float size = (float)abs(coefficients[x]) * scale,
                        level = (float)(int)(size + 0.5F);
            const float gain = level * (2 * size - level) -
                               lambda * (LEVEL_BITS + DOUBLING_BITS * rough_log2(level));
            group.gain += gain > 0 ? gain : 0;
            group.levels += gain > 0;
        }
    }
    return group;
}

/* The mean of each 2x2 samples. Coefficients are scaled by a block's area, so the low ones stay. It
 * may work in place. */
static void halve_residual(int16_t *half, const int16_t *residual, int width, int height) {
    typedef int16_t Eight __attribute__((vector_size(16)));
    typedef uint32_t FourPairs __attribute__((vector_size(16)));
    typedef int16_t Four __attribute__((vector_size(8)));
    for (int y = 0; y < height; y += 2, residual += 2 * (ptrdiff_t)width) {
        for (int x = 0; x < width; x += 8, half += 4) {
            Eight above, below;
            memcpy(&above, residual + x, sizeof(above));
            memcpy(&below, residual + width + x, sizeof(below));
            const FourPairs pairs = (FourPairs)(above + below);
            const Four mean = (__builtin_convertvector(pairs + (pairs >> 16), Four) + 2) >> 2;
            memcpy(half, &mean, sizeof(mean));
        }
    }
}

/* Returns the shape that was transformed. */
static TransformShape transform_roughly(const Search *search, const Area *area,
                                        SampleView prediction, int side, int16_t *coefficients) {
    const Dsp *dsp = search->frame->dsp;
    alignas(32) int16_t residual[CTU_AREA];
    const int shift = imax(ilog2(imin(area->width, area->height)) - ilog2(side), 0);
    const TransformShape shape = {(uint8_t)(ilog2(area->width) - shift),
                                  (uint8_t)(ilog2(area->height) - shift), BASIS_DCT, BASIS_DCT};
    dsp->cost.subtract(residual, source_at(search, area), source_stride(search, area->plane),
                       prediction.data, prediction.stride, area->width, area->height);
    for (int i = 0; i < shift; i++)
        halve_residual(residual, residual, area->width >> i, area->height >> i);
    dsp->transform.forward(&dsp->transform.matrices, coefficients, residual, area->width >> shift,
                           shape, search->frame->bit_depth);
    return shape;
}

ResidualEstimate mvd_estimate_residual(const Search *search, const Block *block, int plane,
                                       SampleView prediction, int side) {
    const TextureFrame *frame = search->frame;
    const Area area = node_area(frame, &block->node, plane);
    /* Where a tree's chroma is left out, its luma stands in for it. */
    const double weight = plane_weight(search, plane) *
                          (plane == 0 && block->node.planes == PLANES_ALL ? WITH_CHROMA : 1);
    const double bit = search->lambda * COST_ONE;
    ResidualEstimate estimate = {
        .error = weight * (double)frame->dsp->cost.sse(
                              source_at(search, &area), source_stride(search, plane),
                              prediction.data, prediction.stride, area.width, area.height)};
    if (estimate.error < bit * LEAST_BITS)
        return estimate;

    alignas(32) int16_t coefficients[MAX_LEVELS];
    uint16_t peaks[MAX_GROUPS];
    const TransformShape shape = transform_roughly(search, &area, prediction, side, coefficients);
    const int width = imin(1 << shape.log2_width, MAX_CODED_SIDE),
              height = imin(1 << shape.log2_height, MAX_CODED_SIDE);
    frame->dsp->transform.group_peaks(peaks, coefficients, width, height);

    const LevelLayout layout = {
        .shape = {(uint8_t)ilog2(area.width), (uint8_t)ilog2(area.height), BASIS_DCT, BASIS_DCT}};
    const float step =
        (float)mvd_quantiser_step(mvd_residual_qp(frame, block, plane, search->qp), &layout) /
        (1 << STEP_BITS);
    const double squared_step =
        weight * step * step * area.width * area.height / (1 << 2 * (15 - frame->bit_depth));
    const float lambda = (float)(bit / squared_step);
    const int smallest =
        (int)(step * (1 + lambda * LEVEL_BITS) / 2) + 1; /* that pays for a level */
    float gain = 0;
    const uint16_t *peak = peaks;
    for (int y = 0; y < height; y += 4) {
        for (int x = 0; x < width; x += 4) {
            if (*peak++ < smallest)
                continue;
            const GroupGain group = weigh_group(coefficients + (ptrdiff_t)y * width + x, width,
                                                smallest, 1 / step, lambda);
            const float net = group.gain - (x + y > 0 ? lambda * GROUP_BITS : 0);
            gain += net > 0 ? net : 0;
            estimate.levels += net > 0 ? group.levels : 0;
        }
    }
    estimate.gain = lesser(gain * squared_step, estimate.error);
    return estimate;
}
