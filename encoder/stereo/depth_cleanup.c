/* Makes the views agree, fills what matching cannot find, and cleans the edges. */
#include "encoder/stereo/stereo_view.h"

void mvd_stereo_cross_check(const StereoScene *scene, const StereoView *view, int level) {
    static const float TOLERANCE = 2; /* samples of parallax */
    const StereoLevel *own = &view->levels[level];
    const int width = own->camera.width;
    const float tolerance = TOLERANCE * parallax_step(view, level);
    RayTransfer transfers[MAX_PARTNERS];
    for (int p = 0; p < view->partner_count; p++)
        transfers[p] =
            mvd_ray_transfer(&own->camera, &view->partners[p]->levels[level].camera, scene->unit);
    for (int y = 0; y < own->camera.height; y++) {
        for (int x = 0; x < width; x += FLOAT_LANES) {
            const Floats nearness = floats_load(own->matched + y * width + x);
            Floats change = {0}, votes = {0}, voters = {0};
            for (int p = 0; p < view->partner_count; p++) {
                const StereoLevel *other = &view->partners[p]->levels[level];
                if (view->partners[p]->partner_count == 0)
                    continue;
                const Landing at =
                    land_samples(&own->camera, &other->camera, &transfers[p], x, y, nearness);
                const Floats gap =
                    floats_gather(other->matched,
                                  landing_offset(&other->camera, &at, other->camera.width)) -
                    at.nearness;
                const Ints inside = landing_margin(&other->camera, &at) >= 0;
                const Ints agrees = inside & (floats_abs(gap) < tolerance);
                voters += floats_or_zero(inside, floats_of(1));
                change += floats_or_zero(agrees, gap);
                votes += floats_or_zero(agrees, floats_of(1));
            }
            const Floats mean = floats_max(nearness + change / (votes + 1), floats_of(0));
            const Floats checked =
                floats_select((votes > 0) & (2 * votes >= voters), mean, floats_of(-1));
            memcpy(own->nearness + y * width + x, &checked,
                   imin(FLOAT_LANES, width - x) * sizeof(float));
        }
    }
}

/* Islands that pass the check by chance: few samples around them agree with them. */
static void drop_specks(float *out, const float *in, int width, int height, float tolerance) {
    enum { LEAST = 5 }; /* of 5x5 samples, two apart */
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            const float own = in[y * width + x];
            int alike = 0;
            for (int i = 0; i < 25 && alike < LEAST && own >= 0; i++) {
                const float other = in[iclip(y + (i / 5 - 2) * 2, 0, height - 1) * width +
                                       iclip(x + (i % 5 - 2) * 2, 0, width - 1)];
                alike += other >= 0 && fabsf(other - own) < tolerance;
            }
            out[y * width + x] = alike >= LEAST ? own : -1;
        }
    }
}

/* Lowers each gap of a line to the farther of its ends. */
static void fill_line(float *out, const float *in, int count, int stride) {
    for (int i = 0, end; i < count; i = end + 1) {
        for (end = i; end < count && in[end * stride] < 0;)
            end++;
        const float before = i > 0 ? in[(i - 1) * stride] : INFINITY,
                    after = end < count ? in[end * stride] : INFINITY;
        for (int k = i; k < end; k++)
            if (out[k * stride] == INFINITY)
                out[k * stride] = before < after ? before : after;
    }
}

/* What partners do not see lies in the shadow of something nearer, which falls along the baseline.
 */
static void fill_shadows(float *out, const float *checked, const StereoScene *scene,
                         const StereoView *view, int level) {
    const RayCamera *camera = &view->levels[level].camera;
    const int width = camera->width, height = camera->height;
    const RayTransfer back =
        mvd_ray_transfer(&view->partners[0]->camera, &view->camera, scene->unit);
    const bool upright = fabsf(back.shift[1]) > fabsf(back.shift[0]);
    for (int i = 0; i < width * height; i++)
        out[i] = checked[i] < 0 ? INFINITY : checked[i];
    for (int pass = 0; pass < 2; pass++) {
        for (int y = 0; y < height && pass == upright; y++)
            fill_line(out + y * width, checked + y * width, width, 1);
        for (int x = 0; x < width && pass != upright; x++)
            fill_line(out + x, checked + x, height, width);
    }
    for (int i = 0; i < width * height; i++)
        out[i] = out[i] == INFINITY ? scene->range.far : out[i];
}

enum {
    MEDIAN_RADIUS = 3,
    MEDIAN_SIDE = 2 * MEDIAN_RADIUS + 1,
    MEDIAN_TAPS = MEDIAN_SIDE * MEDIAN_SIDE
};

/* The weighted median, by bisection down to `precision`. */
static float weighted_median(const float *values, const int32_t *weights, float precision) {
    float low = values[0], high = values[0];
    int total = 0;
    for (int i = 0; i < MEDIAN_TAPS; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
        total += weights[i];
    }
    while (high - low > precision) {
        const float middle = (low + high) / 2;
        int below = 0;
        for (int i = 0; i < MEDIAN_TAPS; i++)
            below += weights[i] & -(values[i] <= middle);
        *(2 * below >= total ? &high : &low) = middle;
    }
    return (low + high) / 2;
}

/* Near a depth edge, each sample takes the median of those around it that have its colour. */
static void align_edges(float *out, const StereoLevel *level, const float *filled,
                        const float *checked, float step) {
    enum { SPACING = 2, CHECKED = 4 }; /* of the taps; and the weight of one that was not filled */
    static const float SIGMA = 15;     /* the change of colour that quarters a weight */
    const int width = level->camera.width, height = level->camera.height;
    int32_t likeness[128]; /* by the change of colour */
    for (int i = 0; i < COUNT_OF(likeness); i++) {
        const float ratio = 1 + (float)(i * i) / (SIGMA * SIGMA);
        likeness[i] = (int32_t)(4096 / (ratio * ratio)) + 1;
    }
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            const int at = y * width + x;
            bool smooth = checked[at] >= 0;
            for (int i = 0; i < 9 && smooth; i++)
                smooth = fabsf(filled[iclip(y + (i / 3 - 1) * 3, 0, height - 1) * width +
                                      iclip(x + (i % 3 - 1) * 3, 0, width - 1)] -
                               filled[at]) < 1.5F * step;
            out[at] = filled[at];
            if (smooth)
                continue;
            float values[MEDIAN_TAPS];
            int32_t weights[MEDIAN_TAPS];
            for (int j = 0, k = 0; j < MEDIAN_SIDE; j++) {
                const int row = iclip(y + (j - MEDIAN_RADIUS) * SPACING, 0, height - 1) * width;
                for (int i = 0; i < MEDIAN_SIDE; i++, k++) {
                    const int other = row + iclip(x + (i - MEDIAN_RADIUS) * SPACING, 0, width - 1);
                    values[k] = filled[other];
                    weights[k] =
                        likeness[imin(colour_distance(level->colours[at], level->colours[other]),
                                      COUNT_OF(likeness) - 1)] *
                        (checked[other] < 0 ? 1 : CHECKED);
                }
            }
            const float median = weighted_median(values, weights, step / 4);
            if (fabsf(median - filled[at]) > step)
                out[at] = median;
        }
    }
}

static Floats median_of_three(Floats a, Floats b, Floats c) {
    return floats_max(floats_min(a, b), floats_min(floats_max(a, b), c));
}

/* A median along rows and then down columns, against ragged edges. The outermost samples stay. */
static void trim_edges(float *out, const float *in, int width, int height) {
    memcpy(out, in, sizeof(float) * width * height);
    for (int y = 1; y + 1 < height; y++) {
        for (int x = 1; x + 1 < width; x += FLOAT_LANES) {
            Floats rows[3];
            for (int j = 0; j < 3; j++) {
                const float *at = in + (y + j - 1) * width + x;
                rows[j] =
                    median_of_three(floats_load(at - 1), floats_load(at), floats_load(at + 1));
            }
            const Floats median = median_of_three(rows[0], rows[1], rows[2]);
            memcpy(out + y * width + x, &median, imin(FLOAT_LANES, width - 1 - x) * sizeof(float));
        }
    }
}

/* Where the picture is still, a small change of depth is noise. */
static void hold_still(const StereoView *view, float step) {
    const StereoLevel *level = &view->levels[0];
    for (size_t i = 0; i < level_area(level); i++)
        if (view->still[i] && fabsf(level->nearness[i] - view->past_nearness[i]) < step)
            level->nearness[i] = view->past_nearness[i];
}

void mvd_stereo_clean(StereoScene *scene, const StereoView *view, int level) {
    const StereoLevel *own = &view->levels[level];
    const float step = parallax_step(view, level);
    float *checked = stereo_buffer(scene, level_area(own), sizeof(float)),
          *filled = stereo_buffer(scene, level_area(own), sizeof(float));
    if (checked && filled) {
        drop_specks(checked, own->nearness, own->camera.width, own->camera.height, 2 * step);
        fill_shadows(filled, checked, scene, view, level);
        align_edges(own->nearness, own, filled, checked, step);
        trim_edges(filled, own->nearness, own->camera.width, own->camera.height);
        trim_edges(own->nearness, filled, own->camera.width, own->camera.height);
        if (level == 0 && view->still)
            hold_still(view, step);
    }
    mvd_buffer_put(checked);
    mvd_buffer_put(filled);
}
