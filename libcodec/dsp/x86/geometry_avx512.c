/* AVX-512 kernels for 3D warping and the filters of nearness maps. */
#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/dsp/x86/vectors.h"

ALWAYS_INLINE __m512d round_down(__m512d value) {
    return _mm512_roundscale_pd(value, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
}

ALWAYS_INLINE V256 quotient(__m512d dividend, __m512d divisor, int limit, __mmask8 valid,
                            int otherwise) {
    const __m512d exact = _mm512_div_pd(dividend, divisor);
    const __m512d clipped =
        _mm512_min_pd(_mm512_max_pd(exact, _mm512_set1_pd(-limit)), _mm512_set1_pd(limit));
    return _mm512_mask_cvttpd_epi32(_mm256_set1_epi32(otherwise), valid, clipped);
}

/* Exact for the same reasons as the AVX2 version. */
static void warp_project_row_avx512(int32_t *const landed[3], const Warp *warp, int x, int y,
                                    const int32_t *nearness, int count) {
    __m512d ray[3], step[3], t[3];
    for (int k = 0; k < 3; k++) {
        const int64_t *h = warp->h[k];
        const __m512d along =
            _mm512_mul_pd(_mm512_setr_pd(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_pd((double)h[0]));
        ray[k] = _mm512_add_pd(_mm512_set1_pd((double)(h[0] * x + h[1] * y + h[2])), along);
        step[k] = _mm512_set1_pd((double)(8 * h[0]));
        t[k] = _mm512_set1_pd((double)warp->t[k] / (double)((int64_t)1 << warp->t_shift[k]));
    }
    for (int i = 0; i < count; i += 8) {
        const __m512d q = _mm512_cvtepi32_pd(load256(nearness + i));
        __m512d sum[3];
        for (int k = 0; k < 3; k++) {
            sum[k] = _mm512_add_pd(ray[k], round_down(_mm512_mul_pd(t[k], q)));
            ray[k] = _mm512_add_pd(ray[k], step[k]);
        }
        const __m512d w = round_down(_mm512_mul_pd(sum[2], _mm512_set1_pd(1.0 / WARP_ONE)));
        __mmask8 valid = _mm512_cmp_pd_mask(q, _mm512_setzero_pd(), _CMP_GE_OQ);
        valid = _mm512_mask_cmp_pd_mask(valid, w, _mm512_set1_pd(MIN_DIVISOR), _CMP_GE_OQ);
        valid = _mm512_mask_cmp_pd_mask(valid, w, _mm512_set1_pd(MAX_DIVISOR), _CMP_LE_OQ);
        store256(landed[0] + i, quotient(sum[0], w, MAX_WARP_POSITION, valid, 0));
        store256(landed[1] + i, quotient(sum[1], w, MAX_WARP_POSITION, valid, 0));
        store256(landed[2] + i, quotient(_mm512_mul_pd(q, _mm512_set1_pd(1 << DIVISOR_BITS)), w,
                                         MAX_MAP_NEARNESS, valid, NO_NEARNESS));
    }
}

void mvd_geometry_dsp_init_avx512(GeometryDsp *dsp) {
    dsp->project = warp_project_row_avx512;
}
