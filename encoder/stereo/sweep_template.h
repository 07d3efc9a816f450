/* The plane sweep of one tile. The file that includes this defines its name, SWEEP_KERNEL. Each
 * partner is warped into the view before it is compared, so any lens and any roll will do. */
#ifndef MVD_SWEEP_TEMPLATE_H
#define MVD_SWEEP_TEMPLATE_H

#include "encoder/stereo/cost_volume.h"

enum { SWEEP_MARGIN = 2, WINDOW = SWEEP_TILE + 2 * SWEEP_MARGIN, WINDOW_AREA = WINDOW * WINDOW };

/* A plane of the window, with a row and a vector of zeros before and after it. */
typedef struct WindowPlane {
    float before[WINDOW + MAX_FLOAT_LANES], at[WINDOW_AREA], after[WINDOW + MAX_FLOAT_LANES];
} WindowPlane;

typedef struct SweepWindow {
    int left, top;
    int32_t colours[WINDOW_AREA];
    WindowPlane difference, cost, best, second;
    float other_cost[WINDOW_AREA]; /* all but the gradient's; NaN where the partner does not see */
} SweepWindow;

ALWAYS_INLINE const float *window_at(const WindowPlane *plane, int index) {
    return (const float *)((const char *)plane + offsetof(WindowPlane, at)) + index;
}

ALWAYS_INLINE Floats byte_of(Ints words, int index) {
    return ints_to_floats(words >> 8 * index & 255);
}

ALWAYS_INLINE Floats capped(Floats value, float most) {
    return floats_min(floats_abs(value), floats_of(most));
}

/* Warps a partner into the window, and compares the colours. `xs` and `ys` hold the positions, and
 * then their fractions; `quads` holds the offsets, and then what lies there. */
ALWAYS_INLINE void warp_partner(SweepWindow *window, const CostVolume *volume, int p,
                                float nearness) {
    /* The weights and caps here, and the penalties in semi_global.c, were tuned on views rendered
     * from kendo, newspaper and stage. */
    static const float LUMA = 0.25F, LUMA_CAP = 20, CHROMA = 0.5F, CHROMA_CAP = 12;
    const StereoView *partner = volume->view->partners[p];
    const StereoLevel *own = &volume->view->levels[volume->level],
                      *other = &partner->levels[volume->level];
    const RayCamera *camera = &other->camera;
    const float last_x = (float)(camera->width - 1), last_y = (float)(camera->height - 1);
    float plane[WINDOW], xs[WINDOW_AREA], ys[WINDOW_AREA];
    int32_t quads[WINDOW_AREA], colours[WINDOW_AREA];
    for (int i = 0; i < WINDOW; i++)
        plane[i] = nearness;
    for (int j = 0; j < WINDOW; j++) {
        const int y = iclip(window->top + j, 0, own->camera.height - 1);
        land_span(&own->camera, camera, &volume->transfers[p], window->left, y, WINDOW, plane,
                  xs + j * WINDOW, ys + j * WINDOW);
    }
    for (int j = 0; j < WINDOW; j++) {
        for (int i = 0, at = j * WINDOW; i < WINDOW; i += FLOAT_LANES, at += FLOAT_LANES) {
            const Landing to = {.x = floats_load(xs + at), .y = floats_load(ys + at)};
            const Ints seen = (landing_margin(camera, &to) >= 0) &
                              (floats_ramp(window->left + i) < (float)own->camera.width);
            const Floats across = floats_clip(to.x, 0, last_x), down = floats_clip(to.y, 0, last_y);
            const Ints column = floats_to_ints(across), row = floats_to_ints(down);
            floats_store(xs + at, (Floats)((Ints)(across - ints_to_floats(column)) | ~seen));
            floats_store(ys + at, down - ints_to_floats(row));
            ints_store(quads + at, row * camera->width + column);
        }
    }
    for (int at = 0; at < WINDOW_AREA; at++) {
        colours[at] = (int32_t)other->colours[quads[at]];
        quads[at] = (int32_t)other->quads[quads[at]];
    }
    for (int at = 0; at < WINDOW_AREA; at += FLOAT_LANES) {
        const Floats right = floats_load(xs + at), below = floats_load(ys + at);
        const Ints seen = right >= 0, quad = ints_load(quads + at),
                   colour = ints_load(colours + at);
        const Ints wanted = ints_load(window->colours + at);
        const Floats upper = byte_of(quad, 0) + right * (byte_of(quad, 1) - byte_of(quad, 0)),
                     lower = byte_of(quad, 2) + right * (byte_of(quad, 3) - byte_of(quad, 2));
        const Floats difference = upper + below * (lower - upper) - byte_of(wanted, 0);
        const Floats cost = LUMA * capped(difference, LUMA_CAP) +
                            CHROMA * capped(floats_abs(byte_of(colour, 1) - byte_of(wanted, 1)) +
                                                floats_abs(byte_of(colour, 2) - byte_of(wanted, 2)),
                                            CHROMA_CAP);
        floats_store(window->difference.at + at, floats_or_zero(seen, difference));
        floats_store(window->other_cost + at, (Floats)((Ints)cost | ~seen));
    }
}

/* Adds the difference of the gradients, which exposure hardly changes. Sums that over 3x3 samples,
 * and keeps the two least among the partners: the others may be occluded. */
ALWAYS_INLINE void rank_partner(SweepWindow *window) {
    static const float GRADIENT = 1.5F, GRADIENT_CAP = 10, UNSEEN = 30;
    float columns[WINDOW_AREA + 2 * MAX_FLOAT_LANES] = {0}, *sums = columns + MAX_FLOAT_LANES;
    for (int at = 0; at < WINDOW_AREA; at += FLOAT_LANES) {
        const float *d = window_at(&window->difference, at);
        const Floats other = floats_load(window->other_cost + at);
        const Floats gradient =
            capped(floats_load(d + 1) - floats_load(d - 1), GRADIENT_CAP) +
            capped(floats_load(d + WINDOW) - floats_load(d - WINDOW), GRADIENT_CAP);
        floats_store(window->cost.at + at,
                     floats_select(other >= 0, other + GRADIENT * gradient, floats_of(UNSEEN)));
    }
    for (int at = 0; at < WINDOW_AREA; at += FLOAT_LANES) {
        const float *c = window_at(&window->cost, at);
        floats_store(sums + at, floats_load(c - WINDOW) + floats_load(c) + floats_load(c + WINDOW));
    }
    for (int at = 0; at < WINDOW_AREA; at += FLOAT_LANES) {
        const Floats sum =
            floats_load(sums + at - 1) + floats_load(sums + at) + floats_load(sums + at + 1);
        const Floats best = floats_load(window->best.at + at);
        floats_store(window->best.at + at, floats_min(sum, best));
        floats_store(window->second.at + at,
                     floats_min(floats_max(sum, best), floats_load(window->second.at + at)));
    }
}

void SWEEP_KERNEL(const CostVolume *volume, int column, int row) {
    /* The sums of nine become twice their mean. The second best partner has the share SECOND, or
     * half of that if it is the only other. */
    static const float SCALE = 2.0F / 9, SECOND = 0.5F;
    const StereoView *view = volume->view;
    const StereoLevel *level = &view->levels[volume->level];
    const LabelRange range = volume->tiles[row * volume->columns + column];
    const int width = level->camera.width, height = level->camera.height;
    SweepWindow window = {.left = imax(column * SWEEP_TILE - SWEEP_MARGIN, 0),
                          .top = row * SWEEP_TILE - SWEEP_MARGIN};
    const int corner = SWEEP_MARGIN * WINDOW + column * SWEEP_TILE - window.left;
    const float share = view->partner_count > 2 ? SECOND : SECOND / 2;
    for (int at = 0; at < WINDOW_AREA; at++)
        window.colours[at] =
            (int32_t)level->colours[iclip(window.top + at / WINDOW, 0, height - 1) * width +
                                    imin(window.left + at % WINDOW, width - 1)];
    for (int label = 0; label < range.count; label++) {
        for (int at = 0; at < WINDOW_AREA; at++)
            window.best.at[at] = window.second.at[at] = INFINITY;
        for (int p = 0; p < view->partner_count; p++) {
            warp_partner(&window, volume, p,
                         volume->origin + (float)(range.first + label) * volume->step);
            rank_partner(&window);
        }
        const float *second = view->partner_count > 1 ? window.second.at : window.best.at;
        int32_t costs[WINDOW_AREA];
        for (int at = 0; at < WINDOW_AREA; at += FLOAT_LANES) {
            const Floats mean =
                (1 - share) * floats_load(window.best.at + at) + share * floats_load(second + at);
            ints_store(costs + at, floats_to_ints(floats_clip(mean * SCALE + 0.5F, 0, 200)));
        }
        uint8_t *out = volume->costs + range.offset + label;
        for (int y = 0; y < SWEEP_TILE; y++)
            for (int x = 0; x < SWEEP_TILE; x++, out += range.count)
                *out = (uint8_t)costs[corner + y * WINDOW + x];
    }
}

#endif
