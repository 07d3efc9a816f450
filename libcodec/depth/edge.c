#include "libcodec/depth/edge.h"

enum { NORMAL_LENGTH = 32, FINE_DIRECTIONS_AREA = 8, COARSE_DIRECTIONS_AREA = 5 };

int mvd_line_direction_step(const DepthNode *node) {
    const int area = depth_log2_area(node);
    return area >= FINE_DIRECTIONS_AREA ? 1 : area > COARSE_DIRECTIONS_AREA ? 2 : 4;
}

/* The larger part of a normal is always NORMAL_LENGTH, so each offset moves a line one sample. */
static DepthLine normal_of(int direction) {
    static const int8_t slopes[] = {0, 3, 6, 10, 13, 17, 21, 26, 32};
    if (direction <= 8)
        return (DepthLine){NORMAL_LENGTH, slopes[direction], 0};
    if (direction <= 24)
        return (DepthLine){direction <= 16 ? slopes[16 - direction] : -slopes[direction - 16],
                           NORMAL_LENGTH, 0};
    return (DepthLine){-NORMAL_LENGTH, slopes[LINE_DIRECTIONS - direction], 0};
}

int mvd_line_reach(const DepthNode *node, int direction) {
    const DepthLine line = normal_of(direction);
    const int span =
        abs(line.across) * (depth_width(node) - 1) + line.down * (depth_height(node) - 1);
    return (span - NORMAL_LENGTH) / (2 * NORMAL_LENGTH);
}

DepthLine mvd_depth_line(const DepthNode *node, int direction, int offset) {
    DepthLine line = normal_of(direction);
    const int centre = line.across * (depth_width(node) - 1) + line.down * (depth_height(node) - 1);
    line.threshold = (centre >> 1) + offset * NORMAL_LENGTH;
    return line;
}

void mvd_depth_line_mask(const DepthBlock *block, uint8_t *restrict mask) {
    const DepthLine line = mvd_depth_line(&block->node, block->direction, block->offset);
    const int width = depth_width(&block->node), height = depth_height(&block->node);
    for (int y = 0; y < height; y++, mask += DEPTH_CTU_SIZE) {
        const int16_t rest = (int16_t)(line.threshold - line.down * y);
        for (int x = 0; x < width; x++)
            mask[x] = (int16_t)(line.across * x) > rest;
    }
}

void mvd_depth_threshold_mask(const DepthNode *node, const uint16_t *samples, ptrdiff_t stride,
                              uint8_t *restrict mask) {
    const int width = depth_width(node), height = depth_height(node);
    int16_t lowest = INT16_MAX,
            highest = INT16_MIN; /* signed, which more CPUs compare in vectors */
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            const int16_t value = (int16_t)(samples[y * stride + x] + INT16_MIN);
            lowest = (int16_t)(value < lowest ? value : lowest);
            highest = (int16_t)(value > highest ? value : highest);
        }
    }
    const uint16_t threshold = (uint16_t)(((lowest + highest) >> 1) - INT16_MIN);
    for (int y = 0; y < height; y++, mask += DEPTH_CTU_SIZE, samples += stride)
        for (int x = 0; x < width; x++)
            mask[x] = samples[x] > threshold;
}

/* Each side takes the middle one of the border samples that touch it, counted from the bottom left
 * to the top right. A side that touches none takes the far end of the extended left or top border,
 * whichever differs more from the other side. */
void mvd_depth_predict_sides(const DepthNode *node, const DepthBorder *border, const uint8_t *mask,
                             uint16_t *restrict target, ptrdiff_t stride) {
    const int width = depth_width(node), height = depth_height(node);
    uint16_t touching[2][2 * DEPTH_CTU_SIZE], values[2] = {0};
    int counts[2] = {0};
    for (ptrdiff_t y = height - 1; y >= 0; y--) {
        const int side = mask[y * DEPTH_CTU_SIZE];
        touching[side][counts[side]++] = border->left[1 + y];
    }
    for (int x = 0; x < width; x++)
        touching[mask[x]][counts[mask[x]]++] = border->above[1 + x];
    for (int side = 0; side < 2; side++)
        if (counts[side])
            values[side] = touching[side][counts[side] / 2];
    for (int side = 0; side < 2; side++) {
        const uint16_t above = border->above[width + height], left = border->left[width + height];
        if (!counts[side])
            values[side] = abs(above - values[!side]) > abs(left - values[!side]) ? above : left;
    }
    const uint16_t first = values[0], second = values[1];
    for (int y = 0; y < height; y++, target += stride, mask += DEPTH_CTU_SIZE)
        for (int x = 0; x < width; x++)
            target[x] = mask[x] ? second : first;
}
