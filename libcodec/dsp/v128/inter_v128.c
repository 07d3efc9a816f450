/* 128-bit kernels for motion compensation. */
#include "libcodec/dsp/inter_setup.h"
#include "libcodec/dsp/v128/v128_blocks.h"

/* A strip of 8 columns, of which `lanes` are stored. Each row is filtered across, if `across` is
 * not NULL, and paired with the next row only once. */
ALWAYS_INLINE void filter_strip(int lanes, uint16_t *target, ptrdiff_t target_stride,
                                const uint16_t *source, ptrdiff_t stride, int height,
                                const I16x8 *across, const I16x8 *down, int taps, int bit_depth) {
    const int extra = across ? INTERMEDIATE_BITS - bit_depth : 0;
    RowPair pairs[64 + 6];
    I16x8 above = across ? filter_across(source, across, taps, TAP_BITS - extra) : load16(source);
    for (int y = 0; y < height + taps - 2; y++) {
        source += stride;
        prefetch_next_ctu(source);
        const I16x8 row =
            across ? filter_across(source, across, taps, TAP_BITS - extra) : load16(source);
        pairs[y] = pair_rows(above, row);
        above = row;
    }
    for (int y = 0; y < height; y++, target += target_stride) {
        WideSums sums = start_sums(TAP_BITS + extra);
        for (int k = 0; k < taps; k += 2)
            sums = add_taps(sums, pairs[y + k], down[k / 2]);
        store_part(lanes, target, clip_samples(narrow_sums(sums, TAP_BITS + extra), bit_depth));
    }
}

ALWAYS_INLINE void copy_rows(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                             ptrdiff_t stride, int width, int height) {
    for (int y = 0; y < height; y++, target += target_stride, source += stride) {
        for (int x = 0; x < width; x += 32)
            prefetch_next_ctu(source + x);
        memcpy(target, source, width * sizeof(*target));
    }
}

/* With the width a constant, each row is a few moves. */
static void KERNEL(mc_copy)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                            ptrdiff_t stride, int width, int height) {
    if (width == 4)
        copy_rows(target, target_stride, source, stride, 4, height);
    else if (width == 8)
        copy_rows(target, target_stride, source, stride, 8, height);
    else if (width == 16)
        copy_rows(target, target_stride, source, stride, 16, height);
    else if (width == 32)
        copy_rows(target, target_stride, source, stride, 32, height);
    else
        copy_rows(target, target_stride, source, stride, 64, height);
}

/* One of `across` and `down` may be NULL, at a whole position. */
ALWAYS_INLINE void interpolate_as(int lanes, uint16_t *target, ptrdiff_t target_stride,
                                  const uint16_t *source, ptrdiff_t stride, int width, int height,
                                  const int16_t *across, const int16_t *down, int taps,
                                  int bit_depth) {
    const int before = taps / 2 - 1, extra = INTERMEDIATE_BITS - bit_depth;
    I16x8 h[4], v[4];
    for (int k = 0; k < taps; k += 2) {
        h[k / 2] = across ? splat_pair(across + k) : splat16(0);
        v[k / 2] = down ? splat_pair(down + k) : splat16(0);
    }
    if (!down) {
        for (int y = 0; y < height; y++, target += target_stride, source += stride) {
            for (int x = 0; x < width; x += 8) {
                prefetch_next_ctu(source + x);
                const I16x8 middle = filter_across(source + x - before, h, taps, TAP_BITS - extra);
                store_part(lanes, target + x, clip_samples(round16(middle, extra), bit_depth));
            }
        }
        return;
    }
    source -= before * stride;
    for (int x = 0; x < width; x += 8) {
        if (across)
            filter_strip(lanes, target + x, target_stride, source + x - before, stride, height, h,
                         v, taps, bit_depth);
        else
            filter_strip(lanes, target + x, target_stride, source + x, stride, height, NULL, v,
                         taps, bit_depth);
    }
}

static void KERNEL(mc_luma)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                            ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                            int bit_depth) {
    const int shift = WARP_PHASE_BITS - LUMA_PHASE_BITS;
    if (phase_x || phase_y)
        BY_WIDTH(width, interpolate_as, target, target_stride, source, stride, width, height,
                 phase_x ? mvd_luma_taps[phase_x << shift] : NULL,
                 phase_y ? mvd_luma_taps[phase_y << shift] : NULL, 8, bit_depth);
    else
        KERNEL(mc_copy)(target, target_stride, source, stride, width, height);
}

static void KERNEL(mc_chroma)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                              ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                              int bit_depth) {
    if (phase_x || phase_y)
        BY_WIDTH(width, interpolate_as, target, target_stride, source, stride, width, height,
                 phase_x ? mvd_chroma_taps[phase_x] : NULL,
                 phase_y ? mvd_chroma_taps[phase_y] : NULL, 4, bit_depth);
    else
        KERNEL(mc_copy)(target, target_stride, source, stride, width, height);
}

/* Four outputs, each from its own line and position. */
ALWAYS_INLINE I32x4 filter_lines(const int16_t *lines, ptrdiff_t stride, int position, int step,
                                 int shift) {
    I32x4 products[4];
    for (int i = 0; i < 4; i++, position += step)
        products[i] = dot_add(splat32(0), load16(lines + i * stride + (position >> SHEAR_BITS) - 3),
                              load16(warp_taps(position)));
    return round32(totals32(products), shift);
}

static void KERNEL(mc_affine)(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                              ptrdiff_t stride, int phase_x, int phase_y, const int16_t gradient[4],
                              int bit_depth) {
    const Shears s = decompose_warp(phase_x, phase_y, gradient);
    const int extra = INTERMEDIATE_BITS - bit_depth;
    int16_t columns[8][MAX_WARP_ROWS];
    for (int start = 0; start < s.rows; start += 4) {
        const int row = imin(start, s.rows - 4);
        for (int x = 0; x < 8; x++) {
            const I32x4 four = filter_lines((const int16_t *)source + (s.first_row + row) * stride,
                                            stride, s.x + x * s.x_per_column + row * s.x_per_row,
                                            s.x_per_row, TAP_BITS - extra);
            store_half(&columns[x][row], pack16(four, four));
        }
    }
    for (int y = 0; y < 8; y++) {
        I32x4 halves[2];
        for (ptrdiff_t i = 0; i < 2; i++)
            halves[i] = filter_lines((const int16_t *)columns + 4 * i * MAX_WARP_ROWS,
                                     MAX_WARP_ROWS, s.y + y * s.y_per_row + 4 * i * s.y_per_column,
                                     s.y_per_column, TAP_BITS + extra);
        store16(target + y * target_stride, clip_samples(pack16(halves[0], halves[1]), bit_depth));
    }
}

ALWAYS_INLINE void average_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                              ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride, int width,
                              int height) {
    EACH_VECTOR(lanes, width, height) {
        const I16x8 sum = load_rows(lanes, a + y * a_stride + x, a_stride) +
                          load_rows(lanes, b + y * b_stride + x, b_stride);
        store_rows(lanes, target + y * stride + x, stride, (sum + (sum >> 1 & 1)) >> 1);
    }
}

static void KERNEL(mc_average)(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                               ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride, int width,
                               int height) {
    BY_WIDTH(width, average_as, target, stride, a, a_stride, b, b_stride, width, height);
}

ALWAYS_INLINE void blend_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                            ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                            const uint8_t *mask, ptrdiff_t pitch, int width, int height) {
    EACH_VECTOR(lanes, width, height) {
        const uint8_t *m = mask + y * pitch + x;
        const I16x8 shares =
            widen_u8(lanes == 8 ? load_half(m) : (I16x8)(I32x4){read32(m), read32(m + pitch)});
        const I16x8 first = load_rows(lanes, a + y * a_stride + x, a_stride);
        const I16x8 gap = first - load_rows(lanes, b + y * b_stride + x, b_stride);
        store_rows(lanes, target + y * stride + x, stride,
                   first - mul_q15(gap + gap, shares << (14 - BLEND_BITS)));
    }
}

static void KERNEL(mc_blend)(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                             ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride,
                             const uint8_t *mask, ptrdiff_t pitch, int width, int height) {
    BY_WIDTH(width, blend_as, target, stride, a, a_stride, b, b_stride, mask, pitch, width, height);
}

ALWAYS_INLINE void scale_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                            ptrdiff_t a_stride, int width, int height, int gain, int offset,
                            int bit_depth) {
    const I16x8 taps = (I16x8)splat32(gain & 0xffff);
    const I32x4 bias = splat32(offset * (1 << GAIN_BITS) + (1 << GAIN_BITS >> 1));
    EACH_VECTOR(lanes, width, height) {
        const I16x8 v = load_rows(lanes, a + y * a_stride + x, a_stride);
        const WideSums sums = add_taps((WideSums){bias, bias}, pair_rows(v, v), taps);
        store_rows(lanes, target + y * stride + x, stride,
                   clip_samples(narrow_sums(sums, GAIN_BITS), bit_depth));
    }
}

static void KERNEL(mc_scale)(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                             ptrdiff_t a_stride, int width, int height, int gain, int offset,
                             int bit_depth) {
    BY_WIDTH(width, scale_as, target, stride, a, a_stride, width, height, gain, offset, bit_depth);
}

/* The flow of a row of 4x4 blocks, as a pair (vx, vy) for each. */
ALWAYS_INLINE I16x8 solve_flow(I32x4 sums[FLOW_SIDE][5], int row, int rows, int width) {
    const F64x2 limit = {FLOW_LIMIT, FLOW_LIMIT};
    F64x2 s[2][5], vx[2] = {0}, vy[2] = {0};
    for (int k = 0; k < 5; k++) {
        const I32x4 d =
            sums[imax(row - 1, 0)][k] + sums[imin(row + 1, rows - 1)][k] + sums[row][k] * 2;
        const I32x4 left = {d[0], d[0], d[1], d[2]};
        const I32x4 right = {d[1], d[width == 16 ? 2 : 1], d[3], d[3]};
        const I32x4 pooled =
            ((left + right + d * 2) >> FLOW_POOL_SHIFT) + (k == 0 || k == 2 ? FLOW_DAMPING : 0);
        s[0][k] = low_to_f64(pooled);
        s[1][k] = high_to_f64(pooled);
    }
    for (int i = 0; i < width / 8; i++) {
        const F64x2 *m = s[i], determinant = m[0] * m[2] - m[1] * m[1];
        vx[i] = clip_f64((m[2] * m[3] - m[1] * m[4]) * limit / determinant, -limit, limit);
        vy[i] = clip_f64((m[0] * m[4] - m[1] * m[3]) * limit / determinant, -limit, limit);
    }
    return even_and_odd((I16x8)truncate_f64(vx[0], vx[1]),
                        (I16x8)((U32x4)truncate_f64(vy[0], vy[1]) << 16));
}

ALWAYS_INLINE I16x8 difference_down(int16_t rows[16][16], int x, int y, int height) {
    return load16(&rows[imin(y + 1, height - 1)][x]) - load16(&rows[imax(y - 1, 0)][x]);
}

/* The FlowSums of the row of 4x4 blocks at `top`. */
ALWAYS_INLINE void measure_flow(I32x4 sums[5], int16_t total[16][16], int16_t gap[16][16], int top,
                                int width, int height, int shift) {
    I32x4 s[2][5] = {0};
    for (int x = 0; x < width; x += 8) {
        for (int y = top; y < top + 4; y++) {
            const I16x8 gx = difference_across(total[y], x, width) >> (shift + 1);
            const I16x8 gy = difference_down(total, x, y, height) >> (shift + 1);
            const I16x8 d = -load16(&gap[y][x]) >> shift;
            const I16x8 factors[5][2] = {{gx, gx}, {gx, gy}, {gy, gy}, {gx, d}, {gy, d}};
            for (int k = 0; k < 5; k++)
                s[x / 8][k] += mul_pairs(factors[k][0], factors[k][1]);
        }
    }
    for (int k = 0; k < 5; k++)
        sums[k] = add_pairs32(s[0][k], s[1][k]);
}

ALWAYS_INLINE void flow_as(int width, uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                           const uint16_t *b, int height, int bit_depth) {
    int16_t total[16][16], gap[16][16];
    I32x4 sums[FLOW_SIDE][5];
    EACH_VECTOR(8, width, height) {
        const I16x8 first = load16(a + y * width + x), second = load16(b + y * width + x);
        store16(&total[y][x], first + second);
        store16(&gap[y][x], first - second);
    }
    for (int top = 0; top < height; top += 4)
        measure_flow(sums[top / 4], total, gap, top, width, height, bit_depth - 10);
    for (int top = 0; top < height; top += 4) {
        const I32x4 flow = (I32x4)solve_flow(sums, top / 4, height / 4, width);
        for (int x = 0; x < width; x += 8) {
            const I16x8 left = (I16x8)splat32(flow[x / 4]), right = (I16x8)splat32(flow[x / 4 + 1]);
            for (int y = top; y < top + 4; y++) {
                const I16x8 gx = difference_across(gap[y], x, width);
                const I16x8 gy = difference_down(gap, x, y, height);
                const I16x8 correction = pack16(mul_pairs(zip_low16(gx, gy), left) >> FLOW_BITS,
                                                mul_pairs(zip_high16(gx, gy), right) >> FLOW_BITS);
                const I16x8 sum = add_saturated16(load16(&total[y][x]) * 2 + 2, correction);
                store16(target + y * stride + x, clip_samples(sum >> 2, bit_depth));
            }
        }
    }
}

static void KERNEL(bdof_average)(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                                 const uint16_t *b, int width, int height, int bit_depth) {
    if (width == 16)
        flow_as(16, target, stride, a, b, height, bit_depth);
    else
        flow_as(8, target, stride, a, b, height, bit_depth);
}

void mvd_inter_dsp_init_v128(InterDsp *dsp) {
    *dsp = (InterDsp){KERNEL(mc_luma),  KERNEL(mc_chroma), KERNEL(mc_affine),   KERNEL(mc_average),
                      KERNEL(mc_blend), KERNEL(mc_scale),  KERNEL(bdof_average)};
}
