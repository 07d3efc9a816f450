/* Inpaints the holes of a warped picture by Laplace's equation. A hole's border with the background
 * is a Dirichlet boundary, and its border with the foreground a Neumann boundary. */
#include "libcodec/geometry/laplace.h"
#include "libcodec/geometry/warped_view.h"
#include "libcodec/util/integer.h"

enum { EXTRA_BITS = 4 };

typedef struct Inpainting {
    const WarpedView *view;
    int32_t tolerance;
    int shift; /* the current plane's subsampling */
    NearnessMap values;
    uint8_t *roles;
} Inpainting;

static void mark_border(const Inpainting *work, int x, int y, int32_t background) {
    if (x < 0 || y < 0 || x >= work->values.width || y >= work->values.height)
        return;
    const ptrdiff_t at = (y * work->view->map.stride + x) << work->shift;
    if (work->view->seen[at] && work->view->map.data[at] - background <= work->tolerance)
        work->roles[y * work->values.stride + x] = ROLE_FIXED;
}

/* The map holds the background's nearness in the holes. */
static void assign_roles(const Inpainting *work) {
    const NearnessMap *map = &work->view->map;
    memset(work->roles, ROLE_ABSENT, work->values.stride * work->values.height);
    for (int y = 0; y < work->values.height; y++) {
        const uint8_t *seen = seen_row(work->view, y << work->shift);
        for (int at = 0; (at = find_byte(seen, at, map->width, 0)) < map->width; at++) {
            const int x = at >> work->shift;
            const int32_t background = map_row(map, y << work->shift)[at];
            if (at & work->shift)
                continue;
            work->roles[y * work->values.stride + x] = ROLE_UNKNOWN;
            mark_border(work, x - 1, y, background);
            mark_border(work, x + 1, y, background);
            mark_border(work, x, y - 1, background);
            mark_border(work, x, y + 1, background);
        }
    }
}

static bool inpaint_plane(const Inpainting *work, BufferCache *buffers, const Plane *plane,
                          int bit_depth) {
    const NearnessMap *values = &work->values;
    for (int y = 0; y < plane->height; y++)
        for (int x = 0; (x = find_byte(work->roles + y * values->stride, x, plane->width,
                                       ROLE_FIXED)) < plane->width;
             x++)
            map_row(values, y)[x] = *plane_at(plane, x, y) << EXTRA_BITS;
    if (!mvd_solve_laplace(buffers, values, work->roles, 1 << (bit_depth - 1 + EXTRA_BITS)))
        return false;
    for (int y = 0; y < plane->height; y++)
        for (int x = 0; (x = find_byte(work->roles + y * values->stride, x, plane->width,
                                       ROLE_UNKNOWN)) < plane->width;
             x++)
            *plane_at(plane, x, y) = (uint16_t)round_shift(map_row(values, y)[x], EXTRA_BITS);
    return true;
}

bool mvd_view_inpaint(const Resources *resources, WarpedView *view, int32_t tolerance) {
    const PictureFormat *format = &view->picture->format;
    Inpainting work = {.view = view, .tolerance = tolerance};
    if (mvd_map_alloc(&work.values, resources->buffers, format->width, format->height))
        work.roles =
            mvd_buffer_get(resources->buffers, (size_t)work.values.stride * format->height);
    bool done = work.roles != NULL;
    for (int p = 0; done && p < format->plane_count; p++) {
        const Plane *plane = &view->picture->planes[p];
        work.shift = p ? format->chroma_shift : 0;
        work.values.width = plane->width;
        work.values.height = plane->height;
        if (p == 0 || (p == 1 && work.shift))
            assign_roles(&work);
        done = inpaint_plane(&work, resources->buffers, plane, format->bit_depth);
    }
    mvd_buffer_put(work.roles);
    mvd_map_free(&work.values);
    return done;
}
