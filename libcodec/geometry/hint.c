#include "libcodec/geometry/hint.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/depth_values.h"
#include "libcodec/geometry/nearness_map.h"

enum { CELL_LOG2 = 3, CELL_SIZE = 1 << CELL_LOG2 };

static const Picture *depth_of(const PictureJob *job, const Reference *reference) {
    const Picture *depth = job->is_depth ? reference->picture : reference->companion;
    return is_metric_depth(depth) ? depth : NULL;
}

static const Picture *own_depth(const PictureJob *job) {
    return !job->is_depth && is_metric_depth(job->companion) ? job->companion : NULL;
}

static const Picture *hint_source(const PictureJob *job) {
    if (!has_tool(job->tools, TOOL_GEOMETRY) || !job->picture->camera.valid)
        return NULL;
    const Picture *depth = own_depth(job);
    for (int i = 0; i < job->view_count && !depth; i++)
        depth = depth_of(job, &job->views[i]);
    for (int i = 0; i < job->temporal_count && !depth && has_tool(job->tools, TOOL_MOVING_CAMERA);
         i++)
        depth = depth_of(job, &job->temporal[i]);
    return depth;
}

bool mvd_has_depth_hint(const PictureJob *job) {
    return hint_source(job) != NULL;
}

/* Midway between (x, y) and (x + 1, y + 1); at an edge, the nearer surface. */
static int32_t nearness_around(const DepthValues *values, const Plane *plane, int x, int y) {
    const uint16_t *corner = plane_at(plane, x, y);
    const int32_t a = nearness_of_value(values, corner[0]),
                  b = nearness_of_value(values, corner[plane->stride + 1]);
    const int32_t nearer = imax(a, b);
    return nearer - imin(a, b) > nearer >> DEPTH_EDGE_SHIFT || nearer == 0 ? nearer : (a + b) >> 1;
}

static void sample_own(const Picture *picture, const Picture *depth, const NearnessMap *cells) {
    const DepthValues values = depth_values(depth);
    const Plane *luma = &picture->planes[0], *plane = &depth->planes[0];
    for (int row = 0; row < cells->height; row++) {
        const int y =
            corresponding_sample(imin(row * CELL_SIZE + CELL_SIZE / 2 - 1, luma->height - 1),
                                 luma->height, plane->height);
        for (int column = 0; column < cells->width; column++) {
            const int x =
                corresponding_sample(imin(column * CELL_SIZE + CELL_SIZE / 2 - 1, luma->width - 1),
                                     luma->width, plane->width);
            map_row(cells, row)[column] = nearness_around(&values, plane, x, y);
        }
    }
}

typedef struct HintTransfer {
    const GeometryDsp *dsp;
    const NearnessMap *cells;
    const Plane *plane;
    DepthValues values;
    Warp forward, backward;
} HintTransfer;

/* Warps one sample of each 8x8 forward to a cell. A z-buffer test keeps the nearest. */
static void scatter_span(const HintTransfer *transfer, int x, int y, int count) {
    const NearnessMap cells = *transfer->cells;
    const uint16_t *samples = plane_at(transfer->plane, x, y);
    int32_t nearness[SPAN], landed[3][SPAN];
    for (ptrdiff_t i = 0; i < count; i++)
        nearness[i] = nearness_of_value(&transfer->values, samples[i * CELL_SIZE]);
    mvd_warp_spaced(transfer->dsp, landed, &transfer->forward, x * WARP_ONE, y * WARP_ONE,
                    CELL_SIZE, nearness, count);
    for (int i = 0; i < count; i++) {
        const int column = landed[0][i] >> (WARP_BITS + CELL_LOG2),
                  row = landed[1][i] >> (WARP_BITS + CELL_LOG2);
        if (column >= 0 && column < cells.width && row >= 0 && row < cells.height)
            map_row(&cells, row)[column] = imax(map_row(&cells, row)[column], landed[2][i]);
    }
}

static void scatter_cells(const HintTransfer *transfer) {
    const Plane *plane = transfer->plane;
    const NearnessMap *cells = transfer->cells;
    memset(cells->data, NO_NEARNESS, (size_t)cells->width * cells->height * sizeof(int32_t));
    for (int y = imin(CELL_SIZE, plane->height) / 2; y < plane->height; y += CELL_SIZE)
        for (int x = imin(CELL_SIZE, plane->width) / 2; x < plane->width; x += SPAN * CELL_SIZE)
            scatter_span(transfer, x, y, imin(ceil_shift(plane->width - x, CELL_LOG2), SPAN));
}

static int32_t cell_centre(int index) {
    return (index * CELL_SIZE + CELL_SIZE / 2) * WARP_ONE - WARP_ONE / 2;
}

/* A forward-warped sample may land half a cell off centre. Warping the centre backward finds the
 * sample that belongs there, unless a nearer surface hides it. */
static void centre_span(const HintTransfer *transfer, int column, int row, int count) {
    const Plane *plane = transfer->plane;
    const int32_t y = cell_centre(row);
    int32_t *rough = map_row(transfer->cells, row) + column, seen[3][SPAN], nearness[SPAN];
    mvd_warp_spaced(transfer->dsp, seen, &transfer->backward, cell_centre(column), y, CELL_SIZE,
                    rough, count);
    for (int i = 0; i < count; i++) {
        const int seen_x = seen[0][i] = round_shift(seen[0][i], WARP_BITS),
                  seen_y = seen[1][i] = round_shift(seen[1][i], WARP_BITS);
        const bool inside = seen[2][i] >= 0 && seen_x >= 0 && seen_x < plane->width &&
                            seen_y >= 0 && seen_y < plane->height;
        nearness[i] = inside
                          ? nearness_of_value(&transfer->values, *plane_at(plane, seen_x, seen_y))
                          : NO_NEARNESS;
    }
    for (int i = 0; i < count; i++) {
        int32_t landed[3];
        if (nearness[i] >= 0 &&
            mvd_warp_surface(&transfer->forward, seen[0][i] * WARP_ONE, seen[1][i] * WARP_ONE,
                             nearness[i], landed) &&
            (landed[2] < rough[i] || abs(landed[0] - cell_centre(column + i)) + abs(landed[1] - y) <
                                         CELL_SIZE / 2 * WARP_ONE))
            rough[i] = landed[2];
    }
}

static void centre_band(void *argument, int band) {
    const HintTransfer *transfer = argument;
    const NearnessMap *cells = transfer->cells;
    for (int row = band * BAND_ROWS; row < imin((band + 1) * BAND_ROWS, cells->height); row++)
        for (int column = 0; column < cells->width; column += SPAN)
            centre_span(transfer, column, row, imin(cells->width - column, SPAN));
}

void mvd_depth_hint(const PictureJob *job, int32_t *cells) {
    const Picture *picture = job->picture, *depth = hint_source(job);
    const int columns = picture->planes[0].coded_width >> CELL_LOG2;
    NearnessMap map = {.stride = columns,
                       .width = columns,
                       .height = picture->planes[0].coded_height >> CELL_LOG2};
    map.data = cells;
    if (depth == own_depth(job)) {
        sample_own(picture, depth, &map);
        mvd_map_fill_holes(&map);
        return;
    }
    HintTransfer transfer = {.dsp = &job->dsp->geometry,
                             .cells = &map,
                             .plane = &depth->planes[0],
                             .values = depth_values(depth)};
    mvd_warp_init(&transfer.forward, &depth->camera, &picture->camera);
    mvd_warp_init(&transfer.backward, &picture->camera, &depth->camera);
    scatter_cells(&transfer);
    mvd_map_fill_holes(&map);
    mvd_parallel_for(job->pool, band_count(map.height), centre_band, &transfer);
}
