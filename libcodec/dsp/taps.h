/* Interpolation filters, by phase. Each sums to 2^TAP_BITS. */
#ifndef MVD_TAPS_H
#define MVD_TAPS_H

#include <stdalign.h>
#include <stdint.h>

enum { TAP_BITS = 8, WARP_PHASE_BITS = 6, WARP_PHASES = 1 << WARP_PHASE_BITS };

/* Between two passes, samples have this many bits and a sign. */
enum { INTERMEDIATE_BITS = 14 };

extern const int16_t mvd_luma_taps[WARP_PHASES][8];
extern const int16_t mvd_chroma_taps[32][4];
extern const int16_t mvd_intra_taps[2][32][4]; /* sharp, then smoothing */

#endif
