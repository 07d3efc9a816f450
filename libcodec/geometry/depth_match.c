#include "libcodec/geometry/depth_match.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/carried_depth.h"
#include "libcodec/geometry/luma_pyramid.h"
#include "libcodec/util/assertion.h"

enum {
    DETAIL_DEPTH = 10,
    RADIUS = 2, /* of the high-pass filter, and of the window over which costs are summed */
    /* Three pairs of pictures, and a window whose weights sum to 81, keep a cost within 16 bits. */
    MAX_DIFFERENCE = 255,
    UNSEEN_DIFFERENCE = 16,
    INERTIA = 64, /* for each pair: the cost that a proposal must save */
};

/* Takes away three quarters of the mean of 5x5 samples. Cameras differ in exposure and vignetting,
 * and surfaces in gloss, but what is left still tells a dark surface from a light one. */
static void keep_detail(const Plane *detail, const FetchSource *luma) {
    enum { SHARE = 1966, SHARE_BITS = 16 }; /* 3/4 of 1/25 */
    const int excess = luma->bit_depth - DETAIL_DEPTH;
    const ptrdiff_t stride = luma->stride;
    for (int y = 0; y < detail->height; y++) {
        for (int x = 0; x < detail->width; x += SPAN) {
            const uint16_t *in = luma->data + y * stride + x - RADIUS;
            const int count = imin(SPAN, detail->width - x);
            uint16_t *out = plane_at(detail, x, y), sums[SPAN + 2 * RADIUS] = {0};
            for (int i = 0; i < count + 2 * RADIUS; i++)
                sums[i] = (uint16_t)(in[i - 2 * stride] + in[i - stride] + in[i] + in[i + stride] +
                                     in[i + 2 * stride]) >>
                          excess;
            for (int i = 0; i < count; i++) {
                const uint16_t sum =
                    sums[i] + sums[i + 1] + sums[i + 2] + sums[i + 3] + sums[i + 4];
                out[i] = (uint16_t)iclip((in[i + RADIUS] >> excess) - (sum * SHARE >> SHARE_BITS) +
                                             (3 << (DETAIL_DEPTH - 3)),
                                         0, (1 << DETAIL_DEPTH) - 1);
            }
        }
    }
}

static Picture *detail_of(BufferCache *buffers, const Picture *picture) {
    const PictureFormat format = {ceil_shift(picture->format.width, 1),
                                  ceil_shift(picture->format.height, 1), 1, 0, DETAIL_DEPTH};
    LumaPyramid pyramid;
    Picture *detail = mvd_pyramid_build_to(&pyramid, buffers, picture, 1)
                          ? mvd_picture_alloc(buffers, &format)
                          : NULL;
    if (detail) {
        keep_detail(&detail->planes[0], &pyramid.levels[1]);
        mvd_picture_extend(detail);
    }
    mvd_pyramid_free(&pyramid);
    return detail;
}

bool mvd_match_open(DepthMatch *match, const PictureJob *job, const Picture *const *pictures,
                    int count) {
    MVD_ASSERT(count >= 2 && count <= MAX_MATCHED);
    const Camera own = halved_camera(&job->picture->camera);
    const int width = ceil_shift(job->picture->format.width, 1),
              height = ceil_shift(job->picture->format.height, 1);
    *match = (DepthMatch){.resources = {job->dsp, job->pool, job->buffers},
                          .has_own = pictures[0] == job->picture,
                          .count = count};
    for (int i = 0; i < count; i++) {
        const Camera other = halved_camera(&pictures[i]->camera);
        mvd_warp_init(&match->warps[i], &own, &other);
        match->details[i] = detail_of(job->buffers, pictures[i]);
        if (!match->details[i])
            return false;
    }
    match->step = parallax_step(&match->warps[match->has_own], width, height);
    if (!mvd_map_alloc(&match->best, job->buffers, width, height) ||
        !mvd_map_alloc(&match->trial, job->buffers, width, height) ||
        !mvd_map_alloc(&match->anchor, job->buffers, width, height))
        return false;
    const ptrdiff_t size = match->best.stride * height;
    match->row_sums =
        mvd_buffer_get(job->buffers, (1 + COUNT_OF(match->costs)) * size * sizeof(uint16_t));
    for (int i = 0; match->row_sums && i < COUNT_OF(match->costs); i++)
        match->costs[i] = match->row_sums + (1 + i) * size;
    return match->row_sums != NULL;
}

void mvd_match_close(DepthMatch *match) {
    for (int i = 0; i < match->count; i++)
        mvd_picture_unref(&match->details[i]);
    mvd_map_free(&match->best);
    mvd_map_free(&match->trial);
    mvd_map_free(&match->anchor);
    mvd_buffer_put(match->row_sums);
}

static int pair_count(const DepthMatch *match) {
    return match->has_own ? match->count - 1 : match->count * (match->count - 1) / 2;
}

typedef struct MapPricing {
    const DepthMatch *match;
    const NearnessMap *map;
    uint16_t *costs;
    bool competes; /* with the best map */
} MapPricing;

static void compare_span(const MapPricing *work, int x, int y, int count, uint16_t *restrict sums) {
    const DepthMatch *match = work->match;
    const GeometryDsp *dsp = &match->resources.dsp->geometry;
    int32_t spans[3][SPAN];
    int32_t *const landed[3] = {spans[0], spans[1], spans[2]};
    uint16_t samples[MAX_MATCHED][SPAN], outside[MAX_MATCHED][SPAN];
    if (match->has_own) {
        memcpy(samples[0], plane_at(&match->details[0]->planes[0], x, y), count * sizeof(uint16_t));
        memset(outside[0], 0, count * sizeof(uint16_t));
    }
    for (int k = match->has_own; k < match->count; k++) {
        const FetchSource source = fetch_source(match->details[k], 0);
        const unsigned width = source.width * WARP_ONE, height = source.height * WARP_ONE;
        mvd_warp_row(dsp, landed, &match->warps[k], x, y, map_row(work->map, y) + x, count);
        dsp->fetch(samples[k], &source, spans[0], spans[1], count);
        for (int i = 0; i < count; i++)
            outside[k][i] = (spans[2][i] < 0) | ((unsigned)(spans[0][i] + WARP_ONE / 2) >= width) |
                            ((unsigned)(spans[1][i] + WARP_ONE / 2) >= height);
    }
    memset(sums, 0, count * sizeof(*sums));
    for (int a = 0; a < (match->has_own ? 1 : match->count); a++) {
        for (int b = a + 1; b < match->count; b++) {
            for (int i = 0; i < count; i++) {
                const int difference = imin(abs(samples[a][i] - samples[b][i]), MAX_DIFFERENCE);
                sums[i] += outside[a][i] | outside[b][i] ? UNSEEN_DIFFERENCE : difference;
            }
        }
    }
}

/* The window's weights are (1, 2, 3, 2, 1) along each axis. */
static void sum_window(uint16_t *restrict out, const uint16_t *const lines[2 * RADIUS + 1],
                       int count) {
    const uint16_t *a = lines[0], *b = lines[1], *c = lines[2], *d = lines[3], *e = lines[4];
    for (int i = 0; i < count; i++)
        out[i] = (uint16_t)(a[i] + 2 * (b[i] + d[i]) + 3 * c[i] + e[i]);
}

static void price_rows(void *argument, int band) {
    const MapPricing *work = argument;
    const NearnessMap *map = work->map;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++) {
        uint16_t *row = work->costs + y * map->stride + RADIUS;
        for (int x = 0; x < map->width; x += SPAN)
            compare_span(work, x, y, whole_lanes(imin(SPAN, map->width - x)), row + x);
        for (int i = 1; i <= RADIUS; i++) {
            row[-i] = row[0];
            row[map->width - 1 + i] = row[map->width - 1];
        }
        sum_window(work->match->row_sums + y * map->stride,
                   (const uint16_t *[]){row - 2, row - 1, row, row + 1, row + 2}, map->width);
    }
}

static void keep_cheaper(int32_t *restrict best, uint16_t *restrict least, const int32_t *trial,
                         const uint16_t *costs, int inertia, int count) {
    for (int i = 0; i < count; i++) {
        const int32_t wins = -(costs[i] + inertia < least[i]);
        best[i] ^= (best[i] ^ trial[i]) & wins;
        least[i] ^= (least[i] ^ costs[i]) & wins;
    }
}

static void price_columns(void *argument, int band) {
    const MapPricing *work = argument;
    const DepthMatch *match = work->match;
    const NearnessMap *map = work->map;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++) {
        const uint16_t *lines[2 * RADIUS + 1];
        uint16_t *costs = work->costs + y * map->stride;
        for (int k = 0; k <= 2 * RADIUS; k++)
            lines[k] = match->row_sums + iclip(y + k - RADIUS, 0, map->height - 1) * map->stride;
        sum_window(costs, lines, map->width);
        if (work->competes)
            keep_cheaper(map_row(&match->best, y), match->costs[0] + y * map->stride,
                         map_row(map, y), costs, INERTIA * pair_count(match), map->width);
    }
}

static void price(const DepthMatch *match, const NearnessMap *map, int plane, bool competes) {
    MapPricing work = {match, map, match->costs[plane], competes};
    mvd_parallel_for(match->resources.pool, band_count(map->height), price_rows, &work);
    mvd_parallel_for(match->resources.pool, band_count(map->height), price_columns, &work);
}

static void price_best(DepthMatch *match) {
    if (!match->is_priced)
        price(match, &match->best, 0, false);
    match->is_priced = true;
}

void mvd_match_try(DepthMatch *match) {
    price_best(match);
    price(match, &match->trial, 1, true);
}

/* Sets each sample to that at (dx, dy) from it, or to the closest that there is, plus `offset`. */
static void displace(const NearnessMap *to, const NearnessMap *from, int dx, int dy,
                     int32_t offset) {
    const int width = from->width, first = iclip(-dx, 0, width),
              end = iclip(width - dx, first, width);
    for (int y = 0; y < from->height; y++) {
        const int32_t *in = map_row(from, iclip(y + dy, 0, from->height - 1));
        int32_t *restrict out = map_row(to, y);
        for (int x = 0; x < first; x++)
            out[x] = in[0];
        for (int x = first; x < end; x++)
            out[x] = in[x + dx];
        for (int x = end; x < width; x++)
            out[x] = in[width - 1];
        for (int x = 0; offset && x < width; x++)
            out[x] = iclip(out[x] + offset, 0, MAX_MAP_NEARNESS);
    }
}

void mvd_match_spread(DepthMatch *match, int distance) {
    static const int8_t DIRECTIONS[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    mvd_map_copy(&match->anchor, &match->best);
    for (int i = 0; i < COUNT_OF(DIRECTIONS); i++) {
        displace(&match->trial, &match->anchor, distance * DIRECTIONS[i][0],
                 distance * DIRECTIONS[i][1], 0);
        mvd_match_try(match);
    }
}

void mvd_match_settle(DepthMatch *match) {
    enum { SHARE_BITS = 5 };
    const NearnessMap *map = &match->best;
    const int32_t reach = match->step / 2;
    const int damping = INERTIA * pair_count(match);
    price_best(match);
    for (int side = 0; side < 2; side++) {
        displace(&match->trial, map, 0, 0, side ? reach : -reach);
        price(match, &match->trial, 1 + side, false);
    }
    for (int y = 0; y < map->height; y++) {
        int32_t *row = map_row(map, y);
        for (ptrdiff_t x = 0, at = y * map->stride; x < map->width; x++, at++) {
            const int further = match->costs[1][at], nearer = match->costs[2][at];
            const int rise = imax(imax(further, nearer) - match->costs[0][at], 0);
            const int share = iclip((further - nearer) * (1 << SHARE_BITS) / (2 * rise + damping),
                                    -(1 << SHARE_BITS), 1 << SHARE_BITS);
            row[x] = iclip(row[x] + (reach >> SHARE_BITS) * share, 0, MAX_MAP_NEARNESS);
        }
    }
    match->is_priced = false;
}

bool mvd_match_smooth(DepthMatch *match) {
    match->is_priced = false;
    return mvd_map_filter(&match->resources, &match->best, match->resources.dsp->geometry.median, 1,
                          0);
}
