/* Warps a neighbouring view's luma into a virtual camera: row by row where the cameras are
 * rectified, and by the general warp otherwise. */
#include "encoder/depth/neighbour_view.h"

#include "libcodec/geometry/depth_values.h"

enum { ROW_SLACK = WARP_ONE / 4, LONGEST_SPAN = (PLACE_ONE + TEAR) * WARP_ONE / PLACE_ONE };

typedef struct NeighbourDrawing {
    const GeometryDsp *dsp;
    Warp warp;
    NearnessMap map;
    const Plane *luma;
    const WarpedView *view;
} NeighbourDrawing;

/* Whether all three pictures have one size, and the warp leaves samples in their rows. */
static bool keeps_rows(const NeighbourDrawing *drawing, const Picture *depth) {
    const NearnessMap *from = &drawing->map, *to = &drawing->view->map;
    const DepthValues values = depth_values(depth);
    bool keeps = !drawing->warp.through_lens && from->width == to->width &&
                 from->height == to->height && drawing->luma->width == to->width &&
                 drawing->luma->height == to->height;
    for (int corner = 0; corner < 8 && keeps; corner++) {
        const int x = corner & 1 ? from->width * WARP_ONE : 0,
                  y = corner & 2 ? from->height * WARP_ONE : 0;
        const int32_t nearness = nearness_of_value(&values, corner & 4 ? values.max_value - 1 : 1);
        int32_t landed[2];
        keeps = mvd_warp_point(&drawing->warp, x, y, nearness, landed) &&
                abs(landed[1] - y) <= ROW_SLACK;
    }
    return keeps;
}

/* Joins each sample to the one before it, unless they land too far apart. So a surface ends where
 * it does in the picture's own rows, to a fraction of a sample. */
static void draw_row(const NeighbourDrawing *drawing, int y) {
    const WarpedView *view = drawing->view;
    const uint16_t *luma = plane_at(drawing->luma, 0, y);
    uint16_t *drawn = plane_at(&view->picture->planes[0], 0, y);
    int32_t *nearest = map_row(&view->map, y), spans[3][SPAN], before = INT32_MIN / 2;
    const int width = view->map.width;
    memset(drawn, 0, width * sizeof(*drawn));
    memset(nearest, NO_NEARNESS, width * sizeof(*nearest));
    for (int start = 0; start < width; start += SPAN) {
        const int count = imin(SPAN, width - start);
        drawing->dsp->project((int32_t *const[]){spans[0], spans[1], spans[2]}, &drawing->warp,
                              start, y, map_row(&drawing->map, y) + start, whole_lanes(count));
        for (int i = 0, x = start; i < count; i++, x++) {
            const int32_t place = spans[0][i], nearness = spans[2][i];
            const int last =
                place - before <= LONGEST_SPAN ? imin(place >> WARP_BITS, width - 1) : -1;
            for (int at = imax((before >> WARP_BITS) + 1, 0); at <= last; at++) {
                if (nearness > nearest[at]) {
                    nearest[at] = nearness;
                    drawn[at] = (uint16_t)(luma[x] + ((luma[x - 1] - luma[x]) *
                                                          imin(place - at * WARP_ONE, WARP_ONE) >>
                                                      WARP_BITS));
                }
            }
            before = nearness < 0 ? INT32_MIN / 2 : place;
        }
    }
    uint8_t *restrict seen = seen_row(view, y);
    for (int x = 0; x < width; x++)
        seen[x] = nearest[x] >= 0;
}

static void draw_band(void *argument, int band) {
    const NeighbourDrawing *drawing = argument;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, drawing->map.height); y++)
        draw_row(drawing, y);
}

static bool warp_freely(const PictureJob *job, const NeighbourDrawing *drawing,
                        const Camera *camera, const Picture *texture, WarpedView *view) {
    const Resources resources = {job->dsp, job->pool, job->buffers};
    Picture luma = {.format = texture->format, .planes = {texture->planes[0]}};
    ViewSource source = {.picture = &luma};
    luma.format.plane_count = 1;
    mvd_warp_init(&source.warp, camera, &texture->camera);
    if (!mvd_map_warp(&resources, &drawing->warp, &drawing->map, &view->map))
        return false;
    mvd_view_mark_holes(view);
    mvd_view_fetch(&resources, view, &source);
    return true;
}

bool mvd_draw_neighbour(const PictureJob *job, const Camera *camera, const Picture *depth,
                        const Picture *texture, WarpedView *view) {
    NeighbourDrawing drawing = {
        .dsp = &job->dsp->geometry, .luma = &texture->planes[0], .view = view};
    if (!mvd_map_alloc(&drawing.map, job->buffers, depth->format.width, depth->format.height))
        return false;
    bool done = true;
    mvd_map_load(&drawing.map, depth);
    mvd_warp_init(&drawing.warp, &depth->camera, camera);
    if (keeps_rows(&drawing, depth))
        mvd_parallel_for(job->pool, band_count(drawing.map.height), draw_band, &drawing);
    else
        done = warp_freely(job, &drawing, camera, texture, view);
    mvd_map_free(&drawing.map);
    return done;
}
