#include "encoder/pose/bundle.h"

#include <libavutil/mem.h>
#include <string.h>

/* The unknowns are the moving frames' poses in order, then the relative focal length. */
enum { MAX_UNKNOWNS = WINDOW_FRAMES * POSE_SIZE + 1, FOCAL_COLUMN = 2 * POSE_SIZE, COLUMNS };

static const double OUTLIER_ERROR = 2.5; /* standard deviations at which a sighting counts half */
static const double LOST_ERROR = 100;    /* what a point behind the camera counts as */
static const double MEASURED_DEVIATION = 0.03; /* relative */
static const double FOCAL_DEVIATION = 0.15; /* relative; small, as sightings are not independent */
static const double NEARNESS_DEVIATION = 2; /* these two relative to the typical nearness */
static const double BEHIND_DEVIATION = 0.05;
static const double ENOUGH_PROGRESS = 0.001;

/* A point's share of the normal equations, kept to solve for its nearness afterwards. */
typedef struct Point {
    FeatureTrack *track;
    double nearness; /* before the step */
    double stiffness, pull, by_focal;
    float *coupling; /* with the unknowns from `begin` to `end` */
    int begin, end;
} Point;

struct Bundle {
    TrackWindow *window;
    const Adjustment *adjustment;
    int offsets[WINDOW_FRAMES + 1]; /* of each frame's unknowns */
    int size;
    Point *points;
    int point_count;
    Pinhole saved[WINDOW_FRAMES];
    Transfer transfers[WINDOW_FRAMES][WINDOW_FRAMES];
    /* Lower triangles, with rows `size` apart. */
    double normal[MAX_UNKNOWNS * MAX_UNKNOWNS], reduced[MAX_UNKNOWNS * MAX_UNKNOWNS];
    double gradient[MAX_UNKNOWNS], step[MAX_UNKNOWNS];
};

Bundle *mvd_bundle_create(void) {
    return av_malloc(sizeof(Bundle));
}

static double outlier_error(const Bundle *bundle) {
    return bundle->adjustment->lenient ? 4 * OUTLIER_ERROR : OUTLIER_ERROR;
}

/* Close to Cauchy's loss over the range that matters, without a logarithm. */
static double robust_cost(const Bundle *bundle, double error_squared, double *weight) {
    const double limit = squared(outlier_error(bundle));
    const double root = sqrt(sqrt(1 + error_squared / limit));
    *weight = 1 / (squared(squared(root)) * root);
    return 4 * limit * (1 - 1 / root);
}

static double *entry(Bundle *bundle, int row, int column) {
    return &bundle->normal[row * bundle->size + column];
}

static void add_pose_product(Bundle *bundle, int row, const double *a, int column,
                             const double *b) {
    for (int i = 0; i < POSE_SIZE; i++) {
        double *sums = entry(bundle, row + i, column);
        for (int j = 0; j < POSE_SIZE; j++)
            sums[j] += a[i] * b[j];
    }
}

/* One weighted error, with its derivatives by the two poses, the focal length and the nearness. */
static void add_error(Bundle *bundle, Point *point, const int frames[2],
                      const double derivatives[COLUMNS], double by_nearness, double error) {
    const int focal = bundle->size - 1;
    const double by_focal = derivatives[FOCAL_COLUMN];
    point->stiffness += by_nearness * by_nearness;
    point->pull += by_nearness * error;
    point->by_focal += by_nearness * by_focal;
    *entry(bundle, focal, focal) += by_focal * by_focal;
    bundle->gradient[focal] += by_focal * error;
    for (int side = 0; side < 2; side++) {
        if (!has_frame(bundle->adjustment->moving, frames[side]))
            continue;
        const int at = bundle->offsets[frames[side]];
        const double *pose = derivatives + (ptrdiff_t)side * POSE_SIZE;
        add_pose_product(bundle, at, pose, at, pose);
        if (side == 1 && has_frame(bundle->adjustment->moving, frames[0]))
            add_pose_product(bundle, at, pose, bundle->offsets[frames[0]], derivatives);
        for (int i = 0; i < POSE_SIZE; i++) {
            *entry(bundle, focal, at + i) += by_focal * pose[i];
            bundle->gradient[at + i] += error * pose[i];
            point->coupling[at + i - point->begin] += (float)(by_nearness * pose[i]);
        }
    }
}

/* A sighting against where the point lands. */
typedef struct Miss {
    int frame;
    Landing landing;
    double errors[2];
} Miss;

static void add_miss(Bundle *bundle, Point *point, Vec3 ray, const Miss *miss, double root) {
    const FeatureTrack *track = point->track;
    const Sighting *sighting = sighting_in(track, miss->frame);
    const Pinhole *camera = &bundle->window->frames[miss->frame].camera;
    const Transfer *transfer = &bundle->transfers[track->first][miss->frame];
    const Landing *landing = &miss->landing;
    const double shifting = bundle->adjustment->turn_only ? 0 : track->nearness;
    for (int i = 0; i < 2; i++) {
        const double wx = root * sighting->weight[i][0], wy = root * sighting->weight[i][1];
        const Vec3 gradient =
            vec_add(vec_scale(landing->gradient[0], wx), vec_scale(landing->gradient[1], wy));
        const Vec3 at_start = vec_scale(mat_apply_transposed(&transfer->rotation, gradient), -1);
        double derivatives[COLUMNS] = {0};
        pose_derivatives(ray, at_start, shifting, derivatives);
        pose_derivatives(landing->point, gradient, shifting, derivatives + POSE_SIZE);
        if (bundle->adjustment->usual_focal > 0)
            derivatives[FOCAL_COLUMN] = wx * (landing->x - camera->cx) +
                                        wy * (landing->y - camera->cy) + at_start.x * ray.x +
                                        at_start.y * ray.y;
        add_error(bundle, point, (const int[]){track->first, miss->frame}, derivatives,
                  vec_dot(gradient, transfer->shift), root * miss->errors[i]);
    }
}

/* A track is weighed as a whole, since a thing that moves slowly fits any few frames. */
static void add_sightings(Bundle *bundle, Point *point, bool linearise, BundleFit *fit) {
    const FeatureTrack *track = point->track;
    const Vec3 ray = track_ray(bundle->window, track);
    Miss misses[WINDOW_FRAMES];
    int count = 0, seen = 0;
    double sum = 0, weight;
    for (int frame = track->first + 1; frame < track->first + track->length; frame++) {
        if (!has_frame(bundle->adjustment->used, frame))
            continue;
        const Sighting *sighting = sighting_in(track, frame);
        Miss *miss = &misses[count];
        seen++;
        if (!transfer_ray(&bundle->transfers[track->first][frame],
                          &bundle->window->frames[frame].camera, ray, track->nearness,
                          &miss->landing)) {
            sum += squared(LOST_ERROR);
            continue;
        }
        miss->frame = frame;
        for (int i = 0; i < 2; i++)
            miss->errors[i] = sighting_error(sighting, i, miss->landing.x, miss->landing.y);
        const double error = squared(miss->errors[0]) + squared(miss->errors[1]);
        fit->inliers += error < squared(2 * outlier_error(bundle));
        sum += error;
        count++;
    }
    fit->sightings += seen;
    fit->cost += seen * robust_cost(bundle, sum / seen, &weight);
    for (int i = 0; i < count && linearise; i++)
        add_miss(bundle, point, ray, &misses[i], sqrt(weight));
}

static void add_point_priors(const Bundle *bundle, Point *point, bool linearise, BundleFit *fit) {
    const FeatureTrack *track = point->track;
    const double typical = bundle->window->typical_nearness;
    double stiffness = 1 / squared(NEARNESS_DEVIATION * typical);
    double pull = stiffness * (track->nearness - typical);
    fit->cost += pull * (track->nearness - typical);
    const double target = track->measured;
    if (target > 0 || track->nearness < 0) {
        const double certainty =
            1 / squared(target > 0 ? MEASURED_DEVIATION * target : BEHIND_DEVIATION * typical);
        double weight;
        fit->cost += robust_cost(bundle, certainty * squared(track->nearness - target), &weight);
        stiffness += weight * certainty;
        pull += weight * certainty * (track->nearness - target);
    }
    if (linearise) {
        point->stiffness += stiffness;
        point->pull += pull;
    }
}

/* A usual lens stands in where the motion says nothing of the focal length. */
static void add_focal_prior(Bundle *bundle, bool linearise, BundleFit *fit) {
    const double root = sqrt(bundle->window->frames[0].camera.fx / bundle->adjustment->usual_focal);
    const double error = (root - 1 / root) / FOCAL_DEVIATION;
    const double slope = (root + 1 / root) / (2 * FOCAL_DEVIATION);
    fit->cost += error * error;
    if (linearise) {
        *entry(bundle, bundle->size - 1, bundle->size - 1) += slope * slope;
        bundle->gradient[bundle->size - 1] += slope * error;
    }
}

static BundleFit evaluate(Bundle *bundle, bool linearise) {
    const TrackWindow *window = bundle->window;
    const FrameSet used = bundle->adjustment->used;
    for (int a = 0; a < window->frame_count; a++)
        for (int b = a + 1; b < window->frame_count && window->frames[a].key; b++)
            if (has_frame(used, a) && has_frame(used, b))
                bundle->transfers[a][b] =
                    mvd_transfer_between(&window->frames[a].camera, &window->frames[b].camera);
    if (linearise) {
        memset(bundle->normal, 0, sizeof(double) * bundle->size * bundle->size);
        memset(bundle->gradient, 0, sizeof(bundle->gradient));
    }
    BundleFit fit = {0};
    for (int i = 0; i < bundle->point_count; i++) {
        Point *point = &bundle->points[i];
        if (linearise) {
            point->stiffness = point->pull = point->by_focal = 0;
            memset(point->coupling, 0, sizeof(float) * (point->end - point->begin));
        }
        add_sightings(bundle, point, linearise, &fit);
        add_point_priors(bundle, point, linearise, &fit);
    }
    if (bundle->adjustment->usual_focal > 0)
        add_focal_prior(bundle, linearise, &fit);
    return fit;
}

static bool solve(Bundle *bundle, double damping) {
    const int size = bundle->size, focal = size - 1;
    double *reduced = bundle->reduced, *step = bundle->step;
    memcpy(reduced, bundle->normal, sizeof(double) * size * size);
    for (int i = 0; i < size; i++) {
        reduced[i * size + i] += damping * reduced[i * size + i] + 1e-3;
        step[i] = -bundle->gradient[i];
    }
    for (int p = 0; p < bundle->point_count; p++) {
        const Point *point = &bundle->points[p];
        const double give = 1 / (point->stiffness * (1 + damping));
        const int count = point->end - point->begin;
        double coupling[MAX_UNKNOWNS];
        for (int i = 0; i < count; i++) {
            coupling[i] = point->coupling[i];
            const double share = coupling[i] * give;
            double *row = &reduced[(point->begin + i) * size + point->begin];
            for (int j = 0; j <= i; j++)
                row[j] -= share * coupling[j];
            reduced[focal * size + point->begin + i] -= share * point->by_focal;
            step[point->begin + i] += share * point->pull;
        }
        reduced[focal * size + focal] -= give * squared(point->by_focal);
        step[focal] += give * point->by_focal * point->pull;
    }
    if (!mvd_cholesky_factor(reduced, size))
        return false;
    mvd_cholesky_solve(reduced, size, step);
    return fabs(step[focal]) < 0.5;
}

static void take_step(Bundle *bundle, double damping) {
    const double *step = bundle->step, zoom = step[bundle->size - 1];
    for (int f = 0; f < bundle->window->frame_count; f++) {
        Pinhole *camera = &bundle->window->frames[f].camera;
        bundle->saved[f] = *camera;
        if (has_frame(bundle->adjustment->moving, f))
            mvd_pinhole_move(camera, step + bundle->offsets[f]);
        camera->fx *= 1 + zoom;
        camera->fy *= 1 + zoom;
    }
    for (int p = 0; p < bundle->point_count; p++) {
        Point *point = &bundle->points[p];
        double pull = point->pull + point->by_focal * zoom;
        for (int i = point->begin; i < point->end; i++)
            pull += point->coupling[i - point->begin] * step[i];
        point->nearness = point->track->nearness;
        point->track->nearness -= pull / (point->stiffness * (1 + damping));
    }
}

static void undo_step(Bundle *bundle) {
    for (int f = 0; f < bundle->window->frame_count; f++)
        bundle->window->frames[f].camera = bundle->saved[f];
    for (int p = 0; p < bundle->point_count; p++)
        bundle->points[p].track->nearness = bundle->points[p].nearness;
}

/* A point behind a camera has no gradient to bring it back. */
static void keep_in_front(const TrackWindow *window, FeatureTrack *track, FrameSet seen) {
    int last = track->first + track->length - 1;
    while (!has_frame(seen, last))
        last--;
    const Pinhole *camera = &window->frames[last].camera;
    const Transfer transfer = mvd_transfer_between(&window->frames[track->first].camera, camera);
    const double ahead = vec_dot(transfer.rotation.rows[2], track_ray(window, track));
    if (ahead > 0 && ahead + transfer.shift.z * track->nearness < ahead / 4)
        track->nearness = -ahead / (2 * transfer.shift.z);
}

/* Lists the tracks that have a say, and returns the number of their couplings. */
static size_t choose_points(Bundle *bundle) {
    const Adjustment *adjustment = bundle->adjustment;
    TrackWindow *window = bundle->window;
    bundle->offsets[0] = 0;
    for (int f = 0; f < WINDOW_FRAMES; f++) /* tracks may go on past the last frame, into a cut */
        bundle->offsets[f + 1] = bundle->offsets[f] + POSE_SIZE * has_frame(adjustment->moving, f);
    bundle->size = bundle->offsets[WINDOW_FRAMES] + 1;
    bundle->point_count = 0;
    size_t couplings = 0;
    for (int i = 0; i < window->track_count; i++) {
        FeatureTrack *track = &window->tracks[i];
        const FrameSet seen = track_frames(track) & adjustment->used;
        if (!has_frame(seen, track->first) || !(seen & (seen - 1)) ||
            (adjustment->moving && !(seen & adjustment->moving)))
            continue;
        if (!track->placed)
            track->nearness = track->measured > 0 ? track->measured : window->typical_nearness;
        track->placed = true;
        keep_in_front(window, track, seen);
        Point *point = &bundle->points[bundle->point_count++];
        *point = (Point){.track = track,
                         .begin = bundle->offsets[track->first],
                         .end = bundle->offsets[track->first + track->length]};
        couplings += point->end - point->begin;
    }
    return couplings;
}

static BundleFit minimise(Bundle *bundle) {
    double damping = 1e-4;
    BundleFit best = evaluate(bundle, true);
    for (int round = 1; round <= bundle->adjustment->rounds; round++) {
        if (!solve(bundle, damping)) {
            damping *= 30;
            continue;
        }
        take_step(bundle, damping);
        const BundleFit fit = evaluate(bundle, false);
        if (!(fit.cost < best.cost)) {
            undo_step(bundle);
            damping *= 30;
            continue;
        }
        const bool settled = fit.cost > best.cost * (1 - ENOUGH_PROGRESS);
        best = fit;
        if (settled || round == bundle->adjustment->rounds)
            break;
        damping /= 10;
        evaluate(bundle, true);
    }
    return best;
}

bool mvd_bundle_adjust(Bundle *bundle, TrackWindow *window, const Adjustment *adjustment,
                       BundleFit *fit) {
    bundle->window = window;
    bundle->adjustment = adjustment;
    bundle->points = av_malloc_array(window->track_count + 1, sizeof(Point));
    float *couplings =
        bundle->points ? av_malloc_array(choose_points(bundle) + 1, sizeof(float)) : NULL;
    const bool allocated = couplings != NULL;
    if (allocated) {
        float *next = couplings;
        for (int i = 0; i < bundle->point_count; i++) {
            bundle->points[i].coupling = next;
            next += bundle->points[i].end - bundle->points[i].begin;
        }
        *fit = minimise(bundle);
    }
    av_free(couplings);
    av_free(bundle->points);
    return allocated;
}
