/* What the AVX2 and AVX-512 transforms share. */
#ifndef MVD_TRANSFORM_ROWS_H
#define MVD_TRANSFORM_ROWS_H

#include "libcodec/dsp/transform_passes.h"
#include "libcodec/dsp/x86/narrow.h"
#include "libcodec/dsp/x86/vectors.h"

ALWAYS_INLINE void interleave(int16_t *output, const int16_t *input, ptrdiff_t stride, int width,
                              int pairs) {
    for (int k = 0; k < pairs; k++, input += 2 * stride) {
        if (width == 4) {
            store128(output, _mm_unpacklo_epi16(load64(input), load64(input + stride)));
            output += 8;
        }
        for (int x = 0; x + 8 <= width; x += 8, output += 16) {
            const V128 a = load128(input + x), b = load128(input + stride + x);
            store256(output, join(_mm_unpacklo_epi16(a, b), _mm_unpackhi_epi16(a, b)));
        }
    }
}

#endif
