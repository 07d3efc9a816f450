#include "libcodec/geometry/sweep.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/luma_pyramid.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

enum {
    TILE_LOG2 = 2, /* a depth is chosen for each tile of a level */
    TILE_SIZE = 1 << TILE_LOG2,
    MAX_PLANES = 33,
    NEARBY_PLANES = 5, /* below the top level */
    BOTTOM_LEVEL = 1,
    COST_DEPTH = 10, /* costs are sums of differences at this bit depth */
    MAX_DIFFERENCE = 128,
    UNSEEN_DIFFERENCE = 28,
    /* SGM's penalties P1, for a change of one plane, and P2, for a larger one. */
    STEP_PENALTY = 128,
    JUMP_PENALTY = 1024,
};
/* One level of the sweep. Plane k lies at the tiles' nearness plus first + k step. */
typedef struct Sweep {
    const GeometryDsp *dsp;
    const FetchSource *pictures[2];
    Warp warps[2];
    int width, height;
    NearnessMap tiles;
    int planes;
    int32_t first, step;
    uint16_t *costs, *totals; /* by tile, then by plane */
} Sweep;

static ptrdiff_t tile_offset(const Sweep *sweep, int x, int y) {
    return ((ptrdiff_t)y * sweep->tiles.width + x) * sweep->planes;
}

static void add_differences(const Sweep *sweep, const int32_t *nearness, int x, int y, int count,
                            uint16_t *restrict sums) {
    int32_t spans[3][SPAN];
    int32_t *const landed[3] = {spans[0], spans[1], spans[2]};
    uint16_t samples[2][SPAN], outside[SPAN] = {0};
    for (int side = 0; side < 2; side++) {
        const FetchSource *picture = sweep->pictures[side];
        const unsigned width = picture->width * WARP_ONE, height = picture->height * WARP_ONE;
        mvd_warp_row(sweep->dsp, landed, &sweep->warps[side], x, y, nearness, count);
        sweep->dsp->fetch(samples[side], picture, spans[0], spans[1], count);
        for (int i = 0; i < count; i++)
            outside[i] |= (spans[2][i] < 0) | ((unsigned)(spans[0][i] + WARP_ONE / 2) >= width) |
                          ((unsigned)(spans[1][i] + WARP_ONE / 2) >= height);
    }
    const int excess = imax(sweep->pictures[0]->bit_depth - COST_DEPTH, 0);

    for (int i = 0; i < count; i++) {
        const int difference = imin(abs(samples[0][i] - samples[1][i]) >> excess, MAX_DIFFERENCE);
        sums[i] += outside[i] ? UNSEEN_DIFFERENCE : difference;
    }
}

static void measure_span(const Sweep *sweep, int x, int row, int count) {
    int32_t base[TILE_SIZE][SPAN], nearness[SPAN];
    for (int line = 0; line < TILE_SIZE; line++)
        mvd_interpolate_cells(base[line], &sweep->tiles, TILE_LOG2, x, row * TILE_SIZE + line,
                              count);
    for (int plane = 0; plane < sweep->planes; plane++) {
        const int32_t offset = sweep->first + plane * sweep->step;
        uint16_t sums[SPAN] = {0};
        for (int line = 0; line < TILE_SIZE; line++) {
            for (int i = 0; i < count; i++)
                nearness[i] = iclip(base[line][i] + offset, 0, MAX_MAP_NEARNESS);
            add_differences(sweep, nearness, x, row * TILE_SIZE + line, count, sums);
        }
        for (int i = 0; i < count && x + i < sweep->width; i += TILE_SIZE)
            sweep->costs[tile_offset(sweep, (x + i) >> TILE_LOG2, row) + plane] =
                sums[i] + sums[i + 1] + sums[i + 2] + sums[i + 3];
    }
}

static void sweep_measure_row(void *argument, int row) {
    const Sweep *sweep = argument;
    for (int x = 0; x < sweep->width; x += SPAN)
        measure_span(sweep, x, row, whole_lanes(imin(SPAN, sweep->width - x)));
}

/* Semi-global matching: the cheapest way to reach each plane of each tile along a line. */
static void add_sgm_path(const Sweep *sweep, ptrdiff_t at, ptrdiff_t step, int length) {
    MVD_ASSERT(sweep->planes <= MAX_PLANES);
    const int planes = sweep->planes;
    int16_t before[MAX_PLANES + 2] = {0}, now[MAX_PLANES];
    int lowest = 0;
    before[0] = before[planes + 1] = INT16_MAX / 2;
    for (int i = 0; i < length; i++, at += step) {
        int next_lowest = INT16_MAX;
        for (int k = 0; k < planes; k++) {
            const int way = imin(imin(before[k + 1], lowest + JUMP_PENALTY),
                                 imin(before[k], before[k + 2]) + STEP_PENALTY);
            now[k] = (int16_t)(sweep->costs[at + k] + way - lowest);
            sweep->totals[at + k] += now[k];
            next_lowest = imin(next_lowest, now[k]);
        }
        memcpy(before + 1, now, planes * sizeof(*now));
        lowest = next_lowest;
    }
}

static void add_sgm_paths(const Sweep *sweep) {
    const int columns = sweep->tiles.width, rows = sweep->tiles.height;
    memset(sweep->totals, 0, tile_offset(sweep, 0, rows) * sizeof(uint16_t));
    for (int y = 0; y < rows; y++) {
        add_sgm_path(sweep, tile_offset(sweep, 0, y), sweep->planes, columns);
        add_sgm_path(sweep, tile_offset(sweep, columns - 1, y), -sweep->planes, columns);
    }
    for (int x = 0; x < columns; x++) {
        add_sgm_path(sweep, tile_offset(sweep, x, 0), tile_offset(sweep, 0, 1), rows);
        add_sgm_path(sweep, tile_offset(sweep, x, rows - 1), -tile_offset(sweep, 0, 1), rows);
    }
}

/* Takes the cheapest plane; a tie keeps the current depth. A V-shaped fit through the totals of the
 * neighbouring planes gives the fraction of a step. */
static int32_t best_offset(const Sweep *sweep, const uint16_t *totals) {
    int best = -sweep->first / sweep->step;
    for (int k = 0; k < sweep->planes; k++)
        if (totals[k] < totals[best])
            best = k;
    const int32_t offset = sweep->first + best * sweep->step;
    if (best == 0 || best == sweep->planes - 1)
        return offset;
    const int before = totals[best - 1], after = totals[best + 1],
              rise = imax(before, after) - totals[best];
    return offset + (int32_t)((int64_t)sweep->step * (before - after) / imax(2 * rise, 1));
}

static bool sweep_level(const Resources *resources, Sweep *sweep) {
    const ptrdiff_t count = tile_offset(sweep, 0, sweep->tiles.height);
    sweep->costs = mvd_buffer_get(resources->buffers, 2 * count * sizeof(uint16_t));
    if (!sweep->costs)
        return false;
    sweep->totals = sweep->costs + count;
    mvd_parallel_for(resources->pool, sweep->tiles.height, sweep_measure_row, sweep);
    add_sgm_paths(sweep);
    for (int y = 0; y < sweep->tiles.height; y++) {
        int32_t *row = map_row(&sweep->tiles, y);
        for (int x = 0; x < sweep->tiles.width; x++)
            row[x] = iclip(row[x] + best_offset(sweep, sweep->totals + tile_offset(sweep, x, y)), 0,
                           MAX_MAP_NEARNESS);
    }
    mvd_buffer_put(sweep->costs);
    return mvd_map_filter(resources, &sweep->tiles, resources->dsp->geometry.median, 1, 0);
}

/* The tiles start from those of the level above, or at infinity. */
static bool enter_level(const Resources *resources, Sweep *sweep, const NearnessMap *map,
                        int level) {
    NearnessMap coarse = sweep->tiles;
    sweep->width = ceil_shift(map->width, level);
    sweep->height = ceil_shift(map->height, level);
    const bool done =
        mvd_map_alloc(&sweep->tiles, resources->buffers, ceil_shift(sweep->width, TILE_LOG2),
                      ceil_shift(sweep->height, TILE_LOG2));
    if (done && coarse.data)
        mvd_enlarge_cells(&sweep->tiles, &coarse, 1);
    else if (done)
        memset(sweep->tiles.memory, 0, sweep->tiles.stride * sweep->tiles.height * sizeof(int32_t));
    mvd_map_free(&coarse);
    return done;
}

static Camera camera_at_level(const Camera *camera, int level) {
    return mvd_camera_resized(camera, (const int[]){1 << level, 1 << level}, (const int[]){1, 1});
}

bool mvd_sweep(const Resources *resources, const Camera *camera, const Picture *const pictures[2],
               int range, NearnessMap *map) {
    const int top = imax((range + 1) / 2, BOTTOM_LEVEL);
    LumaPyramid pyramids[2] = {0};
    Sweep sweep = {.dsp = &resources->dsp->geometry};
    Warp between;
    mvd_warp_init(&between, &pictures[0]->camera, &pictures[1]->camera);
    const int32_t per_sample = imin(mvd_warp_nearness_per_sample(&between, map->width, map->height),
                                    MAX_MAP_NEARNESS / (SMALLEST_SWEEP << range));
    bool done = mvd_pyramid_build(&pyramids[0], resources->buffers, pictures[0]) &&
                mvd_pyramid_build(&pyramids[1], resources->buffers, pictures[1]);
    for (int level = top; done && level >= BOTTOM_LEVEL; level--) {
        const Camera own = camera_at_level(camera, level);
        for (int side = 0; side < 2; side++) {
            const Camera other = camera_at_level(&pictures[side]->camera, level);
            mvd_warp_init(&sweep.warps[side], &own, &other);
            sweep.pictures[side] = &pyramids[side].levels[level];
        }
        sweep.step = per_sample << level;
        sweep.planes = level == top ? (SMALLEST_SWEEP << range >> top) + 1 : NEARBY_PLANES;
        sweep.first = level == top ? 0 : -(NEARBY_PLANES / 2) * sweep.step;
        done = enter_level(resources, &sweep, map, level) && sweep_level(resources, &sweep);
    }
    if (done) {
        mvd_enlarge_cells(map, &sweep.tiles, TILE_LOG2 + BOTTOM_LEVEL);
        for (int y = 0; y < map->height; y++)
            for (int x = 0; x < map->width; x++)
                map_row(map, y)[x] = imax(map_row(map, y)[x], 0);
    }
    mvd_map_free(&sweep.tiles);
    mvd_pyramid_free(&pyramids[0]);
    mvd_pyramid_free(&pyramids[1]);
    return done;
}
