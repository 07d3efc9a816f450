/* Kernels for the deblocking filter, which has the weak, strong and long filters of VVC's. A bend
 * is an absolute second difference across the edge. */
#ifndef MVD_DEBLOCK_DSP_H
#define MVD_DEBLOCK_DSP_H

#include <stddef.h>
#include <stdint.h>

enum {
    SEGMENT_LENGTH = 4, /* samples along an edge that share their decisions */
    RUN_SEGMENTS = 4,   /* segments that a kernel takes at once */
    LARGE_SIZE = 3,     /* the size code of blocks that get the long filter */
    SHORT_REACH = 3,
    LONG_REACH = 7,
    RAMP_BITS = 6,
};

/* In sample values. `change` is below 2048, which keeps all arithmetic within 16 bits. */
typedef struct DeblockLimits {
    int16_t change[4]; /* tC, by boundary strength: scales the clipping; 0 for no filter */
    int16_t bend;      /* beta: an edge whose sides bend this much is not filtered */
    int16_t smooth;    /* a side that bends less has its second sample filtered too */
    int16_t flat;      /* the strong filter needs less bend and slope than this */
    int16_t long_bend, long_slope; /* and the long filter less than these */
    int16_t max_sample;
} DeblockLimits;

/* The long filter, for a small and a large side, by distance from the edge: the weight of the
 * edge's mean against the side's far end, and the limit in halves of `change`. */
static const int16_t ramp_weights[2][LONG_REACH] = {{53, 32, 11}, {59, 50, 41, 32, 23, 14, 5}};
static const int16_t ramp_limits[2][LONG_REACH] = {{6, 4, 2}, {6, 5, 4, 3, 2, 1, 1}};

typedef struct DeblockDsp {
    /* Filters 16 samples of a left [0] or a top [1] edge; `after` is the first sample past it. Byte
     * i of `codes` is segment i's edge_code(). Touches four samples on each side, and eight on a
     * side where any segment's block is large; across a left edge, then on both. */
    void (*run[2])(uint16_t *after, ptrdiff_t stride, uint32_t codes, const DeblockLimits *limits);
} DeblockDsp;

void mvd_deblock_dsp_init(DeblockDsp *dsp);
void mvd_deblock_dsp_init_v128(DeblockDsp *dsp);
void mvd_deblock_dsp_init_avx2(DeblockDsp *dsp);

#endif
