/* From a block's surroundings to its label; all versions of the kernel share this. */
#ifndef MVD_DSP_WIENER_LABEL_H
#define MVD_DSP_WIENER_LABEL_H

#include "libcodec/dsp/wiener.h"
#include "libcodec/util/integer.h"

enum { ACROSS, DOWN, FALLING, RISING, DIRECTIONS };

/* Cells are blocks moved up and left by two samples, so four of them surround a block. Each holds
 * the magnitudes of the second differences at its samples with an even x + y, summed. */
typedef struct CellRow {
    int32_t sums[DIRECTIONS][WIENER_TILE_BLOCKS + 8];
} CellRow;

/* A class is five times the orientation (none, then weak and strong for the axes and for the
 * diagonals) plus the activity. Free of branches, so that compilers make vectors of it. */
ALWAYS_INLINE void label_row(uint8_t *restrict labels, const CellRow *above, const CellRow *below,
                             int bit_depth) {
    int32_t sums[DIRECTIONS][WIENER_TILE_BLOCKS];
    for (int d = 0; d < DIRECTIONS; d++)
        for (int x = 0; x < WIENER_TILE_BLOCKS; x++)
            sums[d][x] = (above->sums[d][x] + above->sums[d][x + 1] + below->sums[d][x] +
                          below->sums[d][x + 1]) >>
                         (bit_depth - 9);
    for (int x = 0; x < WIENER_TILE_BLOCKS; x++) {
        const int h = sums[ACROSS][x], v = sums[DOWN][x], f = sums[FALLING][x], r = sums[RISING][x];
        const int diagonal = imax(f, r) * imin(h, v) > imax(h, v) * imin(f, r);
        const int most = diagonal ? imax(f, r) : imax(h, v),
                  least = diagonal ? imin(f, r) : imin(h, v);
        const int strength = (most > 2 * least) + (2 * most > 9 * least);
        const int orientation = strength + 2 * (diagonal & (strength > 0));
        const int activity = (h + v >= 64) + (h + v >= 160) + (h + v >= 400) + (h + v >= 1100);
        labels[x] = (uint8_t)((orientation * WIENER_ACTIVITIES + activity) * WIENER_TURNS +
                              (h > v) + 2 * (f > r));
    }
}

#endif
