/* Chooses the views that each view is matched with. */
#include "encoder/stereo/stereo_view.h"

static const MvdPose *pose_of(const StereoView *view) {
    return &view->camera.projection.camera.pose;
}

/* The distance between the tips of two unit optical axes, which is about their angle. */
static double turn_between(const StereoView *a, const StereoView *b) {
    double square = 0;
    for (int i = 0; i < 3; i++) {
        const double gap = pose_of(a)->rotation[2][i] - pose_of(b)->rotation[2][i];
        square += gap * gap;
    }
    return sqrt(square);
}

/* Half the wider field of view, roughly. */
static double half_field(const RayCamera *camera) {
    const double half = imax(camera->width, camera->height) / (2.0 * focal_length(camera));
    return camera->model >= MVD_LENS_FISHEYE ? half : half / sqrt(1 + half * half);
}

/* Lower is better. A partner is near, looks the same way, and lies in a new direction, so that
 * what is hidden from one is seen by another. */
static double partner_cost(const StereoView *view, const StereoView *other) {
    static const double MAX_TURN = 1, SAME_DIRECTION = 1.5;
    const double baseline = mvd_baseline(pose_of(view), pose_of(other));
    const double turn =
        fmax(turn_between(view, other) + 1 -
                 fmax(half_field(&view->camera) + half_field(&other->camera) - 1, 1),
             0);
    if (!(baseline > 0) || turn > MAX_TURN)
        return INFINITY;
    double cost = baseline * (1 + turn);
    for (int p = 0; p < view->partner_count; p++) {
        if (view->partners[p] == other)
            return INFINITY;
        const double own = mvd_baseline(pose_of(view), pose_of(view->partners[p])),
                     apart = mvd_baseline(pose_of(other), pose_of(view->partners[p]));
        const double cosine =
            (own * own + baseline * baseline - apart * apart) / (2 * own * baseline);
        cost *= 1 + (SAME_DIRECTION - 1) * fmax(cosine, 0);
    }
    return cost;
}

void mvd_stereo_choose_partners(const StereoScene *scene, StereoView *view) {
    static const double FARTHEST = 5; /* in costs of the first partner */
    double limit = INFINITY, sum = 0;
    for (view->partner_count = 0; view->texture && view->partner_count < MAX_PARTNERS;) {
        const StereoView *best = NULL;
        double least = limit;
        for (const StereoView *other = scene->views; other < scene->views + scene->view_count;
             other++) {
            const double cost = other->texture ? partner_cost(view, other) : INFINITY;
            if (cost < least) {
                least = cost;
                best = other;
            }
        }
        if (!best)
            break;
        limit = fmin(limit, FARTHEST * least);
        view->partners[view->partner_count++] = best;
        sum += mvd_baseline(pose_of(view), pose_of(best));
        view->baseline = (float)(sum / view->partner_count / scene->unit);
    }
}

NearnessRange mvd_stereo_widest_range(const StereoView *view) {
    const RayCamera *own = &view->camera, *other = &view->partners[0]->camera;
    /* In radians of parallax: over half the field, and more where the views converge. */
    const double offset =
        (fabsf(own->cx - other->cx) + fabsf(own->cy - other->cy)) / focal_length(own);
    const double angle = fmin(1.2 * half_field(own), 0.8) +
                         1.5 * fmin(turn_between(view, view->partners[0]), 1) + offset;
    return (NearnessRange){0, (float)angle / view->baseline};
}
