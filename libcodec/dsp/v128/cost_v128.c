/* 128-bit kernels for block distortion: SAD, SATD, SSE and their relatives. */
#include "libcodec/dsp/cost_dsp.h"
#include "libcodec/dsp/v128/v128_blocks.h"

#define ROWS_OF(block, lanes) load_rows(lanes, (block) + y * block##_stride + x, block##_stride)
#define DIFFERENCE(lanes) (ROWS_OF(a, lanes) - ROWS_OF(b, lanes))

/* Four rows are summed in 16 bits, which holds them even with the mean taken off. */
ALWAYS_INLINE int32_t sum_differences(int lanes, const uint16_t *a, ptrdiff_t a_stride,
                                      const uint16_t *b, ptrdiff_t b_stride, int width, int height,
                                      bool absolute, int mean) {
    I32x4 sums = {0};
    for (ptrdiff_t top = 0; top < height; top += 4) {
        for (ptrdiff_t x = 0; x < (lanes < 8 ? lanes : width); x += 8) {
            I16x8 four = {0};
#pragma GCC unroll 4
            for (int i = 0; i < 4; i += 8 / lanes) {
                const ptrdiff_t y = top + i;
                four += absolute ? distance16(ROWS_OF(a, lanes), ROWS_OF(b, lanes) + splat16(mean))
                                 : DIFFERENCE(lanes);
            }
            sums += add_pairs16(four);
        }
    }
    return total32(sums);
}

static uint32_t KERNEL(sad)(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                            ptrdiff_t b_stride, int width, int height) {
    return BY_WIDTH(width, sum_differences, a, a_stride, b, b_stride, width, height, true, 0);
}

static uint32_t KERNEL(sad_without_mean)(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                                         ptrdiff_t b_stride, int width, int height) {
    const int sum =
        BY_WIDTH(width, sum_differences, a, a_stride, b, b_stride, width, height, false, 0);
    const int mean = round_shift(sum, ilog2(width * height));
    return BY_WIDTH(width, sum_differences, a, a_stride, b, b_stride, width, height, true, mean);
}

ALWAYS_INLINE void butterfly(I16x8 *a, I16x8 *b) {
    const I16x8 difference = *a - *b;
    *a += *b;
    *b = difference;
}

ALWAYS_INLINE void butterflies(I16x8 r[8], int span) {
    for (int i = 0; i < 8; i++)
        if (!(i & span))
            butterfly(&r[i], &r[i + span]);
}

/* The last stage of a Hadamard transform is |p + q| + |p - q| = 2 max(|p|, |q|). Leaving out the
 * factor gives half of the sum, and stays within 16 bits. */
ALWAYS_INLINE I32x4 last_stage(I16x8 p, I16x8 q) {
    return add_pairs16(max16(abs16(p), abs16(q)));
}

ALWAYS_INLINE I32x4 hadamard8(I16x8 r[8]) {
    butterflies(r, 1);
    butterflies(r, 2);
    butterflies(r, 4);
    transpose8(r);
    butterflies(r, 1);
    butterflies(r, 2);
    return last_stage(r[0], r[4]) + last_stage(r[1], r[5]) + last_stage(r[2], r[6]) +
           last_stage(r[3], r[7]);
}

/* Of rows 0 and 1 in `a`, and 2 and 3 in `b`. Each interleaving brings up another bit of a sample's
 * place to tell the two vectors apart. */
ALWAYS_INLINE I32x4 hadamard4(I16x8 a, I16x8 b) {
    for (int stage = 0; stage < 3; stage++) {
        butterfly(&a, &b);
        const I16x8 low = zip_low16(a, b);
        b = zip_high16(a, b);
        a = low;
    }
    return last_stage(a, b);
}

ALWAYS_INLINE uint32_t satd_as(int side, const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                               ptrdiff_t b_stride, int width, int height, int shift) {
    I32x4 sums = {0};
    for (ptrdiff_t top = 0; top < height; top += side) {
        for (ptrdiff_t x = 0; x < width; x += side) {
            I16x8 r[8];
            for (int i = 0; i < side * side / 8; i++) {
                const ptrdiff_t y = top + i * 8 / side;
                r[i] = (ROWS_OF(a, side) >> shift) - (ROWS_OF(b, side) >> shift);
            }
            sums += side == 8 ? hadamard8(r) : hadamard4(r[0], r[1]);
        }
    }
    return (uint32_t)total32(sums) / (side / 4) << shift;
}

static uint32_t KERNEL(satd)(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                             ptrdiff_t b_stride, int width, int height, int bit_depth) {
    const int side = imin(width, height);
    return bit_depth == 10
               ? BY_WIDTH(side, satd_as, a, a_stride, b, b_stride, width, height, 0)
               : BY_WIDTH(side, satd_as, a, a_stride, b, b_stride, width, height, bit_depth - 10);
}

/* Sixteen rows of 64 fit in unsigned 32-bit lanes. */
ALWAYS_INLINE uint64_t sse_as(int lanes, const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                              ptrdiff_t b_stride, int width, int height) {
    I64x2 total = {0};
    for (ptrdiff_t top = 0; top < height; top += 16) {
        I32x4 sums = {0};
        for (ptrdiff_t row = top; row < imin(height, (int)top + 16); row += 4) {
            for (ptrdiff_t x = 0; x < (lanes < 8 ? lanes : width); x += 8) {
#pragma GCC unroll 4
                for (int i = 0; i < 4; i += 8 / lanes) {
                    const ptrdiff_t y = row + i;
                    const I16x8 difference = DIFFERENCE(lanes);
                    sums = dot_add(sums, difference, difference);
                }
            }
        }
        total = accumulate64(total, sums);
    }
    return total[0] + total[1];
}

static uint64_t KERNEL(sse)(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                            ptrdiff_t b_stride, int width, int height) {
    return BY_WIDTH(width, sse_as, a, a_stride, b, b_stride, width, height);
}

ALWAYS_INLINE void subtract_as(int lanes, int16_t *residual, const uint16_t *a, ptrdiff_t a_stride,
                               const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    EACH_VECTOR(lanes, width, height) {
        store16(residual + y * width + x, DIFFERENCE(lanes));
    }
}

static void KERNEL(subtract_block)(int16_t *residual, const uint16_t *a, ptrdiff_t a_stride,
                                   const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    BY_WIDTH(width, subtract_as, residual, a, a_stride, b, b_stride, width, height);
}

ALWAYS_INLINE void remainder_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                                ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                                int width, int height, int bit_depth) {
    EACH_VECTOR(lanes, width, height) {
        store_rows(lanes, target + y * stride + x, stride,
                   clip_samples(ROWS_OF(a, lanes) + DIFFERENCE(lanes), bit_depth));
    }
}

static void KERNEL(bipred_remainder)(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                                     ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                                     int width, int height, int bit_depth) {
    BY_WIDTH(width, remainder_as, target, stride, a, a_stride, b, b_stride, width, height,
             bit_depth);
}

static void KERNEL(gradient_sums)(int32_t (*sums)[5], const uint16_t *source,
                                  ptrdiff_t source_stride, const uint16_t *prediction,
                                  ptrdiff_t stride, int width, int height) {
    for (int top = 0; top < height; top += 8) {
        for (int x = 0; x < width; x += 8, sums++) {
            I32x4 s[5] = {0};
            for (int y = top; y < top + 8; y++) {
                const uint16_t *row = prediction + y * stride;
                const I16x8 gx = difference_across(row, x, width);
                const I16x8 gy = load16(row + x + (y < height - 1 ? stride : 0)) -
                                 load16(row + x - (y > 0 ? stride : 0));
                const I16x8 error = load16(source + y * source_stride + x) - load16(row + x);
                const I16x8 factors[5][2] = {
                    {gx, gx}, {gx, gy}, {gy, gy}, {gx, error}, {gy, error}};
                for (int k = 0; k < 5; k++)
                    s[k] = dot_add(s[k], factors[k][0], factors[k][1]);
            }
            store32(*sums, totals32(s));
            (*sums)[4] = total32(s[4]);
        }
    }
}

ALWAYS_INLINE I16x8 column_errors(int lanes, const uint16_t *a, ptrdiff_t a_stride,
                                  const uint16_t *b, ptrdiff_t b_stride, int rows) {
    I16x8 sums = {0};
    for (int y = 0; y < rows; y++, a += a_stride, b += b_stride)
        sums += distance16(load_part(lanes, a), load_part(lanes, b));
    return sums;
}

/* One row of the map, from `rows` rows of samples. */
ALWAYS_INLINE void error_row(uint32_t cells[8], const uint16_t *a, ptrdiff_t a_stride,
                             const uint16_t *b, ptrdiff_t b_stride, int width, int rows) {
    I32x4 sums[8] = {0};
    if (width <= 8) {
        I16x8 columns = BY_WIDTH(width, column_errors, a, a_stride, b, b_stride, rows);
        if (width == 4)
            columns = zip_low16(columns, columns);
        sums[0] = low_u16_to_32(columns);
        sums[1] = high_u16_to_32(columns);
    } else {
        for (ptrdiff_t i = 0; i < width / 8; i++)
            sums[i] = add_pairs16(column_errors(8, a + 8 * i, a_stride, b + 8 * i, b_stride, rows));
        for (int count = width / 8; count > 2; count /= 2)
            for (ptrdiff_t i = 0; i < count / 2; i++)
                sums[i] = add_pairs32(sums[2 * i], sums[2 * i + 1]);
    }
    store32(cells, sums[0]);
    store32(cells + 4, sums[1]);
}

static void KERNEL(sad_map)(uint32_t map[8][8], const uint16_t *a, ptrdiff_t a_stride,
                            const uint16_t *b, ptrdiff_t b_stride, int width, int height) {
    for (int row = 0; row < 8; row++) {
        const int y = row * height / 8;
        error_row(map[row], a + y * a_stride, a_stride, b + y * b_stride, b_stride, width,
                  imax(height / 8, 1));
    }
}

void mvd_cost_dsp_init_v128(CostDsp *dsp) {
    *dsp = (CostDsp){KERNEL(sad),           KERNEL(sad_without_mean), KERNEL(satd),
                     KERNEL(sse),           KERNEL(subtract_block),   KERNEL(bipred_remainder),
                     KERNEL(gradient_sums), KERNEL(sad_map)};
}
