/* The deblocking filter. */
#ifndef MVD_DEBLOCK_H
#define MVD_DEBLOCK_H

#include "libcodec/stream/picture_job.h"

enum { EDGE_LEFT, EDGE_TOP };

/* One byte describes four samples of an edge. The boundary strength is 0 (no filter), 1 (a
 * residual, or different motion) or 2 (intra). The sizes are those of the blocks across the edge:
 * log2 - 2, at most 3. */
static inline uint8_t edge_code(int strength, int size_before, int size_after) {
    return (uint8_t)(strength ? strength | size_before << 2 | size_after << 4 : 0);
}

typedef struct EdgeMap {
    uint8_t *edges[3][2]; /* [plane][EDGE_LEFT or EDGE_TOP], for each 4x4 samples of that plane */
    ptrdiff_t stride;     /* of all six; a multiple of 16 */
    const int8_t *qp;     /* for each CTU */
    ptrdiff_t qp_stride;
} EdgeMap;

/* Filters the coded area of the job's picture in place. Edges on its boundary are 0 in the map. */
void mvd_deblock(const PictureJob *job, const EdgeMap *map);

#endif
