/* A picture's first plane at a half, a quarter and an eighth of its size: all that the lookahead
 * sees of it. */
#ifndef MVD_LOWRES_PYRAMID_H
#define MVD_LOWRES_PYRAMID_H

#include "libcodec/dsp/dsp.h"
#include "libcodec/util/picture.h"

enum {
    PYRAMID_LEVELS = 3,
    PYRAMID_BIT_DEPTH = 10,
    PYRAMID_BORDER = 32,
    CELL_LOG2 = 3, /* every level is analysed in cells of 8x8 */
    CELL = 1 << CELL_LOG2,
};

/* The coded area of each level is whole cells. */
typedef struct Pyramid {
    Plane levels[PYRAMID_LEVELS];
} Pyramid;

/* `picture` is extended and has 10 to 12 bits. The result goes back with mvd_buffer_put(); it is
 * NULL when out of memory. */
Pyramid *mvd_pyramid_create(const Dsp *dsp, BufferCache *buffers, const Picture *picture);

static inline int cell_columns(const Plane *level) {
    return level->coded_width >> CELL_LOG2;
}
static inline int cell_rows(const Plane *level) {
    return level->coded_height >> CELL_LOG2;
}
static inline int cell_count(const Plane *level) {
    return cell_columns(level) * cell_rows(level);
}

/* The SATD that the best of three simple intra predictions leaves in the cell at sample (x, y). */
int mvd_cell_intra_cost(const Dsp *dsp, const Plane *level, int x, int y);

#endif
