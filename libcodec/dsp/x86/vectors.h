/* AVX2 helpers. A vector holds 16 samples of a block: one row's, or 2 rows of 8, or 4 rows of 4.
 * Kernels are compiled once for each of the three, which `lanes` names as 16, 8 or 4. */
#ifndef MVD_VECTORS_H
#define MVD_VECTORS_H

#include <immintrin.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "libcodec/util/integer.h"

typedef __m256i V256;
typedef __m128i V128;

#define BY_WIDTH(width, kernel, ...)                                                               \
    ((width) >= 16  ? kernel(16, __VA_ARGS__)                                                      \
     : (width) == 8 ? kernel(8, __VA_ARGS__)                                                       \
                    : kernel(4, __VA_ARGS__))

/* Runs over x and y. */
#define EACH_VECTOR(lanes, width, height)                                                          \
    for (ptrdiff_t y = 0; y < (height); y += 16 / (lanes))                                         \
        for (ptrdiff_t x = 0; x < ((lanes) < 16 ? (lanes) : (width)); x += 16)

ALWAYS_INLINE V128 load64(const void *p) {
    return _mm_loadl_epi64((const V128 *)p);
}
ALWAYS_INLINE V128 load128(const void *p) {
    return _mm_loadu_si128((const V128 *)p);
}
ALWAYS_INLINE V256 load256(const void *p) {
    return _mm256_loadu_si256((const V256 *)p);
}
ALWAYS_INLINE void store64(void *p, V128 v) {
    _mm_storel_epi64((V128 *)p, v);
}
ALWAYS_INLINE void store128(void *p, V128 v) {
    _mm_storeu_si128((V128 *)p, v);
}
ALWAYS_INLINE void store256(void *p, V256 v) {
    _mm256_storeu_si256((V256 *)p, v);
}
ALWAYS_INLINE V128 low(V256 v) {
    return _mm256_castsi256_si128(v);
}
ALWAYS_INLINE V128 high(V256 v) {
    return _mm256_extracti128_si256(v, 1);
}
ALWAYS_INLINE V256 join(V128 a, V128 b) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(a), b, 1);
}
ALWAYS_INLINE V256 splat16(int value) {
    return _mm256_set1_epi16((int16_t)value);
}

ALWAYS_INLINE int32_t read32(const void *p) {
    int32_t value;
    memcpy(&value, p, sizeof(value));
    return value;
}

/* Two neighbouring 16-bit values in every 32-bit lane. */
ALWAYS_INLINE V256 splat_pair(const int16_t *p) {
    return _mm256_set1_epi32(read32(p));
}

ALWAYS_INLINE V256 load_rows(int lanes, const void *samples, ptrdiff_t stride) {
    const uint16_t *p = samples;
    if (lanes == 16)
        return load256(p);
    if (lanes == 8)
        return join(load128(p), load128(p + stride));
    return join(_mm_unpacklo_epi64(load64(p), load64(p + stride)),
                _mm_unpacklo_epi64(load64(p + 2 * stride), load64(p + 3 * stride)));
}

ALWAYS_INLINE void store_rows(int lanes, void *samples, ptrdiff_t stride, V256 v) {
    uint16_t *p = samples;
    if (lanes == 16) {
        store256(p, v);
    } else if (lanes == 8) {
        store128(p, low(v));
        store128(p + stride, high(v));
    } else {
        store64(p, low(v));
        store64(p + stride, _mm_srli_si128(low(v), 8));
        store64(p + 2 * stride, high(v));
        store64(p + 3 * stride, _mm_srli_si128(high(v), 8));
    }
}

ALWAYS_INLINE V256 clip_samples(V256 v, int bit_depth) {
    return _mm256_min_epi16(_mm256_max_epi16(v, _mm256_setzero_si256()),
                            splat16((1 << bit_depth) - 1));
}

ALWAYS_INLINE V256 round32(V256 v, int shift) {
    return _mm256_srav_epi32(_mm256_add_epi32(v, _mm256_set1_epi32(1 << shift >> 1)),
                             _mm256_set1_epi32(shift));
}

ALWAYS_INLINE int32_t total32(V256 v) {
    V128 sum = _mm_add_epi32(low(v), high(v));
    sum = _mm_add_epi32(sum, _mm_srli_si128(sum, 8));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_srli_si128(sum, 4)));
}

/* Adds 16-bit values, in pairs, to 32-bit sums. */
ALWAYS_INLINE V256 accumulate(V256 sums, V256 v) {
    return _mm256_add_epi32(sums, _mm256_madd_epi16(v, splat16(1)));
}

/* Transposes the 8x8 samples in each half. */
ALWAYS_INLINE void transpose8(V256 r[8]) {
    V256 a[8], b[8];
    for (int i = 0; i < 8; i += 2) {
        a[i] = _mm256_unpacklo_epi16(r[i], r[i + 1]);
        a[i + 1] = _mm256_unpackhi_epi16(r[i], r[i + 1]);
    }
    for (int i = 0; i < 8; i += 4) {
        for (int k = 0; k < 2; k++) {
            b[i + 2 * k] = _mm256_unpacklo_epi32(a[i + k], a[i + k + 2]);
            b[i + 2 * k + 1] = _mm256_unpackhi_epi32(a[i + k], a[i + k + 2]);
        }
    }
    for (ptrdiff_t i = 0; i < 4; i++) {
        r[2 * i] = _mm256_unpacklo_epi64(b[i], b[i + 4]);
        r[2 * i + 1] = _mm256_unpackhi_epi64(b[i], b[i + 4]);
    }
}

/* Filters along rows. Even and odd outputs are summed apart, which needs no shuffles. */
ALWAYS_INLINE V256 filter_across(int lanes, const uint16_t *first, ptrdiff_t stride,
                                 const V256 *pairs, int taps, int shift) {
    V256 even = _mm256_setzero_si256(), odd = even;
    for (int k = 0; k < taps; k += 2) {
        even = _mm256_add_epi32(
            even, _mm256_madd_epi16(load_rows(lanes, first + k, stride), pairs[k / 2]));
        odd = _mm256_add_epi32(
            odd, _mm256_madd_epi16(load_rows(lanes, first + k + 1, stride), pairs[k / 2]));
    }
    return _mm256_blend_epi16(round32(even, shift), _mm256_slli_epi32(round32(odd, shift), 16),
                              0xaa);
}

/* The samples to the right less those to the left, within a row of 8 in each half. `before` and
 * `after` hold the neighbours of its ends, in their last and first places. */
ALWAYS_INLINE V256 difference_across(V256 row, V256 before, V256 after) {
    return _mm256_sub_epi16(_mm256_alignr_epi8(after, row, 2), _mm256_alignr_epi8(row, before, 14));
}

#endif
