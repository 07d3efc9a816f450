/* A pyramid of a picture's luma, and the upsampling of grids from one level to the next. */
#ifndef MVD_LUMA_PYRAMID_H
#define MVD_LUMA_PYRAMID_H

#include "libcodec/geometry/nearness_map.h"

enum { LUMA_PYRAMID_LEVELS = 4 };

/* Level 0 is the picture; each further level is half the size of the one before, rounded up. */
typedef struct LumaPyramid {
    FetchSource levels[LUMA_PYRAMID_LEVELS];
    Picture *owned[LUMA_PYRAMID_LEVELS];
} LumaPyramid;

/* The picture must be extended. Returns false when out of memory; free the pyramid either way. */
bool mvd_pyramid_build(LumaPyramid *pyramid, BufferCache *buffers, const Picture *picture);
bool mvd_pyramid_build_to(LumaPyramid *pyramid, BufferCache *buffers, const Picture *picture,
                          int top);
void mvd_pyramid_free(LumaPyramid *pyramid);

/* Samples (x, y) onwards of a grid that is 2, 4 or 8 times as fine as `cells`, interpolated
 * linearly between their centres. Values may be negative, and are rounded down twice. `count` is at
 * most SPAN. */
void mvd_interpolate_cells(int32_t *out, const NearnessMap *cells, int factor_log2, int x, int y,
                           int count);

/* All of `fine` in that way. */
void mvd_enlarge_cells(const NearnessMap *fine, const NearnessMap *cells, int factor_log2);

static inline FetchSource fetch_source(const Picture *picture, int p) {
    const Plane *plane = &picture->planes[p];
    return (FetchSource){plane->data, plane->stride, plane->width, plane->height,
                         picture->format.bit_depth};
}

#endif
