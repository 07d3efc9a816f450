/* AVX2 kernels for the adaptive loop filter (ALF). */
#include "libcodec/dsp/alf_class.h"
#include "libcodec/dsp/x86/vectors.h"

/* Even places from one row and odd places from the next. */
ALWAYS_INLINE V256 load_quincunx(const uint16_t *p) {
    return _mm256_blend_epi16(load256(p), load256(p + ALF_STRIDE), 0xaa);
}

/* The sums of horizontal pairs of samples, over four rows. */
ALWAYS_INLINE V256 measure_pairs(const uint16_t *p, int step) {
    V256 sum = _mm256_setzero_si256();
    for (int y = 0; y < ALF_BLOCK; y += 2, p += (ptrdiff_t)2 * ALF_STRIDE) {
        const V256 centre = load_quincunx(p),
                   sides = _mm256_add_epi16(load_quincunx(p + step), load_quincunx(p - step));
        sum = _mm256_add_epi16(
            sum, _mm256_abs_epi16(_mm256_sub_epi16(_mm256_add_epi16(centre, centre), sides)));
    }
    return _mm256_madd_epi16(sum, splat16(1));
}

ALWAYS_INLINE void alf_measure_cells_avx2(CellRow *row, const uint16_t *first) {
    static const int steps[DIRECTIONS] = {1, ALF_STRIDE, ALF_STRIDE + 1, ALF_STRIDE - 1};
    for (int x = 0; x <= ALF_TILE; x += 32) {
        for (int d = 0; d < DIRECTIONS; d++) {
            const V256 left = measure_pairs(first + x, steps[d]);
            const V256 right = x < ALF_TILE ? measure_pairs(first + x + 16, steps[d]) : left;
            store256(&row->sums[d][x / ALF_BLOCK],
                     _mm256_permute4x64_epi64(_mm256_hadd_epi32(left, right), 0xd8));
        }
    }
}

static void alf_classify_avx2(uint16_t *labels, const uint16_t *samples, const uint8_t *touched,
                              int height) {
    CellRow rows[ALF_TILE_BLOCKS + 1];
    for (ptrdiff_t y = 0; y <= height / ALF_BLOCK; y++)
        alf_measure_cells_avx2(&rows[y], samples + (y * ALF_BLOCK - 2) * ALF_STRIDE - 2);
    for (ptrdiff_t y = 0; y < height / ALF_BLOCK; y++)
        label_row(labels + y * ALF_TILE_BLOCKS, &rows[y], &rows[y + 1],
                  touched + y * ALF_TILE_BLOCKS);
}

/* What a row of 16 samples needs for its features, by AlfFeatureKind. */
typedef struct Centres {
    const uint16_t *at[3];
    V256 value[3], lowest, highest;
} Centres;

ALWAYS_INLINE Centres centres_at(bool chroma, const AlfInput *input, ptrdiff_t at) {
    Centres c;
    for (int kind = 0; kind < 3; kind++) {
        c.at[kind] = (chroma && kind == FEATURE_GUIDE ? input->guide : input->samples) + at;
        c.value[kind] = load256(c.at[kind]);
    }
    c.lowest = _mm256_sub_epi16(c.value[FEATURE_TIGHT], splat16(input->clip));
    c.highest = _mm256_add_epi16(c.value[FEATURE_TIGHT], splat16(input->clip));
    return c;
}

ALWAYS_INLINE V256 neighbour(const Centres *c, int kind, int offset) {
    const V256 value = load256(c->at[kind] + offset);
    return kind == FEATURE_TIGHT ? _mm256_min_epi16(_mm256_max_epi16(value, c->lowest), c->highest)
                                 : value;
}

/* A feature before the centre is taken off each of its neighbours. */
ALWAYS_INLINE V256 neighbours(const Centres *c, AlfFeature feature) {
    const int offset = feature.y * ALF_STRIDE + feature.x;
    const V256 one = neighbour(c, feature.kind, offset);
    return feature.kind == FEATURE_GUIDE
               ? one
               : _mm256_add_epi16(one, neighbour(c, feature.kind, -offset));
}

/* Gives each of four blocks' samples its block's weights. */
ALWAYS_INLINE void spread_weights(V256 spread[ALF_TAPS], const int16_t *weights,
                                  const uint16_t labels[4]) {
    for (int half = 0; half < ALF_TAPS; half += 8) {
        V128 own[4];
        for (int i = 0; i < 4; i++)
            own[i] = load128(weights + (ptrdiff_t)labels[i] * ALF_TAPS + half);
        const V256 even = join(own[0], own[2]), odd = join(own[1], own[3]);
        const V256 pairs[2] = {_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd)};
        for (int k = 0; k < 8; k++) {
            const int64_t first = 0x0100010001000100 + k % 4 * 0x0404040404040404,
                          second = first + 0x0202020202020202;
            spread[half + k] =
                _mm256_shuffle_epi8(pairs[k / 4], _mm256_setr_epi64x(first, second, first, second));
        }
    }
}

/* Modulo 2^16, the centres can be taken off all at once, with the sums of their weights. */
ALWAYS_INLINE void filter_blocks(bool chroma, uint16_t *target, ptrdiff_t stride,
                                 const AlfInput *input, ptrdiff_t at,
                                 const V256 weights[ALF_TAPS]) {
    V256 totals[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (int k = 0; k < ALF_TAPS; k++) {
        const bool guide = alf_features[chroma][k].kind == FEATURE_GUIDE;
        totals[guide] = _mm256_sub_epi16(totals[guide], weights[k]);
    }
    totals[0] = _mm256_add_epi16(totals[0], totals[0]);
    for (ptrdiff_t y = 0; y < ALF_BLOCK; y++) {
        const Centres c = centres_at(chroma, input, at + y * ALF_STRIDE);
        V256 sum = _mm256_mullo_epi16(c.value[FEATURE_PAIR], totals[0]);
        if (chroma)
            sum = _mm256_add_epi16(sum, _mm256_mullo_epi16(c.value[FEATURE_GUIDE], totals[1]));
#pragma GCC unroll 16
        for (int k = 0; k < ALF_TAPS; k++)
            sum = _mm256_add_epi16(
                sum, _mm256_mullo_epi16(neighbours(&c, alf_features[chroma][k]), weights[k]));
        const V256 change = _mm256_mulhrs_epi16(
            sum, splat16(1 << (15 - ALF_TAP_BITS - ALF_BITS + input->bit_depth)));
        store256(
            target + y * stride,
            clip_samples(_mm256_add_epi16(load256(target + y * stride), change), input->bit_depth));
    }
}

static void alf_filter_avx2(uint16_t *target, ptrdiff_t stride, const AlfInput *input,
                            const uint16_t *labels, const int16_t *weights, int width, int height) {
    const AlfInput own = *input; /* which no store can change */
    V256 spread[ALF_TAPS];
    for (int k = 0; k < ALF_TAPS; k++)
        spread[k] = splat16(weights[k]);
    for (ptrdiff_t y = 0; y < height; y += ALF_BLOCK) {
        for (int x = 0; x < width; x += 16) {
            if (own.guide) {
                filter_blocks(true, target + y * stride + x, stride, &own, y * ALF_STRIDE + x,
                              spread);
            } else {
                spread_weights(spread, weights, labels + (y * ALF_TILE_BLOCKS + x) / ALF_BLOCK);
                filter_blocks(false, target + y * stride + x, stride, &own, y * ALF_STRIDE + x,
                              spread);
            }
        }
    }
}

/* From four rows of four blocks to the blocks. */
ALWAYS_INLINE void gather_blocks(V256 v[4]) {
    for (int i = 0; i < 4; i += 2) {
        const V256 even = _mm256_unpacklo_epi64(v[i], v[i + 1]);
        v[i + 1] = _mm256_unpackhi_epi64(v[i], v[i + 1]);
        v[i] = even;
    }
    for (int i = 0; i < 2; i++) {
        const V256 left = _mm256_permute2x128_si256(v[i], v[i + 2], 0x20);
        v[i + 2] = _mm256_permute2x128_si256(v[i], v[i + 2], 0x31);
        v[i] = left;
    }
}

ALWAYS_INLINE void terms_as(bool chroma, int16_t *const terms[4], const uint8_t turns[4],
                            const AlfInput *input, const uint16_t *source, ptrdiff_t stride) {
    V256 rows[ALF_TERMS][ALF_BLOCK];
    for (ptrdiff_t y = 0; y < ALF_BLOCK; y++) {
        const Centres c = centres_at(chroma, input, y * ALF_STRIDE);
        const V256 twice = _mm256_add_epi16(c.value[FEATURE_PAIR], c.value[FEATURE_PAIR]);
        const V256 wanted =
            _mm256_srli_epi16(load256(source + y * stride), input->bit_depth - ALF_BITS);
#pragma GCC unroll 16
        for (int k = 0; k < ALF_TAPS; k++) {
            const AlfFeature feature = alf_features[chroma][k];
            rows[k][y] =
                _mm256_sub_epi16(neighbours(&c, feature),
                                 feature.kind == FEATURE_GUIDE ? c.value[FEATURE_GUIDE] : twice);
        }
        rows[ALF_TAPS][y] = _mm256_sub_epi16(wanted, c.value[FEATURE_PAIR]);
    }
    int16_t *const to[4] = {terms[0], terms[1], terms[2], terms[3]};
    const uint8_t *const order[4] = {alf_turns[turns[0]], alf_turns[turns[1]], alf_turns[turns[2]],
                                     alf_turns[turns[3]]};
    for (int k = 0; k < ALF_TERMS; k++) {
        V256 blocks[4] = {rows[k][0], rows[k][1], rows[k][2], rows[k][3]};
        gather_blocks(blocks);
        for (int i = 0; i < 4; i++)
            store256(to[i] + (ptrdiff_t)(k < ALF_TAPS ? order[i][k] : k) * ALF_BATCH, blocks[i]);
    }
}

static void alf_terms_avx2(int16_t *const terms[4], const uint8_t turns[4], const AlfInput *input,
                           const uint16_t *source, ptrdiff_t stride) {
    if (input->guide)
        terms_as(true, terms, turns, input, source, stride);
    else
        terms_as(false, terms, turns, input, source, stride);
}

/* Adds the products of `height` rows from row i with four rows from row j, where they are wanted.
 */
ALWAYS_INLINE void correlate_rows(int height, int64_t sums[ALF_TERMS][ALF_TERMS],
                                  const int16_t *terms, ptrdiff_t i, ptrdiff_t j, int count) {
    V256 s[2][4] = {0};
    for (int n = 0; n < count; n += 16)
        for (int a = 0; a < height; a++)
            for (int b = 0; b < 4; b++)
                s[a][b] = _mm256_add_epi32(
                    s[a][b], _mm256_madd_epi16(load256(terms + (i + a) * ALF_BATCH + n),
                                               load256(terms + (j + b) * ALF_BATCH + n)));
    for (int a = 0; a < height; a++) {
        const V256 halves = _mm256_hadd_epi32(_mm256_hadd_epi32(s[a][0], s[a][1]),
                                              _mm256_hadd_epi32(s[a][2], s[a][3]));
        const V128 wanted =
            _mm_cmpgt_epi32(_mm_set1_epi32((int)(i + a - j + 1)), _mm_setr_epi32(0, 1, 2, 3));
        const V256 four =
            _mm256_cvtepi32_epi64(_mm_and_si128(_mm_add_epi32(low(halves), high(halves)), wanted));
        store256(&sums[i + a][j], _mm256_add_epi64(load256(&sums[i + a][j]), four));
    }
}

static void alf_correlate_avx2(int64_t sums[ALF_TERMS][ALF_TERMS], const int16_t *terms,
                               int count) {
    V256 errors = _mm256_setzero_si256();
    for (int j = 0; j < ALF_TAPS; j += 4) {
        for (int i = j; i < ALF_TAPS; i += 2)
            correlate_rows(2, sums, terms, i, j, count);
        correlate_rows(1, sums, terms, ALF_TAPS, j, count);
    }
    for (int n = 0; n < count; n += 16) {
        const V256 error = load256(terms + (ptrdiff_t)ALF_TAPS * ALF_BATCH + n);
        errors = _mm256_add_epi32(errors, _mm256_madd_epi16(error, error));
    }
    sums[ALF_TAPS][ALF_TAPS] += total32(errors);
}

void mvd_alf_dsp_init_avx2(AlfDsp *dsp) {
    *dsp = (AlfDsp){alf_classify_avx2, alf_filter_avx2, alf_terms_avx2, alf_correlate_avx2};
}
