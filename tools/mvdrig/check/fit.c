#include "tools/mvdrig/check/fit.h"

#include <math.h>

#include "libio/picture/depth_meaning.h"
#include "libio/rig/pose_math.h"

enum {
    SAMPLED_POINTS = 12000,
    LEAST_MATCHES = 12,
};

#define FULL_OVERLAP 0.2    /* with less, a score is mostly chance, and is scaled down */
#define HIDDEN_MARGIN 0.1   /* a point this far behind the other view's surface is hidden there */
#define MATCH_TOLERANCE 1.5 /* samples */
#define DETAIL_LIMIT 12.0   /* keeps a few strong edges from deciding a correlation */

bool pair_prepare(ViewPair *pair, const ViewSnapshot *a, const ViewSnapshot *b) {
    bool forward = a->nearness[0] || !b->nearness[0];
    pair->from = forward ? a : b;
    pair->to = forward ? b : a;
    if (!a->luma || !b->luma) {
        pair->method = FIT_DEPTH;
        return a->nearness[0] && b->nearness[0];
    }
    pair->method = pair->from->nearness[0] ? FIT_TEXTURE : FIT_MATCHES;
    if (pair->method == FIT_MATCHES)
        matches_find(&pair->matches, a, b);
    return pair->method == FIT_TEXTURE || pair->matches.count >= LEAST_MATCHES;
}

PairWarp pair_warp(const ViewPair *pair, const Mistake *mistake, int view) {
    const Mistake *from = view < 0 || view == pair->from->view ? mistake : mistake_at(0);
    const Mistake *to = view < 0 || view == pair->to->view ? mistake : mistake_at(0);
    PairWarp warp = {.from = mistake_undo(from, pair->from),
                     .to = mistake_undo(to, pair->to),
                     .nearness = {pair->from->nearness[from->kind == MISTAKE_REVERSED_DEPTH],
                                  pair->to->nearness[to->kind == MISTAKE_REVERSED_DEPTH]}};
    MvdPose to_world = pose_inverse(&warp.from.pose);
    warp.motion = pose_then(&to_world, &warp.to.pose);
    return warp;
}

/* Points are scaled by their nearness, so that those at infinity need no case of their own. */
bool warp_point(const PairWarp *warp, int x, int y, double nearness, double result[3]) {
    double ray[3], point[3];
    camera_ray(&warp->from, x, y, ray);
    MvdPose motion = warp->motion;
    for (int i = 0; i < 3; i++)
        motion.position[i] *= nearness;
    pose_apply(&motion, ray, point);
    result[0] = (warp->to.fx * point[0] + warp->to.skew * point[1]) / point[2] + warp->to.cx;
    result[1] = warp->to.fy * point[1] / point[2] + warp->to.cy;
    result[2] = nearness / point[2];
    return point[2] > 0;
}

static double interpolate(const float *plane, int width, const double point[2]) {
    int x = (int)point[0], y = (int)point[1];
    double across = point[0] - x, down = point[1] - y;
    const float *p = plane + y * width + x;
    return (1 - down) * (p[0] + across * (p[1] - p[0])) +
           down * (p[width] + across * (p[width + 1] - p[width]));
}

typedef struct Sums {
    double points, landed, agreed, compared;
    double aa, ab, bb, error, unwarped;
} Sums;

static void add_point(const ViewPair *pair, const PairWarp *warp, int x, int y, Sums *sums) {
    const ViewSnapshot *from = pair->from, *to = pair->to;
    int index = y * from->width + x;
    double nearness = warp->nearness[0][index], point[3];
    if (!(nearness > 0))
        return;
    sums->points++;
    if (!warp_point(warp, x, y, nearness, point) ||
        !(point[0] >= 0 && point[0] < to->width - 1 && point[1] >= 0 && point[1] < to->height - 1))
        return;
    long nearest = lround(point[1]) * to->width + lround(point[0]);
    double surface = warp->nearness[1] ? warp->nearness[1][nearest] : 0;
    if (pair->method == FIT_DEPTH) {
        sums->landed += surface > 0;
        sums->agreed += fabs(point[2] - surface) < DEPTH_TOLERANCE * surface;
        return;
    }
    sums->landed++;
    double a = av_clipd(from->detail[index], -DETAIL_LIMIT, DETAIL_LIMIT);
    double b = av_clipd(interpolate(to->detail, to->width, point), -DETAIL_LIMIT, DETAIL_LIMIT);
    sums->aa += a * a;
    sums->ab += a * b;
    sums->bb += b * b;
    if (surface > (1 + HIDDEN_MARGIN) * point[2])
        return;
    double error = from->luma[index] - interpolate(to->luma, to->width, point);
    double unwarped =
        from->luma[index] -
        to->luma[y * to->height / from->height * to->width + x * to->width / from->width];
    sums->compared++;
    sums->error += error * error;
    sums->unwarped += unwarped * unwarped;
}

static PairFit fit_by_depth(const ViewPair *pair, const PairWarp *warp) {
    const ViewSnapshot *from = pair->from;
    int step = (int)ceil(sqrt((double)from->width * from->height / SAMPLED_POINTS));
    Sums sums = {0};
    for (int y = 0; y < from->height; y += step)
        for (int x = y / step % step; x < from->width; x += step)
            add_point(pair, warp, x, y, &sums);
    PairFit fit = {.overlap = sums.landed / fmax(sums.points, 1),
                   .error = sums.error / fmax(sums.compared, 1),
                   .unwarped = sums.unwarped / fmax(sums.compared, 1)};
    fit.score = pair->method == FIT_DEPTH ? sums.agreed / fmax(sums.landed, 1)
                                          : sums.ab / sqrt(sums.aa * sums.bb + 1);
    fit.score *= fmin(fit.overlap / FULL_OVERLAP, 1);
    return fit;
}

/* Returns whether a match lies on the epipolar line, which starts where the point would be at
 * infinity. */
static bool explains(const PairWarp *warp, const PointMatch *match) {
    double baseline = pose_distance(&warp->from.pose, &warp->to.pose);
    double start[3], nearer[3];
    if (!warp_point(warp, match->from[0], match->from[1], 0, start) ||
        !warp_point(warp, match->from[0], match->from[1], baseline > 0 ? 0.01 / baseline : 0,
                    nearer))
        return false;
    double x = match->to[0] - start[0], y = match->to[1] - start[1];
    double along_x = nearer[0] - start[0], along_y = nearer[1] - start[1];
    if (x * along_x + y * along_y <= 0)
        return hypot(x, y) < MATCH_TOLERANCE;
    return fabs(x * along_y - y * along_x) < MATCH_TOLERANCE * hypot(along_x, along_y);
}

PairFit pair_fit(const ViewPair *pair, const PairWarp *warp) {
    if (pair->method != FIT_MATCHES)
        return fit_by_depth(pair, warp);
    int explained = 0;
    for (int i = 0; i < pair->matches.count; i++)
        explained += explains(warp, &pair->matches.items[i]);
    return (PairFit){.score = (double)explained / pair->matches.count};
}
