/* 128-bit kernels for intra prediction. */
#include "libcodec/dsp/intra_dsp.h"
#include "libcodec/dsp/taps.h"
#include "libcodec/dsp/v128/v128_blocks.h"

/* One value for each row of a vector. */
ALWAYS_INLINE I16x8 spread_rows(int lanes, const void *values) {
    const int16_t *v = values;
    return lanes == 8 ? splat16(v[0]) : zip_low64(splat16(v[0]), splat16(v[1]));
}

ALWAYS_INLINE I16x8 towards(I16x8 from, I16x8 to, I16x8 weight) {
    return from + mul_q15(to - from, weight);
}

/* from - round((from - to) steps / 2^bits), with steps up to 2^bits. */
ALWAYS_INLINE I16x8 ramp(I16x8 from, int to, I16x8 steps, int bits) {
    return from - mul_q15((from - splat16(to)) * 2, steps << (14 - bits));
}

ALWAYS_INLINE void smooth_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                             const uint16_t *left, int width, int height, int level, int scale) {
    static const int16_t counting[8] = {1, 2, 3, 4, 5, 6, 7, 8};
    const I16x8 columns = load_rows(lanes, counting, 0), rows = spread_rows(lanes, counting);
    const int16_t *weights = border_weights_q15[scale];
    const int right = above[width], bottom = left[height];
    EACH_VECTOR(lanes, width, height) {
        const I16x8 top = load_rows(lanes, above + x, 0), side = spread_rows(lanes, left + y);
        I16x8 value = splat16(level);
        if (level < 0)
            value = mean_u16(ramp(side, right, columns + splat16((int)x), ilog2(width)),
                             ramp(top, bottom, rows + splat16((int)y), ilog2(height)));
        value = towards(value, side, load_rows(lanes, weights + x, 0));
        store_rows(lanes, target + y * stride + x, stride,
                   towards(value, top, spread_rows(lanes, weights + y)));
    }
}

static void KERNEL(intra_planar_dc)(uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                                    const uint16_t *left, int width, int height, int level,
                                    int scale) {
    BY_WIDTH(width, smooth_as, target, stride, above, left, width, height, level, scale);
}

ALWAYS_INLINE void angular_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                              int width, int height, int angle, int gap, bool smoothing,
                              int bit_depth) {
    for (int y = 0; y < height; y++, target += stride) {
        const int position = (y + 1 + gap) * angle;
        const int16_t *taps = mvd_intra_taps[smoothing][position & ((1 << ANGLE_BITS) - 1)];
        const uint16_t *source = above + (position >> ANGLE_BITS) - 1;
        const I16x8 pairs[2] = {splat_pair(taps), splat_pair(taps + 2)};
        for (int x = 0; x < (lanes < 8 ? lanes : width); x += 8)
            store_part(lanes, target + x,
                       clip_samples(filter_across(source + x, pairs, 4, TAP_BITS), bit_depth));
    }
}

static void KERNEL(intra_angular)(uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                                  int width, int height, int angle, int gap, bool smoothing,
                                  int bit_depth) {
    BY_WIDTH(width, angular_as, target, stride, above, width, height, angle, gap, smoothing,
             bit_depth);
}

/* Each column's border samples are consecutive, so eight rows come from one transpose. */
ALWAYS_INLINE void pdpc_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *left,
                           const int16_t *offsets, int width, int height, int scale, int corner,
                           int bit_depth) {
    for (int x = 0; x < imin(width, 3 << scale); x += 8) {
        const I16x8 weight = load16(border_weights_q15[scale] + x);
        for (int top = 0; top < height; top += 8) {
            I16x8 side[8];
            for (int i = 0; i < 8; i++)
                side[i] = load16(left + top + offsets[x + i]);
            transpose8(side);
            for (int y = 0; y < imin(height, 8); y++) {
                uint16_t *row = target + (top + y) * stride + x;
                const I16x8 value = load_part(lanes, row);
                const I16x8 gap = sub_u16(side[y], corner < 0 ? value : splat16(corner));
                store_part(lanes, row, clip_samples(value + mul_q15(gap, weight), bit_depth));
            }
        }
    }
}

static void KERNEL(intra_pdpc)(uint16_t *target, ptrdiff_t stride, const uint16_t *left,
                               const int16_t *offsets, int width, int height, int scale, int corner,
                               int bit_depth) {
    BY_WIDTH(width, pdpc_as, target, stride, left, offsets, width, height, scale, corner,
             bit_depth);
}

static void KERNEL(intra_transpose)(uint16_t *target, ptrdiff_t stride, const uint16_t *source,
                                    int width, int height) {
    const ptrdiff_t pitch = height;
    if (width == 4 || height == 4) {
        for (int y = 0; y < height; y += 4) {
            for (int x = 0; x < width; x += 4) {
                const uint16_t *p = source + x * pitch + y;
                const I16x8 a = zip_low16(load_half(p), load_half(p + pitch));
                const I16x8 b = zip_low16(load_half(p + 2 * pitch), load_half(p + 3 * pitch));
                store_rows(4, target + y * stride + x, stride, zip_low32(a, b));
                store_rows(4, target + (y + 2) * stride + x, stride, zip_high32(a, b));
            }
        }
        return;
    }
    for (int y = 0; y < height; y += 8) {
        for (int x = 0; x < width; x += 8) {
            I16x8 r[8];
            for (int i = 0; i < 8; i++)
                r[i] = load16(source + (x + i) * pitch + y);
            transpose8(r);
            for (int i = 0; i < 8; i++)
                store16(target + (y + i) * stride + x, r[i]);
        }
    }
}

void mvd_intra_dsp_init_v128(IntraDsp *dsp) {
    *dsp = (IntraDsp){KERNEL(intra_planar_dc), KERNEL(intra_angular), KERNEL(intra_pdpc),
                      KERNEL(intra_transpose)};
}
