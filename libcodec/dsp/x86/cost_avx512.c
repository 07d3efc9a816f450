/* AVX-512 kernels for block distortion: SAD, SATD, SSE and their relatives. */
#include "libcodec/dsp/x86/narrow.h"
#include "libcodec/dsp/x86/wide_vectors.h"

#define DIFFERENCE(x, y)                                                                           \
    _mm512_sub_epi16(load512(a + (y)*a_stride + (x)), load512(b + (y)*b_stride + (x)))

/* Four rows add up within 16 bits, even less a mean. */
ALWAYS_INLINE int32_t sum_differences(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                                      ptrdiff_t b_stride, int width, int height, bool absolute,
                                      int mean) {
    V512 sums = _mm512_setzero_si512();
    for (ptrdiff_t y = 0; y < height; y += 4) {
        for (ptrdiff_t x = 0; x < width; x += 32) {
            V512 part = _mm512_setzero_si512();
            for (int i = 0; i < 4; i++) {
                const V512 difference = _mm512_sub_epi16(DIFFERENCE(x, y + i), wide16(mean));
                part = _mm512_add_epi16(part, absolute ? _mm512_abs_epi16(difference) : difference);
            }
            sums = _mm512_add_epi32(sums, _mm512_madd_epi16(part, wide16(1)));
        }
    }
    return _mm512_reduce_add_epi32(sums);
}

static uint32_t sad_avx512(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                           ptrdiff_t b_stride, int width, int height) {
    if (width < 32)
        return mvd_sad_avx2(a, a_stride, b, b_stride, width, height);
    return sum_differences(a, a_stride, b, b_stride, width, height, true, 0);
}

static uint32_t sad_without_mean_avx512(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                                        ptrdiff_t b_stride, int width, int height) {
    if (width < 32)
        return mvd_sad_without_mean_avx2(a, a_stride, b, b_stride, width, height);
    const int mean = round_shift(sum_differences(a, a_stride, b, b_stride, width, height, false, 0),
                                 ilog2(width * height));
    return sum_differences(a, a_stride, b, b_stride, width, height, true, mean);
}

ALWAYS_INLINE void butterflies(V512 r[8], int span) {
    for (int i = 0; i < 8; i++) {
        if (!(i & span)) {
            const V512 difference = _mm512_sub_epi16(r[i], r[i + span]);
            r[i] = _mm512_add_epi16(r[i], r[i + span]);
            r[i + span] = difference;
        }
    }
}

/* Four tiles, of which this gives half the sum. Three rounds of interleaving transpose them. */
ALWAYS_INLINE V512 hadamard8(V512 sums, int lanes, const uint16_t *a, ptrdiff_t a_stride,
                             const uint16_t *b, ptrdiff_t b_stride) {
    V512 r[8], t[8];
    for (int i = 0; i < 8; i++)
        r[i] = _mm512_sub_epi16(load_wide(lanes, a + i * a_stride, 8 * a_stride),
                                load_wide(lanes, b + i * b_stride, 8 * b_stride));
    butterflies(r, 1);
    butterflies(r, 2);
    butterflies(r, 4);
    for (int round = 0; round < 3; round++) {
        for (ptrdiff_t i = 0; i < 4; i++) {
            t[2 * i] = _mm512_unpacklo_epi16(r[i], r[i + 4]);
            t[2 * i + 1] = _mm512_unpackhi_epi16(r[i], r[i + 4]);
        }
        for (int i = 0; i < 8; i++)
            r[i] = t[i];
    }
    butterflies(r, 1);
    butterflies(r, 2);
    for (int i = 0; i < 4; i++)
        sums = _mm512_add_epi32(
            sums,
            _mm512_madd_epi16(_mm512_max_epi16(_mm512_abs_epi16(r[i]), _mm512_abs_epi16(r[i + 4])),
                              wide16(1)));
    return sums;
}

static uint32_t satd_avx512(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                            ptrdiff_t b_stride, int width, int height, int bit_depth) {
    if (bit_depth > 10 || width < 16 || height < (width == 16 ? 16 : 8))
        return mvd_satd_avx2(a, a_stride, b, b_stride, width, height, bit_depth);
    V512 sums = _mm512_setzero_si512();
    for (ptrdiff_t y = 0; width == 16 && y < height; y += 16)
        sums = hadamard8(sums, 16, a + y * a_stride, a_stride, b + y * b_stride, b_stride);
    for (ptrdiff_t y = 0; width > 16 && y < height; y += 8)
        for (ptrdiff_t x = 0; x < width; x += 32)
            sums =
                hadamard8(sums, 32, a + y * a_stride + x, a_stride, b + y * b_stride + x, b_stride);
    return (uint32_t)_mm512_reduce_add_epi32(sums) / 2;
}

/* A column of 64 rows fits in 32-bit lanes. */
static uint64_t sse_avx512(const uint16_t *a, ptrdiff_t a_stride, const uint16_t *b,
                           ptrdiff_t b_stride, int width, int height) {
    if (width < 32)
        return mvd_sse_avx2(a, a_stride, b, b_stride, width, height);
    V512 total = _mm512_setzero_si512();
    for (ptrdiff_t x = 0; x < width; x += 32) {
        V512 sums = _mm512_setzero_si512();
        for (ptrdiff_t y = 0; y < height; y += 2) {
            const V512 upper = DIFFERENCE(x, y), lower = DIFFERENCE(x, y + 1);
            sums = _mm512_add_epi32(
                sums, _mm512_dpwssd_epi32(_mm512_madd_epi16(upper, upper), lower, lower));
        }
        total = _mm512_add_epi64(total, _mm512_add_epi64(_mm512_maskz_mov_epi32(0x5555, sums),
                                                         _mm512_srli_epi64(sums, 32)));
    }
    return (uint64_t)_mm512_reduce_add_epi64(total);
}

void mvd_cost_dsp_init_avx512(CostDsp *dsp) {
    dsp->sad = sad_avx512;
    dsp->sad_without_mean = sad_without_mean_avx512;
    dsp->satd = satd_avx512;
    dsp->sse = sse_avx512;
}
