/* 128-bit kernels for depth prediction, depth distortion and row rendering. */
#include "libcodec/dsp/depth_dsp.h"
#include "libcodec/dsp/v128/v128_blocks.h"

static bool fills_vectors(int width, int height) {
    return width >= 4 && width * height >= 8;
}

ALWAYS_INLINE I16x8 is_within(I16x8 a, I16x8 b, int jump) {
    return sub_saturated_u16(distance_u16(a, b), splat16(jump)) == 0;
}

ALWAYS_INLINE void average_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *other,
                              ptrdiff_t other_stride, int width, int height, int jump) {
    EACH_VECTOR(lanes, width, height) {
        const I16x8 a = load_rows(lanes, target + y * stride + x, stride);
        const I16x8 b = load_rows(lanes, other + y * other_stride + x, other_stride);
        store_rows(lanes, target + y * stride + x, stride,
                   select16(is_within(a, b, jump), mean_u16(a, b), a));
    }
}

static void KERNEL(depth_average)(uint16_t *target, ptrdiff_t stride, const uint16_t *other,
                                  ptrdiff_t other_stride, int width, int height, int jump) {
    if (fills_vectors(width, height))
        BY_WIDTH(width, average_as, target, stride, other, other_stride, width, height, jump);
    else
        mvd_depth_dsp_c.average(target, stride, other, other_stride, width, height, jump);
}

ALWAYS_INLINE void angular_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                              int width, int height, int angle, int jump) {
    for (int y = 0; y < height; y++, target += stride) {
        const int position = (y + 1) * angle, fraction = position & (MIX_ONE - 1);
        const uint16_t *from = above + (position >> MIX_BITS);
        const I16x8 factor = splat16(fraction << (15 - MIX_BITS));
        for (int x = 0; x < width; x += 8) {
            const I16x8 a = load_part(lanes, from + x), b = load_part(lanes, from + x + 1);
            const I16x8 between = add_u16(a, mul_q15(sub_u16(b, a), factor));
            store_part(lanes, target + x,
                       select16(is_within(a, b, jump), between, fraction > MIX_ONE / 2 ? b : a));
        }
    }
}

static void KERNEL(depth_angular)(uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                                  int width, int height, int angle, int jump) {
    if (width >= 4)
        BY_WIDTH(width, angular_as, target, stride, above, width, height, angle, jump);
    else
        mvd_depth_dsp_c.angular(target, stride, above, width, height, angle, jump);
}

ALWAYS_INLINE I16x8 moved(I16x8 samples, int offset, int max_value) {
    const I16x8 raised = add_saturated_u16(samples, splat16(imax(offset, 0)));
    return min_u16(sub_saturated_u16(raised, splat16(imax(-offset, 0))), splat16(max_value));
}

ALWAYS_INLINE void offset_as(int lanes, uint16_t *target, ptrdiff_t stride, int width, int height,
                             int offset, int max_value) {
    EACH_VECTOR(lanes, width, height) {
        uint16_t *at = target + y * stride + x;
        store_rows(lanes, at, stride, moved(load_rows(lanes, at, stride), offset, max_value));
    }
}

static void KERNEL(depth_add_offset)(uint16_t *target, ptrdiff_t stride, int width, int height,
                                     int offset, int max_value) {
    if (fills_vectors(width, height))
        BY_WIDTH(width, offset_as, target, stride, width, height, offset, max_value);
    else
        mvd_depth_dsp_c.offset(target, stride, width, height, offset, max_value);
}

ALWAYS_INLINE I16x8 error_size(bool is_wide, I16x8 difference, int shift) {
    const I16x8 size = shift_right_u16(difference, shift);
    return is_wide ? size : min_u16(size, splat16(MAX_TARGET_ERROR));
}

/* Wide errors are summed as their low and their high bytes. */
ALWAYS_INLINE I16x8 byte_of(bool is_wide, I16x8 error, int byte) {
    return !is_wide ? error : byte ? shift_right_u16(error, 8) : error & 0xff;
}

#define TARGET_ROWS(field) load_rows(lanes, ideal->field + y * TARGET_STRIDE + x, TARGET_STRIDE)

/* A lane of one row's sum is below 2^31. */
ALWAYS_INLINE int64_t distortion_as(int lanes, bool is_wide, const DepthTarget *ideal,
                                    const uint16_t *samples, ptrdiff_t stride, int width,
                                    int height, int offset) {
    I64x2 sum = {0};
    I16x8 over = {0};
    for (ptrdiff_t y = 0; y < height; y += 8 / lanes) {
        I32x4 row[2] = {0};
        for (ptrdiff_t x = 0; x < (lanes < 8 ? lanes : width); x += 8) {
            const I16x8 made =
                moved(load_rows(lanes, samples + y * stride + x, stride), offset, ideal->max_value);
            const I16x8 apart = distance_u16(made, TARGET_ROWS(values));
            const I16x8 error = error_size(is_wide, apart, ideal->shift);
            over -= sub_saturated_u16(apart, TARGET_ROWS(caps)) != 0;
            const I16x8 slope = min_u16(error, TARGET_ROWS(knees));
            for (int i = 0; i <= is_wide; i++)
                row[i] = dot_add(row[i], byte_of(is_wide, error, i) * slope, TARGET_ROWS(weights));
        }
        sum = accumulate64(sum, row[0]) + (accumulate64((I64x2){0}, row[1]) << 8);
    }
    return sum[0] + sum[1] + ideal->cap_cost * total32(dot_add((I32x4){0}, over, splat16(1)));
}

static int64_t KERNEL(depth_distortion)(const DepthTarget *ideal, const uint16_t *samples,
                                        ptrdiff_t stride, int width, int height, int offset) {
    if (!fills_vectors(width, height))
        return mvd_depth_dsp_c.distortion(ideal, samples, stride, width, height, offset);
    return ideal->is_wide
               ? BY_WIDTH(width, distortion_as, true, ideal, samples, stride, width, height, offset)
               : BY_WIDTH(width, distortion_as, false, ideal, samples, stride, width, height,
                          offset);
}

/* A lane sums 1024 products below 2^20. */
ALWAYS_INLINE void error_sums_as(int lanes, bool is_wide, const DepthTarget *ideal,
                                 const uint16_t *samples, ptrdiff_t stride, int width, int height,
                                 int64_t sums[2]) {
    I32x4 weights = {0}, errors[2] = {0};
    EACH_VECTOR(lanes, width, height) {
        const I16x8 made = load_rows(lanes, samples + y * stride + x, stride);
        const I16x8 wanted = TARGET_ROWS(values), weight = TARGET_ROWS(weights);
        const I16x8 under = error_size(is_wide, sub_saturated_u16(wanted, made), ideal->shift);
        const I16x8 over = error_size(is_wide, sub_saturated_u16(made, wanted), ideal->shift);
        weights += add_pairs16(weight);
        for (int i = 0; i <= is_wide; i++)
            errors[i] =
                dot_add(errors[i], byte_of(is_wide, under, i) - byte_of(is_wide, over, i), weight);
    }
    sums[0] = total32(weights);
    sums[1] = 0;
    for (int i = 0; i < 4; i++)
        sums[1] += errors[0][i] + (int64_t)errors[1][i] * 256;
}

static void KERNEL(depth_error_sums)(const DepthTarget *ideal, const uint16_t *samples,
                                     ptrdiff_t stride, int width, int height, int64_t sums[2]) {
    if (!fills_vectors(width, height))
        mvd_depth_dsp_c.error_sums(ideal, samples, stride, width, height, sums);
    else if (ideal->is_wide)
        BY_WIDTH(width, error_sums_as, true, ideal, samples, stride, width, height, sums);
    else
        BY_WIDTH(width, error_sums_as, false, ideal, samples, stride, width, height, sums);
}

/* Each lane becomes the largest of those up to it, as unsigned. */
ALWAYS_INLINE I16x8 running_max(I16x8 v) {
    const I16x8 zero = {0};
    v = max_u16(v, LANES_FROM(zero, v, 7));
    v = max_u16(v, LANES_FROM(zero, v, 6));
    return max_u16(v, LANES_FROM(zero, v, 4));
}

/* The blend where every sample lands `move` whole places on. Lanes that do not may overflow. */
ALWAYS_INLINE I16x8 blend_views(const ViewRow *row, int x, int move, I16x8 shift, I16x8 torn) {
    const I16x8 colour = load16(row->colours + x), before = load16(row->colours + x - 1);
    const I16x8 other = load16(row->others + x + move);
    const I16x8 other_shift = load16(row->other_shifts + x + move);
    const I16x8 back = min16(shift - splat16(move * PLACE_ONE), splat16(PLACE_ONE));
    const I16x8 own = select16(
        torn, before, add_u16(colour, mul_u16(sub_u16(before, colour), back) >> PLACE_BITS));
    const I16x8 lead = sub_u16(shift, other_shift), half = splat16(MIX_ONE / 2);
    const I16x8 excess = sub_saturated_u16(abs16(lead), splat16(row->tolerance));
    const I16x8 gained = min_u16(mul_high_u16(excess, splat16(row->fade)), half);
    const I16x8 share = (half + select16(lead < 0, -gained, gained)) & ~torn;
    const I16x8 part = mul_q15(sub_u16(own, other) << 1, share << (14 - MIX_BITS));
    return select16(other_shift == NO_SHIFT, own, add_u16(other, part));
}

/* Samples that move by the same number of whole places land side by side, so each such number
 * takes one round. Places and moves are raised by a bias to keep them positive. */
static int32_t KERNEL(depth_render_row)(const ViewRow *row, const int16_t *shifts, int x, int count,
                                        int *cover, int16_t *shown) {
    enum { MOVE_BIAS = 512, BIAS = MOVE_BIAS * PLACE_ONE, NO_MOVE = 0xffff };
    const I16x8 lanes = {0, 1, 2, 3, 4, 5, 6, 7}, starts = (lanes << PLACE_BITS) + BIAS;
    I32x4 sum = {0};
    for (const int end = x + count; x < end; x += 8, shifts += 8) {
        const I16x8 shift = load16(shifts), earlier = splat16(*cover + BIAS - PLACE_ONE);
        const I16x8 torn = shift - load16(shifts - 1) > TEAR;
        const I16x8 reach = max_u16(running_max(shift + starts), earlier);
        const I16x8 front = LANES_FROM(earlier, reach, 7);
        const I16x8 last = min16((shift >> PLACE_BITS) + MOVE_BIAS,
                                 splat16(MOVE_BIAS + row->width - 1 - x) - lanes);
        I16x8 first = max16(shift_right_u16(front, PLACE_BITS) + 1, splat16(MOVE_BIAS - x)) - lanes;
        *cover = (uint16_t)reach[7] - BIAS - 7 * PLACE_ONE;
        for (;;) {
            const I16x8 pending = first | (first > last);
            const int least = least_u16(pending), at = x + least - MOVE_BIAS;
            if (least == NO_MOVE)
                break;
            const I16x8 lands = pending == splat16(least);
            const I16x8 blend = blend_views(row, x, at - x, shift, torn);
            first -= lands;
            if (shown) {
                store16(shown + at, select16(lands, blend, load16(shown + at)));
            } else {
                const I16x8 error = sub_u16(blend, load16(row->wanted + at));
                const I16x8 given = load16(row->errors + at);
                sum = dot_add(sum, sub_u16(error, given) & lands, add_u16(error, given));
            }
        }
    }
    return total32(sum);
}

/* The last vector of a row overlaps the one before it. The unsigned product's high half is the
 * signed one's, plus each factor where the other is negative. */
static void KERNEL(depth_scale_rows)(int16_t *out, ptrdiff_t out_stride, const uint16_t *in,
                                     ptrdiff_t in_stride, int count, int height,
                                     const RowScale *scale) {
    const U8x16 reversal = {14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1};
    const RowScale own = *scale;
    const I16x8 gain = splat16(own.gain);
    const int last = (count > RENDER_LANES ? count : RENDER_LANES) - 8;
    for (int y = 0; y < height; y++, out += out_stride, in += in_stride) {
        for (int start = 0; start < last + 8; start += 8) {
            const int x = start < last ? start : last;
            const I16x8 samples = own.mirrored
                                      ? pick_bytes(load16(in + count - 8 - x), (I16x8)reversal)
                                      : load16(in + x);
            const I16x8 raised = (I16x8)((U16x8)samples << own.raise);
            const I16x8 high = add_u16(mul_high16(raised, gain),
                                       add_u16(gain & raised >> 15, raised & gain >> 15));
            store16(out + x, sub_u16(high, splat16(own.offset)));
        }
    }
}

void mvd_depth_dsp_init_v128(DepthDsp *dsp) {
    *dsp = (DepthDsp){KERNEL(depth_average),    KERNEL(depth_angular),    KERNEL(depth_add_offset),
                      KERNEL(depth_distortion), KERNEL(depth_error_sums), KERNEL(depth_render_row),
                      KERNEL(depth_scale_rows)};
}
