/* AVX-512 kernels for motion compensation. */
#include "libcodec/dsp/inter_setup.h"
#include "libcodec/dsp/luma_taps.h"
#include "libcodec/dsp/x86/narrow.h"
#include "libcodec/dsp/x86/wide_vectors.h"

/* Adds taps k and k + 1 to the sums of the even and of the odd outputs. */
#define ADD_PAIR(k)                                                                                \
    (even = _mm512_dpwssd_epi32(even, _mm512_alignr_epi8(after, row, 2 * (k)), pairs[(k) / 2]),    \
     odd = _mm512_dpwssd_epi32(odd, _mm512_alignr_epi8(after, row, 2 * (k) + 2), pairs[(k) / 2]))

ALWAYS_INLINE V512 across_wide(int lanes, const uint16_t *first, ptrdiff_t stride,
                               const V512 *pairs, int taps, int shift) {
    const V512 row = load_wide(lanes, first, stride), after = load_wide(lanes, first + 8, stride);
    V512 even = wide32(1 << shift >> 1), odd = even;
    ADD_PAIR(0);
    ADD_PAIR(2);
    if (taps == 8) {
        ADD_PAIR(4);
        ADD_PAIR(6);
    }
    return _mm512_mask_blend_epi16(0xaaaaaaaa, shift_wide(even, shift),
                                   _mm512_sllv_epi32(odd, wide32(16 - shift)));
}

/* The rows from k on. Packed rows are loaded as they were stored, so that no load has to wait. */
ALWAYS_INLINE V512 rows_from(int lanes, const int16_t *first, ptrdiff_t stride, bool packed,
                             int k) {
    const int within = k % (32 / lanes);
    if (!packed)
        return load_wide(lanes, first + k * stride, stride);
    first += (k - within) * stride;
    if (within == 0)
        return load512(first);
    const V512 index = _mm512_add_epi64(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7),
                                        _mm512_set1_epi64(within * lanes / 4));
    return _mm512_permutex2var_epi64(load512(first), index, load512(first + 32));
}

ALWAYS_INLINE V512 down_wide(int lanes, const void *first, ptrdiff_t stride, bool packed,
                             const V512 *pairs, int taps, int shift) {
    V512 lower = wide32(1 << shift >> 1), upper = lower;
    for (int k = 0; k < taps; k += 2) {
        const V512 a = rows_from(lanes, first, stride, packed, k),
                   b = rows_from(lanes, first, stride, packed, k + 1);
        lower = _mm512_dpwssd_epi32(lower, _mm512_unpacklo_epi16(a, b), pairs[k / 2]);
        upper = _mm512_dpwssd_epi32(upper, _mm512_unpackhi_epi16(a, b), pairs[k / 2]);
    }
    return _mm512_packs_epi32(shift_wide(lower, shift), shift_wide(upper, shift));
}

ALWAYS_INLINE void prefetch_rows(int lanes, const uint16_t *samples, ptrdiff_t stride) {
    for (int y = 0; y < 32 / lanes; y++)
        prefetch_next_ctu(samples + y * stride);
}

/* `across` and `down` are NULL at whole positions. */
ALWAYS_INLINE void interpolate_as(int lanes, uint16_t *target, ptrdiff_t target_stride,
                                  const uint16_t *source, ptrdiff_t stride, int width, int height,
                                  const int16_t *across, const int16_t *down, int taps,
                                  int bit_depth) {
    const int before = taps / 2 - 1, extra = INTERMEDIATE_BITS - bit_depth;
    V512 h[4], v[4];
    for (int k = 0; k < taps; k += 2) {
        h[k / 2] = wide32(across ? read32(across + k) : 0);
        v[k / 2] = wide32(down ? read32(down + k) : 0);
    }
    if (across && down) {
        alignas(64) int16_t middle[(64 + 8) * 64];
        const ptrdiff_t pitch = lanes < 32 ? lanes : width;
        EACH_WIDE_VECTOR(lanes, width, height + taps - 1) {
            prefetch_rows(lanes, source + (y - before) * stride + x, stride);
            store512(middle + y * pitch + x,
                     across_wide(lanes, source + (y - before) * stride + x - before, stride, h,
                                 taps, TAP_BITS - extra));
        }
        EACH_WIDE_VECTOR(lanes, width, height) {
            store_wide(lanes, target + y * target_stride + x, target_stride,
                       clip_wide(down_wide(lanes, middle + y * pitch + x, pitch, true, v, taps,
                                           TAP_BITS + extra),
                                 bit_depth));
        }
    } else if (across) {
        EACH_WIDE_VECTOR(lanes, width, height) {
            prefetch_rows(lanes, source + y * stride + x, stride);
            const V512 middle = across_wide(lanes, source + y * stride + x - before, stride, h,
                                            taps, TAP_BITS - extra);
            store_wide(
                lanes, target + y * target_stride + x, target_stride,
                clip_wide(_mm512_mulhrs_epi16(middle, wide16(1 << (15 - extra))), bit_depth));
        }
    } else if (down) {
        EACH_WIDE_VECTOR(lanes, width, height) {
            prefetch_rows(lanes, source + y * stride + x, stride);
            store_wide(lanes, target + y * target_stride + x, target_stride,
                       clip_wide(down_wide(lanes, source + (y - before) * stride + x, stride, false,
                                           v, taps, TAP_BITS),
                                 bit_depth));
        }
    } else {
        EACH_WIDE_VECTOR(lanes, width, height) {
            prefetch_rows(lanes, source + y * stride + x, stride);
            store_wide(lanes, target + y * target_stride + x, target_stride,
                       load_wide(lanes, source + y * stride + x, stride));
        }
    }
}

ALWAYS_INLINE void mc_interpolate_avx512(uint16_t *target, ptrdiff_t target_stride,
                                         const uint16_t *source, ptrdiff_t stride, int width,
                                         int height, const int16_t *across, const int16_t *down,
                                         int taps, int bit_depth) {
    if (width == 64)
        interpolate_as(32, target, target_stride, source, stride, 64, height, across, down, taps,
                       bit_depth);
    else if (width == 32)
        interpolate_as(32, target, target_stride, source, stride, 32, height, across, down, taps,
                       bit_depth);
    else if (width == 16)
        interpolate_as(16, target, target_stride, source, stride, 16, height, across, down, taps,
                       bit_depth);
    else
        interpolate_as(8, target, target_stride, source, stride, 8, height, across, down, taps,
                       bit_depth);
}

static void mc_luma_avx512(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                           ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                           int bit_depth) {
    const int shift = WARP_PHASE_BITS - LUMA_PHASE_BITS;
    if (width == 4)
        mvd_mc_luma_avx2(target, target_stride, source, stride, width, height, phase_x, phase_y,
                         bit_depth);
    else
        mc_interpolate_avx512(target, target_stride, source, stride, width, height,
                              phase_x ? mvd_luma_taps[phase_x << shift] : NULL,
                              phase_y ? mvd_luma_taps[phase_y << shift] : NULL, 8, bit_depth);
}

static void mc_chroma_avx512(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                             ptrdiff_t stride, int width, int height, int phase_x, int phase_y,
                             int bit_depth) {
    if (width == 4)
        mvd_mc_chroma_avx2(target, target_stride, source, stride, width, height, phase_x, phase_y,
                           bit_depth);
    else
        mc_interpolate_avx512(target, target_stride, source, stride, width, height,
                              phase_x ? mvd_chroma_taps[phase_x] : NULL,
                              phase_y ? mvd_chroma_taps[phase_y] : NULL, 4, bit_depth);
}

#define PAIR_0(a, b, c, d, e, f, g, h) {a, b},
#define PAIR_1(a, b, c, d, e, f, g, h) {c, d},
#define PAIR_2(a, b, c, d, e, f, g, h) {e, f},
#define PAIR_3(a, b, c, d, e, f, g, h) {g, h},
alignas(64) static const int16_t tap_pairs[4][WARP_PHASES][2] = {
    {LUMA_TAPS(PAIR_0)}, {LUMA_TAPS(PAIR_1)}, {LUMA_TAPS(PAIR_2)}, {LUMA_TAPS(PAIR_3)}};

/* The warp makes two rows of eight at a time, each output with taps of its own phase. */
ALWAYS_INLINE V512 add_warp_pair(V512 sums, V512 samples, V512 positions, int pair) {
    const V512 phases = _mm512_srai_epi32(positions, SHEAR_BITS - WARP_PHASE_BITS);
    const V512 early = _mm512_permutex2var_epi32(load512(tap_pairs[pair][0]), phases,
                                                 load512(tap_pairs[pair][16]));
    const V512 late = _mm512_permutex2var_epi32(load512(tap_pairs[pair][32]), phases,
                                                load512(tap_pairs[pair][48]));
    return _mm512_dpwssd_epi32(
        sums, samples,
        _mm512_mask_blend_epi32(_mm512_test_epi32_mask(phases, wide32(32)), early, late));
}

ALWAYS_INLINE V512 warp_offsets(int per_column, int per_row) {
    const V512 columns = _mm512_mullo_epi32(
        _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7), wide32(per_column));
    return _mm512_mask_add_epi32(columns, 0xff00, columns, wide32(per_row));
}

/* Within MAX_SHEAR, two rows of outputs need at most 24 columns of the source. */
ALWAYS_INLINE void warp_across(int16_t *middle, const uint16_t *source, ptrdiff_t stride,
                               const Shears *s, int shift) {
    const V512 offsets = warp_offsets(s->x_per_column, s->x_per_row);
    const V512 places = _mm512_mask_blend_epi32(0xff00, wide32(0x00010000), wide32(0x00210020));
    for (ptrdiff_t row = 0; row < s->rows; row += 2) {
        const int start = s->x + (int)row * s->x_per_row,
                  first = (start + imin(s->x_per_row, 0)) >> SHEAR_BITS;
        const uint16_t *line = source + (s->first_row + row) * stride + first - 3;
        const V512 upper = _mm512_maskz_loadu_epi16(0xffffff, line),
                   lower =
                       _mm512_maskz_loadu_epi16(0xffffff, line + (row + 1 < s->rows ? stride : 0));
        const V512 positions = _mm512_add_epi32(offsets, wide32(start - first * (1 << SHEAR_BITS)));
        const V512 whole = _mm512_srli_epi32(positions, SHEAR_BITS);
        const V512 index =
            _mm512_add_epi32(_mm512_add_epi32(whole, places), _mm512_slli_epi32(whole, 16));
        V512 sums = wide32(1 << shift >> 1);
        for (int k = 0; k < 4; k++)
            sums = add_warp_pair(
                sums,
                _mm512_permutex2var_epi16(upper, _mm512_add_epi16(index, wide16(2 * k)), lower),
                positions, k);
        store256(middle + row * 8, _mm512_cvtepi32_epi16(shift_wide(sums, shift)));
    }
}

/* And a pair of taps needs at most seven rows of the first pass. */
static void mc_affine_avx512(uint16_t *target, ptrdiff_t target_stride, const uint16_t *source,
                             ptrdiff_t stride, int phase_x, int phase_y, const int16_t gradient[4],
                             int bit_depth) {
    const Shears s = decompose_warp(phase_x, phase_y, gradient);
    const int extra = INTERMEDIATE_BITS - bit_depth;
    const V512 offsets = warp_offsets(s.y_per_column, s.y_per_row);
    const V512 places = _mm512_add_epi32(warp_offsets(0x00010001, 0), wide32(0x00080000));
    alignas(64) int16_t middle[(MAX_WARP_ROWS + 8) * 8];
    warp_across(middle, source, stride, &s, TAP_BITS - extra);
    for (int y = 0; y < 8; y += 2) {
        const int start = s.y + y * s.y_per_row,
                  first = (start + imin(7 * s.y_per_column, 0)) >> SHEAR_BITS;
        const V512 positions = _mm512_add_epi32(offsets, wide32(start - first * (1 << SHEAR_BITS)));
        const V512 whole = _mm512_slli_epi32(_mm512_srli_epi32(positions, SHEAR_BITS), 3);
        const V512 index =
            _mm512_add_epi32(_mm512_add_epi32(whole, places), _mm512_slli_epi32(whole, 16));
        V512 sums = wide32(1 << (TAP_BITS + extra) >> 1);
        for (int k = 0; k < 4; k++) {
            const int16_t *rows = middle + (ptrdiff_t)(first - 3 + 2 * k) * 8;
            sums = add_warp_pair(
                sums, _mm512_permutex2var_epi16(load512(rows), index, load512(rows + 32)),
                positions, k);
        }
        store_rows(
            8, target + y * target_stride, target_stride,
            clip_samples(_mm512_cvtepi32_epi16(shift_wide(sums, TAP_BITS + extra)), bit_depth));
    }
}

static void mc_average_avx512(uint16_t *target, ptrdiff_t stride, const uint16_t *a,
                              ptrdiff_t a_stride, const uint16_t *b, ptrdiff_t b_stride, int width,
                              int height) {
    if (width < 32) {
        mvd_mc_average_avx2(target, stride, a, a_stride, b, b_stride, width, height);
        return;
    }
    EACH_WIDE_VECTOR(32, width, height) {
        const V512 sum =
            _mm512_add_epi16(load512(a + y * a_stride + x), load512(b + y * b_stride + x));
        store512(
            target + y * stride + x,
            _mm512_srli_epi16(
                _mm512_add_epi16(sum, _mm512_and_si512(_mm512_srli_epi16(sum, 1), wide16(1))), 1));
    }
}

void mvd_inter_dsp_init_avx512(InterDsp *dsp) {
    dsp->luma = mc_luma_avx512;
    dsp->chroma = mc_chroma_avx512;
    dsp->warp = mc_affine_avx512;
    dsp->average = mc_average_avx512;
}
