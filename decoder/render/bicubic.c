#include "decoder/render/bicubic.h"

#include <math.h>

#include "libcodec/util/cpu.h"

/* Keys' kernel. It is sharper than Catmull-Rom's -0.5, as blending views blurs a little. */
static double cubic_weight(double distance) {
    static const double A = -0.75;
    const double d = fabs(distance);
    return d < 1 ? ((A + 2) * d - (A + 3)) * d * d + 1 : A * (((d - 5) * d + 8) * d - 4);
}

void mvd_cubic_taps(CubicTaps *taps) {
    for (int phase = 0; phase < CUBIC_PHASES * CUBIC_PHASES; phase++) {
        const int across = phase % CUBIC_PHASES, down = phase / CUBIC_PHASES;
        int sum = 0;
        for (int i = 0; i < 16; i++) {
            const int column = i % 4 - 1, row = i / 4 - 1;
            const double weight = cubic_weight(column - (double)across / CUBIC_PHASES) *
                                  cubic_weight(row - (double)down / CUBIC_PHASES);
            sum += taps->of[phase][i] = (int16_t)lround(ldexp(weight, CUBIC_TAP_BITS));
        }
        taps->of[phase][5] += (1 << CUBIC_TAP_BITS) - sum;
    }
}

/* The positive taps sum to under 1.5, so 16-bit samples do not overflow. */
static void cubic_fetch_c(int32_t *out, const TexturePlane *plane, const CubicTaps *taps,
                          FetchPlaces places) {
    for (int i = 0; i < places.count; i++) {
        const uint16_t *row = plane->data + places.offsets[i] - plane->stride - 1;
        const int16_t *tap = taps->of[places.phases[i]];
        int32_t sum = 0;
        for (int j = 0; j < 4; j++, row += plane->stride, tap += 4)
            sum += tap[0] * row[0] + tap[1] * row[1] + tap[2] * row[2] + tap[3] * row[3];
        out[i] = sum;
    }
}

CubicFetch *mvd_cubic_fetch(int cpu_flags, int bit_depth) {
#if defined(__x86_64__)
    if (cpu_flags & CPU_AVX2 && bit_depth < 16)
        return mvd_cubic_fetch_avx2;
#endif
#if HAVE_V128
    if (cpu_flags & CPU_V128 && bit_depth < 16)
        return mvd_cubic_fetch_v128;
#endif
    (void)cpu_flags;
    (void)bit_depth;
    return cubic_fetch_c;
}
