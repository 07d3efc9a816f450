/* Remembers the rays of cameras with lenses, as undistorting a position takes a hundred nanoseconds
 * and every warp from a camera needs the same ones. Results do not depend on it. */
#ifndef MVD_RAY_TABLES_H
#define MVD_RAY_TABLES_H

#include <stdatomic.h>

#include "libcodec/util/picture.h"

enum {
    RAY_TABLE_STEP = 8,  /* samples between the rays of a row */
    RAY_TABLE_LEAD = 32, /* samples before a row's start, and twice that after its end */
};

/* A component is 0 until some thread finds it. Each stands alone, so no lock is needed. */
typedef struct TabledRay {
    _Atomic int32_t components[3];
} TabledRay;

typedef struct RayTable {
    Camera camera; /* all of it holds but the pose */
    int columns, rows;
    struct RayTable *next;
    TabledRay rays[];
} RayTable;

typedef struct RayTables {
    RayTable *first;
    size_t bytes;
} RayTables;

/* Gives the picture's camera a table, if it has use for one and there is room. Not thread-safe. */
void mvd_attach_ray_table(RayTables *tables, Picture *picture);
void mvd_free_ray_tables(RayTables *tables);

/* A camera that was copied and changed still points to the old table. */
bool mvd_ray_table_fits(const RayTable *table, const Camera *camera);

#endif
