#include <immintrin.h>
#include <stddef.h>
#include <string.h>

#include "decoder/render/bicubic.h"
#include "libcodec/util/integer.h"

ALWAYS_INLINE __m256i spread_four(const void *from) {
    int64_t four;
    memcpy(&four, from, sizeof(four));
    return _mm256_set1_epi64x(four);
}

/* Four 16-bit values from each of four places. Broadcasts and blends spare the shuffle unit. */
ALWAYS_INLINE __m256i gather_fours(const void *a, const void *b, const void *c, const void *d) {
    return _mm256_blend_epi32(_mm256_blend_epi32(spread_four(a), spread_four(b), 0x0C),
                              _mm256_blend_epi32(spread_four(c), spread_four(d), 0xC0), 0xF0);
}

/* Eight places that lie on whole rows, as all do between the cameras of a parallel rig. */
ALWAYS_INLINE __m256i fetch_on_rows(const uint16_t *origin, const CubicTaps *taps,
                                    const int32_t *offsets, const int32_t *phases) {
    __m256i sums[2];
    for (int half = 0; half < 2; half++, offsets += 2, phases += 2)
        sums[half] =
            _mm256_madd_epi16(gather_fours(origin + offsets[0], origin + offsets[1],
                                           origin + offsets[4], origin + offsets[5]),
                              gather_fours(taps->of[phases[0]] + 4, taps->of[phases[1]] + 4,
                                           taps->of[phases[4]] + 4, taps->of[phases[5]] + 4));
    return _mm256_hadd_epi32(sums[0], sums[1]);
}

ALWAYS_INLINE __m256i fetch_anywhere(const uint16_t *origin, ptrdiff_t stride,
                                     const CubicTaps *taps, const int32_t *offsets,
                                     const int32_t *phases) {
    __m256i halves[2];
    for (int half = 0; half < 2; half++, offsets += 4, phases += 4) {
        __m256i products[4];
        for (int k = 0; k < 4; k++) {
            const uint16_t *at = origin + offsets[k];
            products[k] =
                _mm256_madd_epi16(gather_fours(at - stride, at, at + stride, at + 2 * stride),
                                  _mm256_load_si256((const __m256i *)taps->of[phases[k]]));
        }
        const __m256i first = _mm256_add_epi32(_mm256_unpacklo_epi32(products[0], products[1]),
                                               _mm256_unpackhi_epi32(products[0], products[1])),
                      second = _mm256_add_epi32(_mm256_unpacklo_epi32(products[2], products[3]),
                                                _mm256_unpackhi_epi32(products[2], products[3]));
        halves[half] = _mm256_add_epi32(_mm256_unpacklo_epi64(first, second),
                                        _mm256_unpackhi_epi64(first, second));
    }
    return _mm256_add_epi32(_mm256_blend_epi32(halves[0], halves[1], 0xF0),
                            _mm256_permute2x128_si256(halves[0], halves[1], 0x21));
}

void mvd_cubic_fetch_avx2(int32_t *out, const TexturePlane *plane, const CubicTaps *taps,
                          FetchPlaces places) {
    const __m256i between_rows = _mm256_set1_epi32(-CUBIC_PHASES);
    const uint16_t *origin = plane->data - 1;
    const ptrdiff_t stride = plane->stride;
    for (int i = 0; i < places.count; i += 8) {
        const int32_t *offsets = places.offsets + i, *phases = places.phases + i;
        const __m256i sums =
            _mm256_testz_si256(_mm256_loadu_si256((const __m256i *)phases), between_rows)
                ? fetch_on_rows(origin, taps, offsets, phases)
                : fetch_anywhere(origin, stride, taps, offsets, phases);
        _mm256_storeu_si256((__m256i *)(out + i), sums);
    }
}
