#include "libcodec/geometry/nearness_map.h"

#include <string.h>

#include "libcodec/geometry/depth_values.h"
#include "libcodec/util/assertion.h"

static ptrdiff_t stride_for(int width) {
    return whole_lanes(width) + 2 * MAP_MARGIN;
}

NearnessMap mvd_map_over(void *memory, int width, int height) {
    return (NearnessMap){(int32_t *)memory + MAP_MARGIN, stride_for(width), width, height, NULL};
}

void mvd_map_copy(const NearnessMap *to, const NearnessMap *from) {
    for (int y = 0; y < from->height; y++)
        memcpy(map_row(to, y), map_row(from, y), from->width * sizeof(int32_t));
}

bool mvd_map_alloc(NearnessMap *map, BufferCache *buffers, int width, int height) {
    const ptrdiff_t stride = stride_for(width);
    int32_t *memory = mvd_buffer_get(buffers, (size_t)stride * height * sizeof(int32_t));
    *map = (NearnessMap){0};
    if (!memory)
        return false;
    *map = (NearnessMap){memory + MAP_MARGIN, stride, width, height, memory};
    /* Kernels run over whole lanes, so the ends of rows have to be defined. */
    for (int y = 0; y < height; y++)
        memset(map_row(map, y) + width, 0, (whole_lanes(width) - width) * sizeof(int32_t));
    return true;
}

void mvd_map_free(NearnessMap *map) {
    mvd_buffer_put(map->memory);
    *map = (NearnessMap){0};
}

void mvd_map_load(NearnessMap *map, const Picture *depth) {
    enum { TABLE_SIZE = 1 << 10 };
    const DepthValues values = depth_values(depth);
    const Plane *plane = &depth->planes[0];
    const bool tabled = values.max_value < TABLE_SIZE && plane->width == map->width;
    int32_t table[TABLE_SIZE];
    for (int value = 0; tabled && value < TABLE_SIZE; value++)
        table[value] = nearness_of_value(&values, value);
    for (int y = 0; y < map->height; y++) {
        const uint16_t *in =
            plane_at(plane, 0, corresponding_sample(y, map->height, plane->height));
        int32_t *out = map_row(map, y);
        const int width = map->width;
        if (tabled) {
            for (int x = 0; x < width; x++)
                out[x] = table[in[x] % TABLE_SIZE];
        } else {
            for (int x = 0; x < width; x++)
                out[x] = nearness_of_value(
                    &values,
                    in[plane->width == width ? x : corresponding_sample(x, width, plane->width)]);
        }
    }
}

typedef struct MapFiltering {
    NearnessMap *map, across;
    LineFilter *filter;
    int radius;
    int32_t tolerance;
} MapFiltering;

static void filter_rows(void *argument, int band) {
    const MapFiltering *work = argument;
    const int width = work->map->width, count = whole_lanes(width);
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, work->map->height); y++) {
        const int32_t *lines[2 * MAX_MEDIAN_RADIUS + 1];
        int32_t *row = map_row(work->map, y);
        for (int x = -work->radius; x < 0; x++)
            row[x] = row[0];
        for (int x = width; x < count + work->radius; x++)
            row[x] = row[width - 1];
        for (int k = 0; k <= 2 * work->radius; k++)
            lines[k] = row + k - work->radius;
        work->filter(map_row(&work->across, y), lines, count, work->radius, work->tolerance);
    }
}

static void filter_columns(void *argument, int band) {
    const MapFiltering *work = argument;
    const NearnessMap *map = work->map;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++) {
        const int32_t *lines[2 * MAX_MEDIAN_RADIUS + 1];
        for (int k = 0; k <= 2 * work->radius; k++)
            lines[k] = map_row(&work->across, iclip(y + k - work->radius, 0, map->height - 1));
        work->filter(map_row(map, y), lines, whole_lanes(map->width), work->radius,
                     work->tolerance);
    }
}

bool mvd_map_filter(const Resources *resources, NearnessMap *map, LineFilter *filter, int radius,
                    int32_t tolerance) {
    MVD_ASSERT(radius >= 0 && radius <= MAX_MEDIAN_RADIUS);
    MapFiltering work = {.map = map, .filter = filter, .radius = radius, .tolerance = tolerance};
    if (radius == 0)
        return true;
    if (!mvd_map_alloc(&work.across, resources->buffers, map->width, map->height))
        return false;
    mvd_parallel_for(resources->pool, band_count(map->height), filter_rows, &work);
    mvd_parallel_for(resources->pool, band_count(map->height), filter_columns, &work);
    mvd_map_free(&work.across);
    return true;
}

typedef struct MapWarping {
    const Resources *resources;
    const Warp *warp;
    const NearnessMap *from, *to;
    atomic_int scattered; /* bands */
    atomic_bool failed;
} MapWarping;

/* A point outside the map goes to its first sample as a hole, which changes nothing. */
static void aim(NearnessMap to, int32_t *const landed[3], int count, int32_t *restrict offsets,
                int32_t *restrict values) {
    for (int i = 0; i < count; i++) {
        const int x = round_shift(landed[0][i], WARP_BITS),
                  y = round_shift(landed[1][i], WARP_BITS);
        const int inside =
            -(((unsigned)x < (unsigned)to.width) & ((unsigned)y < (unsigned)to.height));
        offsets[i] = (y * (int)to.stride + x) & inside;
        values[i] = landed[2][i] | ~inside;
    }
}

/* Bands are projected side by side. Their points may land anywhere, so they take turns at the
 * z-buffer. */
static void warp_band(void *argument, int band) {
    MapWarping *work = argument;
    const Resources *resources = work->resources;
    const NearnessMap *from = work->from;
    const size_t room = (size_t)BAND_ROWS * from->width;
    int32_t *offsets = mvd_buffer_get(resources->buffers, 2 * room * sizeof(int32_t));
    int32_t spans[3][SPAN], *const z_buffer = work->to->data;
    int32_t *const landed[3] = {spans[0], spans[1], spans[2]};
    size_t points = 0;
    if (!offsets)
        work->failed = true;
    for (int y = band * BAND_ROWS; offsets && y < imin((band + 1) * BAND_ROWS, from->height); y++) {
        for (int x = 0; x < from->width; x += SPAN) {
            const int count = imin(SPAN, from->width - x);
            mvd_warp_row(&resources->dsp->geometry, landed, work->warp, x, y, map_row(from, y) + x,
                         whole_lanes(count));
            aim(*work->to, landed, count, offsets + points, offsets + room + points);
            points += count;
        }
    }
    mvd_progress_wait(resources->pool, &work->scattered, band);
    for (size_t i = 0; i < points; i++)
        z_buffer[offsets[i]] = imax(z_buffer[offsets[i]], offsets[room + i]);
    mvd_progress_report(resources->pool, &work->scattered, band + 1);
    mvd_buffer_put(offsets);
}

bool mvd_map_warp(const Resources *resources, const Warp *warp, const NearnessMap *from,
                  NearnessMap *to) {
    const GeometryDsp *dsp = &resources->dsp->geometry;
    MapWarping work = {.resources = resources, .warp = warp, .from = from, .to = to};
    for (int y = 0; y < to->height; y++)
        memset(map_row(to, y), NO_NEARNESS, to->width * sizeof(int32_t));
    mvd_parallel_for(resources->pool, band_count(from->height), warp_band, &work);
    if (work.failed)
        return false;
    return mvd_map_filter(resources, to, dsp->close_cracks, 1,
                          mvd_warp_nearness_per_sample(warp, from->width, from->height));
}
