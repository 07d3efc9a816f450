/* Kernels for prediction from a block's decoded border, on samples of 10 to 12 bits. */
#ifndef MVD_DSP_INTRA_H
#define MVD_DSP_INTRA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Directions run from the lower left (2) through the upper left (34) to the upper right (66). */
enum {
    INTRA_PLANAR = 0,
    INTRA_DC = 1,
    INTRA_FIRST_ANGLE = 2,
    INTRA_HORIZONTAL = 18,
    INTRA_DIAGONAL = 34,
    INTRA_VERTICAL = 50,
    INTRA_LAST_ANGLE = 66,
    INTRA_MODES = 67,
    INTRA_EDGE_SIZE = 1 + 2 * 64 + 31,
};

/* Element 0 of both arrays is the corner. The caller fills it and the next 2 width samples of
 * `above` and 2 height of `left`, in `plain`; `prepare` does the rest. */
typedef struct IntraEdges {
    struct {
        uint16_t above[INTRA_EDGE_SIZE], left[INTRA_EDGE_SIZE];
    } plain, smooth;
} IntraEdges;

/* Sides are powers of two from 4 to 64, in any ratio. */
typedef struct IntraDsp {
    void (*prepare)(IntraEdges *edges, int width, int height, bool is_luma);
    /* An oblong block trades the directions at its short side for wider ones at its long side.
     * Samples near the border are blended with it. */
    void (*predict)(uint16_t *target, ptrdiff_t stride, const IntraEdges *edges, int width,
                    int height, int mode, bool is_luma, int bit_depth);
} IntraDsp;

void mvd_intra_dsp_init(IntraDsp *dsp, int cpu_flags);

#endif
