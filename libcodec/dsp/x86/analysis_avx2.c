/* AVX2 kernels for the lookahead and the temporal pre-filter (MCTF). */
#include "libcodec/dsp/analysis_dsp.h"
#include "libcodec/dsp/x86/vectors.h"

static void halve_row_avx2(uint16_t *target, const uint16_t *source, ptrdiff_t stride, int width) {
    for (int x = 0; x < width; x += 16, source += 32) {
        const V256 left = _mm256_add_epi16(load256(source), load256(source + stride));
        const V256 right = _mm256_add_epi16(load256(source + 16), load256(source + stride + 16));
        const V256 sums = _mm256_permute4x64_epi64(_mm256_hadd_epi16(left, right), 0xd8);
        store256(target + x, _mm256_srli_epi16(_mm256_add_epi16(sums, splat16(2)), 2));
    }
}

ALWAYS_INLINE V256 divide(V256 sums, V256 totals) {
    return _mm256_cvtps_epi32(_mm256_div_ps(_mm256_cvtepi32_ps(sums), _mm256_cvtepi32_ps(totals)));
}

ALWAYS_INLINE void merge_as(int size, uint16_t *block, ptrdiff_t stride, const Match *matches,
                            int count) {
    const V256 zero = _mm256_setzero_si256();
    V256 slopes[MAX_MATCHES];
    for (int i = 0; i < count; i++)
        slopes[i] = splat16(match_slope(&matches[i]));
    for (ptrdiff_t y = 0; y < size; y += 16 / size) {
        const V256 own = load_rows(size, block + y * stride, stride);
        V256 first = zero, second = zero, total = splat16(MATCH_WEIGHT_ONE);
        for (int i = 0; i < count; i++) {
            const V256 difference = _mm256_sub_epi16(load256(matches[i].samples + y * size), own);
            const V256 distance = _mm256_mullo_epi16(
                _mm256_min_epi16(_mm256_abs_epi16(difference), splat16(matches[i].reach)),
                slopes[i]);
            const V256 closeness =
                _mm256_sub_epi16(splat16(INT16_MAX), _mm256_mulhrs_epi16(distance, distance));
            const V256 weight = _mm256_mulhrs_epi16(_mm256_mulhrs_epi16(closeness, closeness),
                                                    splat16(matches[i].weight));
            const V256 lower = _mm256_mullo_epi16(weight, difference),
                       upper = _mm256_mulhi_epi16(weight, difference);
            first = _mm256_add_epi32(first, _mm256_unpacklo_epi16(lower, upper));
            second = _mm256_add_epi32(second, _mm256_unpackhi_epi16(lower, upper));
            total = _mm256_add_epi16(total, weight);
        }
        const V256 change = _mm256_packs_epi32(divide(first, _mm256_unpacklo_epi16(total, zero)),
                                               divide(second, _mm256_unpackhi_epi16(total, zero)));
        store_rows(size, block + y * stride, stride, _mm256_add_epi16(own, change));
    }
}

static void mctf_merge_avx2(uint16_t *block, ptrdiff_t stride, int size, const Match *matches,
                            int count) {
    if (size == 16)
        merge_as(16, block, stride, matches, count);
    else
        merge_as(8, block, stride, matches, count);
}

void mvd_analysis_dsp_init_avx2(AnalysisDsp *dsp) {
    dsp->halve_row = halve_row_avx2;
    dsp->merge_matches = mctf_merge_avx2;
}
