/* Remembers the rays of cameras with lenses, as undistorting a position takes a hundred nanoseconds
 * and every warp from a camera needs the same ones. Results do not depend on it. */
#ifndef MVD_RAY_CACHE_H
#define MVD_RAY_CACHE_H

#include <stdatomic.h>

#include "libcodec/util/picture.h"

enum {
    CACHED_RAY_STEP = 8,  /* samples between the rays of a row */
    CACHED_RAY_LEAD = 32, /* samples before a row's start, and twice that after its end */
};

/* A component is 0 until some thread finds it. Each stands alone, so no lock is needed. */
typedef struct TabledRay {
    _Atomic int32_t components[3];
} TabledRay;

typedef struct CameraRays {
    Camera camera; /* all of it holds but the pose */
    int columns, rows;
    struct CameraRays *next;
    TabledRay rays[];
} CameraRays;

typedef struct RayCache {
    CameraRays *first;
    size_t bytes;
} RayCache;

/* Gives the picture's camera a table, if it has use for one and there is room. Not thread-safe. */
void mvd_attach_ray_table(RayCache *cache, Picture *picture);
void mvd_ray_cache_clear(RayCache *cache);

/* A camera that was copied and changed still points to the old table. */
bool mvd_ray_table_fits(const CameraRays *table, const Camera *camera);

#endif
