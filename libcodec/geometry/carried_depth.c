#include "libcodec/geometry/carried_depth.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/depth_match.h"
#include "libcodec/geometry/hint.h"

enum { CELL_LOG2 = 3, MAP_CELL_LOG2 = CELL_LOG2 - 1 };

bool mvd_can_carry_depth(const PictureJob *job) {
    return has_tool(job->tools, TOOL_CARRIED_DEPTH) && !job->is_depth && job->temporal_count == 0 &&
           job->view_count > 0 && job->picture->camera.valid &&
           job->views[0].picture->camera.valid && !mvd_has_depth_hint(job);
}

NearnessMap mvd_carried_map(const Picture *picture) {
    return mvd_map_over(picture->carried_depth, ceil_shift(picture->format.width, 1),
                        ceil_shift(picture->format.height, 1));
}

static int32_t step_within(int32_t step, int32_t tolerance) {
    return abs(step) < tolerance ? step : 0;
}

ALWAYS_INLINE void enlarge_row(int32_t *restrict out, int count, const NearnessMap *coarse, int y,
                               int factor_log2, int32_t tolerance) {
    const int factor = 1 << factor_log2, row = y >> factor_log2, last = coarse->width - 1;
    const int down = 2 * (y & (factor - 1)) + 1 - factor; /* from the centre, in half samples */
    const int32_t *own = map_row(coarse, row),
                  *other = map_row(coarse, iclip(row + (down < 0 ? -1 : 1), 0, coarse->height - 1));
    /* The last column may spill into the row's margin. */
    for (int column = 0; column * factor < count; column++) {
        const int32_t centre = own[column];
        const int32_t vertical = step_within(other[column] - centre, tolerance) * abs(down);
        const int32_t left = step_within(own[imax(column - 1, 0)] - centre, tolerance),
                      right = step_within(own[imin(column + 1, last)] - centre, tolerance);
        for (int i = 0; i < factor; i++) {
            const int across = 2 * i + 1 - factor;
            *out++ = centre +
                     ((vertical + (across < 0 ? left : right) * abs(across)) >> (factor_log2 + 1));
        }
    }
}

void mvd_enlarge_surfaces(const NearnessMap *fine, const NearnessMap *coarse, int factor_log2,
                          int32_t tolerance) {
    for (int y = 0; y < fine->height; y++) {
        if (factor_log2 == 1)
            enlarge_row(map_row(fine, y), fine->width, coarse, y, 1, tolerance);
        else
            enlarge_row(map_row(fine, y), fine->width, coarse, y, factor_log2, tolerance);
    }
}

static bool enlarge_cells(const DepthMatch *match, const int32_t *cells) {
    enum { SURFACE_STEPS = 6 }; /* neighbouring cells that differ by less are one surface */
    const NearnessMap *map = &match->best;
    NearnessMap filled;
    if (!mvd_map_alloc(&filled, match->resources.buffers, ceil_shift(map->width, MAP_CELL_LOG2),
                       ceil_shift(map->height, MAP_CELL_LOG2)))
        return false;
    for (ptrdiff_t y = 0; y < filled.height; y++)
        memcpy(map_row(&filled, (int)y), cells + y * filled.width, filled.width * sizeof(*cells));
    mvd_map_fill_holes(&filled);
    mvd_enlarge_surfaces(map, &filled, MAP_CELL_LOG2, SURFACE_STEPS * match->step);
    mvd_map_free(&filled);
    return true;
}

/* Spreading moves the edges of the blocks to those of the objects. */
static bool match_own(DepthMatch *match, const int32_t *cells) {
    if (!enlarge_cells(match, cells))
        return false;
    mvd_match_spread(match, 1 << MAP_CELL_LOG2);
    if (!mvd_match_smooth(match))
        return false;
    mvd_match_settle(match);
    return mvd_match_smooth(match);
}

bool mvd_carry_depth(const PictureJob *job, const int32_t *cells) {
    const Picture *pictures[MAX_MATCHED] = {job->picture};
    int count = 1;
    for (int i = 0; i < job->view_count && count < MAX_MATCHED; i++)
        if (job->views[i].picture->camera.valid)
            pictures[count++] = job->views[i].picture;
    DepthMatch match;
    const bool done = mvd_match_open(&match, job, pictures, count) && match_own(&match, cells);
    if (done) {
        job->picture->carried_depth = match.best.memory;
        match.best = (NearnessMap){0};
    }
    mvd_match_close(&match);
    return done;
}

void mvd_carried_hint(const Picture *picture, int32_t *cells) {
    enum { SIDE = 1 << MAP_CELL_LOG2 };
    const NearnessMap map = mvd_carried_map(picture);
    for (int y = 0; y < map.height; y += SIDE) {
        const int32_t *above = map_row(&map, imin(y + SIDE / 2 - 1, map.height - 1)),
                      *below = map_row(&map, imin(y + SIDE / 2, map.height - 1));
        for (int x = 0; x < map.width; x += SIDE) {
            const int left = imin(x + SIDE / 2 - 1, map.width - 1),
                      right = imin(x + SIDE / 2, map.width - 1);
            const int32_t a = above[left], b = above[right], c = below[left], d = below[right];
            *cells++ = (imax(imin(a, b), imin(c, d)) + imin(imax(a, b), imax(c, d))) >> 1;
        }
    }
}
