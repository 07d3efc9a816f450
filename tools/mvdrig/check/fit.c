/* Fine detail is the sharpest witness, but it survives only between cameras that see a surface from
 * about the same side. Between others, and on plain surfaces, the depth maps decide: a point of one
 * may be hidden behind the other's surface, but cannot float in front of it.
 *
 * The limits were chosen on the sets of tests/bench/, with true and with spoiled cameras. */
#include "tools/mvdrig/check/fit.h"

#include <math.h>

#include "libio/rig/pose_math.h"

enum { SAMPLED_POINTS = 8000, LEAST_MATCHES = 12 };

#define LEAST_OVERLAP 0.15  /* with less, a score is mostly chance */
#define HIDDEN_MARGIN 0.1   /* a point this far behind the other view's surface is hidden there */
#define MATCH_TOLERANCE 1.5 /* samples */
#define DETAIL_LIMIT 12.0   /* keeps a few strong edges from deciding a correlation */
#define PLAIN_DETAIL 1.5    /* a root mean square that noise alone can reach */
#define PLAIN_LUMA 12.0     /* a deviation that shading alone can reach */
#define LEAST_LIKENESS 0.3  /* the correlation of luma that true cameras exceed */
#define WIDE_PARALLAX 0.966 /* the cosine of 15 degrees */

void pair_prepare(ViewPair *pair, const ViewSnapshot *a, const ViewSnapshot *b) {
    const bool forward = a->nearness[0] || !b->nearness[0];
    pair->from = forward ? a : b;
    pair->to = forward ? b : a;
    pair->matches.count = 0;
    if (a->luma && b->luma && pair_fit(pair, mistake_at(0), -1).method == FIT_NONE)
        matches_find(&pair->matches, pair->from, pair->to);
}

/* Of two series of values. */
typedef struct PairMoments {
    double count, a, b, aa, ab, bb;
} PairMoments;

static void moments_add(PairMoments *m, double a, double b) {
    *m = (PairMoments){m->count + 1,  m->a + a,      m->b + b,
                       m->aa + a * a, m->ab + a * b, m->bb + b * b};
}

/* Turns the sums into means, variances and the covariance. */
static PairMoments moments_centre(PairMoments m) {
    const double n = fmax(m.count, 1), a = m.a / n, b = m.b / n;
    return (PairMoments){m.count, a, b, m.aa / n - a * a, m.ab / n - a * b, m.bb / n - b * b};
}

static double correlation(const PairMoments *centred) {
    return centred->ab / sqrt(centred->aa * centred->bb + 1e-3);
}

/* What is left of `a` when `b` has been given its exposure: its mean and its contrast. */
static double residual(const PairMoments *centred) {
    return fmax(2 * centred->aa * (1 - correlation(centred)), 0);
}

typedef struct WarpSums {
    double points, seen; /* that have depth; and those of them that the other view sees */
    double agreeing, floating, parallax;
    PairMoments detail, luma, unwarped;
} WarpSums;

static double interpolate(const float *plane, int width, const WarpedPoint *point) {
    const int x = (int)point->x, y = (int)point->y;
    const double across = point->x - x, down = point->y - y;
    const float *p = plane + y * width + x;
    return (1 - down) * (p[0] + across * (p[1] - p[0])) +
           down * (p[width] + across * (p[width + 1] - p[width]));
}

/* The least and the greatest nearness of the four samples around a point; 0 if one has no reading.
 */
static void surface_at(const SnapshotGeometry *view, const WarpedPoint *point, double range[2]) {
    const int width = view->snapshot->width;
    const float *p = view->nearness + (int)point->y * width + (int)point->x;
    range[0] = fminf(fminf(p[0], p[1]), fminf(p[width], p[width + 1]));
    range[1] = range[0] > 0 ? fmaxf(fmaxf(p[0], p[1]), fmaxf(p[width], p[width + 1])) : 0;
}

static void add_point(const PairWarp *warp, int x, int y, WarpSums *sums) {
    const ViewSnapshot *from = warp->from.snapshot, *to = warp->to.snapshot;
    const int index = y * from->width + x;
    WarpedPoint point;
    sums->points += warp->from.nearness[index] > 0;
    if (!warp_sample(warp, x, y, &point))
        return;
    double surface[2] = {0};
    if (warp->to.nearness)
        surface_at(&warp->to, &point, surface);
    if (surface[0] > (1 + HIDDEN_MARGIN) * point.nearness)
        return;
    sums->seen++;
    sums->parallax += point.parallax;
    if (surface[0] > 0 && point.nearness > (1 + DEPTH_TOLERANCE) * surface[1])
        sums->floating++;
    else if (surface[0] > 0 && point.nearness > (1 - DEPTH_TOLERANCE) * surface[0])
        sums->agreeing++;
    if (!from->luma || !to->luma)
        return;
    moments_add(&sums->detail, av_clipd(from->detail[index], -DETAIL_LIMIT, DETAIL_LIMIT),
                av_clipd(interpolate(to->detail, to->width, &point), -DETAIL_LIMIT, DETAIL_LIMIT));
    moments_add(&sums->luma, from->luma[index], interpolate(to->luma, to->width, &point));
    moments_add(&sums->unwarped, from->luma[index],
                to->luma[y * to->height / from->height * to->width + x * to->width / from->width]);
}

static WarpSums sum_points(const PairWarp *warp) {
    const ViewSnapshot *from = warp->from.snapshot;
    const int step = (int)ceil(sqrt((double)from->width * from->height / SAMPLED_POINTS));
    WarpSums sums = {0};
    for (int y = 0; y < from->height; y += step)
        for (int x = y / step % step; x < from->width; x += step)
            add_point(warp, x, y, &sums);
    sums.detail = moments_centre(sums.detail);
    sums.luma = moments_centre(sums.luma);
    sums.unwarped = moments_centre(sums.unwarped);
    return sums;
}

/* Either view can show a contradiction that is hidden from the other. Surfaces that slide along
 * each other agree in depth, so what is clearly light or dark must stay so too. */
static void fit_by_depth(const WarpSums *forward, const WarpSums *back, PairFit *fit) {
    const double agreeing = forward->agreeing + back->agreeing;
    const double tested = agreeing + forward->floating + back->floating;
    fit->method = FIT_DEPTH;
    fit->overlap = tested / fmax(forward->points + back->points, 1);
    /* Floors and tables make wrong cameras agree in up to half of the points; hence the square. */
    fit->score = agreeing * agreeing / fmax(tested * tested, 1);
    if (fmin(forward->luma.aa, forward->luma.bb) > PLAIN_LUMA * PLAIN_LUMA)
        fit->score = fmin(fit->score, correlation(&forward->luma) + GOOD_SCORE - LEAST_LIKENESS);
}

static PairFit fit_by_warp(const ViewPair *pair, const PairWarp *warp, const Mistake *mistake,
                           int view) {
    const WarpSums sums = sum_points(warp);
    PairFit fit = {.method = FIT_TEXTURE,
                   .score = correlation(&sums.detail),
                   .overlap = sums.seen / fmax(sums.points, 1),
                   .error = residual(&sums.luma),
                   .unwarped = residual(&sums.unwarped)};
    const bool wide = sums.parallax < WIDE_PARALLAX * sums.seen;
    const bool plain = fmin(sums.detail.aa, sums.detail.bb) < PLAIN_DETAIL * PLAIN_DETAIL;
    const bool detail_fits = fit.overlap >= LEAST_OVERLAP && fit.score >= GOOD_SCORE;
    if ((wide || plain) && warp->to.nearness) {
        const PairWarp reverse = pair_warp(pair->to, pair->from, mistake, view);
        const WarpSums back = sum_points(&reverse);
        PairFit by_depth = fit;
        fit_by_depth(&sums, &back, &by_depth);
        if (!detail_fits || (by_depth.overlap >= LEAST_OVERLAP && by_depth.score > fit.score))
            fit = by_depth;
    } else if ((wide || plain) && !detail_fits) {
        fit.obstacle = plain ? "one has no depth, and their surfaces are too plain"
                             : "one has no depth, and they see the scene from different sides";
    }
    if (fit.overlap < LEAST_OVERLAP)
        fit.obstacle = "by these cameras they see too little of the same surfaces";
    return fit;
}

/* Whether a match lies on the epipolar curve, which starts where the point would be at infinity.
 * The search steps along it by the tangent, since a lens bends it. */
static bool explains(const PairWarp *warp, const PointMatch *match) {
    enum { STEPS = 4 };
    const double baseline =
        pose_distance(&warp->from.projection.camera.pose, &warp->to.projection.camera.pose);
    const double nudge = baseline > 0 ? 1e-3 / baseline : 0;
    double nearness = 0;
    for (int step = 0; step <= STEPS; step++) {
        WarpedPoint at, nearer;
        if (!warp_point(warp, match->from[0], match->from[1], nearness, &at) ||
            !warp_point(warp, match->from[0], match->from[1], nearness + nudge, &nearer))
            return false;
        const double x = match->to[0] - at.x, y = match->to[1] - at.y;
        const double along_x = nearer.x - at.x, along_y = nearer.y - at.y;
        if (hypot(x, y) < MATCH_TOLERANCE)
            return true;
        nearness = fmax(nearness + nudge * (x * along_x + y * along_y) /
                                       (along_x * along_x + along_y * along_y),
                        0);
    }
    return false;
}

static PairFit fit_by_matches(const ViewPair *pair, PairWarp warp) {
    int explained = 0;
    warp.from.along = MVD_ALONG_RAY;
    for (int i = 0; i < pair->matches.count; i++)
        explained += explains(&warp, &pair->matches.items[i]);
    return (PairFit){.method = FIT_MATCHES, .score = (double)explained / pair->matches.count};
}

PairFit pair_fit(const ViewPair *pair, const Mistake *mistake, int view) {
    const PairWarp warp = pair_warp(pair->from, pair->to, mistake, view);
    const bool textured = pair->from->luma && pair->to->luma,
               matched = pair->matches.count >= LEAST_MATCHES;
    if (!warp.from.nearness && matched)
        return fit_by_matches(pair, warp);
    if (!warp.from.nearness || (!textured && !warp.to.nearness))
        return (PairFit){.obstacle = textured
                                         ? "they have no scaled depth, and too few points match"
                                         : "they share neither texture nor scaled depth"};
    PairFit fit = fit_by_warp(pair, &warp, mistake, view);
    if (fit.obstacle && matched && fit.overlap < LEAST_OVERLAP) {
        /* The pictures do share a scene, so cameras by which they do not are wrong. */
        fit.obstacle = NULL;
        fit.score = fmax(fit.score, 0) * fit.overlap / LEAST_OVERLAP;
    } else if (fit.obstacle) {
        fit.method = FIT_NONE;
        fit.score = 0;
    }
    return fit;
}
