/* The deblocking filter. */
#ifndef MVD_DEBLOCK_H
#define MVD_DEBLOCK_H

#include "libcodec/stream/picture_job.h"

enum { EDGE_LEFT, EDGE_TOP };
enum { FILTER_BAND_LOG2 = 6 }; /* the loop filters work on bands of this many luma rows */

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

typedef struct Deblocker {
    const PictureJob *job;
    const EdgeMap *map;
    DeblockLimits limits[2][MAX_QP + 1];
} Deblocker;

/* Edges on the boundary of the coded area are 0 in the map. */
void mvd_deblocker_init(Deblocker *deblocker, const PictureJob *job, const EdgeMap *map);

/* These filter the job's picture in place. The edge above a band comes after all that lie within
 * the two bands that it parts. */
void mvd_deblock_within_band(const Deblocker *deblocker, int row);
void mvd_deblock_above_band(const Deblocker *deblocker, int row);

#endif
