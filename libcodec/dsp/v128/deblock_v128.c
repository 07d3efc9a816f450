/* 128-bit kernels for deblocking. A vector holds the samples at one distance from the edge, along
 * two of its segments. */
#include "libcodec/dsp/deblock_dsp.h"
#include "libcodec/dsp/v128/v128_blocks.h"

typedef struct SegmentPair {
    I16x8 side[2][LONG_REACH + 1];
    I16x8 large[2], change;
} SegmentPair;

ALWAYS_INLINE I16x8 moved(I16x8 from, I16x8 to, I16x8 limit) {
    return from + limit16(to - from, limit);
}

/* A segment's first and last lines decide for all four. */
ALWAYS_INLINE I16x8 first_line(I16x8 v) {
    return pick_bytes(v, (I16x8){0x100, 0x100, 0x100, 0x100, 0x908, 0x908, 0x908, 0x908});
}
ALWAYS_INLINE I16x8 last_line(I16x8 v) {
    return pick_bytes(v, (I16x8){0x706, 0x706, 0x706, 0x706, 0xf0e, 0xf0e, 0xf0e, 0xf0e});
}
ALWAYS_INLINE I16x8 at_both_ends(I16x8 mask) {
    return first_line(mask) & last_line(mask);
}

ALWAYS_INLINE I16x8 bend_at(const I16x8 *s) {
    return distance16(s[0] + s[2], s[1] + s[1]);
}

/* These move the near samples, at distances 0 to 3, or the far ones of both sides. */
ALWAYS_INLINE void load_sides(bool top, SegmentPair *pair, const uint16_t *after, ptrdiff_t stride,
                              bool far) {
    if (top) {
        for (int i = 0; i < 2; i++) {
            const bool wanted = !far || any16(pair->large[i]);
            for (int k = 4 * far; k < 4 * far + 4; k++)
                pair->side[i][k] = wanted ? load16(after + (i ? k : -1 - k) * stride) : splat16(0);
        }
        return;
    }
    I16x8 r[8];
    for (int i = 0; i < 8; i++, after += stride)
        r[i] = far ? load_rows(4, after - 8, 12) : load16(after - 4);
    transpose8(r);
    for (int k = 0; k < 4; k++) {
        pair->side[0][4 * far + k] = r[3 - k];
        pair->side[1][4 * far + k] = r[4 + k];
    }
}

ALWAYS_INLINE void store_sides(bool top, const SegmentPair *pair, uint16_t *after, ptrdiff_t stride,
                               bool far) {
    if (top) {
        for (int i = 0; i < 2; i++)
            if (!far || any16(pair->large[i]))
                for (int k = far ? SHORT_REACH : 0; k < (far ? LONG_REACH : SHORT_REACH); k++)
                    store16(after + (i ? k : -1 - k) * stride, pair->side[i][k]);
        return;
    }
    I16x8 r[8];
    for (int k = 0; k < 4; k++) {
        r[3 - k] = pair->side[0][4 * far + k];
        r[4 + k] = pair->side[1][4 * far + k];
    }
    transpose8(r);
    for (int i = 0; i < 8; i++, after += stride) {
        if (far)
            store_rows(4, after - 8, 12, r[i]);
        else
            store16(after - 4, r[i]);
    }
}

ALWAYS_INLINE I16x8 suits_long(const SegmentPair *pair, const DeblockLimits *limits) {
    I16x8 bend = {0}, slope = {0};
    for (int i = 0; i < 2; i++) {
        const I16x8 *s = pair->side[i];
        const I16x8 near_bend = bend_at(s), near = distance16(s[3], s[0]);
        const I16x8 far = distance16(s[4] + s[7], s[5] + s[6]) + distance16(s[3], s[7]);
        bend += select16(pair->large[i], mean_u16(near_bend, bend_at(s + 3)), near_bend);
        slope += select16(pair->large[i], mean_u16(near, far), near);
    }
    return at_both_ends((bend < limits->long_bend) & (slope < limits->long_slope));
}

/* Each filter leaves the lanes outside `mask` alone, because their limit is zero. */
ALWAYS_INLINE void filter_long(SegmentPair *pair, I16x8 mask) {
    const I16x8 change = pair->change & mask;
    I16x8 sum = splat16(8);
    for (int i = 0; i < 2; i++) {
        const I16x8 *s = pair->side[i], near = s[0] + s[1] + s[2];
        sum = add_u16(sum, near + s[0] +
                               select16(pair->large[i], s[3] + s[4] + s[5] + s[6], near + s[1]));
    }
    for (int i = 0; i < 2; i++) {
        I16x8 *s = pair->side[i];
        const I16x8 large = pair->large[i];
        const I16x8 end = select16(large, mean_u16(s[6], s[7]), mean_u16(s[2], s[3]));
        const I16x8 rise = shift_right_u16(sum, 4) - end;
        for (int k = 0; k < LONG_REACH; k++) {
            const I16x8 weight = select16(large, splat16(ramp_weights[1][k] << (15 - RAMP_BITS)),
                                          splat16(ramp_weights[0][k] << (15 - RAMP_BITS)));
            const I16x8 halves =
                select16(large, splat16(ramp_limits[1][k]), splat16(ramp_limits[0][k]));
            s[k] = moved(s[k], end + mul_q15(rise, weight), change * halves >> 1);
        }
    }
}

ALWAYS_INLINE void filter_strong(SegmentPair *pair, I16x8 mask) {
    const I16x8 change = pair->change & mask, middle = pair->side[0][0] + pair->side[1][0];
    const I16x8 second[2] = {pair->side[0][1], pair->side[1][1]};
    for (int i = 0; i < 2; i++) {
        I16x8 *s = pair->side[i];
        const I16x8 inner = s[1] + middle, four = s[2] + inner, outer = s[2] + s[3];
        s[0] = moved(s[0], round16(four + inner + second[!i], 3), change * 3);
        s[1] = moved(s[1], round16(four, 2), change * 2);
        s[2] = moved(s[2], round16(outer * 2 + four, 3), change);
    }
}

ALWAYS_INLINE void filter_weak(SegmentPair *pair, I16x8 mask, const I16x8 smooth[2],
                               I16x8 max_sample) {
    const I16x8 *p = pair->side[0], *q = pair->side[1];
    const I16x8 step = mul_q15((q[0] - p[0]) * 3 - (q[1] - p[1]), splat16(3 << 11));
    const I16x8 change = pair->change & mask & (abs16(step) < pair->change * 10);
    I16x8 delta = limit16(step, change);
    for (int i = 0; i < 2; i++, delta = -delta) {
        I16x8 *s = pair->side[i];
        s[1] += limit16((mean_u16(s[2], s[0]) - s[1] + delta) >> 1, change >> 1 & smooth[i]);
        s[0] += delta;
        for (int k = 0; k < 2; k++)
            s[k] = min16(max16(s[k], splat16(0)), max_sample);
    }
}

/* Sets the pair's parameters, and returns the lanes where neither block is narrow. */
ALWAYS_INLINE I16x8 unpack_codes(SegmentPair *pair, uint32_t codes, const DeblockLimits *limits) {
    const I16x8 code = pick_bytes((I16x8)(U32x4){codes}, (I16x8)(I64x2){0, 0x0101010101010101});
    I16x8 wide = splat16(-1);
    pair->change = pick_bytes(load_half(limits->change), (code & 0x0303) * 2 + 0x0100);
    for (int i = 0; i < 2; i++) {
        const I16x8 field = splat16(LARGE_SIZE << (2 + 2 * i)), size = code & field;
        pair->large[i] = size == field;
        wide &= size > 0;
    }
    return wide;
}

ALWAYS_INLINE void filter_pair(bool top, uint16_t *after, ptrdiff_t stride, uint32_t codes,
                               const DeblockLimits *limits) {
    SegmentPair pair;
    const I16x8 wide = unpack_codes(&pair, codes, limits), *p = pair.side[0], *q = pair.side[1];
    load_sides(top, &pair, after, stride, false);

    I16x8 bends[2], smooth[2];
    for (int i = 0; i < 2; i++) {
        bends[i] = first_line(bend_at(pair.side[i])) + last_line(bend_at(pair.side[i]));
        smooth[i] = wide & (bends[i] < limits->smooth);
    }
    I16x8 open = (bends[0] + bends[1] < limits->bend) & (pair.change > 0);
    if (!any16(open))
        return;
    const I16x8 gentle =
        open & wide & at_both_ends(distance16(p[0], q[0]) < (pair.change * 5 + 1) >> 1);
    const I16x8 roughness =
        max16(bend_at(p) + bend_at(q), distance16(p[3], p[0]) + distance16(q[3], q[0]));
    I16x8 strong = gentle & at_both_ends(roughness < limits->flat);
    I16x8 is_long = gentle & (pair.large[0] | pair.large[1]);
    if (any16(is_long)) {
        load_sides(top, &pair, after, stride, true);
        is_long &= suits_long(&pair, limits);
        if (any16(is_long)) {
            filter_long(&pair, is_long);
            store_sides(top, &pair, after, stride, true);
            strong &= ~is_long;
        }
    }
    if (any16(strong))
        filter_strong(&pair, strong);
    open &= ~(is_long | strong);
    if (any16(open))
        filter_weak(&pair, open, smooth, splat16(limits->max_sample));
    store_sides(top, &pair, after, stride, false);
}

enum { PAIR_STRENGTHS = 0x0303 }; /* the bits of two codes that hold their boundary strengths */

static void KERNEL(deblock_left_edge)(uint16_t *after, ptrdiff_t stride, uint32_t codes,
                                      const DeblockLimits *limits) {
    for (ptrdiff_t y = 0; codes; codes >>= 16, y += 8)
        if (codes & PAIR_STRENGTHS)
            filter_pair(false, after + y * stride, stride, codes, limits);
}

static void KERNEL(deblock_top_edge)(uint16_t *after, ptrdiff_t stride, uint32_t codes,
                                     const DeblockLimits *limits) {
    for (; codes; codes >>= 16, after += 8)
        if (codes & PAIR_STRENGTHS)
            filter_pair(true, after, stride, codes, limits);
}

void mvd_deblock_dsp_init_v128(DeblockDsp *dsp) {
    *dsp = (DeblockDsp){{KERNEL(deblock_left_edge), KERNEL(deblock_top_edge)}};
}
