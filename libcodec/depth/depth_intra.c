#include "libcodec/depth/depth_intra.h"

static void repeat(uint16_t *samples, int from, int to, uint16_t value) {
    for (int i = from; i < to; i++)
        samples[i] = value;
}

void mvd_depth_border(const DepthFrame *frame, const DepthNode *node, DepthBorder *border) {
    const Plane *plane = &frame->plane;
    const uint16_t *origin = plane_at(plane, node->x, node->y);
    const int width = depth_width(node), height = depth_height(node), length = width + height;
    const int above =
        node->y ? imin(width + imin(node->above_right, height), plane->width - node->x) : 0;
    const int left =
        node->x ? imin(height + imin(node->below_left, width), plane->height - node->y) : 0;
    uint16_t corner = (uint16_t)(imin(128 << frame->quantiser.unit_log2, frame->max_value));
    if (above || left)
        corner = origin[-(above ? plane->stride : 0) - (left ? 1 : 0)];
    border->above[0] = border->left[0] = corner;
    memcpy(border->above + 1, origin - plane->stride, above * sizeof(uint16_t));
    for (int y = 0; y < left; y++)
        border->left[1 + y] = origin[y * plane->stride - 1];
    repeat(border->above, above + 1, length + 2, border->above[above]);
    repeat(border->left, left + 1, length + 2, border->left[left]);
}

int mvd_depth_slanted_modes(const DepthNode *node, uint8_t modes[DEPTH_MODES]) {
    static const uint8_t diagonals[] = {2, 18, 34};
    static const uint8_t rightwards[2][16] = {
        {2, 4, 6, 8, 12, 14, 16, 18}, {2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 15, 16, 17, 18}};
    static const uint8_t downwards[2][15] = {
        {20, 22, 24, 28, 30, 32, 34}, {19, 20, 21, 22, 23, 24, 25, 27, 28, 29, 30, 31, 32, 33, 34}};
    if (is_thin(node)) {
        memcpy(modes, diagonals, sizeof(diagonals));
        return COUNT_OF(diagonals);
    }
    /* Odd modes only where the block is long enough for them to differ from their neighbours. */
    const bool wide = node->log2_width > DEPTH_CELL_LOG2,
               tall = node->log2_height > DEPTH_CELL_LOG2;
    memcpy(modes, rightwards[wide], sizeof(rightwards[0]));
    memcpy(modes + (8 << wide), downwards[tall], sizeof(downwards[0]));
    return (8 << wide) + (8 << tall) - 1;
}

static bool has_jump(const uint16_t *samples, int count, int jump) {
    int largest = 0;
    for (int i = 0; i < count; i++)
        largest = imax(largest, abs(samples[i + 1] - samples[i]));
    return largest > jump;
}

static int median3(int a, int b, int c) {
    return imax(imin(a, b), imin(imax(a, b), c));
}

/* The median edge predictor. It continues edges from both borders, and gives only values between
 * theirs. */
static void predict_across_jump(const DepthBorder *border, int width, int height, uint16_t *target,
                                ptrdiff_t stride) {
    const uint16_t *above = border->above + 1;
    for (int y = 0; y < height; y++, target += stride) {
        const int left = border->left[1 + y], change = left - border->left[0];
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)median3(above[x], left, above[x] + change);
    }
}

/* Blends each border towards the opposite side of the block, whose far corner lies on the plane
 * through the other three. */
static void predict_planar(const DepthFrame *frame, const DepthNode *node,
                           const DepthBorder *border, uint16_t *target, ptrdiff_t stride) {
    const int width = depth_width(node), height = depth_height(node);
    if (has_jump(border->above, width, frame->jump) ||
        has_jump(border->left, height, frame->jump)) {
        predict_across_jump(border, width, height, target, stride);
        return;
    }
    const int top_right = border->above[width], bottom_left = border->left[height];
    const int shift = depth_log2_area(node) + 1;
    const int far = iclip(top_right + bottom_left - border->above[0], 0, frame->max_value);
    int column[DEPTH_CTU_SIZE], column_step[DEPTH_CTU_SIZE];
    for (int x = 0; x < width; x++) {
        const int bottom = bottom_left * width + (far - bottom_left) * (x + 1);
        column[x] = border->above[1 + x] * width * height + (1 << shift >> 1);
        column_step[x] = bottom - border->above[1 + x] * width;
    }
    for (int y = 0; y < height; y++, target += stride) {
        const int right = top_right * height + (far - top_right) * (y + 1);
        const int step = right - border->left[1 + y] * height;
        int row = border->left[1 + y] * width * height;
        for (int x = 0; x < width; x++) {
            row += step;
            column[x] += column_step[x];
            target[x] = (uint16_t)((row + column[x]) >> shift);
        }
    }
}

/* The mean of the border samples that lie on the same surface as a typical one. */
static void predict_dc(const DepthFrame *frame, const DepthBorder *border, int width, int height,
                       uint16_t *target, ptrdiff_t stride) {
    const int typical =
        median3(border->above[width], border->left[height],
                width > height ? border->above[(width + 1) / 2] : border->left[(height + 1) / 2]);
    int sum = 0, count = 0;
    for (int side = 0; side < 2; side++) {
        const uint16_t *samples = (side ? border->left : border->above) + 1;
        for (int i = 0; i < (side ? height : width); i++) {
            const bool near = abs(samples[i] - typical) <= frame->jump;
            sum += near ? samples[i] : 0;
            count += near;
        }
    }
    repeat(target, 0, width, (uint16_t)round_divide(sum, imax(count, 1)));
    for (int y = 1; y < height; y++)
        memcpy(target + y * stride, target, width * sizeof(uint16_t));
}

/* Predicts downwards from `main`, which is extended backwards with samples of `side`. The angles,
 * in 1/32, and their inverses, 8192 / angle, are HEVC's. */
static void predict_down(const DepthFrame *frame, const uint16_t *main, const uint16_t *side,
                         int width, int height, int turn, uint16_t *target, ptrdiff_t stride) {
    static const uint8_t angles[] = {0, 2, 5, 9, 13, 17, 21, 26, 32};
    static const uint16_t inverses[] = {0, 4096, 1638, 910, 630, 482, 390, 315, 256};
    const int angle = turn < 0 ? -angles[-turn] : angles[turn];
    uint16_t longer[2 * DEPTH_CTU_SIZE + 2];
    if (turn < 0) {
        uint16_t *corner = longer + DEPTH_CTU_SIZE;
        memcpy(corner, main, (width + 1) * sizeof(uint16_t));
        for (int i = 1; i < -((height * angle) >> MIX_BITS); i++)
            corner[-i] = side[imin(round_shift(i * inverses[-turn], 8), height)];
        main = corner;
    }
    frame->dsp->angular(target, stride, main + 1, width, height, angle, frame->jump);
}

static void predict_rightwards(const DepthFrame *frame, const DepthNode *node,
                               const DepthBorder *border, int mode, uint16_t *target,
                               ptrdiff_t stride) {
    const int columns = depth_height(node), rows = depth_width(node);
    uint16_t turned[DEPTH_CTU_AREA];
    predict_down(frame, border->left, border->above, columns, rows, DEPTH_HORIZONTAL - mode, turned,
                 columns);
    if (!is_thin(node)) {
        frame->job->dsp->intra.transpose(target, stride, turned, rows, columns);
        return;
    }
    for (int y = 0; y < columns; y++)
        for (int x = 0; x < rows; x++)
            target[y * stride + x] = turned[x * columns + y];
}

void mvd_depth_predict_intra(const DepthFrame *frame, const DepthNode *node,
                             const DepthBorder *border, int mode, uint16_t *target,
                             ptrdiff_t stride) {
    const int width = depth_width(node), height = depth_height(node);
    if (mode == DEPTH_PLANAR)
        predict_planar(frame, node, border, target, stride);
    else if (mode == DEPTH_DC)
        predict_dc(frame, border, width, height, target, stride);
    else if (mode >= DEPTH_DIAGONAL)
        predict_down(frame, border->above, border->left, width, height, mode - DEPTH_VERTICAL,
                     target, stride);
    else
        predict_rightwards(frame, node, border, mode, target, stride);
}
