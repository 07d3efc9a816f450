#include "libcodec/geometry/mapped_depth.h"

#include "libcodec/geometry/depth_values.h"
#include "libcodec/geometry/nearness_map.h"

bool mvd_can_map_depth(const PictureJob *job, const Picture *reference) {
    return is_metric_depth(job->picture) && is_metric_depth(reference);
}

/* value_of_nearness() for the usual inverse scale, in a form that compilers vectorise. */
static void store_plain_row(uint16_t *restrict row, const int32_t *in, int width,
                            const DepthValues *values) {
    const uint32_t factor = (uint32_t)values->values_per_nearness;
    const int32_t at_zero = values->at_zero, range = values->range;
    for (int x = 0; x < width; x++)
        row[x] = (uint16_t)(((uint64_t)(uint32_t)iclip(in[x] - at_zero, 0, range) * factor +
                             (1U << 31)) >>
                            32);
}

static void store_values(const NearnessMap *map, const Picture *model, Picture *out) {
    const DepthValues values = depth_values(model);
    const int hole =
        values.scale->invalid_count > 0 ? imin(values.scale->invalid[0], values.max_value) : 0;
    const int width = map->width;
    const bool plain = values.scale->kind == DEPTH_INVERSE && values.scale->invalid_count == 0 &&
                       values.values_per_nearness <= UINT32_MAX;
    for (int y = 0; y < map->height; y++) {
        const int32_t *in = map_row(map, y);
        uint16_t *restrict row = plane_at(&out->planes[0], 0, y);
        if (plain)
            store_plain_row(row, in, width, &values);
        else
            for (int x = 0; x < width; x++)
                row[x] = (uint16_t)(in[x] < 0 ? hole : value_of_nearness(&values, in[x]));
    }
    mvd_picture_extend(out);
}

bool mvd_map_depth(const PictureJob *job, const Picture *reference, bool fill_holes, Picture *out) {
    const Resources resources = {job->dsp, job->pool, job->buffers};
    const PictureFormat *format = &job->picture->format;
    /* A smaller reference is first enlarged, or it would arrive as scattered points. */
    const int size[2] = {reference->format.width, reference->format.height};
    const int grid[2] = {imax(size[0], format->width), imax(size[1], format->height)};
    const Camera camera = mvd_camera_resized(&reference->camera, size, grid);
    NearnessMap from = {0}, to = {0};
    Warp warp;
    mvd_warp_init(&warp, &camera, &job->picture->camera);

    bool done = mvd_map_alloc(&from, job->buffers, grid[0], grid[1]) &&
                mvd_map_alloc(&to, job->buffers, format->width, format->height);
    if (done) {
        mvd_map_load(&from, reference);
        done = mvd_map_warp(&resources, &warp, &from, &to);
    }
    if (done) {
        if (fill_holes)
            mvd_map_fill_holes(&to);
        store_values(&to, job->picture, out);
    }
    mvd_map_free(&from);
    mvd_map_free(&to);
    return done;
}
