#include "libcodec/geometry/enhance.h"

#include "libcodec/geometry/laplace.h"
#include "libcodec/geometry/luma_pyramid.h"
#include "libcodec/util/integer.h"

enum {
    LEVEL_BITS = 16, /* statistics are taken on levels: nearness, shifted down to this size */
    TILE_LOG2 = 2,   /* the guided filter fits its line once for each tile */
    TILE_SIZE = 1 << TILE_LOG2,
    LINE_BITS = 20,
    EDGE_RADIUS = 4,
    DISTANCE_BITS = 18, /* the distance of the nearest sample */
    MAX_DISTANCE_RATIO_LOG2 = 8,
};

typedef struct NearnessLevels {
    int shift;
    int32_t nearest;
    int64_t per_sample;
} NearnessLevels;

static NearnessLevels choose_levels(const NearnessMap *map, int32_t per_sample) {
    int32_t nearest = 1;
    for (int y = 0; y < map->height; y++)
        for (int x = 0; x < map->width; x++)
            nearest = imax(nearest, map_row(map, y)[x]);
    const int shift = imax(ilog2(nearest) + 1 - LEVEL_BITS, 0);
    return (NearnessLevels){shift, nearest, iclip(per_sample >> shift, 1, 1 << LEVEL_BITS)};
}

/* A grid of pairs of sums. */
typedef struct SumGrid {
    int64_t (*cells)[2];
    int width, height;
} SumGrid;

static void sum_line(int64_t (*out)[2], int64_t (*in)[2], int size, int radius) {
    int64_t sum[2] = {0, 0};
    for (int i = -2 * radius; i < size; i++) {
        const int64_t *entering = in[iclip(i + radius, 0, size - 1)],
                      *leaving = in[imax(i - radius, 0)];
        for (int k = 0; k < 2; k++) {
            sum[k] += entering[k];
            if (i >= 0) {
                out[i][k] = sum[k];
                sum[k] -= leaving[k];
            }
        }
    }
}

/* Running sums over squares, repeating the edges. The field is followed by as much spare room. */
static void sum_squares(const SumGrid *field, int radius) {
    const ptrdiff_t width = field->width;
    int64_t(*across)[2] = field->cells + width * field->height;
    for (int y = 0; y < field->height; y++)
        sum_line(across + y * width, field->cells + y * width, field->width, radius);
    /* Down the columns, a row at a time, which keeps to the order of memory. */
    memset(field->cells, 0, width * sizeof(*field->cells));
    for (int y = -radius; y <= radius; y++)
        for (ptrdiff_t i = 0; i < 2 * width; i++)
            field->cells[i / 2][i % 2] +=
                across[iclip(y, 0, field->height - 1) * width + i / 2][i % 2];
    for (int y = 1; y < field->height; y++) {
        int64_t(*row)[2] = field->cells + y * width,
        (*entering)[2] = across + imin(y + radius, field->height - 1) * width,
        (*leaving)[2] = across + imax(y - radius - 1, 0) * width;
        for (ptrdiff_t x = 0; x < width; x++)
            for (int k = 0; k < 2; k++)
                row[x][k] = row[x - width][k] + entering[x][k] - leaving[x][k];
    }
}

static bool alloc_field(SumGrid *field, BufferCache *buffers, int width, int height) {
    *field = (SumGrid){mvd_buffer_get(buffers, 2 * sizeof(*field->cells) * width * height), width,
                       height};
    return field->cells != NULL;
}

static int64_t *field_at(const SumGrid *field, int x, int y) {
    return field->cells[(ptrdiff_t)y * field->width + x];
}

/* From the sum of `count` levels and that of their squares. */
static int64_t variance_of(const int64_t sums[2], int64_t count) {
    return (sums[1] * count - sums[0] * sums[0]) / (count * count);
}

typedef struct GuidedFilter {
    const NearnessMap *map;
    NearnessLevels levels;
    SumGrid tiles;
    NearnessMap lines[2];
} GuidedFilter;

static void sum_tile_row(void *argument, int tile_row) {
    const GuidedFilter *filter = argument;
    const NearnessMap *map = filter->map;
    const int shift = filter->levels.shift;
    const int32_t *rows[TILE_SIZE];
    for (int y = 0; y < TILE_SIZE; y++)
        rows[y] = map_row(map, imin(tile_row * TILE_SIZE + y, map->height - 1));
    for (int column = 0; column < filter->tiles.width; column++) {
        int64_t sum = 0, squares = 0;
        for (int x = column * TILE_SIZE; x < (column + 1) * TILE_SIZE; x++) {
            for (int y = 0; y < TILE_SIZE; y++) {
                const int64_t level = rows[y][imin(x, map->width - 1)] >> shift;
                sum += level;
                squares += level * level;
            }
        }
        field_at(&filter->tiles, column, tile_row)[0] = sum;
        field_at(&filter->tiles, column, tile_row)[1] = squares;
    }
}

/* Turns the sums of each window into the gain and offset of its line, and averages those over the
 * windows that hold a tile and its neighbours. Gains have LINE_BITS; offsets are nearnesses. */
static void fit_lines(const SumGrid *tiles, int radius, int64_t epsilon, int shift,
                      const NearnessMap lines[2]) {
    const int64_t count = (int64_t)(2 * radius + 1) * (2 * radius + 1) * TILE_SIZE * TILE_SIZE;
    const int64_t holders = (int64_t)(2 * radius - 1) * (2 * radius - 1);
    sum_squares(tiles, radius);
    for (int i = 0; i < tiles->width * tiles->height; i++) {
        int64_t *cell = tiles->cells[i];
        const int64_t variance = variance_of(cell, count),
                      gain = (variance << LINE_BITS) / (variance + epsilon);
        cell[1] = ((1 << LINE_BITS) - gain) * ((cell[0] << shift) / count) >> LINE_BITS;
        cell[0] = gain;
    }
    sum_squares(tiles, radius - 1);
    for (int y = 0; y < tiles->height; y++)
        for (int x = 0; x < tiles->width; x++)
            for (int k = 0; k < 2; k++)
                map_row(&lines[k], y)[x] = (int32_t)(field_at(tiles, x, y)[k] / holders);
}

static void apply_lines(void *argument, int band) {
    const GuidedFilter *filter = argument;
    const NearnessMap *map = filter->map, *lines = filter->lines;
    const int32_t nearest = filter->levels.nearest;
    int32_t gains[SPAN], offsets[SPAN];
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++) {
        for (int x = 0; x < map->width; x += SPAN) {
            const int count = imin(SPAN, map->width - x);
            int32_t *row = map_row(map, y) + x;
            mvd_interpolate_cells(gains, &lines[0], TILE_LOG2, x, y, count);
            mvd_interpolate_cells(offsets, &lines[1], TILE_LOG2, x, y, count);
            for (int i = 0; i < count; i++)
                row[i] = iclip((int32_t)((int64_t)gains[i] * row[i] >> LINE_BITS) + offsets[i], 0,
                               nearest);
        }
    }
}

bool mvd_guided_filter(const Resources *resources, NearnessMap *map, int32_t per_sample,
                       int strength) {
    /* Radii are in tiles. Epsilon is the square of a deviation, in 1/16 sample of parallax. */
    static const struct {
        int radius, deviation, passes;
    } STRENGTHS[STRENGTH_COUNT] = {{1, 3, 1}, {1, 6, 1},  {2, 6, 1},  {2, 12, 1},
                                   {2, 8, 3}, {3, 12, 3}, {3, 24, 3}, {3, 16, 8}};
    const NearnessLevels levels = choose_levels(map, per_sample);
    const int64_t deviation = (levels.per_sample * STRENGTHS[strength].deviation >> 4) + 1;
    GuidedFilter filter = {.map = map, .levels = levels};
    SumGrid *tiles = &filter.tiles;
    bool done = alloc_field(tiles, resources->buffers, ceil_shift(map->width, TILE_LOG2),
                            ceil_shift(map->height, TILE_LOG2));
    for (int k = 0; k < 2; k++)
        done = done &&
               mvd_map_alloc(&filter.lines[k], resources->buffers, tiles->width, tiles->height);
    for (int pass = 0; done && pass < STRENGTHS[strength].passes; pass++) {
        mvd_parallel_for(resources->pool, tiles->height, sum_tile_row, &filter);
        fit_lines(tiles, STRENGTHS[strength].radius, deviation * deviation, levels.shift,
                  filter.lines);
        mvd_parallel_for(resources->pool, band_count(map->height), apply_lines, &filter);
    }
    for (int k = 0; k < 2; k++)
        mvd_map_free(&filter.lines[k]);
    mvd_buffer_put(tiles->cells);
    return done;
}

/* Marks as ROLE_FIXED the samples whose local variance exceeds its own local mean by a margin. The
 * map's border is fixed too, so that a surface that runs out of the picture keeps its slope. */
static void find_edges(const SumGrid *field, const NearnessMap *map, int shift, int64_t margin,
                       uint8_t *roles, int32_t *variances) {
    enum { WINDOW = (2 * EDGE_RADIUS + 1) * (2 * EDGE_RADIUS + 1) };
    for (int y = 0; y < map->height; y++) {
        for (int x = 0; x < map->width; x++) {
            const int64_t level = map_row(map, y)[x] >> shift;
            field_at(field, x, y)[0] = level;
            field_at(field, x, y)[1] = level * level;
        }
    }
    sum_squares(field, EDGE_RADIUS);
    for (int y = 0; y < map->height; y++) {
        for (int x = 0; x < map->width; x++) {
            int64_t *cell = field_at(field, x, y);
            cell[0] = variances[y * map->stride + x] = (int32_t)variance_of(cell, WINDOW);
        }
    }
    sum_squares(field, EDGE_RADIUS);
    for (int y = 0; y < map->height; y++) {
        for (int x = 0; x < map->width; x++) {
            const bool border = x == 0 || y == 0 || x == map->width - 1 || y == map->height - 1;
            const bool edge =
                (variances[y * map->stride + x] - margin) * WINDOW > field_at(field, x, y)[0];
            roles[y * map->stride + x] = border || edge ? ROLE_FIXED : ROLE_UNKNOWN;
        }
    }
}

static bool solve_distances(BufferCache *buffers, NearnessMap *map, const NearnessMap *distances,
                            const uint8_t *roles, int32_t nearest) {
    const int64_t product = (int64_t)nearest << DISTANCE_BITS;
    const int32_t furthest = (nearest >> MAX_DISTANCE_RATIO_LOG2) + 1;
    for (int y = 0; y < map->height; y++)
        for (int x = 0; x < map->width; x++)
            map_row(distances, y)[x] =
                (int32_t)(product / imin(imax(map_row(map, y)[x], furthest), nearest));
    if (!mvd_solve_laplace(buffers, distances, roles, 1 << DISTANCE_BITS))
        return false;
    for (int y = 0; y < map->height; y++)
        for (int x = 0; x < map->width; x++)
            if (roles[y * map->stride + x] == ROLE_UNKNOWN)
                map_row(map, y)[x] = (int32_t)(product / map_row(distances, y)[x]);
    return true;
}

bool mvd_linear_model(const Resources *resources, NearnessMap *map, int32_t per_sample,
                      int strength) {
    BufferCache *buffers = resources->buffers;
    const NearnessLevels levels = choose_levels(map, per_sample);
    const int64_t deviation = levels.per_sample * (1 << strength >> 1) >> 6;
    NearnessMap distances = {0};
    SumGrid field = {0};
    uint8_t *roles = mvd_buffer_get(buffers, (size_t)map->stride * map->height);
    bool done = roles && alloc_field(&field, buffers, map->width, map->height) &&
                mvd_map_alloc(&distances, buffers, map->width, map->height);
    if (done) {
        find_edges(&field, map, levels.shift, deviation * deviation, roles, distances.data);
        done = solve_distances(buffers, map, &distances, roles, levels.nearest);
    }
    mvd_map_free(&distances);
    mvd_buffer_put(field.cells);
    mvd_buffer_put(roles);
    return done;
}
