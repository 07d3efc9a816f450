#include "decoder/render/bicubic.h"
#include "libcodec/dsp/v128/v128.h"

ALWAYS_INLINE I16x8 two_rows(const uint16_t *first, ptrdiff_t stride) {
    double halves[2]; /* as doubles, x86 loads the upper half without a shuffle */
    memcpy(&halves[0], first, sizeof(double));
    memcpy(&halves[1], first + stride, sizeof(double));
    return (I16x8)(F64x2){halves[0], halves[1]};
}

void mvd_cubic_fetch_v128(int32_t *out, const TexturePlane *plane, const CubicTaps *taps,
                          FetchPlaces places) {
    const ptrdiff_t stride = plane->stride;
    const uint16_t *corner = plane->data - stride - 1;
    for (int i = 0; i < places.count; i += 4) {
        I32x4 sums[4];
        for (int k = 0; k < 4; k++) {
            const uint16_t *at = corner + places.offsets[i + k];
            const I16x8 *tap = (const I16x8 *)taps->of[places.phases[i + k]];
            sums[k] = dot_add(mul_pairs(two_rows(at, stride), tap[0]),
                              two_rows(at + 2 * stride, stride), tap[1]);
        }
        store32(out + i, totals32(sums));
    }
}
