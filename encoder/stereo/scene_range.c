/* Finds the range of the scene's nearness from a coarse survey. */
#include "encoder/stereo/stereo_view.h"

enum { PATCH = 4 }; /* its side; no more than FLOAT_LANES */

static float luma_between(const StereoLevel *level, float x, float y) {
    const int column = iclip((int)x, 0, level->camera.width - 1),
              row = iclip((int)y, 0, level->camera.height - 1);
    const uint32_t quad = level->quads[row * level->camera.width + column];
    const float right = x - (float)column, below = y - (float)row;
    return ((float)(quad & 255) * (1 - right) + (float)(quad >> 8 & 255) * right) * (1 - below) +
           ((float)(quad >> 16 & 255) * (1 - right) + (float)(quad >> 24) * right) * below;
}

/* Whether a patch has a pattern, well above the noise, that a partner sees too. */
static bool correlates(const StereoLevel *own, const StereoLevel *other,
                       const RayTransfer *transfer, int x, int y) {
    static const float LEAST = 0.9F, NOISE = 2; /* a variance */
    float a = 0, b = 0, aa = 0, bb = 0, ab = 0;
    for (int j = y; j < y + PATCH; j++) {
        const int first = j * own->camera.width + x;
        const Landing at = land_samples(&own->camera, &other->camera, transfer, x, j,
                                        floats_load(own->nearness + first));
        const Floats margin = landing_margin(&other->camera, &at);
        for (int i = 0; i < PATCH; i++) {
            if (!(margin[i] >= 0))
                return false;
            const float u = (float)(own->colours[first + i] & 255),
                        v = luma_between(other, at.x[i], at.y[i]);
            a += u;
            b += v;
            aa += u * u;
            bb += v * v;
            ab += u * v;
        }
    }
    const float count = PATCH * PATCH;
    return 2 * (ab - a * b / count) >
           LEAST * (aa - a * a / count + bb - b * b / count + 2 * count * NOISE);
}

/* The nearness of a patch that is one surface, passed the check, and is seen alike by a partner; or
 * else -1. */
static float patch_nearness(const StereoView *view, int level, const RayTransfer *transfers, int x,
                            int y) {
    const StereoLevel *own = &view->levels[level];
    float least = INFINITY, most = 0;
    for (int i = 0; i < PATCH * PATCH; i++) {
        const float nearness = own->nearness[(y + i / PATCH) * own->camera.width + x + i % PATCH];
        least = nearness < least ? nearness : least;
        most = nearness > most ? nearness : most;
    }
    if (least < 0 || most - least > 2 * parallax_step(view, level))
        return -1;
    for (int p = 0; p < view->partner_count; p++)
        if (correlates(own, &view->partners[p]->levels[level], &transfers[p], x, y))
            return (least + most) / 2;
    return -1;
}

/* The range of the reliable patches, but for a few at either end. It is wider by a margin, most at
 * the near end, as few views see the nearest things. It
 * changes only when the scene leaves it or fills little of it. */
void mvd_stereo_update_range(StereoScene *scene, int level) {
    enum { BINS = 1024 };
    static const float OUTLIERS = 0.002F, MARGIN = 0.1F, LEAST_USE = 0.4F;
    int histogram[BINS] = {0}, total = 0;
    float widest = 0, step = 0;
    for (const StereoView *view = scene->views; view < scene->views + scene->view_count; view++) {
        if (view->partner_count) {
            widest = fmaxf(widest, mvd_stereo_widest_range(view).near);
            step = fmaxf(step, parallax_step(view, level));
        }
    }
    for (const StereoView *view = scene->views; view < scene->views + scene->view_count; view++) {
        const StereoLevel *own = &view->levels[level];
        RayTransfer transfers[MAX_PARTNERS];
        for (int p = 0; p < view->partner_count; p++)
            transfers[p] = mvd_ray_transfer(&own->camera, &view->partners[p]->levels[level].camera,
                                            scene->unit);
        for (int y = 0; view->partner_count && y + PATCH <= own->camera.height; y += 2) {
            for (int x = 0; x + PATCH <= own->camera.width; x += 2) {
                const float nearness = patch_nearness(view, level, transfers, x, y);
                if (nearness >= 0) {
                    histogram[(int)fminf(nearness / widest * BINS, BINS - 1)]++;
                    total++;
                }
            }
        }
    }
    if (total == 0) { /* nothing to match, as in the dark */
        scene->range =
            scene->range.near > 0 ? scene->range : (NearnessRange){0, widest > 0 ? widest / 4 : 1};
        return;
    }
    int low = 0, high = BINS - 1;
    for (int left = (int)(OUTLIERS * (float)total); left >= histogram[low]; low++)
        left -= histogram[low];
    for (int left = (int)(OUTLIERS * (float)total); left >= histogram[high]; high--)
        left -= histogram[high];
    const float far = widest * (float)low / BINS, near = widest * (float)(high + 1) / BINS;
    const float margin = MARGIN * (near - far) + step;
    const NearnessRange old = scene->range;
    if (far < old.far || near > old.near ||
        near - far + 2 * margin < LEAST_USE * (old.near - old.far))
        scene->range = (NearnessRange){fmaxf(far - margin, 0), near + 3 * margin};
}
