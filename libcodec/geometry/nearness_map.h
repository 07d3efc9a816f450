/* A depth map in the form that warping uses: a nearness (inverse depth), or NO_NEARNESS, for each
 * sample. Optical flow and the Laplace solver use the same grid for other 32-bit values. */
#ifndef MVD_NEARNESS_MAP_H
#define MVD_NEARNESS_MAP_H

#include "libcodec/dsp/dsp.h"
#include "libcodec/geometry/warp.h"
#include "libcodec/stream/runtime.h"
#include "libcodec/util/picture.h"
#include "libcodec/util/pool.h"

enum {
    MAP_MARGIN = 8,  /* spare samples on each side of a row that is rounded up to ROW_LANES */
    BAND_ROWS = 16,  /* the rows of one parallel task */
    SPAN = RAY_SPAN, /* the samples of a row that are warped at a time */
};

typedef struct NearnessMap {
    int32_t *data;
    ptrdiff_t stride;
    int width, height;
    void *memory;
} NearnessMap;

/* The samples are uninitialised. Returns false when out of memory. */
bool mvd_map_alloc(NearnessMap *map, BufferCache *buffers, int width, int height);

/* The map of this size whose `memory` is given, without owning it. */
NearnessMap mvd_map_over(void *memory, int width, int height);

/* The maps are of one size. */
void mvd_map_copy(const NearnessMap *to, const NearnessMap *from);

/* Accepts a map of all zeros, and leaves one. */
void mvd_map_free(NearnessMap *map);

/* Converts a depth picture of the same field of view, taking the nearest sample if sizes differ. */
void mvd_map_load(NearnessMap *map, const Picture *depth);

/* Gives each hole the background at the ends of its row's or its column's run of holes, whichever
 * is shorter. A map of nothing but holes becomes infinitely far. It needs no margin. */
void mvd_map_fill_holes(NearnessMap *map);

/* Applies a filter along rows and then along columns, repeating the map's edges. Returns false
 * when out of memory. */
bool mvd_map_filter(const Resources *resources, NearnessMap *map, LineFilter *filter, int radius,
                    int32_t tolerance);

/* Forward warping with a z-buffer: moves each sample of `from` to the closest position in `to`, and
 * closes the cracks that rounding leaves. Returns false when out of memory. */
bool mvd_map_warp(const Resources *resources, const Warp *warp, const NearnessMap *from,
                  NearnessMap *to);

static inline int32_t *map_row(const NearnessMap *map, int y) {
    return map->data + y * map->stride;
}

static inline int whole_lanes(int count) {
    return (count + ROW_LANES - 1) & -ROW_LANES;
}

static inline int band_count(int height) {
    return (height + BAND_ROWS - 1) / BAND_ROWS;
}

/* The sample of a row or column of `to` samples that holds the centre of sample `at` of `from`. */
static inline int corresponding_sample(int at, int from, int to) {
    return (2 * at + 1) * to / (2 * from);
}

#endif
