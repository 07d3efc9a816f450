#include "libcodec/dsp/inter_dsp.h"

#include <stdbool.h>
#include <string.h>

#include "libcodec/dsp/inter_setup.h"

static uint16_t clip_sample(int value, int bit_depth) {
    return (uint16_t)iclip(value, 0, (1 << bit_depth) - 1);
}

/* A pass with phase 0 only scales, so one formula covers whole positions too. */
ALWAYS_INLINE void mc_interpolate_c(uint16_t *target, ptrdiff_t target_stride,
                                    const uint16_t *source, ptrdiff_t stride, int width, int height,
                                    const int16_t *across, const int16_t *down, int taps,
                                    int bit_depth) {
    int16_t middle[(64 + 7) * 64];
    const int before = taps / 2 - 1, extra = INTERMEDIATE_BITS - bit_depth;
    if (across[before] == 1 << TAP_BITS && down[before] == 1 << TAP_BITS) {
        for (int y = 0; y < height; y++)
            memcpy(target + y * target_stride, source + y * stride, width * sizeof(*target));
        return;
    }
    const bool level = down[before] == 1 << TAP_BITS;
    const int first = level ? before : 0, used = level ? 1 : taps;
    memset(middle, 0, sizeof(*middle) * width * (height + used - 1));
    for (int y = 0; y < height + used - 1; y++) {
        for (int x = 0; x < width; x++) {
            int sum = 0;
            for (int k = 0; k < taps; k++)
                sum += across[k] * (int16_t)source[(y + first - before) * stride + x - before + k];
            middle[y * width + x] = (int16_t)round_shift(sum, TAP_BITS - extra);
        }
    }
    for (int y = 0; y < height; y++) {
        int sums[64] = {0};
        for (int k = 0; k < used; k++)
            for (int x = 0; x < width; x++)
                sums[x] += down[first + k] * middle[(y + k) * width + x];
        for (int x = 0; x < width; x++)
            target[y * target_stride + x] =
                clip_sample(round_shift(sums[x], TAP_BITS + extra), bit_depth);
    }
}

static void mc_luma_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                      ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                      int bit_depth) {
    const int shift = WARP_PHASE_BITS - LUMA_PHASE_BITS;
    mc_interpolate_c(target, target_stride, source, stride, width, height,
                     mvd_luma_taps[phase_x << shift], mvd_luma_taps[phase_y << shift], 8,
                     bit_depth);
}

static void mc_chroma_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                        ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                        int bit_depth) {
    mc_interpolate_c(target, target_stride, source, stride, width, height, mvd_chroma_taps[phase_x],
                     mvd_chroma_taps[phase_y], 4, bit_depth);
}

static int filter_at(const int16_t *line, int position) {
    const int16_t *taps = warp_taps(position);
    int sum = 0;
    for (int k = 0; k < 8; k++)
        sum += taps[k] * line[(position >> SHEAR_BITS) - 3 + k];
    return sum;
}

static void mc_affine_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                        ptrdiff_t stride, int phase_x, int phase_y, const int16_t gradient[4],
                        int bit_depth) {
    const Shears s = decompose_warp(phase_x, phase_y, gradient);
    const int extra = INTERMEDIATE_BITS - bit_depth;
    int16_t column[MAX_WARP_ROWS] = {0};
    for (int x = 0; x < 8; x++) {
        for (int row = 0; row < s.rows; row++)
            column[row] = (int16_t)round_shift(
                filter_at((const int16_t *)source + (s.first_row + row) * stride,
                          s.x + x * s.x_per_column + row * s.x_per_row),
                TAP_BITS - extra);
        for (int y = 0; y < 8; y++)
            target[y * target_stride + x] = clip_sample(
                round_shift(filter_at(column, s.y + x * s.y_per_column + y * s.y_per_row),
                            TAP_BITS + extra),
                bit_depth);
    }
}

static void mc_average_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a,
                         ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride, int width,
                         int height) {
    for (int y = 0; y < height; y++, target += target_stride, a += a_stride, b += b_stride) {
        for (int x = 0; x < width; x++) {
            const int sum = a[x] + b[x];
            target[x] = (uint16_t)((sum + (sum >> 1 & 1)) >> 1);
        }
    }
}

static void mc_blend_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a,
                       ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                       const uint8_t *mask, ptrdiff_t mask_stride, int width, int height) {
    for (int y = 0; y < height;
         y++, target += target_stride, a += a_stride, b += b_stride, mask += mask_stride)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)(a[x] - round_shift((a[x] - b[x]) * mask[x], BLEND_BITS));
}

static void mc_scale_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *a,
                       ptrdiff_t a_stride, int width, int height, int gain, int offset,
                       int bit_depth) {
    for (int y = 0; y < height; y++, target += target_stride, a += a_stride)
        for (int x = 0; x < width; x++)
            target[x] = clip_sample(round_shift(a[x] * gain, GAIN_BITS) + offset, bit_depth);
}

static void differences(const uint16_t *block, int x, int y, int width, int height, int across[2]) {
    across[0] = block[y * width + imin(x + 1, width - 1)] - block[y * width + imax(x - 1, 0)];
    across[1] = block[imin(y + 1, height - 1) * width + x] - block[imax(y - 1, 0) * width + x];
}

static void bdof_solve_c(const FlowSums *flow, int column, int row, int columns, int rows,
                         int velocity[2]) {
    int64_t s[5] = {0};
    for (int k = 0; k < 5; k++) {
        for (int dy = -1; dy <= 1; dy++)
            for (int dx = -1; dx <= 1; dx++)
                s[k] += (int64_t)flow->sums[k][iclip(row + dy, 0, rows - 1) * FLOW_SIDE +
                                               iclip(column + dx, 0, columns - 1)] *
                        (2 - abs(dx)) * (2 - abs(dy));
        s[k] >>= FLOW_POOL_SHIFT;
    }
    s[0] += FLOW_DAMPING;
    s[2] += FLOW_DAMPING;
    const int64_t determinant = s[0] * s[2] - s[1] * s[1];
    velocity[0] = (int)clip64((s[2] * s[3] - s[1] * s[4]) * FLOW_LIMIT / determinant, -FLOW_LIMIT,
                              FLOW_LIMIT);
    velocity[1] = (int)clip64((s[0] * s[4] - s[1] * s[3]) * FLOW_LIMIT / determinant, -FLOW_LIMIT,
                              FLOW_LIMIT);
}

static void bdof_average_c(uint16_t *target, ptrdiff_t stride, const uint16_t *a, const uint16_t *b,
                           int width, int height, int bit_depth) {
    const int shift = bit_depth - 10;
    FlowSums flow = {0};
    int ga[2], gb[2], velocities[FLOW_SIDE][FLOW_SIDE][2] = {0};
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            differences(a, x, y, width, height, ga);
            differences(b, x, y, width, height, gb);
            const int gx = (ga[0] + gb[0]) >> (shift + 1), gy = (ga[1] + gb[1]) >> (shift + 1);
            const int d = (b[y * width + x] - a[y * width + x]) >> shift;
            const int products[5] = {gx * gx, gx * gy, gy * gy, gx * d, gy * d};
            for (int k = 0; k < 5; k++)
                flow.sums[k][y / 4 * FLOW_SIDE + x / 4] += products[k];
        }
    }
    for (int row = 0; row < height / 4; row++)
        for (int column = 0; column < width / 4; column++)
            bdof_solve_c(&flow, column, row, width / 4, height / 4, velocities[row][column]);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            const int *velocity = velocities[y / 4][x / 4];
            differences(a, x, y, width, height, ga);
            differences(b, x, y, width, height, gb);
            const int correction =
                (velocity[0] * (ga[0] - gb[0]) + velocity[1] * (ga[1] - gb[1])) >> FLOW_BITS;
            target[y * stride + x] = clip_sample(
                (2 * (a[y * width + x] + b[y * width + x]) + correction + 2) >> 2, bit_depth);
        }
    }
}

void mvd_inter_dsp_init(InterDsp *dsp) {
    *dsp = (InterDsp){mc_luma_c,  mc_chroma_c, mc_affine_c,   mc_average_c,
                      mc_blend_c, mc_scale_c,  bdof_average_c};
}
