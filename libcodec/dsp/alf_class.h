/* ALF block classification by activity and direction, shared by all versions of the kernel. */
#ifndef MVD_ALF_CLASS_H
#define MVD_ALF_CLASS_H

#include "libcodec/dsp/alf_dsp.h"
#include "libcodec/util/integer.h"

enum { ACROSS, DOWN, FALLING, RISING, DIRECTIONS };

/* Cells are 4x4 blocks offset by (-2, -2), so four of them surround a block. Each holds the sums of
 * the absolute 1D Laplacians at its samples with an even x + y. */
typedef struct CellRow {
    int32_t sums[DIRECTIONS][ALF_TILE_BLOCKS + 8];
} CellRow;

ALWAYS_INLINE int contrast(int a, int b) {
    const int most = imax(a, b), least = imin(a, b) + 2;
    return (5 * most >= 8 * least) + (5 * most >= 16 * least);
}

/* Free of branches, so that compilers make vectors of it. */
ALWAYS_INLINE void label_row(uint16_t *restrict labels, const CellRow *above, const CellRow *below,
                             const uint8_t *touched) {
    static const int activity_steps[ALF_ACTIVITIES - 1] = {72, 130, 234, 420, 756, 1360, 2450};
    int32_t sums[DIRECTIONS][ALF_TILE_BLOCKS];
    for (int d = 0; d < DIRECTIONS; d++)
        for (int x = 0; x < ALF_TILE_BLOCKS; x++)
            sums[d][x] = above->sums[d][x] + above->sums[d][x + 1] + below->sums[d][x] +
                         below->sums[d][x + 1];
    for (int x = 0; x < ALF_TILE_BLOCKS; x++) {
        const int h = sums[ACROSS][x], v = sums[DOWN][x], f = sums[FALLING][x], r = sums[RISING][x];
        int kind = 0;
        for (int i = 0; i < ALF_ACTIVITIES - 1; i++)
            kind += h + v >= activity_steps[i];
        kind = (kind * ALF_STRENGTHS + contrast(h, v)) * ALF_STRENGTHS + contrast(f, r);
        labels[x] = (uint16_t)((2 * kind + (touched[x] != 0)) * ALF_TURNS + (h > v) + 2 * (f > r));
    }
}

#endif
