/* 128-bit kernels for the adaptive loop filter (ALF). */
#include "libcodec/dsp/alf_class.h"
#include "libcodec/dsp/v128/v128_blocks.h"

/* Even places from one row and odd places from the next. */
ALWAYS_INLINE I16x8 load_quincunx(const uint16_t *p) {
    return even_and_odd(load16(p), load16(p + ALF_STRIDE));
}

/* The Laplacians of two cells, summed over their four rows. */
ALWAYS_INLINE I16x8 measure_columns(const uint16_t *p, int step) {
    I16x8 sum = {0};
    for (int y = 0; y < ALF_BLOCK; y += 2, p += (ptrdiff_t)2 * ALF_STRIDE)
        sum += distance16(load_quincunx(p) * 2, load_quincunx(p + step) + load_quincunx(p - step));
    return sum;
}

ALWAYS_INLINE void measure_cells(CellRow *row, const uint16_t *first) {
    static const int steps[DIRECTIONS] = {1, ALF_STRIDE, ALF_STRIDE + 1, ALF_STRIDE - 1};
    for (int x = 0; x <= ALF_TILE; x += 16) {
        for (int d = 0; d < DIRECTIONS; d++) {
            const I32x4 left = add_pairs16(measure_columns(first + x, steps[d]));
            const I32x4 right =
                x < ALF_TILE ? add_pairs16(measure_columns(first + x + 8, steps[d])) : left;
            store32(&row->sums[d][x / ALF_BLOCK], add_pairs32(left, right));
        }
    }
}

static void KERNEL(alf_classify)(uint16_t *labels, const uint16_t *samples, const uint8_t *touched,
                                 int height) {
    CellRow rows[ALF_TILE_BLOCKS + 1];
    for (ptrdiff_t y = 0; y <= height / ALF_BLOCK; y++)
        measure_cells(&rows[y], samples + (y * ALF_BLOCK - 2) * ALF_STRIDE - 2);
    for (ptrdiff_t y = 0; y < height / ALF_BLOCK; y++)
        label_row(labels + y * ALF_TILE_BLOCKS, &rows[y], &rows[y + 1],
                  touched + y * ALF_TILE_BLOCKS);
}

/* The samples that a feature is measured from. */
ALWAYS_INLINE const uint16_t *centre_of(const AlfInput *input, AlfFeature feature, ptrdiff_t at) {
    return (feature.kind == FEATURE_GUIDE ? input->guide : input->samples) + at;
}

/* A feature before the centre is taken off each of its neighbours. */
ALWAYS_INLINE I16x8 neighbours(const AlfInput *input, AlfFeature feature, ptrdiff_t at) {
    const uint16_t *centre = centre_of(input, feature, at);
    const int offset = feature.y * ALF_STRIDE + feature.x;
    if (feature.kind == FEATURE_GUIDE)
        return load16(centre + offset);
    if (feature.kind == FEATURE_PAIR)
        return load16(centre + offset) + load16(centre - offset);
    const I16x8 low = load16(centre) - splat16(input->clip);
    const I16x8 high = load16(centre) + splat16(input->clip);
    return min16(max16(load16(centre + offset), low), high) +
           min16(max16(load16(centre - offset), low), high);
}

/* Gives each of two blocks' samples its block's weights. */
ALWAYS_INLINE void spread_weights(I16x8 spread[ALF_TAPS], const int16_t *weights,
                                  const uint16_t labels[2]) {
    for (int half = 0; half < ALF_TAPS; half += 8) {
        const I16x8 left = load16(weights + (ptrdiff_t)labels[0] * ALF_TAPS + half);
        const I16x8 right = load16(weights + (ptrdiff_t)labels[1] * ALF_TAPS + half);
        const I16x8 pairs[2] = {zip_low16(left, right), zip_high16(left, right)};
        for (int k = 0; k < 8; k++) {
            const int64_t first = 0x0100010001000100 + k % 4 * 0x0404040404040404;
            spread[half + k] =
                pick_bytes(pairs[k / 4], (I16x8)(I64x2){first, first + 0x0202020202020202});
        }
    }
}

/* Modulo 2^16, the centres can be taken off all at once, with the sums of their weights. */
ALWAYS_INLINE void filter_blocks(bool chroma, uint16_t *target, ptrdiff_t stride,
                                 const AlfInput *input, ptrdiff_t at,
                                 const I16x8 weights[ALF_TAPS]) {
    I16x8 totals[2] = {0};
    for (int k = 0; k < ALF_TAPS; k++) {
        const bool guide = alf_features[chroma][k].kind == FEATURE_GUIDE;
        totals[guide] = sub_u16(totals[guide], weights[k]);
    }
    totals[0] = add_u16(totals[0], totals[0]);
#pragma GCC unroll 1
    for (int y = 0; y < ALF_BLOCK; y++, target += stride, at += ALF_STRIDE) {
        I16x8 sum = mul_u16(load16(input->samples + at), totals[0]);
        if (chroma)
            sum = add_u16(sum, mul_u16(load16(input->guide + at), totals[1]));
#pragma GCC unroll 16
        for (int k = 0; k < ALF_TAPS; k++)
            sum = add_u16(sum, mul_u16(neighbours(input, alf_features[chroma][k], at), weights[k]));
        const I16x8 change = round16(sum, ALF_TAP_BITS + ALF_BITS - input->bit_depth);
        store16(target, clip_samples(load16(target) + change, input->bit_depth));
    }
}

static void KERNEL(alf_filter)(uint16_t *target, ptrdiff_t stride, const AlfInput *input,
                               const uint16_t *labels, const int16_t *weights, int width,
                               int height) {
    const AlfInput own = *input; /* which no store can change */
    I16x8 spread[ALF_TAPS];
    for (int k = 0; k < ALF_TAPS; k++)
        spread[k] = splat16(weights[k]);
    for (ptrdiff_t y = 0; y < height; y += ALF_BLOCK) {
        for (int x = 0; x < width; x += 8) {
            uint16_t *blocks = target + y * stride + x;
            if (own.guide) {
                filter_blocks(true, blocks, stride, &own, y * ALF_STRIDE + x, spread);
            } else {
                spread_weights(spread, weights, labels + (y * ALF_TILE_BLOCKS + x) / ALF_BLOCK);
                filter_blocks(false, blocks, stride, &own, y * ALF_STRIDE + x, spread);
            }
        }
    }
}

/* Two rows of two blocks, from `at` in the tile and from `source`. */
ALWAYS_INLINE void terms_as(bool chroma, int16_t *left, int16_t *right, const uint8_t turns[2],
                            const AlfInput *input, ptrdiff_t at, const uint16_t *source,
                            ptrdiff_t stride) {
    const uint8_t *left_order = alf_turns[turns[0]], *right_order = alf_turns[turns[1]];
    I16x8 rows[2];
#pragma GCC unroll 16
    for (int k = 0; k < ALF_TAPS; k++) {
        const AlfFeature feature = alf_features[chroma][k];
        for (ptrdiff_t y = 0; y < 2; y++) {
            const I16x8 centre = load16(centre_of(input, feature, at + y * ALF_STRIDE));
            rows[y] = neighbours(input, feature, at + y * ALF_STRIDE) -
                      (feature.kind == FEATURE_GUIDE ? centre : centre + centre);
        }
        store16(left + (ptrdiff_t)left_order[k] * ALF_BATCH, zip_low64(rows[0], rows[1]));
        store16(right + (ptrdiff_t)right_order[k] * ALF_BATCH, zip_high64(rows[0], rows[1]));
    }
    for (ptrdiff_t y = 0; y < 2; y++)
        rows[y] = shift_right_u16(load16(source + y * stride), input->bit_depth - ALF_BITS) -
                  load16(input->samples + at + y * ALF_STRIDE);
    store16(left + (ptrdiff_t)ALF_TAPS * ALF_BATCH, zip_low64(rows[0], rows[1]));
    store16(right + (ptrdiff_t)ALF_TAPS * ALF_BATCH, zip_high64(rows[0], rows[1]));
}

static void KERNEL(alf_terms)(int16_t *const terms[4], const uint8_t turns[4],
                              const AlfInput *input, const uint16_t *source, ptrdiff_t stride) {
    const AlfInput own = *input;
    for (ptrdiff_t block = 0; block < 4; block += 2) {
        for (ptrdiff_t y = 0, x = block * ALF_BLOCK; y < ALF_BLOCK; y += 2) {
            int16_t *left = terms[block] + y * ALF_BLOCK, *right = terms[block + 1] + y * ALF_BLOCK;
            if (own.guide)
                terms_as(true, left, right, turns + block, &own, y * ALF_STRIDE + x,
                         source + y * stride + x, stride);
            else
                terms_as(false, left, right, turns + block, &own, y * ALF_STRIDE + x,
                         source + y * stride + x, stride);
        }
    }
}

/* Adds the products of `height` rows from row i with four rows from row j, up to the diagonal. */
ALWAYS_INLINE void correlate_rows(int height, int64_t sums[ALF_TERMS][ALF_TERMS],
                                  const int16_t *terms, ptrdiff_t i, ptrdiff_t j, int count) {
    I32x4 s[2][4] = {0};
    for (int n = 0; n < count; n += 8)
        for (int a = 0; a < height; a++)
            for (int b = 0; b < 4; b++)
                s[a][b] = dot_add(s[a][b], load16(terms + (i + a) * ALF_BATCH + n),
                                  load16(terms + (j + b) * ALF_BATCH + n));
    for (int a = 0; a < height; a++) {
        const I32x4 four = totals32(s[a]) & ((I32x4){0, 1, 2, 3} <= splat32((int)(i + a - j)));
        for (int b = 0; b < 4; b++)
            sums[i + a][j + b] += four[b];
    }
}

static void KERNEL(alf_correlate)(int64_t sums[ALF_TERMS][ALF_TERMS], const int16_t *terms,
                                  int count) {
    const int16_t *errors = terms + (ptrdiff_t)ALF_TAPS * ALF_BATCH;
    I32x4 squares = {0};
    for (int j = 0; j < ALF_TAPS; j += 4) {
        for (int i = j; i < ALF_TAPS; i += 2)
            correlate_rows(2, sums, terms, i, j, count);
        correlate_rows(1, sums, terms, ALF_TAPS, j, count);
    }
    for (int n = 0; n < count; n += 8)
        squares = dot_add(squares, load16(errors + n), load16(errors + n));
    sums[ALF_TAPS][ALF_TAPS] += total32(squares);
}

void mvd_alf_dsp_init_v128(AlfDsp *dsp) {
    *dsp = (AlfDsp){KERNEL(alf_classify), KERNEL(alf_filter), KERNEL(alf_terms),
                    KERNEL(alf_correlate)};
}
