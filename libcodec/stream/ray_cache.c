#include "libcodec/stream/ray_cache.h"

#include <string.h>

#include "libcodec/util/memory.h"

enum { MAX_TABLE_BYTES = 64 << 20 }; /* of all together; a table has 1.5 bytes a sample */

static bool same_lens(const Lens *a, const Lens *b) {
    const size_t first = offsetof(Lens, square_shift); /* from there on, there is no padding */
    return a->model == b->model && a->along_ray == b->along_ray &&
           memcmp((const char *)a + first, (const char *)b + first, sizeof(Lens) - first) == 0;
}

bool mvd_ray_table_fits(const CameraRays *table, const Camera *camera) {
    const Camera *own = &table->camera;
    return own->fx == camera->fx && own->fy == camera->fy && own->cx == camera->cx &&
           own->cy == camera->cy && own->skew == camera->skew &&
           same_lens(&own->lens, &camera->lens);
}

void mvd_attach_ray_table(RayCache *cache, Picture *picture) {
    Camera *camera = &picture->camera;
    if (!camera->valid || camera->zooms || is_plain_pinhole(&camera->lens))
        return;
    for (CameraRays *table = cache->first; table && !camera->rays; table = table->next)
        camera->rays = mvd_ray_table_fits(table, camera) ? table : NULL;
    const int columns = (picture->format.width + 3 * CACHED_RAY_LEAD) / CACHED_RAY_STEP,
              rows = picture->format.height;
    const size_t size = sizeof(CameraRays) + sizeof(TabledRay) * columns * rows;
    if (camera->rays || size > MAX_TABLE_BYTES - cache->bytes)
        return;
    CameraRays *table = mvd_mallocz(size);
    if (!table)
        return;
    table->camera = *camera;
    table->columns = columns;
    table->rows = rows;
    table->next = cache->first;
    cache->first = camera->rays = table;
    cache->bytes += size;
}

void mvd_ray_cache_clear(RayCache *cache) {
    while (cache->first) {
        CameraRays *table = cache->first;
        cache->first = table->next;
        mvd_free(table);
    }
}
