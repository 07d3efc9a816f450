#include "libcodec/depth/reconstruct.h"

#include "libcodec/depth/depth_inter.h"
#include "libcodec/depth/depth_tree.h"
#include "libcodec/depth/edge.h"

void mvd_depth_predict(const DepthFrame *frame, const DepthBlock *block, const DepthBorder *border,
                       uint8_t *mask, uint16_t *target, ptrdiff_t stride) {
    if (block->prediction == DEPTH_INTER) {
        mvd_depth_predict_inter(frame, &block->node, &block->motion, target, stride);
    } else if (block->prediction == DEPTH_INTRA) {
        mvd_depth_predict_intra(frame, &block->node, border, block->intra_mode, target, stride);
    } else {
        mvd_depth_line_mask(block, mask);
        mvd_depth_predict_sides(&block->node, border, mask, target, stride);
    }
}

static void add_means(const DepthFrame *frame, const DepthBlock *block, const DepthNode *node,
                      int index, uint16_t *target, ptrdiff_t stride) {
    const DepthSplit split = index < MEAN_BRANCHES ? block->mean_splits[index] : CUT_NONE;
    if (split != CUT_NONE) {
        for (int i = 0; i < 2; i++) {
            const DepthNode half = half_of(node, split, i);
            add_means(frame, block, &half, 2 * index + i,
                      target + (half.y - node->y) * stride + half.x - node->x, stride);
        }
    } else if (block->levels[index]) {
        const int mean =
            mvd_mean_of_level(&frame->quantiser.means[depth_log2_area(node)], block->levels[index]);
        frame->dsp->offset(target, stride, depth_width(node), depth_height(node), mean,
                           frame->max_value);
    }
}

static void add_sides(const DepthFrame *frame, const DepthBlock *block, const uint8_t *mask,
                      uint16_t *restrict target, ptrdiff_t stride) {
    const int width = depth_width(&block->node), height = depth_height(&block->node),
              max = frame->max_value;
    const MeanSteps *steps = side_steps(frame, &block->node);
    const int first = mvd_mean_of_level(steps, block->levels[0]),
              second = mvd_mean_of_level(steps, block->levels[1]);
    for (int y = 0; y < height; y++, target += stride, mask += DEPTH_CTU_SIZE)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)iclip(target[x] + (mask[x] ? second : first), 0, max);
}

static void add_plane(const DepthFrame *frame, const DepthBlock *block, uint16_t *target,
                      ptrdiff_t stride) {
    const DepthNode *node = &block->node;
    const int width = depth_width(node), height = depth_height(node), max = frame->max_value;
    const int bits = STEP_BITS + DEPTH_CTU_LOG2, limit = UINT16_MAX << STEP_BITS;
    const int64_t step = frame->quantiser.slope_step[depth_log2_area(node)];
    const int mean =
        mvd_mean_of_level(&frame->quantiser.means[depth_log2_area(node)], block->levels[0]);
    const int across =
        (int)clip64(block->levels[1] * step, -limit, limit) * (DEPTH_CTU_SIZE >> node->log2_width);
    const int down =
        (int)clip64(block->levels[2] * step, -limit, limit) * (DEPTH_CTU_SIZE >> node->log2_height);
    for (int y = 0; y < height; y++, target += stride) {
        int value = mean * (1 << bits) + down * (2 * y + 1 - height) + across * (1 - width);
        for (int x = 0; x < width; x++, value += 2 * across)
            target[x] = (uint16_t)iclip(target[x] + round_shift(value, bits), 0, max);
    }
}

static void add_spectrum(const DepthFrame *frame, const DepthBlock *block, uint16_t *target,
                         ptrdiff_t stride) {
    const TransformDsp *dsp = &frame->job->dsp->transform;
    const DepthNode *node = &block->node;
    const int width = depth_width(node), height = depth_height(node), max = frame->max_value;
    const int pitch = imin(width, MAX_CODED_SIDE), columns = imin(width, SPECTRUM_SIDE),
              rows = imin(height, SPECTRUM_SIDE);
    const int step = frame->quantiser.spectrum_step[depth_log2_area(node)],
              unit = 1 << frame->quantiser.unit_log2;
    const TransformShape shape = {(uint8_t)node->log2_width, (uint8_t)node->log2_height, BASIS_DCT,
                                  BASIS_DCT};
    int16_t coefficients[MAX_CODED_SIDE * MAX_CODED_SIDE], residual[DEPTH_CTU_AREA];
    memset(coefficients, 0, sizeof(int16_t) * pitch * imin(height, MAX_CODED_SIDE));
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < columns; x++)
            coefficients[y * pitch + x] =
                (int16_t)iclip(block->levels[y * SPECTRUM_SIDE + x] * step, INT16_MIN, INT16_MAX);
    dsp->inverse(&dsp->matrices, residual, coefficients, shape, columns, rows, SPECTRUM_BIT_DEPTH);
    for (int y = 0; y < height; y++, target += stride)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)iclip(
                target[x] + round_shift(residual[y * width + x] * unit, SPECTRUM_BIT_DEPTH - 8), 0,
                max);
}

void mvd_depth_add_residual(const DepthFrame *frame, const DepthBlock *block, const uint8_t *mask,
                            uint16_t *target, ptrdiff_t stride) {
    if (block->residual == RESIDUAL_MEANS)
        add_means(frame, block, &block->node, 1, target, stride);
    else if (block->residual == RESIDUAL_SIDES)
        add_sides(frame, block, mask, target, stride);
    else if (block->residual == RESIDUAL_PLANE)
        add_plane(frame, block, target, stride);
    else if (block->residual == RESIDUAL_SPECTRUM)
        add_spectrum(frame, block, target, stride);
}

void mvd_depth_reconstruct(const DepthFrame *frame, const DepthBlock *block) {
    uint16_t *target = plane_at(&frame->plane, block->node.x, block->node.y);
    uint8_t mask[DEPTH_CTU_AREA];
    DepthBorder border;
    if (block->prediction != DEPTH_INTER)
        mvd_depth_border(frame, &block->node, &border);
    mvd_depth_predict(frame, block, &border, mask, target, frame->plane.stride);
    if (block->residual == RESIDUAL_SIDES && !has_edge(block))
        mvd_depth_threshold_mask(&block->node, target, frame->plane.stride, mask);
    mvd_depth_add_residual(frame, block, mask, target, frame->plane.stride);
}

bool mvd_depth_reconstruct_empty(DepthFrame *frame) {
    DepthBlock block = {.prediction = DEPTH_INTER,
                        .motion = frame->defaults[frame->header.first_default]};
    if (!mvd_depth_prepare_motion(frame, &block.motion))
        return false;
    for (int row = 0; row < frame->ctu_rows; row++) {
        for (int column = 0; column < frame->ctu_columns; column++) {
            block.node = mvd_depth_ctu(column, row);
            mvd_depth_reconstruct(frame, &block);
        }
    }
    return true;
}
