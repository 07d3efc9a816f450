/* Exemplar-based inpainting, in one pass. Overlapping windows cover the holes. Each looks nearby
 * for a patch of background that agrees with what it holds of the rim sample by sample, and with
 * the smooth fill only in its means, so that texture costs nothing. The patches are then
 * cross-faded. No window depends on another's result but for a place to start, so rows run in
 * parallel. */
#include <stdlib.h>

#include "decoder/render/holes.h"

enum { PATCH_STEP_LOG2 = 3, PATCH_STEP = 1 << PATCH_STEP_LOG2, PATCH = 2 * PATCH_STEP };

/* In steps of 10-bit samples. These were set by eye on rendered rigs, and so that the PSNR of a
 * camera that is left out stays where the smooth fill has it. */
enum {
    DISTANCE_COST = 16, /* for each sample that a patch lies away */
    MEAN_DIVISOR = 3,   /* an error in the smooth fill counts this much less than one on the rim */
    MAX_DETAIL = 96,    /* strong contrasts are pressed under this, as they are seldom right */
};

/* A window's samples are taken from this far away, and raised to the mean of the smooth fill. */
typedef struct PatchMatch {
    int16_t dx, dy;
    int16_t lift; /* in the steps of PatchQuery */
    bool found;
} PatchMatch;

/* Window (column, row) has its centre at the corner of the samples (column, row) * PATCH_STEP. */
typedef struct HoleTexturing {
    RenderJob *job;
    const HoleMask *mask;
    PatchMatch *matches;
    int columns, rows;
} HoleTexturing;

typedef int16_t PatchRow __attribute__((vector_size(2 * PATCH_STEP)));
typedef uint16_t SampleRow __attribute__((vector_size(2 * PATCH_STEP)));

/* A window, moved inside the picture. Its samples are cut to 10 bits, so that sums fit into 16. */
typedef struct PatchQuery {
    const HoleTexturing *work;
    int x, y, shift;
    PatchRow samples[PATCH][2], rim[PATCH][2], hole[PATCH][2]; /* the last two are masks */
    int hole_count;
    float limit; /* of the background's nearness */
    PatchMatch best;
    int cost; /* of the best */
} PatchQuery;

static PatchRow load_patch_row(const PatchQuery *query, int x, int y) {
    SampleRow row;
    memcpy(&row, blend_at(query->work->job, 0, x, y), sizeof(row));
    return (PatchRow)(row >> query->shift);
}

static int row_total(PatchRow row) {
    int sum = 0;
    for (int i = 0; i < PATCH_STEP; i++)
        sum += row[i];
    return sum;
}

static bool is_background_patch(const PatchQuery *query, int x, int y) {
    const RenderMap *map = &query->work->job->nearness;
    const HoleMask *mask = query->work->mask;
    if (x < 0 || y < 0 || x + PATCH > map->width || y + PATCH > map->height)
        return false;
    int holes = *mask_cell(mask, x + PATCH_STEP, y + PATCH_STEP);
    for (int row = y / HOLE_CELL; row <= (y + PATCH - 1) / HOLE_CELL && !holes; row++)
        for (int column = x / HOLE_CELL; column <= (x + PATCH - 1) / HOLE_CELL; column++)
            holes |= mask->cells[row * mask->width + column];
    for (int i = 0; i < 4 && !holes; i++)
        holes =
            render_map_row(map, y + i / 2 * (PATCH - 1))[x + i % 2 * (PATCH - 1)] > query->limit;
    return !holes && render_map_row(map, y + PATCH_STEP)[x + PATCH_STEP] <= query->limit;
}

static void try_patch(PatchQuery *query, int dx, int dy) {
    const int x = query->x + dx, y = query->y + dy;
    int cost = DISTANCE_COST * (abs(dx) + abs(dy)), total = 0;
    if (cost >= query->cost || !is_background_patch(query, x, y))
        return;
    for (int quarter = 0; quarter < 4 && cost < query->cost; quarter++) {
        const int half = quarter % 2, top = quarter / 2 * PATCH_STEP;
        PatchRow errors = {0}, offsets = {0};
        for (int j = top; j < top + PATCH_STEP; j++) {
            const PatchRow gap =
                query->samples[j][half] - load_patch_row(query, x + half * PATCH_STEP, y + j);
            const PatchRow sign = gap >> 15;
            errors += ((gap ^ sign) - sign) & query->rim[j][half];
            offsets += gap & query->hole[j][half];
        }
        const int offset = row_total(offsets);
        cost += row_total(errors) + abs(offset) / MEAN_DIVISOR;
        total += offset;
    }
    if (cost < query->cost) {
        query->cost = cost;
        query->best =
            (PatchMatch){(int16_t)dx, (int16_t)dy, (int16_t)(total / query->hole_count), true};
    }
}

/* From a sample in a hole, the farthest rim tells what is background. */
static float find_limit(const RenderJob *job, int x, int y) {
    float limit = INFINITY;
    for (int i = 1; i < 9; i += 2) {
        const int dx = i % 3 - 1, dy = i / 3 - 1;
        HoleRim rim = across_hole(&job->nearness, x, y, dx, dy);
        rim.distance += PATCH;
        limit = fminf(limit, background_limit(job, rim));
    }
    return limit;
}

/* Returns false if the window has no wide hole. The smooth fill serves a crack better. */
static bool start_query(PatchQuery *query, const HoleTexturing *work, int column, int row) {
    const RenderMap *map = &work->job->nearness;
    const HoleMask *mask = work->mask;
    const int left = iclip((column - 1) * PATCH_STEP, 0, map->width - PATCH),
              top = iclip((row - 1) * PATCH_STEP, 0, map->height - PATCH);
    int inside[2] = {-1, -1};
    for (int y = top; y < top + PATCH; y += HOLE_CELL) {
        for (int x = left; x < left + PATCH; x += HOLE_CELL) {
            if (*mask_cell(mask, x, y) == UINT16_MAX && (inside[0] < 0 || y <= top + PATCH_STEP)) {
                inside[0] = (x & -HOLE_CELL) + 1;
                inside[1] = (y & -HOLE_CELL) + 1;
            }
        }
    }
    if (inside[0] < 0)
        return false;
    *query = (PatchQuery){work, left, top, work->job->bit_depth - 10, .cost = INT32_MAX};
    query->limit = find_limit(work->job, inside[0], inside[1]);
    for (int j = 0; j < PATCH; j++) {
        const float *nearness = render_map_row(map, top + j) + left;
        int16_t hole[PATCH], rim[PATCH];
        for (int i = 0; i < PATCH; i++) {
            const int masked =
                *mask_cell(mask, left + i, top + j) >> mask_place(left + i, top + j) & 1;
            const int is_rim = !masked & (nearness[i] <= query->limit);
            hole[i] = (int16_t)-masked;
            rim[i] = (int16_t)-is_rim;
            query->hole_count += masked;
        }
        memcpy(query->hole[j], hole, sizeof(hole));
        memcpy(query->rim[j], rim, sizeof(rim));
        for (int half = 0; half < 2; half++)
            query->samples[j][half] = load_patch_row(query, left + half * PATCH_STEP, top + j);
    }
    return true;
}

/* Tries rings of growing size, then closes in on the best. */
static void search_patch(PatchQuery *query, PatchMatch beside) {
    static const int8_t RING[][2] = {{5, 0},  {-5, 0},  {0, 5},  {0, -5}, {5, 2},  {-5, 2},
                                     {5, -2}, {-5, -2}, {4, 4},  {-4, 4}, {4, -4}, {-4, -4},
                                     {2, 5},  {-2, 5},  {2, -5}, {-2, -5}};
    static const int8_t SCALES[] = {3, 4, 5, 7, 10, 14, 20};
    if (beside.found)
        try_patch(query, beside.dx, beside.dy);
    /* Deep in a hole there is nothing to match, and any background will do. */
    const bool has_rim = query->hole_count < PATCH * PATCH;
    for (int s = 0, rings = has_rim ? 3 : !query->best.found; s < COUNT_OF(SCALES) && rings > 0;
         s++) {
        for (int i = 0; i < COUNT_OF(RING); i++)
            try_patch(query, RING[i][0] * SCALES[s], RING[i][1] * SCALES[s]);
        rings -= query->best.found;
    }
    for (int step = 4; step > 0 && query->best.found && has_rim; step /= 2) {
        const PatchMatch centre = query->best;
        for (int i = 1; i < 9; i += 2)
            try_patch(query, centre.dx + (i % 3 - 1) * step, centre.dy + (i / 3 - 1) * step);
    }
}

static void match_row(void *argument, int row) {
    const HoleTexturing *work = argument;
    PatchMatch *matches = work->matches + row * work->columns;
    PatchQuery query;
    for (int column = 0; column < work->columns; column++) {
        matches[column] = (PatchMatch){0};
        if (!start_query(&query, work, column, row))
            continue;
        search_patch(&query, matches[imax(column - 1, 0)]);
        matches[column] = query.best;
    }
}

/* What the four windows around a sample add to its smooth fill. */
static int detail_at(const HoleTexturing *work, int x, int y) {
    const RenderJob *job = work->job;
    const int smooth = *blend_at(job, 0, x, y);
    const int right = 2 * (x % PATCH_STEP) + 1, down = 2 * (y % PATCH_STEP) + 1;
    int sum = 0;
    for (int i = 0; i < 4; i++) {
        const PatchMatch *match =
            &work->matches[(y / PATCH_STEP + i / 2) * work->columns + x / PATCH_STEP + i % 2];
        if (match->found)
            sum += (i % 2 ? right : PATCH - right) * (i / 2 ? down : PATCH - down) *
                   (*blend_at(job, 0, x + match->dx, y + match->dy) +
                    match->lift * (1 << (job->bit_depth - 10)) - smooth);
    }
    const int64_t detail = sum / (PATCH * PATCH), most = MAX_DETAIL << (job->bit_depth - 10);
    return (int)(detail * most / (most + llabs(detail)));
}

/* Chroma stays smooth. In RGB all three planes get the detail of the first. */
static void paste_band(void *argument, int band) {
    const HoleTexturing *work = argument;
    const RenderJob *job = work->job;
    for (MaskWalk walk = walk_band(work->mask, band); next_masked(&walk);) {
        const int detail = detail_at(work, walk.x, walk.y);
        for (int p = 0; p < (job->rgb ? 3 : 1); p++) {
            uint16_t *sample = blend_at(job, p, walk.x, walk.y);
            *sample = (uint16_t)iclip(*sample + detail, 0, (1 << job->bit_depth) - 1);
        }
    }
}

void mvd_render_texture_holes(RenderJob *job, const HoleMask *mask) {
    const RenderMap *map = &job->nearness;
    if (map->width < PATCH || map->height < PATCH)
        return;
    HoleTexturing work = {job, mask, .columns = ceil_shift(map->width, PATCH_STEP_LOG2) + 1,
                          .rows = ceil_shift(map->height, PATCH_STEP_LOG2) + 1};
    work.matches = render_scratch(job, sizeof(PatchMatch) * work.columns * work.rows);
    if (!work.matches)
        return;
    mvd_parallel_for(job->pool, work.rows, match_row, &work);
    mvd_parallel_for(job->pool, render_bands(map->height), paste_band, &work);
    mvd_buffer_put(work.matches);
}
