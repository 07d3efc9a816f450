/* Warps a row through lenses. Finding a ray is slow, so most are interpolated between nodes, which
 * lie as far apart as the lens allows. */
#include <stdlib.h>
#include <string.h>

#include "libcodec/dsp/lens_math.h"
#include "libcodec/dsp/lens_ray.h"
#include "libcodec/geometry/lens_warp.h"
#include "libcodec/stream/ray_cache.h"

enum {
    MIN_STEP = 8,
    MAX_STEP = 32,
    PHASES = 64, /* between two nodes */
    MAX_NODES = (RAY_SPAN + 4 * MAX_STEP) / MIN_STEP + 1,
};

typedef struct RayNode {
    int32_t turned[3];
    bool known, valid;
} RayNode;

/* Positions count from `start`, a multiple of MAX_STEP. */
typedef struct RayRow {
    const LensWarp *warp;
    int start, y;
    int first, end; /* the samples that are wanted */
    RayNode nodes[MAX_NODES];
    RaySpan rays;
} RayRow;

static RayNode exact_ray(const RayRow *row, int at) {
    RayNode node = {.known = true};
    node.valid =
        mvd_turned_ray(row->warp, (row->start + at) * WARP_ONE, row->y * WARP_ONE, node.turned);
    return node;
}

/* The same through the camera's table. It holds twice a component plus one, or NO_RAY. */
static RayNode tabled_ray(const RayRow *row, int at) {
    enum { NO_RAY = 2 };
    _Static_assert((int)MIN_STEP == CACHED_RAY_STEP && (int)MAX_STEP <= CACHED_RAY_LEAD,
                   "it has every node");
    const Camera *camera = &row->warp->from;
    CameraRays *table = camera->rays;
    const int x = row->start + at, column = (x + CACHED_RAY_LEAD) / CACHED_RAY_STEP;
    if (!table || column >= table->columns || row->y < 0 || row->y >= table->rows)
        return exact_ray(row, at);
    _Atomic int32_t *entry = table->rays[row->y * table->columns + column].components;
    int32_t kept[3], ray[3];
    for (int i = 0; i < 3; i++)
        kept[i] = atomic_load_explicit(&entry[i], memory_order_relaxed);
    if (!kept[0] || !kept[1] || !kept[2]) {
        const bool valid =
            mvd_lens_ray(camera, x * WARP_ONE, row->y * WARP_ONE, camera->lens.along_ray, ray);
        for (int i = 0; i < 3; i++) {
            kept[i] = valid ? 2 * ray[i] + 1 : NO_RAY;
            atomic_store_explicit(&entry[i], kept[i], memory_order_relaxed);
        }
    }
    RayNode node = {.known = true, .valid = kept[0] != NO_RAY};
    for (int i = 0; i < 3; i++)
        ray[i] = kept[i] >> 1;
    rotate_ray(row->warp, ray, node.turned);
    return node;
}

static const RayNode *node_at(RayRow *row, int at) {
    RayNode *node = &row->nodes[(at + MAX_STEP) / MIN_STEP];
    if (!node->known)
        *node = tabled_ray(row, at);
    return node;
}

/* Fills the `step` samples from `at` by Bessel's cubic formula. Returns false where the rays bend
 * too sharply for that: the limit on the third difference keeps the error below 1e-5 radians. */
static bool interpolate_rays(RayRow *row, int at, int step) {
    enum { MAX_FIRST = RAY_ONE >> 1, MAX_SECOND = RAY_ONE >> 3, MAX_THIRD = RAY_ONE >> 6 };
    const int32_t *nodes[4];
    for (int n = 0; n < 4; n++) {
        const RayNode *node = node_at(row, at + (n - 1) * step);
        if (!node->valid)
            return false;
        nodes[n] = node->turned;
    }
    int32_t first[3], second[3], third[3];
    for (int i = 0; i < 3; i++) {
        const int64_t a = nodes[0][i], b = nodes[1][i], c = nodes[2][i], d = nodes[3][i];
        const int64_t differences[3] = {c - b, a - b - c + d, d - a - 3 * (c - b)};
        if (llabs(differences[0]) > MAX_FIRST || llabs(differences[1]) > MAX_SECOND ||
            llabs(differences[2]) > MAX_THIRD / step)
            return false;
        first[i] = (int32_t)differences[0];
        second[i] = (int32_t)differences[1] >> 3;
        third[i] = (int32_t)differences[2];
    }
    const int32_t origin[3] = {nodes[1][0], nodes[1][1], nodes[1][2]}, scale = PHASES / step;
    const int end = imin(at + step, row->end), offset = row->first;
    for (int x = imax(at, offset); x < end; x++) {
        const int32_t k = (x - at) * scale, bend = k * (k - PHASES),
                      twist = bend * (k - PHASES / 2) / 3;
        for (int i = 0; i < 3; i++)
            row->rays.turned[i][x - offset] = origin[i] + (first[i] * k >> 6) +
                                              (second[i] * bend >> 11) + (third[i] * twist >> 19);
    }
    return true;
}

static void find_each_ray(RayRow *row, int at) {
    for (int x = at; x < at + MIN_STEP; x++) {
        int32_t *nearness = &row->rays.nearness[x - row->first];
        const RayNode own = *nearness < 0 ? (RayNode){0} : exact_ray(row, x);
        for (int i = 0; i < 3; i++)
            row->rays.turned[i][x - row->first] = own.turned[i];
        *nearness = own.valid ? *nearness : NO_NEARNESS;
    }
}

void mvd_lens_warp_row(const GeometryDsp *dsp, int32_t *const landed[3], const LensWarp *warp,
                       int x, int y, const int32_t *nearness, int count) {
    MVD_ASSERT(x >= 0 && x % MIN_STEP == 0 && count % MIN_STEP == 0 && count <= RAY_SPAN);
    /* Near the poles of a sphere, a small angle is many samples. */
    const int widest = warp->to.lens.model == LENS_EQUIRECTANGULAR ? MIN_STEP : MAX_STEP;
    RayRow row;
    row.warp = warp;
    row.first = x % MAX_STEP;
    row.start = x - row.first;
    row.end = row.first + count;
    row.y = y;
    memset(row.nodes, 0, sizeof(row.nodes));
    memcpy(row.rays.nearness, nearness, count * sizeof(*nearness));
    for (int at = row.first; at < row.end;) {
        /* A wider step that holds `at` and starts before it has already failed. */
        int step = at == row.first ? widest : imin(at & -at, widest);
        while (step >= MIN_STEP && !interpolate_rays(&row, at & -step, step))
            step /= 2;
        if (step < MIN_STEP) {
            find_each_ray(&row, at);
            step = MIN_STEP;
        }
        at = (at & -step) + step;
    }
    dsp->land_rays(landed, warp, &row.rays, count);
}
