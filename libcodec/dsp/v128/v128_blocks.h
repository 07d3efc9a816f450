/* Blocks and filters in 128-bit vectors. A vector holds 8 samples of a block: one row's, or 2 rows
 * of 4. Kernels are compiled once for each of the two, which `lanes` names as 8 or 4. */
#ifndef MVD_V128_BLOCKS_H
#define MVD_V128_BLOCKS_H

#include "libcodec/dsp/v128/v128.h"

#define BY_WIDTH(width, kernel, ...)                                                               \
    ((width) >= 8 ? kernel(8, __VA_ARGS__) : kernel(4, __VA_ARGS__))

/* Runs over x and y. */
#define EACH_VECTOR(lanes, width, height)                                                          \
    for (ptrdiff_t y = 0; y < (height); y += 8 / (lanes))                                          \
        for (ptrdiff_t x = 0; x < ((lanes) < 8 ? (lanes) : (width)); x += 8)

ALWAYS_INLINE I16x8 load_rows(int lanes, const void *samples, ptrdiff_t stride) {
    const uint16_t *p = samples;
    return lanes == 8 ? load16(p) : zip_low64(load_half(p), load_half(p + stride));
}

/* The first `lanes` samples of one row. */
ALWAYS_INLINE I16x8 load_part(int lanes, const void *samples) {
    return lanes == 8 ? load16(samples) : load_half(samples);
}

ALWAYS_INLINE void store_part(int lanes, void *samples, I16x8 v) {
    if (lanes == 8)
        store16(samples, v);
    else
        store_half(samples, v);
}

ALWAYS_INLINE void store_rows(int lanes, void *samples, ptrdiff_t stride, I16x8 v) {
    store_part(lanes, samples, v);
    if (lanes == 4)
        store_half((uint16_t *)samples + stride, zip_high64(v, v));
}

ALWAYS_INLINE I16x8 clip_samples(I16x8 v, int bit_depth) {
    return min16(max16(v, splat16(0)), splat16((1 << bit_depth) - 1));
}

/* To the range from -limit to limit. */
ALWAYS_INLINE I16x8 limit16(I16x8 v, I16x8 limit) {
    return max16(min16(v, limit), -limit);
}

/* value / 2^shift, halves rounded up, for a shift of 1 or more. */
ALWAYS_INLINE I16x8 round16(I16x8 v, int shift) {
    return mul_q15(v, splat16(1 << (15 - shift)));
}

ALWAYS_INLINE void transpose8(I16x8 r[8]) {
    I16x8 a[8], b[8];
    for (int i = 0; i < 8; i += 2) {
        a[i] = zip_low16(r[i], r[i + 1]);
        a[i + 1] = zip_high16(r[i], r[i + 1]);
    }
    for (int i = 0; i < 8; i += 4) {
        for (int k = 0; k < 2; k++) {
            b[i + 2 * k] = zip_low32(a[i + k], a[i + k + 2]);
            b[i + 2 * k + 1] = zip_high32(a[i + k], a[i + k + 2]);
        }
    }
    for (ptrdiff_t i = 0; i < 4; i++) {
        r[2 * i] = zip_low64(b[i], b[i + 4]);
        r[2 * i + 1] = zip_high64(b[i], b[i + 4]);
    }
}

/* The samples to the right less those to the left, in a row of `width` whose ends repeat. */
ALWAYS_INLINE I16x8 difference_across(const void *row, int x, int width) {
    const int16_t *p = (const int16_t *)row + x;
    const I16x8 own = load16(p);
    const I16x8 first = {0x100, 0x100, 0x302, 0x504, 0x706, 0x908, 0xb0a, 0xd0c};
    const I16x8 last = {0x302, 0x504, 0x706, 0x908, 0xb0a, 0xd0c, 0xf0e, 0xf0e};
    return (x + 8 < width ? load16(p + 1) : pick_bytes(own, last)) -
           (x > 0 ? load16(p - 1) : pick_bytes(own, first));
}

/* Filters take two taps at a time. SSE4.1 and WebAssembly multiply interleaved pairs, and NEON
 * multiplies a whole row by one lane, so each keeps two rows in the form that suits it. */
typedef struct RowPair {
    I16x8 first, second;
} RowPair;

/* Eight sums of 32 bits. */
typedef struct WideSums {
    I32x4 low, high;
} WideSums;

#ifdef V128_NEON

ALWAYS_INLINE RowPair pair_rows(I16x8 a, I16x8 b) {
    return (RowPair){a, b};
}

/* From 16 values in which the two rows alternate. */
ALWAYS_INLINE RowPair load_pair(const int16_t *p) {
    const int16x8x2_t rows = vld2q_s16(p);
    return (RowPair){rows.val[0], rows.val[1]};
}

/* Adds the rows times two taps, which splat_pair() has loaded. */
ALWAYS_INLINE WideSums add_taps(WideSums sums, RowPair rows, I16x8 taps) {
    sums.low = vmlal_laneq_s16(sums.low, vget_low_s16(rows.first), taps, 0);
    sums.high = vmlal_high_laneq_s16(sums.high, rows.first, taps, 0);
    sums.low = vmlal_laneq_s16(sums.low, vget_low_s16(rows.second), taps, 1);
    sums.high = vmlal_high_laneq_s16(sums.high, rows.second, taps, 1);
    return sums;
}

#else

ALWAYS_INLINE RowPair pair_rows(I16x8 a, I16x8 b) {
    return (RowPair){zip_low16(a, b), zip_high16(a, b)};
}

ALWAYS_INLINE RowPair load_pair(const int16_t *p) {
    return (RowPair){load16(p), load16(p + 8)};
}

ALWAYS_INLINE WideSums add_taps(WideSums sums, RowPair rows, I16x8 taps) {
    return (WideSums){dot_add(sums.low, rows.first, taps), dot_add(sums.high, rows.second, taps)};
}

#endif

/* Sums that start from the half that rounds them. */
ALWAYS_INLINE WideSums start_sums(int shift) {
    return (WideSums){splat32(1 << shift >> 1), splat32(1 << shift >> 1)};
}

ALWAYS_INLINE I16x8 narrow_sums(WideSums sums, int shift) {
    return pack16(sums.low >> shift, sums.high >> shift);
}

/* Filters along a row, where the results fit 16 bits. On x86 and in WebAssembly, even and odd
 * outputs are summed apart, which needs no shuffles. */
ALWAYS_INLINE I16x8 filter_across(const uint16_t *first, const I16x8 *pairs, int taps, int shift) {
    WideSums sums = start_sums(shift);
    for (int k = 0; k < taps; k += 2)
        sums = add_taps(sums, (RowPair){load16(first + k), load16(first + k + 1)}, pairs[k / 2]);
#ifdef V128_NEON
    return narrow_sums(sums, shift);
#else
    return even_and_odd((I16x8)(sums.low >> shift), (I16x8)((U32x4)sums.high << (16 - shift)));
#endif
}

#endif
