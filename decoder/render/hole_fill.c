/* Fills what no view sees. A hole opens behind an object, so it continues the background: only the
 * samples on its far rim are used. They are spread by push-pull interpolation over a pyramid,
 * and hole_texture.c then adds detail. */
#include "decoder/render/holes.h"

enum {
    MAX_FILL_LEVELS = 14,
    RIM = 2, /* its width in samples, which holds subsampled colour */
};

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
    HoleMask mask;
    atomic_bool has_holes;
} HoleFilling;

static bool is_hole(const RenderMap *map, int x, int y) {
    return render_map_row(map, y)[iclip(x, 0, map->width - 1)] == 0;
}

typedef enum RimKind { RIM_BACKGROUND, RIM_FRINGE, RIM_FOREGROUND } RimKind;

/* A sample near a hole is foreground if something farther lies across the hole, or something much
 * farther lies along it. Background that touches more than a crack is fringe. */
static RimKind classify_rim(const RenderJob *job, int x, int y) {
    static const float MUCH_FARTHER = 0.8F; /* in nearness */
    enum { CRACK = 2 };                     /* its width in samples */
    const RenderMap *map = &job->nearness;
    const float own = render_map_row(map, y)[x];
    RimKind kind = RIM_BACKGROUND;
    int inside[2] = {0}; /* a hole near the sample */
    for (int i = 0; i < 9; i++) {
        const int dx = i % 3 - 1, dy = i / 3 - 1;
        int steps = 1;
        while (steps <= RIM && !is_hole(map, x + steps * dx, y + steps * dy))
            steps++;
        if (steps > RIM)
            continue;
        inside[0] = x + steps * dx;
        inside[1] = y + steps * dy;
        const HoleRim across = across_hole(map, inside[0], inside[1], dx, dy);
        if (own > background_limit(job, across))
            return RIM_FOREGROUND;
        if (steps == 1 && i % 2 && across.distance > CRACK && across.nearness < INFINITY)
            kind = RIM_FRINGE;
    }
    for (int i = 1; i < 9; i += 2)
        if (across_hole(map, inside[0], inside[1], i % 3 - 1, i / 3 - 1).nearness <
            MUCH_FARTHER * (own - job->edge))
            return RIM_FOREGROUND;
    return kind;
}

static void add_rim_sample(const HoleFilling *work, int x, int y) {
    static const float WEIGHTS[] = {
        [RIM_BACKGROUND] = 1, [RIM_FRINGE] = 0.02F, [RIM_FOREGROUND] = 1e-3F};
    const RenderJob *job = work->job;
    const RimKind kind = classify_rim(job, x, y);
    *mask_cell(&work->mask, x, y) |= (uint16_t)((kind == RIM_FRINGE) << mask_place(x, y));
    /* Subsampled colour belongs to the first of its samples, which may be a hole. */
    if (is_hole(&job->nearness, x & ~job->chroma_shift, y & ~job->chroma_shift))
        return;
    RimSum sample = {0, 0, 0, 1};
    for (int p = 0; p < job->plane_count; p++)
        sample[p] = *blend_at(job, p, x, y);
    work->levels[0].cells[y / HOLE_CELL * work->levels[0].width + x / HOLE_CELL] +=
        sample * WEIGHTS[kind];
}

static int next_hole(const float *row, int x, int width) {
    while (x < width && !mask_bits(floats_load(row + x) == 0))
        x += FLOAT_LANES;
    while (x < width && row[x] != 0)
        x++;
    return x;
}

static void gather_rims(void *argument, int band) {
    HoleFilling *work = argument;
    const RenderMap *map = &work->job->nearness;
    const int top = band * RENDER_BAND, bottom = imin(top + RENDER_BAND, map->height);
    const size_t first_cell = (size_t)top / HOLE_CELL * work->mask.width,
                 cells = (size_t)work->mask.width * ceil_shift(bottom - top, HOLE_CELL_LOG2);
    memset(work->levels[0].cells + first_cell, 0, sizeof(RimSum) * cells);
    memset(work->mask.cells + first_cell, 0, sizeof(uint16_t) * cells);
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
            for (int i = x; i < end && y >= top && y < bottom; i++)
                *mask_cell(&work->mask, i, y) |= (uint16_t)(1 << mask_place(i, y));
            const int left = imax(x - RIM, 0), right = imin(end + RIM, map->width);
            for (int j = imax(y - RIM, top); j < imin(y + RIM + 1, bottom); j++)
                memset(near_hole + (j - top) * map->width + left, 1, right - left);
            any = true;
        }
    }
    for (int y = top; y < bottom && any; y++) {
        const uint8_t *row = near_hole + (y - top) * map->width, *end = row + map->width;
        for (const uint8_t *at = row; (at = memchr(at, 1, end - at)); at++)
            if (render_map_row(map, y)[at - row] > 0)
                add_rim_sample(work, (int)(at - row), y);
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

static void fill_sample(const HoleFilling *work, int x, int y) {
    const RenderJob *job = work->job;
    const RimSum colour =
        complete(interpolate(&work->levels[0], 2 * x + 1, 2 * y + 1, HOLE_CELL_LOG2 + 1),
                 interpolate(&work->levels[1], 2 * x + 1, 2 * y + 1, HOLE_CELL_LOG2 + 2));
    for (int p = 0; p < job->plane_count && !((x | y) & plane_shift(job, p)); p++)
        *blend_at(job, p, x, y) =
            (uint16_t)imin((int)(colour[p] + 0.5F), (1 << job->bit_depth) - 1);
}

static void fill_band(void *argument, int band) {
    const HoleFilling *work = argument;
    MaskWalk walk = walk_band(&work->mask, band);
    while (next_masked(&walk))
        fill_sample(work, walk.x, walk.y);
}

bool mvd_render_fill_holes(RenderJob *job) {
    HoleFilling work = {.job = job};
    size_t total = 0;
    for (bool more = true; more; work.level_count++) {
        FillLevel *level = &work.levels[work.level_count];
        level->width = ceil_shift(job->camera.width, HOLE_CELL_LOG2 + work.level_count);
        level->height = ceil_shift(job->camera.height, HOLE_CELL_LOG2 + work.level_count);
        total += (size_t)level->width * level->height;
        more = work.level_count == 0 || level->width * level->height > 1;
    }
    const FillLevel *finest = &work.levels[0];
    RimSum *cells = render_scratch(job, total * sizeof(RimSum) +
                                            sizeof(uint16_t) * finest->width * finest->height);
    if (!cells)
        return false;
    work.levels[0].cells = cells;
    work.mask = (HoleMask){(uint16_t *)(cells + total), finest->width, finest->height};
    for (FillLevel *level = work.levels; level + 1 < work.levels + work.level_count; level++)
        level[1].cells = level->cells + level->width * level->height;
    mvd_parallel_for(job->pool, render_bands(job->camera.height), gather_rims, &work);
    if (work.has_holes && !job->out_of_memory) {
        push_and_pull(&work);
        mvd_parallel_for(job->pool, render_bands(job->camera.height), fill_band, &work);
        mvd_render_texture_holes(job, &work.mask);
    }
    mvd_buffer_put(cells);
    return !job->out_of_memory;
}
