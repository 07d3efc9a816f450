/* AVX2 kernels for intra prediction. */
#include "libcodec/dsp/intra_dsp.h"
#include "libcodec/dsp/taps.h"
#include "libcodec/dsp/x86/vectors.h"

/* One value for each row of a vector. */
ALWAYS_INLINE V256 spread_rows(int lanes, const void *values) {
    if (lanes == 16)
        return splat16(*(const int16_t *)values);
    const V256 selector = lanes == 8 ? join(_mm_set1_epi16(0x0100), _mm_set1_epi16(0x0302))
                                     : _mm256_setr_epi64x(0x0100010001000100, 0x0302030203020302,
                                                          0x0504050405040504, 0x0706070607060706);
    return _mm256_shuffle_epi8(
        _mm256_broadcastq_epi64(lanes == 8 ? _mm_cvtsi32_si128(read32(values)) : load64(values)),
        selector);
}

ALWAYS_INLINE V256 towards(V256 from, V256 to, V256 weight) {
    return _mm256_add_epi16(from, _mm256_mulhrs_epi16(_mm256_sub_epi16(to, from), weight));
}

/* from - round((from - to) steps / 2^bits), with steps up to 2^bits. */
ALWAYS_INLINE V256 ramp(V256 from, int to, V256 steps, int bits) {
    return _mm256_sub_epi16(
        from, _mm256_mulhrs_epi16(_mm256_slli_epi16(_mm256_sub_epi16(from, splat16(to)), 1),
                                  _mm256_slli_epi16(steps, 14 - bits)));
}

ALWAYS_INLINE void smooth_as(int lanes, uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                             const uint16_t *left, int width, int height, int level, int scale) {
    static const int16_t counting[16] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    const V256 columns = load_rows(lanes, counting, 0), rows = spread_rows(lanes, counting);
    const int right = above[width], bottom = left[height];
    EACH_VECTOR(lanes, width, height) {
        const V256 top = load_rows(lanes, above + x, 0), side = spread_rows(lanes, left + y);
        V256 value = splat16(level);
        if (level < 0)
            value = _mm256_avg_epu16(
                ramp(side, right, _mm256_add_epi16(columns, splat16((int)x)), ilog2(width)),
                ramp(top, bottom, _mm256_add_epi16(rows, splat16((int)y)), ilog2(height)));
        value = towards(value, side, load_rows(lanes, border_weights_q15[scale] + x, 0));
        store_rows(lanes, target + y * stride + x, stride,
                   towards(value, top, spread_rows(lanes, border_weights_q15[scale] + y)));
    }
}

static void intra_planar_dc_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *above,
                                 const uint16_t *left, int width, int height, int level,
                                 int scale) {
    BY_WIDTH(width, smooth_as, target, stride, above, left, width, height, level, scale);
}

/* Narrow blocks go two rows at a time. */
static void intra_angular_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *above, int width,
                               int height, int angle, int gap, bool smoothing, int bit_depth) {
    const int mask = (1 << ANGLE_BITS) - 1;
    for (int y = 0; y < height; y += width < 16 ? 2 : 1) {
        const int position = (y + 1 + gap) * angle, next = position + angle;
        const int16_t *taps = mvd_intra_taps[smoothing][position & mask],
                      *next_taps = mvd_intra_taps[smoothing][next & mask];
        const uint16_t *source = above + (position >> ANGLE_BITS) - 1;
        V256 pairs[2] = {splat_pair(taps), splat_pair(taps + 2)};
        for (int x = 0; x + 16 <= width; x += 16)
            store256(target + y * stride + x,
                     clip_samples(filter_across(16, source + x, 0, pairs, 4, TAP_BITS), bit_depth));
        if (width >= 16)
            continue;
        pairs[0] = _mm256_blend_epi32(pairs[0], splat_pair(next_taps), 0xf0);
        pairs[1] = _mm256_blend_epi32(pairs[1], splat_pair(next_taps + 2), 0xf0);
        const V256 rows =
            clip_samples(filter_across(8, source, (next >> ANGLE_BITS) - (position >> ANGLE_BITS),
                                       pairs, 4, TAP_BITS),
                         bit_depth);
        if (width == 8) {
            store_rows(8, target + y * stride, stride, rows);
        } else {
            store64(target + y * stride, low(rows));
            store64(target + (y + 1) * stride, high(rows));
        }
    }
}

/* Each column's border samples are consecutive, so eight rows come from one transpose. */
static void intra_pdpc_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *left,
                            const int16_t *offsets, int width, int height, int scale, int corner,
                            int bit_depth) {
    const V256 weight = load256(border_weights_q15[scale]);
    for (int top = 0; top < height; top += 8) {
        V256 side[8];
        for (int x = 0; x < 8; x++)
            side[x] = join(load128(left + top + offsets[x]), load128(left + top + offsets[x + 8]));
        transpose8(side);
        for (int y = 0; y < imin(height, 8); y++) {
            uint16_t *row = target + (top + y) * stride;
            const V256 value =
                width >= 16 ? load256(row)
                            : _mm256_castsi128_si256(width == 8 ? load128(row) : load64(row));
            const V256 change = _mm256_mulhrs_epi16(
                _mm256_sub_epi16(side[y], corner < 0 ? value : splat16(corner)), weight);
            const V256 result = clip_samples(_mm256_add_epi16(value, change), bit_depth);
            if (width >= 16)
                store256(row, result);
            else if (width == 8)
                store128(row, low(result));
            else
                store64(row, low(result));
        }
    }
}

static void intra_transpose_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *source,
                                 int width, int height) {
    const ptrdiff_t pitch = height;
    if (width == 4 || height == 4) {
        for (int y = 0; y < height; y += 4) {
            for (int x = 0; x < width; x += 4) {
                const uint16_t *p = source + x * pitch + y;
                const V128 a = _mm_unpacklo_epi16(load64(p), load64(p + pitch)),
                           b = _mm_unpacklo_epi16(load64(p + 2 * pitch), load64(p + 3 * pitch));
                store_rows(4, target + y * stride + x, stride,
                           join(_mm_unpacklo_epi32(a, b), _mm_unpackhi_epi32(a, b)));
            }
        }
        return;
    }
    for (int y = 0; y < height; y += 8) {
        for (int x = 0; x < width; x += 16) {
            V256 r[8];
            for (int i = 0; i < 8; i++)
                r[i] = load_rows(8, source + (x + i) * pitch + y, width > 8 ? 8 * pitch : 0);
            transpose8(r);
            for (int i = 0; i < 8; i++) {
                if (width > 8)
                    store256(target + (y + i) * stride + x, r[i]);
                else
                    store128(target + (y + i) * stride, low(r[i]));
            }
        }
    }
}

void mvd_intra_dsp_init_avx2(IntraDsp *dsp) {
    *dsp =
        (IntraDsp){intra_planar_dc_avx2, intra_angular_avx2, intra_pdpc_avx2, intra_transpose_avx2};
}
