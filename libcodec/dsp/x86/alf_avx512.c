/* AVX-512 kernels for the adaptive loop filter (ALF). */
#include "libcodec/dsp/alf_dsp.h"
#include "libcodec/dsp/x86/wide_vectors.h"

ALWAYS_INLINE V128 totals_of_four(const V512 s[4]) {
    const V512 first =
        _mm512_add_epi32(_mm512_unpacklo_epi32(s[0], s[1]), _mm512_unpackhi_epi32(s[0], s[1]));
    const V512 second =
        _mm512_add_epi32(_mm512_unpacklo_epi32(s[2], s[3]), _mm512_unpackhi_epi32(s[2], s[3]));
    const V512 all = _mm512_add_epi32(_mm512_unpacklo_epi64(first, second),
                                      _mm512_unpackhi_epi64(first, second));
    const V256 halves =
        _mm256_add_epi32(_mm512_castsi512_si256(all), _mm512_extracti64x4_epi64(all, 1));
    return _mm_add_epi32(low(halves), high(halves));
}

/* Adds the products of `height` rows from row i with `width` rows from row j, where they are
 * wanted. */
ALWAYS_INLINE void correlate_rows(int height, int width, int64_t sums[ALF_TERMS][ALF_TERMS],
                                  const int16_t *terms, ptrdiff_t i, ptrdiff_t j, int count) {
    V512 s[4][4] = {0};
    for (int n = 0; n < count; n += 32) {
        const __mmask16 present = n + 16 < count ? 0xffff : 0xff;
#pragma GCC unroll 4
        for (int a = 0; a < height; a++) {
            const V512 row = _mm512_maskz_loadu_epi32(present, terms + (i + a) * ALF_BATCH + n);
#pragma GCC unroll 4
            for (int b = 0; b < width; b++)
                s[a][b] = multiply_add(s[a][b], row, load512(terms + (j + b) * ALF_BATCH + n));
        }
    }
#pragma GCC unroll 4
    for (int a = 0; a < height; a++) {
        const __mmask8 wanted = (__mmask8)((2 << imin((int)(i + a - j), 3)) - 1);
        const V256 before = _mm256_maskz_loadu_epi64(wanted, &sums[i + a][j]);
        _mm256_mask_storeu_epi64(
            &sums[i + a][j], wanted,
            _mm256_add_epi64(before, _mm256_cvtepi32_epi64(totals_of_four(s[a]))));
    }
}

static void alf_correlate_avx512(int64_t sums[ALF_TERMS][ALF_TERMS], const int16_t *terms,
                                 int count) {
    for (int j = 0; j < ALF_TAPS; j += 4) {
        for (int i = j; i < ALF_TAPS; i += 4)
            correlate_rows(4, 4, sums, terms, i, j, count);
        correlate_rows(1, 4, sums, terms, ALF_TAPS, j, count);
    }
    correlate_rows(1, 1, sums, terms, ALF_TAPS, ALF_TAPS, count);
}

void mvd_alf_dsp_init_avx512(AlfDsp *dsp) {
    dsp->correlate = alf_correlate_avx512;
}
