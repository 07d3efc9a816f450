/* Trials of the kernels for 3D warping and the filters of nearness maps. */
#include <string.h>

#include "libcodec/dsp/lens_ray.h"
#include "tests/kernels/trial.h"

enum { MAX_COUNT = 64, MAX_LINES = 2 * MAX_MEDIAN_RADIUS + 1 };

static int lanes_of(const Trial *t) {
    return imax(t->width, ROW_LANES);
}

/* Of any size from 0 to 2^bits, and of either sign. */
static int64_t draw_scaled(Trial *t, int bits) {
    const int64_t value = draw(t, -(1 << 20), 1 << 20) * ((int64_t)1 << (bits - 20));
    return (value >> draw(t, 0, bits)) / 2 + draw(t, 0, 255);
}

static int32_t draw_nearness(Trial *t) {
    return draw(t, 0, 4) ? draw(t, 0, MAX_MAP_NEARNESS) >> draw(t, 0, 10) : NO_NEARNESS;
}

/* The identity, disturbed by anything up to the limits of a warp. */
static Warp draw_warp(Trial *t) {
    Warp warp = {.valid = true};
    for (int i = 0; i < 3; i++) {
        const int calm = i == 2 && draw(t, 0, 3) ? 16 : 0;
        for (int j = 0; j < 3; j++)
            warp.h[i][j] = ((int64_t)(i == j) << 32) + (draw_scaled(t, j < 2 ? 36 : 50) >> calm);
        warp.t[i] = draw(t, -(1 << 22), 1 << 22) * (int64_t)1024;
        warp.t_shift[i] = draw(t, calm, 36);
    }
    if (!t->timing && draw(t, 0, 3) == 1) { /* rectified cameras */
        warp.t[1] = warp.t[2] = warp.h[1][0] = warp.h[2][0] = warp.h[2][1] = 0;
        warp.h[2][2] = ((int64_t)1 << 32) + draw(t, 0, WARP_ONE);
    }
    return warp;
}

static void project(Trial *t) {
    const Warp warp = draw_warp(t);
    const int x = draw(t, 0, 8192), y = draw(t, 0, 8192);
    int32_t nearness[MAX_COUNT], spans[3][MAX_COUNT] = {{0}};
    int32_t *const landed[3] = {spans[0], spans[1], spans[2]};
    for (int i = 0; i < MAX_COUNT; i++)
        nearness[i] = draw_nearness(t);
    TIMED(t, t->dsp->geometry.project(landed, &warp, x, y, nearness, lanes_of(t)));
    memcpy(t->output, spans, sizeof(spans));
}

/* Any model, with rays of up to a unit in each axis. */
static void land_rays(Trial *t) {
    LensWarp warp = {.t_shift = draw(t, 24, 32), .max_nearness = MAX_MAP_NEARNESS >> draw(t, 0, 1)};
    RaySpan rays;
    int32_t spans[3][MAX_COUNT] = {{0}};
    int32_t *const landed[3] = {spans[0], spans[1], spans[2]};
    int64_t coefficients[8];
    for (int i = 0; i < COUNT_OF(coefficients); i++)
        coefficients[i] = draw_scaled(t, COEFFICIENT_BITS);
    const LensModel model = (LensModel)draw(t, LENS_PINHOLE, LENS_EQUIRECTANGULAR);
    mvd_lens_init(&warp.to.lens, model, draw(t, 0, 1), coefficients);
    warp.to.fx = draw(t, 1, 1 << 24);
    warp.to.fy = draw(t, 1, 1 << 24);
    warp.to.skew = draw(t, -(1 << 16), 1 << 16);
    warp.to.period = draw(t, 0, 1) * draw(t, 8, 1 << 20);
    for (int k = 0; k < 3; k++) {
        warp.t[k] = draw(t, -(1 << 24), 1 << 24);
        for (int i = 0; i < MAX_COUNT; i++)
            rays.turned[k][i] = draw(t, -(1 << RAY_BITS), 1 << RAY_BITS);
    }
    for (int i = 0; i < MAX_COUNT; i++)
        rays.nearness[i] = draw_nearness(t);
    TIMED(t, t->dsp->geometry.land_rays(landed, &warp, &rays, lanes_of(t)));
    memcpy(t->output, spans, sizeof(spans));
}

static void fetch(Trial *t) {
    const FetchSource source = {input_block(t), TRIAL_STRIDE, draw(t, 1, 64), draw(t, 1, t->height),
                                t->bit_depth};
    uint16_t *target = output_block(t);
    int32_t positions[2][MAX_COUNT];
    for (int i = 0; i < 2 * MAX_COUNT; i++)
        positions[i % 2][i / 2] = draw(t, 0, 9) ? draw(t, -WARP_ONE, 65 * WARP_ONE)
                                                : draw(t, -MAX_WARP_POSITION, MAX_WARP_POSITION);
    TIMED(t, t->dsp->geometry.fetch(target, &source, positions[0], positions[1], lanes_of(t)));
}

static void filter_lines(Trial *t, LineFilter *filter, int radius) {
    const int32_t tolerance = draw(t, 1, MAX_SMOOTH_TOLERANCE) >> draw(t, 0, 8),
                  base = draw(t, 0, MAX_MAP_NEARNESS / 2);
    const int32_t *lines[MAX_LINES];
    int32_t row[MAX_COUNT + MAX_LINES], out[MAX_COUNT] = {0};
    for (int i = 0; i < COUNT_OF(row); i++)
        row[i] = draw(t, 0, 1) ? draw_nearness(t) : base + draw(t, 0, base / 8);
    for (int k = 0; k < MAX_LINES; k++)
        lines[k] = row + k;
    TIMED(t, filter(out, lines, lanes_of(t), radius, tolerance));
    memcpy(t->output, out, sizeof(out));
}

static void median(Trial *t) {
    filter_lines(t, t->dsp->geometry.median, draw(t, 1, MAX_MEDIAN_RADIUS));
}

static void close_cracks(Trial *t) {
    filter_lines(t, t->dsp->geometry.close_cracks, 1);
}

static void smooth(Trial *t) {
    filter_lines(t, t->dsp->geometry.smooth, SMOOTH_RADIUS);
}

const Kernel geometry_kernels[] = {
    {"geometry.project", project},
    {"geometry.fetch", fetch},
    {"geometry.median", median},
    {"geometry.close_cracks", close_cracks},
    {"geometry.smooth", smooth},
    {"geometry.land_rays", land_rays},
    {0},
};
