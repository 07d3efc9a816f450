/* The kernels that blend the sources and soften the outlines; see render_template.h. */
#ifndef MVD_BLEND_TEMPLATE_H
#define MVD_BLEND_TEMPLATE_H

#include "decoder/render/render_kernels.h"

/* Finds where a source sees each sample, and sets its shares to its weights. */
ALWAYS_INLINE void trace_back(SourceSpan *restrict span, const RenderJob *job,
                              const RenderSource *source, const int32_t *keys, int x, int y,
                              int count) {
    /* A source fades to AT_EDGE over FEATHER samples towards its picture's edge. GUESSED is the
     * weight of a guessed surface, where a fully trusted one has 1. */
    static const float FEATHER = 6, AT_EDGE = 0.02F, GUESSED = 1e-5F;
    const float weight = source->weight / (FULL_TRUST * FULL_TRUST);
    for (int i = 0; i < count; i += FLOAT_LANES)
        floats_store(span->nearness + i, key_nearness(ints_load(keys + i)));
    land_span(&job->camera, &source->camera, &source->to_texture, x, y, count, span->nearness,
              span->x, span->y);
    for (int i = 0; i < count; i += FLOAT_LANES) {
        const Ints key = ints_load(keys + i);
        const Floats trust = ints_to_floats(key & FULL_TRUST);
        const Landing at = {.x = floats_load(span->x + i), .y = floats_load(span->y + i)};
        const Floats margin = landing_margin(&source->camera, &at);
        const Ints seen = (key > 0) & (margin >= 0);
        ints_store(span->measured + i, seen & (trust > 0));
        floats_store(
            span->shares + i,
            floats_or_zero(seen, weight * (trust * trust + GUESSED * FULL_TRUST * FULL_TRUST) *
                                     floats_clip(margin * (1 / FEATHER), AT_EDGE, 1)));
    }
}

/* Whether a source measured something behind these points, and so says that they are not there. */
ALWAYS_INLINE Ints sees_through(const RenderJob *job, const RenderSource *source, int x, int y,
                                Floats nearness) {
    const DepthMesh *mesh = &source->mesh;
    const Landing at = land_samples(&job->camera, &mesh->camera, &source->to_mesh, x, y, nearness);
    const Floats found = floats_gather(render_map_row(&mesh->map, 0),
                                       landing_offset(&mesh->camera, &at, mesh->map.stride));
    return (landing_margin(&mesh->camera, &at) >= 0) & (((Ints)found & FULL_TRUST) > 0) &
           (found < at.nearness * (1 - mesh->thickness));
}

/* A surface is hidden by a nearer one that another source shows. But if its own source sees through
 * that one, the two disagree, and their weights decide. That smooths outlines, and limits the harm
 * of wrong depth. */
ALWAYS_INLINE void hide_surfaces(SourceSpan *spans, const RenderJob *job, int s, int x, int y,
                                 int count) {
    /* Surfaces within SAME samples of parallax are one. A hidden one keeps the share HIDDEN of its
     * weight, so that a viewpoint on a camera shows that camera's picture. */
    static const float SAME = 3, HIDDEN = 1e-4F, LEAST = 1e-20F;
    const DepthMesh *mesh = &job->sources[s].mesh;
    const float scale = 1 + mesh->thickness, gap = SAME * mesh->per_sample + mesh->noise;
    SourceSpan *own = &spans[s];
    for (int other = 0; other < job->count; other++) {
        for (int i = 0; i < count && other != s; i += FLOAT_LANES) {
            const Floats front = floats_load(spans[other].nearness + i),
                         back = floats_load(own->nearness + i);
            const Ints behind =
                ints_load(spans[other].measured + i) & (front > back * scale + gap) & (back > 0);
            if (!mask_bits(behind))
                continue;
            const Ints hidden = behind & ~sees_through(job, &job->sources[s], x + i, y, front);
            const Floats weight = floats_load(own->shares + i);
            floats_store(own->shares + i,
                         floats_select(hidden & (weight > LEAST), weight * HIDDEN, weight));
        }
    }
}

/* Makes the weights sum to 1, and sets their mean nearness; or 0 in a hole. */
ALWAYS_INLINE void normalise_shares(SourceSpan *spans, int sources, float *nearness, int count) {
    static const float NEGLIGIBLE = 1e-5F;
    float scales[BLEND_SPAN];
    for (int i = 0; i < count; i += FLOAT_LANES) {
        Floats total = {0}, sum = {0};
        for (int s = 0; s < sources; s++) {
            total += floats_load(spans[s].shares + i);
            sum += floats_load(spans[s].shares + i) * floats_load(spans[s].nearness + i);
        }
        const Floats scale = floats_or_zero(total > 0, 1 / total);
        floats_store(scales + i, scale);
        floats_store(nearness + i, sum * scale);
    }
    for (int s = 0; s < sources; s++) {
        Floats most = {0};
        for (int i = 0; i < count; i += FLOAT_LANES) {
            const Floats share = floats_load(spans[s].shares + i) * floats_load(scales + i);
            floats_store(spans[s].shares + i, share);
            most = floats_max(share, most);
        }
        spans[s].used = mask_bits(most > NEGLIGIBLE) != 0;
    }
}

/* Keeps every second sample, at its place in the chroma planes. */
ALWAYS_INLINE void halve_span(SourceSpan *span) {
    float x[BLEND_SPAN / 2], y[BLEND_SPAN / 2], shares[BLEND_SPAN / 2];
    for (int i = 0; i < BLEND_SPAN / 2; i++) {
        x[i] = span->x[2 * i] * 0.5F;
        y[i] = span->y[2 * i] * 0.5F;
        shares[i] = span->shares[2 * i];
    }
    memcpy(span->x, x, sizeof(x));
    memcpy(span->y, y, sizeof(y));
    memcpy(span->shares, shares, sizeof(shares));
}

/* In phases, from one sample before the plane. */
ALWAYS_INLINE Ints fetch_position(const float *positions, int size) {
    return floats_to_ints(floats_clip(floats_load(positions) * CUBIC_PHASES + (CUBIC_PHASES + 0.5F),
                                      0, (float)((size + 1) * CUBIC_PHASES - 1)));
}

/* Adds a source's share of the planes from `first` to before `end`, which have one size. */
ALWAYS_INLINE void add_source(float (*sums)[BLEND_SPAN], const RenderJob *job, int s,
                              const SourceSpan *span, int first, int end, int count) {
    const RenderSource *source = &job->sources[s];
    const TexturePlane plane = source->planes[first];
    int32_t offsets[BLEND_SPAN], phases[BLEND_SPAN], samples[BLEND_SPAN];
    for (int i = 0; i < count; i += FLOAT_LANES) {
        const Ints x = fetch_position(span->x + i, plane.width),
                   y = fetch_position(span->y + i, plane.height);
        ints_store(offsets + i, (y >> CUBIC_PHASE_BITS) * plane.stride + (x >> CUBIC_PHASE_BITS) -
                                    (plane.stride + 1));
        ints_store(phases + i,
                   (y & (CUBIC_PHASES - 1)) << CUBIC_PHASE_BITS | (x & (CUBIC_PHASES - 1)));
    }
    for (int p = first; p < end; p++) {
        const float gain = source->gain[p] / (1 << CUBIC_TAP_BITS), offset = source->offset[p];
        job->fetch(samples, &source->planes[p], job->taps, (FetchPlaces){offsets, phases, count});
        for (int i = 0; i < count; i += FLOAT_LANES)
            floats_store(sums[p] + i,
                         floats_load(sums[p] + i) +
                             floats_load(span->shares + i) *
                                 (gain * ints_to_floats(ints_load(samples + i)) + offset));
    }
}

static void RENDER_KERNEL(blend)(const RenderJob *job, const DepthBand *bands, SourceSpan *spans,
                                 int x, int y) {
    const int count = whole_lanes(imin(job->camera.width - x, BLEND_SPAN));
    const int shift = job->chroma_shift, planes = y & shift ? 1 : job->plane_count;
    const int max = (1 << job->bit_depth) - 1;
    float sums[3][BLEND_SPAN];
    for (int s = 0; s < job->count; s++)
        trace_back(&spans[s], job, &job->sources[s],
                   bands[s].keys + (y - bands[s].top) * bands[s].stride + x, x, y, count);
    for (int s = 0; s < job->count; s++)
        hide_surfaces(spans, job, s, x, y, count);
    normalise_shares(spans, job->count, render_map_row(&job->nearness, y) + x, count);
    memset(sums, 0, planes * sizeof(*sums));
    for (int s = 0; s < job->count; s++) {
        if (!spans[s].used)
            continue;
        add_source(sums, job, s, &spans[s], 0, shift ? 1 : planes, count);
        if (shift && planes > 1) {
            halve_span(&spans[s]);
            add_source(sums, job, s, &spans[s], 1, planes, whole_lanes(count / 2));
        }
    }
    for (int p = 0; p < planes; p++) {
        const int down = plane_shift(job, p);
        uint16_t *out = job->planes[p] + (ptrdiff_t)(y >> down) * job->stride + (x >> down);
        for (int i = 0; i < count >> down; i++)
            out[i] = (uint16_t)iclip((int)(sums[p][i] + 0.5F), 0, max);
    }
}

/* Filters by [5 22 5] / 32 across each step in depth, and by less along it. */
static void RENDER_KERNEL(soften)(const RenderJob *job, int p, int y, uint16_t *out) {
    const RenderMap *map = &job->nearness;
    const float *above = render_map_row(map, y - 1), *own = render_map_row(map, y),
                *below = render_map_row(map, y + 1);
    const uint16_t *row = job->planes[p] + (ptrdiff_t)y * job->stride;
    const uint16_t *up = y > 0 ? row - job->stride : row,
                   *down = y + 1 < map->height ? row + job->stride : row;
    const float edge = job->edge;
    enum { ACROSS = 5, ALONG = 2 };
    for (int x = 1; x + 1 < map->width; x += FLOAT_LANES) {
        const unsigned wanted = (1U << imin(map->width - 1 - x, FLOAT_LANES)) - 1;
        const unsigned sideways =
            mask_bits(floats_abs(floats_load(own + x + 1) - floats_load(own + x - 1)) > edge);
        const unsigned upright =
            mask_bits(floats_abs(floats_load(below + x) - floats_load(above + x)) > edge);
        for (unsigned rest = (sideways | upright) & wanted; rest; rest &= rest - 1) {
            const int lane = __builtin_ctz(rest), i = x + lane;
            const int change =
                (row[i - 1] + row[i + 1] - 2 * row[i]) * (sideways >> lane & 1 ? ACROSS : ALONG) +
                (up[i] + down[i] - 2 * row[i]) * (upright >> lane & 1 ? ACROSS : ALONG);
            out[i] = (uint16_t)(row[i] + round_shift(change, 5));
        }
    }
}

#endif
