/* AVX-512 helpers. A vector holds 32 samples of a block: one row's, or 2 rows of 16, or 4 rows
 * of 8. `lanes` names these as 32, 16 or 8. */
#ifndef MVD_WIDE_VECTORS_H
#define MVD_WIDE_VECTORS_H

#include "libcodec/dsp/x86/vectors.h"

typedef __m512i V512;

/* Runs over x and y. */
#define EACH_WIDE_VECTOR(lanes, width, height)                                                     \
    for (ptrdiff_t y = 0; y < (height); y += 32 / (lanes))                                         \
        for (ptrdiff_t x = 0; x < ((lanes) < 32 ? (lanes) : (width)); x += 32)

ALWAYS_INLINE V512 load512(const void *p) {
    return _mm512_loadu_si512(p);
}
ALWAYS_INLINE void store512(void *p, V512 v) {
    _mm512_storeu_si512(p, v);
}
ALWAYS_INLINE V512 wide16(int value) {
    return _mm512_set1_epi16((int16_t)value);
}
ALWAYS_INLINE V512 wide32(int value) {
    return _mm512_set1_epi32(value);
}
ALWAYS_INLINE V512 join_wide(V256 a, V256 b) {
    return _mm512_inserti64x4(_mm512_castsi256_si512(a), b, 1);
}
ALWAYS_INLINE V512 shift_wide(V512 v, int shift) {
    return _mm512_srav_epi32(v, wide32(shift));
}

/* The dot product of pairs, added to `sums`. In a loop, GCC copies the sums around the intrinsic.
 */
ALWAYS_INLINE V512 multiply_add(V512 sums, V512 a, V512 b) {
    __asm__("vpdpwssd %2, %1, %0" : "+v"(sums) : "v"(a), "v"(b));
    return sums;
}

ALWAYS_INLINE V512 load_wide(int lanes, const void *samples, ptrdiff_t stride) {
    const uint16_t *p = samples;
    if (lanes == 32)
        return load512(p);
    return join_wide(load_rows(lanes, p, stride),
                     load_rows(lanes, p + 16 / lanes * stride, stride));
}

ALWAYS_INLINE void store_wide(int lanes, void *samples, ptrdiff_t stride, V512 v) {
    uint16_t *p = samples;
    if (lanes == 32) {
        store512(p, v);
    } else {
        store_rows(lanes, p, stride, _mm512_castsi512_si256(v));
        store_rows(lanes, p + 16 / lanes * stride, stride, _mm512_extracti64x4_epi64(v, 1));
    }
}

ALWAYS_INLINE V512 clip_wide(V512 v, int bit_depth) {
    return _mm512_min_epi16(_mm512_max_epi16(v, _mm512_setzero_si512()),
                            wide16((1 << bit_depth) - 1));
}

#endif
