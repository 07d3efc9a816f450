#include "decoder/render/merge.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

enum { SHARE_BITS = 7 }; /* fractional bits of a blending weight */

typedef struct BlendJob {
    const WeightedView *warped_views;
    int count;
    WarpedView *out;
} BlendJob;

/* Sets `clear` for each sample that has no hole within two columns and one row. */
static void find_clear(const WarpedView *view, int x, int y, int count, uint8_t *restrict clear) {
    enum { REACH = 2 };
    uint8_t column[SPAN + 2 * REACH];
    const int first = imax(x - REACH, 0), end = imin(x + count + REACH, view->map.width);
    const uint8_t *above = seen_row(view, imax(y - 1, 0)), *row = seen_row(view, y),
                  *below = seen_row(view, imin(y + 1, view->map.height - 1));
    memset(column, 1, sizeof(column));
    for (int i = first; i < end; i++)
        column[i - x + REACH] = above[i] & row[i] & below[i];
    for (int i = 0; i < count; i++)
        clear[i] = column[i] & column[i + 1] & column[i + 2] & column[i + 3] & column[i + 4];
}

/* Keeps the nearest surface that any view sees. In a hole, it keeps the farthest background. */
static void merge_depths(const BlendJob *job, int x, int y, int count) {
    int32_t *restrict nearest = map_row(&job->out->map, y) + x;
    uint8_t *restrict any = seen_row(job->out, y) + x;
    memcpy(nearest, map_row(&job->warped_views[0].view.map, y) + x, count * sizeof(int32_t));
    memcpy(any, seen_row(&job->warped_views[0].view, y) + x, count);
    for (int d = 1; d < job->count; d++) {
        const int32_t *nearness = map_row(&job->warped_views[d].view.map, y) + x;
        const uint8_t *seen = seen_row(&job->warped_views[d].view, y) + x;
        for (int i = 0; i < count; i++) {
            const int32_t old = nearest[i], new = nearness[i];
            const int32_t if_seen = any[i] ? imax(old, new) : new,
                          if_not = any[i] ? old : imin(old, new);
            nearest[i] = seen[i] ? if_seen : if_not;
            any[i] |= seen[i];
        }
    }
}

static void weigh(const WeightedView *warped, const int32_t *nearest, int x, int y, int count,
                  float *restrict weights) {
    /* A surface's weight falls to nothing between 0.5 and 1.5 times FADE samples of parallax behind
     * the nearest one. BESIDE_HOLE is the weight next to a hole. HIDDEN and UNSEEN are floors that
     * keep the sum of the weights above 0. */
    static const float FADE = 10, BESIDE_HOLE = 0.3F, HIDDEN = 1e-7F, UNSEEN = 1e-14F;
    const int32_t *nearness = map_row(&warped->view.map, y) + x;
    const uint8_t *seen = seen_row(&warped->view, y) + x;
    const float fade = 1 / (FADE * (float)warped->per_sample), weight = warped->weight;
    uint8_t clear[SPAN];
    find_clear(&warped->view, x, y, count, clear);
    for (int i = 0; i < count; i++) {
        const float front = 1.5F - (float)(nearest[i] - nearness[i]) * fade,
                    capped = front < 1 ? front : 1;
        const float trust = BESIDE_HOLE * (float)seen[i] + (1 - BESIDE_HOLE) * (float)clear[i];
        weights[i] = weight * (trust * (capped > HIDDEN ? capped : HIDDEN) + UNSEEN);
    }
}

ALWAYS_INLINE void mix_row(uint16_t *restrict out, const uint16_t *a, const uint16_t *b,
                           const int16_t *shares, int shift, int count) {
    for (int i = 0; i < count; i++)
        out[i] =
            (uint16_t)(a[i] + round_shift((int16_t)(b[i] - a[i]) * shares[i << shift], SHARE_BITS));
}

static void mix_planes(const Picture *out, const Picture *a, const Picture *b,
                       const int16_t *shares, int x, int y, int count) {
    for (int p = 0; p < out->format.plane_count; p++) {
        const int shift = p ? out->format.chroma_shift : 0;
        if (y & shift)
            continue;
        const uint16_t *first = plane_at(&a->planes[p], x >> shift, y >> shift),
                       *second = plane_at(&b->planes[p], x >> shift, y >> shift);
        uint16_t mixed[SPAN];
        if (shift)
            mix_row(mixed, first, second, shares, 1, ceil_shift(count, 1));
        else
            mix_row(mixed, first, second, shares, 0, count);
        memcpy(plane_at(&out->planes[p], x >> shift, y >> shift), mixed,
               ceil_shift(count, shift) * sizeof(uint16_t));
    }
}

/* Each view is mixed into the blend of those before it, by its share of the weights so far. */
static void merge_span(const BlendJob *job, int x, int y, int count) {
    const int32_t *nearest = map_row(&job->out->map, y) + x;
    const Picture *so_far = job->warped_views[0].view.picture;
    float totals[SPAN], weights[SPAN];
    int16_t shares[SPAN] = {0};
    merge_depths(job, x, y, count);
    if (job->count == 1) {
        mix_planes(job->out->picture, so_far, so_far, shares, x, y, count);
        return;
    }
    weigh(&job->warped_views[0], nearest, x, y, count, totals);
    for (int d = 1; d < job->count; d++) {
        weigh(&job->warped_views[d], nearest, x, y, count, weights);
        for (int i = 0; i < count; i++) {
            totals[i] += weights[i];
            shares[i] = (int16_t)(weights[i] / totals[i] * (1 << SHARE_BITS) + 0.5F);
        }
        mix_planes(job->out->picture, so_far, job->warped_views[d].view.picture, shares, x, y,
                   count);
        so_far = job->out->picture;
    }
}

static void merge_band(void *argument, int band) {
    const BlendJob *job = argument;
    const NearnessMap *map = &job->out->map;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++)
        for (int x = 0; x < map->width; x += SPAN)
            merge_span(job, x, y, imin(SPAN, map->width - x));
}

void mvd_blend_views(Pool *pool, const WeightedView *warped_views, int count, WarpedView *out) {
    MVD_ASSERT(count >= 1 && count <= MAX_RENDER_VIEWS);
    BlendJob job = {warped_views, count, out};
    mvd_parallel_for(pool, band_count(out->map.height), merge_band, &job);
}

/* The filter is [3 10 3] / 16. It runs along rows only, since in nearly every rig edges shift
 * horizontally between views. */
void mvd_soften_edges(WarpedView *view, int32_t tolerance) {
    enum { NEIGHBOUR_SHARE = 3, NEIGHBOUR_BITS = 4 };
    const PictureFormat *format = &view->picture->format;
    for (int p = 0; p < (format->chroma_shift ? 1 : format->plane_count); p++) {
        for (int y = 0; y < format->height; y++) {
            const int32_t *nearness = map_row(&view->map, y);
            uint16_t *row = plane_at(&view->picture->planes[p], 0, y);
            int before = row[0];
            for (int x = 1; x + 1 < format->width; x++) {
                const int own = row[x];
                if (abs(nearness[x + 1] - nearness[x - 1]) > tolerance)
                    row[x] = (uint16_t)(own + round_shift((before + row[x + 1] - 2 * own) *
                                                              NEIGHBOUR_SHARE,
                                                          NEIGHBOUR_BITS));
                before = own;
            }
        }
    }
}

void mvd_blacken_holes(WarpedView *view, const int black[3]) {
    const PictureFormat *format = &view->picture->format;
    for (int p = 0; p < format->plane_count; p++) {
        const Plane *plane = &view->picture->planes[p];
        const int shift = p ? format->chroma_shift : 0;
        for (int y = 0; y < plane->height; y++)
            for (int x = 0; x < plane->width; x++)
                if (!seen_row(view, y << shift)[x << shift])
                    *plane_at(plane, x, y) = (uint16_t)black[p];
    }
}
