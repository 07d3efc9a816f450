#include "libcodec/dsp/cost_dsp.h"

#include <stdlib.h>

#include "libcodec/util/integer.h"

static uint32_t sad_around_c(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                             ptrdiff_t b_stride, int width, int height, int mean) {
    uint32_t sum = 0;
    for (int y = 0; y < height; y++, a += a_stride, b += b_stride)
        for (int x = 0; x < width; x++)
            sum += abs(a[x] - b[x] - mean);
    return sum;
}

static uint32_t sad_c(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                      int width, int height) {
    return sad_around_c(a, a_stride, b, b_stride, width, height, 0);
}

static uint32_t sad_without_mean_c(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                                   ptrdiff_t b_stride, int width, int height) {
    int sum = 0;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            sum += a[y * a_stride + x] - b[y * b_stride + x];
    return sad_around_c(a, a_stride, b, b_stride, width, height,
                        round_shift(sum, ilog2(width * height)));
}

static uint32_t hadamard_sum_c(int *values, int count) {
    uint32_t sum = 0;
    for (int span = 1; span < count; span *= 2) {
        for (int start = 0; start < count; start += 2 * span) {
            for (int i = start; i < start + span; i++) {
                const int difference = values[i] - values[i + span];
                values[i] += values[i + span];
                values[i + span] = difference;
            }
        }
    }
    for (int i = 0; i < count; i++)
        sum += abs(values[i]);
    return sum;
}

static uint32_t satd_c(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                       int width, int height, int bit_depth) {
    const int size = imin(width, height) < 8 ? 4 : 8, shift = bit_depth - 10;
    uint32_t sum = 0;
    for (int y = 0; y < height; y += size) {
        for (int x = 0; x < width; x += size) {
            int values[64];
            for (int row = 0; row < size; row++)
                for (int i = 0; i < size; i++)
                    values[row * size + i] = (a[(y + row) * a_stride + x + i] >> shift) -
                                             (b[(y + row) * b_stride + x + i] >> shift);
            sum += hadamard_sum_c(values, size * size);
        }
    }
    return sum / (size / 2) << shift;
}

static uint64_t sse_c(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                      int width, int height) {
    uint64_t sum = 0;
    for (int y = 0; y < height; y++, a += a_stride, b += b_stride)
        for (int x = 0; x < width; x++)
            sum += (uint32_t)((a[x] - b[x]) * (a[x] - b[x]));
    return sum;
}

static void subtract_block_c(int16_t *residual, const uint16_t *a, ptrdiff_t a_stride,
                             const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    for (int y = 0; y < height; y++, a += a_stride, b += b_stride, residual += width)
        for (int x = 0; x < width; x++)
            residual[x] = (int16_t)(a[x] - b[x]);
}

static void bipred_remainder_c(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                               ptrdiff_t source_stride, const uint16_t *other,
                               ptrdiff_t other_stride, int width, int height, int bit_depth) {
    for (int y = 0; y < height;
         y++, target += target_stride, source += source_stride, other += other_stride)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)iclip(2 * source[x] - other[x], 0, (1 << bit_depth) - 1);
}

static void gradient_sums_c(int32_t (*sums)[5], const uint16_t *source, ptrdiff_t source_stride,
                            const uint16_t *prediction, ptrdiff_t stride, int width, int height) {
    for (int i = 0; i < width * height / 64; i++)
        for (int k = 0; k < 5; k++)
            sums[i][k] = 0;
    for (int y = 0; y < height; y++) {
        const uint16_t *row = prediction + y * stride;
        for (int x = 0; x < width; x++) {
            const int gx = row[imin(x + 1, width - 1)] - row[imax(x - 1, 0)];
            const int gy = row[x + (y < height - 1) * stride] - row[x - (y > 0) * stride];
            const int error = source[y * source_stride + x] - row[x];
            int32_t *sum = sums[y / 8 * (width / 8) + x / 8];
            sum[0] += gx * gx;
            sum[1] += gx * gy;
            sum[2] += gy * gy;
            sum[3] += gx * error;
            sum[4] += gy * error;
        }
    }
}

static void sad_map_c(uint32_t map[8][8], const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                      ptrdiff_t b_stride, int width, int height) {
    for (int row = 0; row < 8; row++) {
        for (int column = 0; column < 8; column++) {
            const int x = column * width / 8, y = row * height / 8;
            map[row][column] = sad_c(a + y * a_stride + x, a_stride, b + y * b_stride + x, b_stride,
                                     imax(width / 8, 1), imax(height / 8, 1));
        }
    }
}

void mvd_cost_dsp_init(CostDsp *dsp) {
    *dsp = (CostDsp){sad_c,           sad_without_mean_c, satd_c,
                     sse_c,           subtract_block_c,   bipred_remainder_c,
                     gradient_sums_c, sad_map_c};
}
