/* What the two stages of filling holes share: the smooth fill, and the texture that is laid on it.
 */
#ifndef MVD_HOLES_H
#define MVD_HOLES_H

#include "decoder/render/render_job.h"

enum { HOLE_CELL_LOG2 = 2, HOLE_CELL = 1 << HOLE_CELL_LOG2 };

/* The samples to be filled: a bit for each of a cell's, in raster order. They are the holes, and
 * the fringe of background that has taken some colour from what hid them. */
typedef struct HoleMask {
    uint16_t *cells;
    int width, height;
} HoleMask;

static inline uint16_t *mask_cell(const HoleMask *mask, int x, int y) {
    return &mask->cells[(y >> HOLE_CELL_LOG2) * mask->width + (x >> HOLE_CELL_LOG2)];
}

static inline int mask_place(int x, int y) {
    return (y & (HOLE_CELL - 1)) * HOLE_CELL + (x & (HOLE_CELL - 1));
}

/* Visits the masked samples of a band. */
typedef struct MaskWalk {
    const HoleMask *mask;
    int cell, end;
    unsigned rest; /* of the cell's bits */
    int x, y;
} MaskWalk;

static inline MaskWalk walk_band(const HoleMask *mask, int band) {
    enum { ROWS = RENDER_BAND / HOLE_CELL };
    return (MaskWalk){mask, band * ROWS * mask->width - 1,
                      .end = imin((band + 1) * ROWS, mask->height) * mask->width};
}

static inline bool next_masked(MaskWalk *walk) {
    for (; !walk->rest; walk->rest = walk->mask->cells[walk->cell])
        if (++walk->cell == walk->end)
            return false;
    const int place = __builtin_ctz(walk->rest);
    walk->rest &= walk->rest - 1;
    walk->x = walk->cell % walk->mask->width * HOLE_CELL + place % HOLE_CELL;
    walk->y = walk->cell / walk->mask->width * HOLE_CELL + place / HOLE_CELL;
    return true;
}

/* Where a ray leaves a hole. */
typedef struct HoleRim {
    float nearness; /* infinity at the picture's edge */
    int distance;   /* in steps of the ray */
} HoleRim;

/* The steps grow with the distance. */
static inline HoleRim across_hole(const RenderMap *map, int x, int y, int dx, int dy) {
    for (int distance = 1;; distance += 1 + distance / 8) {
        const int at_x = x + distance * dx, at_y = y + distance * dy;
        if (at_x < 0 || at_y < 0 || at_x >= map->width || at_y >= map->height)
            return (HoleRim){INFINITY, distance};
        if (render_map_row(map, at_y)[at_x] > 0)
            return (HoleRim){render_map_row(map, at_y)[at_x], distance};
    }
}

/* The nearness up to which a sample is as much background as this rim. An object that uncovers a
 * hole is nearer by about `edge` for each sample of the hole's width. Where the two sides differ by
 * far less, the hole is the shadow of something elsewhere, and both are background. */
static inline float background_limit(const RenderJob *job, HoleRim rim) {
    static const float SHARE = 0.3F;
    return rim.nearness + job->edge * (1 + SHARE * (float)rim.distance);
}

static inline uint16_t *blend_at(const RenderJob *job, int p, int x, int y) {
    const int shift = plane_shift(job, p);
    return job->planes[p] + (ptrdiff_t)(y >> shift) * job->stride + (x >> shift);
}

/* Gives the wide holes, which have their smooth fill, the texture of the background nearby. */
void mvd_render_texture_holes(RenderJob *job, const HoleMask *mask);

#endif
