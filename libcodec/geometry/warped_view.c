#include "libcodec/geometry/warped_view.h"

#include "libcodec/geometry/luma_pyramid.h"
#include "libcodec/util/integer.h"

bool mvd_view_alloc(WarpedView *view, BufferCache *buffers, const PictureFormat *format) {
    *view = (WarpedView){.picture = mvd_picture_alloc(buffers, format)};
    if (view->picture && mvd_map_alloc(&view->map, buffers, format->width, format->height))
        view->seen = mvd_buffer_get(buffers, (size_t)view->map.stride * format->height);
    return view->seen != NULL;
}

void mvd_view_free(WarpedView *view) {
    mvd_picture_unref(&view->picture);
    mvd_map_free(&view->map);
    mvd_buffer_put(view->seen);
    view->seen = NULL;
}

void mvd_view_mark_holes(WarpedView *view) {
    const int width = view->map.width;
    for (int y = 0; y < view->map.height; y++) {
        const int32_t *restrict row = map_row(&view->map, y);
        uint8_t *restrict seen = seen_row(view, y);
        for (int x = 0; x < width; x++)
            seen[x] = row[x] >= 0;
    }
    mvd_map_fill_holes(&view->map);
}

typedef struct ViewFetch {
    const GeometryDsp *dsp;
    const WarpedView *view;
    const ViewSource *source;
    int32_t tolerance;
    FetchSource planes[3];
} ViewFetch;

static void hide_unseen(const ViewFetch *work, int32_t *const landed[3], uint8_t *restrict seen,
                        int count) {
    const unsigned width = work->source->picture->planes[0].width, height = work->planes[0].height;
    const int32_t *x = landed[0], *y = landed[1], *nearness = landed[2];
    for (int i = 0; i < count; i++)
        seen[i] &= (int)(nearness[i] >= 0) & ((unsigned)round_shift(x[i], WARP_BITS) < width) &
                   ((unsigned)round_shift(y[i], WARP_BITS) < height);
    const NearnessMap *occluders = work->source->occluders;
    for (int i = 0; occluders && i < count; i++)
        if (seen[i])
            seen[i] =
                map_row(occluders, round_shift(y[i], WARP_BITS))[round_shift(x[i], WARP_BITS)] -
                    nearness[i] <=
                work->tolerance + (nearness[i] >> DEPTH_EDGE_SHIFT);
}

/* Brings positions into the `width` samples from `start`. */
static void wrap_positions(int32_t *x, int count, int32_t start, int width) {
    for (int i = 0; i < count; i++)
        if ((uint32_t)(x[i] - start) >= (uint32_t)width * WARP_ONE)
            x[i] = start + floor_mod(x[i] - start, width * WARP_ONE);
}

/* A subsampled chroma sample moves with the first of its luma samples. */
static void fetch_span(const ViewFetch *work, int x, int y, int count) {
    const Picture *picture = work->view->picture;
    const int shift = picture->format.chroma_shift;
    int32_t spans[3][SPAN];
    int32_t *const landed[3] = {spans[0], spans[1], spans[2]};
    mvd_warp_row(work->dsp, landed, &work->source->warp, x, y, map_row(&work->view->map, y) + x,
                 whole_lanes(count));
    if (work->source->flow)
        mvd_flow_move(work->source->flow, work->source->side, x, y, count, landed);
    const Plane *luma = &work->source->picture->planes[0];
    if (luma->wraps && work->source->flow)
        wrap_positions(spans[0], count, -WARP_ONE / 2, luma->width);
    hide_unseen(work, landed, seen_row(work->view, y) + x, count);
    if (luma->wraps)
        wrap_positions(spans[0], count, 0, luma->width);
    work->dsp->fetch(plane_at(&picture->planes[0], x, y), &work->planes[0], spans[0], spans[1],
                     whole_lanes(count));
    if (y & shift)
        return;
    count = ceil_shift(count, shift);
    for (ptrdiff_t i = 0; shift && i < count; i++) {
        spans[0][i] = spans[0][2 * i] >> 1;
        spans[1][i] = spans[1][2 * i] >> 1;
    }
    for (int p = 1; p < picture->format.plane_count; p++)
        work->dsp->fetch(plane_at(&picture->planes[p], x >> shift, y >> shift), &work->planes[p],
                         spans[0], spans[1], whole_lanes(count));
}

static void fetch_band(void *argument, int band) {
    const ViewFetch *work = argument;
    const NearnessMap *map = &work->view->map;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++)
        for (int x = 0; x < map->width; x += SPAN)
            fetch_span(work, x, y, imin(SPAN, map->width - x));
}

void mvd_view_fetch(const Resources *resources, WarpedView *view, const ViewSource *source) {
    ViewFetch work = {.dsp = &resources->dsp->geometry, .view = view, .source = source};
    work.tolerance = mvd_warp_nearness_per_sample(&source->warp, view->map.width, view->map.height);
    for (int p = 0; p < source->picture->format.plane_count; p++) {
        work.planes[p] = fetch_source(source->picture, p);
        /* Positions go on past the last column, towards the border's copy of the first. */
        work.planes[p].width += source->picture->planes[p].wraps;
    }
    mvd_parallel_for(resources->pool, band_count(view->map.height), fetch_band, &work);
}

ALWAYS_INLINE void blend_row(uint16_t *restrict a, const uint16_t *b, const uint8_t *a_seen,
                             const uint8_t *b_seen, int shift, int count, int weight) {
    for (int x = 0; x < count; x++) {
        const int share = a_seen[x << shift] == b_seen[x << shift]
                              ? weight
                              : b_seen[x << shift] << VIEW_WEIGHT_BITS;
        a[x] = (uint16_t)(a[x] + round_shift((b[x] - a[x]) * share, VIEW_WEIGHT_BITS));
    }
}

void mvd_view_blend(WarpedView *view, const WarpedView *other, int weight) {
    const PictureFormat *format = &view->picture->format;
    for (int p = 0; p < format->plane_count; p++) {
        const Plane *a = &view->picture->planes[p], *b = &other->picture->planes[p];
        for (int y = 0; y < a->height; y++) {
            if (p && format->chroma_shift)
                blend_row(plane_at(a, 0, y), plane_at(b, 0, y), seen_row(view, 2 * y),
                          seen_row(other, 2 * y), 1, a->width, weight);
            else
                blend_row(plane_at(a, 0, y), plane_at(b, 0, y), seen_row(view, y),
                          seen_row(other, y), 0, a->width, weight);
        }
    }
    const int width = format->width;
    for (int y = 0; y < format->height; y++) {
        int32_t *restrict a = map_row(&view->map, y);
        uint8_t *restrict a_seen = seen_row(view, y);
        const int32_t *b = map_row(&other->map, y);
        const uint8_t *b_seen = seen_row(other, y);
        for (int x = 0; x < width; x++) {
            const int32_t own = a[x], others = b[x], alone = b_seen[x] ? others : imin(own, others);
            a[x] = a_seen[x] ? own : alone;
            a_seen[x] |= b_seen[x];
        }
    }
}
