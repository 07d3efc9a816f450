/* Fills what no view sees. A hole opens behind an object, so it continues the background: only the
 * samples on its far rim are used. They are spread by push-pull interpolation over a pyramid. */
#include "decoder/render/render_job.h"

enum { CELL_LOG2 = 2, CELL = 1 << CELL_LOG2, MAX_FILL_LEVELS = 14 };

/* Three colours, each times the weight, and then the weight. */
typedef float RimSum __attribute__((vector_size(16)));

typedef struct FillLevel {
    RimSum *cells;
    int width, height;
} FillLevel;

typedef struct HoleFilling {
    RenderJob *job;
    FillLevel levels[MAX_FILL_LEVELS];
    int level_count;
    atomic_bool has_holes;
} HoleFilling;

static uint16_t *blend_at(const RenderJob *job, int p, int x, int y) {
    const int shift = plane_shift(job, p);
    return job->planes[p] + (ptrdiff_t)(y >> shift) * job->stride + (x >> shift);
}

static bool is_hole(const RenderMap *map, int x, int y) {
    return render_map_row(map, y)[iclip(x, 0, map->width - 1)] == 0;
}

/* The nearness of the first sample past the holes in a direction, or infinity at the picture's
 * edge. The steps grow with the distance. */
static float across_hole(const RenderMap *map, int x, int y, int dx, int dy) {
    for (int distance = 1;; distance += 1 + distance / 8) {
        const int at_x = x + distance * dx, at_y = y + distance * dy;
        if (at_x < 0 || at_y < 0 || at_x >= map->width || at_y >= map->height)
            return INFINITY;
        if (render_map_row(map, at_y)[at_x] > 0)
            return render_map_row(map, at_y)[at_x];
    }
}

/* A sample beside a hole is foreground if something farther lies across the hole, or something
 * much farther lies along it. */
static RimSum rim_sample(const RenderJob *job, int x, int y) {
    static const float FOREGROUND = 1e-3F;  /* its weight */
    static const float MUCH_FARTHER = 0.8F; /* in nearness */
    const RenderMap *map = &job->nearness;
    const float limit = render_map_row(map, y)[x] - job->edge;
    RimSum sample = {0, 0, 0, 1};
    for (int p = 0; p < job->plane_count; p++) {
        /* Subsampled colour belongs to the first of its samples, which may be a hole. */
        const int shift = plane_shift(job, p);
        sample[p] = *blend_at(job, p, x, y);
        if (render_map_row(map, y & ~shift)[x & ~shift] == 0)
            return (RimSum){0};
    }
    int inside[2] = {0}; /* a hole beside the sample */
    for (int i = 0; i < 9; i++) {
        const int dx = i % 3 - 1, dy = i / 3 - 1;
        const int steps =
            is_hole(map, x + dx, y + dy) ? 1 : is_hole(map, x + 2 * dx, y + 2 * dy) * 2;
        if (steps == 0)
            continue;
        inside[0] = x + steps * dx;
        inside[1] = y + steps * dy;
        if (across_hole(map, inside[0], inside[1], dx, dy) < limit)
            return sample * FOREGROUND;
    }
    for (int i = 1; i < 9; i += 2)
        if (across_hole(map, inside[0], inside[1], i % 3 - 1, i / 3 - 1) < MUCH_FARTHER * limit)
            return sample * FOREGROUND;
    return sample;
}

static int next_hole(const float *row, int x, int width) {
    while (x < width && !mask_bits(floats_load(row + x) == 0))
        x += FLOAT_LANES;
    while (x < width && row[x] != 0)
        x++;
    return x;
}

/* The rim is two samples wide, so that it holds subsampled colour. */
static void gather_rims(void *argument, int band) {
    enum { RIM = 2 };
    HoleFilling *work = argument;
    const RenderMap *map = &work->job->nearness;
    const FillLevel *level = &work->levels[0];
    const int top = band * RENDER_BAND, bottom = imin(top + RENDER_BAND, map->height);
    memset(level->cells + top / CELL * level->width, 0,
           sizeof(RimSum) * level->width * ceil_shift(bottom - top, CELL_LOG2));
    uint8_t *near_hole = render_scratch(work->job, (size_t)map->width * RENDER_BAND);
    bool any = false;
    if (!near_hole)
        return;
    memset(near_hole, 0, (size_t)map->width * RENDER_BAND);
    for (int y = imax(top - RIM, 0); y < imin(bottom + RIM, map->height); y++) {
        const float *row = render_map_row(map, y);
        for (int x = 0, end; (x = next_hole(row, x, map->width)) < map->width; x = end) {
            for (end = x; end < map->width && row[end] == 0;)
                end++;
            const int left = imax(x - RIM, 0), right = imin(end + RIM, map->width);
            for (int j = imax(y - RIM, top); j < imin(y + RIM + 1, bottom); j++)
                memset(near_hole + (j - top) * map->width + left, 1, right - left);
            any = true;
        }
    }
    for (int y = top; y < bottom && any; y++) {
        const uint8_t *row = near_hole + (y - top) * map->width, *end = row + map->width;
        for (const uint8_t *at = row; (at = memchr(at, 1, end - at)); at++) {
            const int x = (int)(at - row);
            if (render_map_row(map, y)[x] > 0)
                level->cells[y / CELL * level->width + x / CELL] += rim_sample(work->job, x, y);
        }
    }
    if (any)
        work->has_holes = true;
    mvd_buffer_put(near_hole);
}

/* Bilinear interpolation at a position whose unit is 2^-bits of a cell, from the cells' corner. */
static RimSum interpolate(const FillLevel *level, int x, int y, int bits) {
    const int one = 1 << bits, at_x = x + one / 2, at_y = y + one / 2;
    const float right = (float)(at_x & (one - 1)) / (float)one,
                down = (float)(at_y & (one - 1)) / (float)one;
    const int x0 = imax((at_x >> bits) - 1, 0), x1 = imin(at_x >> bits, level->width - 1);
    const RimSum *above = level->cells + imax((at_y >> bits) - 1, 0) * level->width,
                 *below = level->cells + imin(at_y >> bits, level->height - 1) * level->width;
    return (above[x0] * (1 - right) + above[x1] * right) * (1 - down) +
           (below[x0] * (1 - right) + below[x1] * right) * down;
}

/* A sum with a weight of under 1 is made up from the coarser level. */
static RimSum complete(RimSum own, RimSum coarser) {
    return own[3] >= 1 ? own / own[3] : own + coarser * (1 - own[3]);
}

static void push_and_pull(const HoleFilling *work) {
    for (int l = 1; l < work->level_count; l++) {
        const FillLevel *fine = &work->levels[l - 1], *level = &work->levels[l];
        memset(level->cells, 0, sizeof(RimSum) * level->width * level->height);
        for (int y = 0; y < fine->height; y++)
            for (int x = 0; x < fine->width; x++)
                level->cells[y / 2 * level->width + x / 2] +=
                    fine->cells[y * fine->width + x] * 0.5F;
    }
    RimSum *top = work->levels[work->level_count - 1].cells;
    const float grey = (float)(1 << (work->job->bit_depth - 1));
    *top = (*top)[3] > 0 ? *top / (*top)[3] : (RimSum){grey, grey, grey, 1};
    for (int l = work->level_count - 2; l > 0; l--) {
        const FillLevel *level = &work->levels[l];
        RimSum *cell = level->cells;
        for (int y = 0; y < level->height; y++)
            for (int x = 0; x < level->width; x++, cell++)
                *cell = complete(*cell, interpolate(level + 1, 2 * x + 1, 2 * y + 1, 2));
    }
}

static void fill_band(void *argument, int band) {
    const HoleFilling *work = argument;
    const RenderJob *job = work->job;
    const RenderMap *map = &job->nearness;
    for (int y = band * RENDER_BAND; y < imin((band + 1) * RENDER_BAND, map->height); y++) {
        const float *row = render_map_row(map, y);
        for (int x = 0; (x = next_hole(row, x, map->width)) < map->width; x++) {
            const RimSum colour =
                complete(interpolate(&work->levels[0], 2 * x + 1, 2 * y + 1, CELL_LOG2 + 1),
                         interpolate(&work->levels[1], 2 * x + 1, 2 * y + 1, CELL_LOG2 + 2));
            for (int p = 0; p < job->plane_count && !((x | y) & plane_shift(job, p)); p++)
                *blend_at(job, p, x, y) =
                    (uint16_t)imin((int)(colour[p] + 0.5F), (1 << job->bit_depth) - 1);
        }
    }
}

bool mvd_render_fill_holes(RenderJob *job) {
    HoleFilling work = {.job = job};
    size_t total = 0;
    for (bool more = true; more; work.level_count++) {
        FillLevel *level = &work.levels[work.level_count];
        level->width = ceil_shift(job->camera.width, CELL_LOG2 + work.level_count);
        level->height = ceil_shift(job->camera.height, CELL_LOG2 + work.level_count);
        total += (size_t)level->width * level->height;
        more = work.level_count == 0 || level->width * level->height > 1;
    }
    RimSum *cells = render_scratch(job, total * sizeof(RimSum));
    if (!cells)
        return false;
    work.levels[0].cells = cells;
    for (FillLevel *level = work.levels; level + 1 < work.levels + work.level_count; level++)
        level[1].cells = level->cells + level->width * level->height;
    mvd_parallel_for(job->pool, render_bands(job->camera.height), gather_rims, &work);
    if (work.has_holes && !job->out_of_memory) {
        push_and_pull(&work);
        mvd_parallel_for(job->pool, render_bands(job->camera.height), fill_band, &work);
    }
    mvd_buffer_put(cells);
    return !job->out_of_memory;
}
