/* Bicubic fetching at scattered positions, with one table of two-dimensional taps. */
#ifndef MVD_BICUBIC_H
#define MVD_BICUBIC_H

#include <stdint.h>

enum { CUBIC_PHASE_BITS = 4, CUBIC_PHASES = 1 << CUBIC_PHASE_BITS, CUBIC_TAP_BITS = 14 };

typedef struct CubicTaps {
    _Alignas(64) int16_t of[CUBIC_PHASES * CUBIC_PHASES][16]; /* by y's phase and then x's */
} CubicTaps;

/* A plane with at least 3 samples of border. */
typedef struct TexturePlane {
    uint16_t *data;
    int stride, width, height;
} TexturePlane;

/* Where to fetch: the offset of the sample at or before the position, and the taps. */
typedef struct FetchPlaces {
    const int32_t *offsets, *phases;
    int count; /* a multiple of 8 */
} FetchPlaces;

/* The results are not clipped, and have CUBIC_TAP_BITS fractional bits. */
typedef void CubicFetch(int32_t *out, const TexturePlane *plane, const CubicTaps *taps,
                        FetchPlaces places);

void mvd_cubic_taps(CubicTaps *taps);
CubicFetch *mvd_cubic_fetch(int cpu_flags, int bit_depth);

/* For samples of up to 15 bits. */
CubicFetch mvd_cubic_fetch_v128, mvd_cubic_fetch_avx2;

#endif
