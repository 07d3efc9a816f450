/* Bundle adjustment by the Levenberg-Marquardt method. Each point has one unknown, its inverse
 * depth, which the Schur complement eliminates from the normal equations. */
#include "encoder/pose/bundle.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

/* The unknowns are the moving frames' poses in order, then those that all frames share: the
 * relative focal length and the radial distortion. */
enum { SHARED_FOCAL, SHARED_DISTORTION, SHARED_SIZE };
enum {
    MAX_UNKNOWNS = WINDOW_FRAMES * POSE_SIZE + SHARED_SIZE,
    SHARED_COLUMN = 2 * POSE_SIZE,
    COLUMNS = SHARED_COLUMN + SHARED_SIZE
};

/* In standard deviations: the error that has about half weight, and that of a point behind the
 * camera. */
static const double OUTLIER_ERROR = 2.5, LOST_ERROR = 100;

/* Relative standard deviations of the priors on a measured inverse depth and on the focal length.
 * The second is small, as observations are not independent. */
static const double MEASURED_DEVIATION = 0.03, FOCAL_DEVIATION = 0.15;
/* That of the prior on k1, and its largest size. */
static const double DISTORTION_DEVIATION = 0.1, MAX_DISTORTION = 1;
/* Those of the priors on any inverse depth and on a negative one, relative to the typical one. */
static const double INVERSE_DEPTH_DEVIATION = 2, BEHIND_DEVIATION = 0.05;

/* The adjustment ends when a step lowers the cost by less than this share. */
static const double ENOUGH_PROGRESS = 0.001;

/* A point's row of the normal equations, kept for back-substitution. */
typedef struct BundlePoint {
    FeatureTrack *track;
    double inverse_depth; /* before the step */
    double hessian, gradient, by_shared[SHARED_SIZE];
    float *coupling; /* the Hessian's entries for the unknowns from `begin` to `end` */
    int begin, end;
} BundlePoint;

struct Bundle {
    TrackWindow *window;
    const Adjustment *adjustment;
    int offsets[WINDOW_FRAMES + 1]; /* of each frame's unknowns */
    int size;
    BundlePoint *points;
    int point_count;
    FloatCamera saved[WINDOW_FRAMES];
    RelativePose relative_poses[WINDOW_FRAMES][WINDOW_FRAMES];
    /* Lower triangles, with rows `size` apart. */
    double normal[MAX_UNKNOWNS * MAX_UNKNOWNS], reduced[MAX_UNKNOWNS * MAX_UNKNOWNS];
    double gradient[MAX_UNKNOWNS], step[MAX_UNKNOWNS];
};

Bundle *mvd_bundle_create(void) {
    return mvd_malloc(sizeof(Bundle));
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

/* One weighted error, with its derivatives by the two poses, the shared unknowns and the inverse
 * depth. */
static void add_error(Bundle *bundle, BundlePoint *point, const int frames[2],
                      const double derivatives[COLUMNS], double by_inverse_depth, double error) {
    const int shared = bundle->size - SHARED_SIZE;
    const double *by_shared = derivatives + SHARED_COLUMN;
    point->hessian += by_inverse_depth * by_inverse_depth;
    point->gradient += by_inverse_depth * error;
    for (int s = 0; s < SHARED_SIZE; s++) {
        point->by_shared[s] += by_inverse_depth * by_shared[s];
        for (int t = 0; t <= s; t++)
            *entry(bundle, shared + s, shared + t) += by_shared[s] * by_shared[t];
        bundle->gradient[shared + s] += by_shared[s] * error;
    }
    for (int side = 0; side < 2; side++) {
        if (!has_frame(bundle->adjustment->moving, frames[side]))
            continue;
        const int at = bundle->offsets[frames[side]];
        const double *pose = derivatives + (ptrdiff_t)side * POSE_SIZE;
        add_pose_product(bundle, at, pose, at, pose);
        if (side == 1 && has_frame(bundle->adjustment->moving, frames[0]))
            add_pose_product(bundle, at, pose, bundle->offsets[frames[0]], derivatives);
        for (int i = 0; i < POSE_SIZE; i++) {
            for (int s = 0; s < SHARED_SIZE; s++)
                *entry(bundle, shared + s, at + i) += by_shared[s] * pose[i];
            bundle->gradient[at + i] += error * pose[i];
            point->coupling[at + i - point->begin] += (float)(by_inverse_depth * pose[i]);
        }
    }
}

/* A point's projection into a frame, and its two errors against the observation there, in standard
 * deviations. */
typedef struct Reprojection {
    int frame;
    ProjectedPoint projected;
    double errors[2];
} Reprojection;

/* For a point seen through a lens of mvd_set_distortion(): the relative change of its image's
 * radius with k1, and that of its ray's radius with its image's. */
typedef struct RadialRates {
    double by_distortion, ray_by_image;
} RadialRates;

static RadialRates radial_rates(const FloatCamera *camera, Vec3 point) {
    const double s = (squared(point.x) + squared(point.y)) / squared(point.z);
    const double ks = radial_distortion(camera) * s, gain = 1 + ks + ks * ks;
    return (RadialRates){s * (1 + 2 * ks) / gain, gain / (1 + 3 * ks + 5 * ks * ks)};
}

static void add_reprojection(Bundle *bundle, BundlePoint *point, Vec3 ray,
                             const Reprojection *reprojection, double root) {
    const FeatureTrack *track = point->track;
    const Observation *observation = observation_in(track, reprojection->frame);
    const FloatCamera *camera = &bundle->window->frames[reprojection->frame].camera;
    const RelativePose *relative = &bundle->relative_poses[track->first][reprojection->frame];
    const ProjectedPoint *projected = &reprojection->projected;
    const double shifting = bundle->adjustment->turn_only ? 0 : track->inverse_depth;
    for (int i = 0; i < 2; i++) {
        const double wx = root * observation->weight[i][0], wy = root * observation->weight[i][1];
        const Vec3 gradient =
            vec_add(vec_scale(projected->gradient[0], wx), vec_scale(projected->gradient[1], wy));
        const Vec3 at_start = vec_scale(mat_apply_transposed(&relative->rotation, gradient), -1);
        double derivatives[COLUMNS] = {0};
        pose_derivatives(ray, at_start, shifting, derivatives);
        pose_derivatives(projected->point, gradient, shifting, derivatives + POSE_SIZE);
        if (bundle->adjustment->usual_focal > 0) {
            const RadialRates start = radial_rates(camera, ray);
            const double at_image =
                wx * (projected->x - camera->cx) + wy * (projected->y - camera->cy);
            const double at_ray = (at_start.x * ray.x + at_start.y * ray.y) * start.ray_by_image;
            derivatives[SHARED_COLUMN + SHARED_FOCAL] = at_image + at_ray;
            if (bundle->adjustment->distorts)
                derivatives[SHARED_COLUMN + SHARED_DISTORTION] =
                    at_image * radial_rates(camera, projected->point).by_distortion +
                    at_ray * start.by_distortion;
        }
        add_error(bundle, point, (const int[]){track->first, reprojection->frame}, derivatives,
                  vec_dot(gradient, relative->shift), root * reprojection->errors[i]);
    }
}

/* The robust loss applies to a track's mean error, because an object that moves slowly fits any few
 * frames. */
static void add_observations(Bundle *bundle, BundlePoint *point, bool linearise, BundleFit *fit) {
    const FeatureTrack *track = point->track;
    const Vec3 ray = track_ray(bundle->window, track);
    Reprojection reprojections[WINDOW_FRAMES];
    int count = 0, seen = 0;
    double sum = 0, weight;
    for (int frame = track->first + 1; frame < track->first + track->length; frame++) {
        if (!has_frame(bundle->adjustment->used, frame))
            continue;
        const Observation *observation = observation_in(track, frame);
        Reprojection *reprojection = &reprojections[count];
        seen++;
        if (!project_ray(&bundle->relative_poses[track->first][frame],
                         &bundle->window->frames[frame].camera, ray, track->inverse_depth,
                         &reprojection->projected)) {
            sum += squared(LOST_ERROR);
            continue;
        }
        reprojection->frame = frame;
        for (int i = 0; i < 2; i++)
            reprojection->errors[i] = observation_error(observation, i, reprojection->projected.x,
                                                        reprojection->projected.y);
        const double error = squared(reprojection->errors[0]) + squared(reprojection->errors[1]);
        fit->inliers += error < squared(2 * outlier_error(bundle));
        sum += error;
        count++;
    }
    fit->observations += seen;
    fit->cost += seen * robust_cost(bundle, sum / seen, &weight);
    for (int i = 0; i < count && linearise; i++)
        add_reprojection(bundle, point, ray, &reprojections[i], sqrt(weight));
}

static void add_point_priors(const Bundle *bundle, BundlePoint *point, bool linearise,
                             BundleFit *fit) {
    const FeatureTrack *track = point->track;
    const double typical = bundle->window->typical_inverse_depth;
    double hessian = 1 / squared(INVERSE_DEPTH_DEVIATION * typical);
    double gradient = hessian * (track->inverse_depth - typical);
    fit->cost += gradient * (track->inverse_depth - typical);
    const double target = track->measured;
    if (target > 0 || track->inverse_depth < 0) {
        const double certainty =
            1 / squared(target > 0 ? MEASURED_DEVIATION * target : BEHIND_DEVIATION * typical);
        double weight;
        fit->cost +=
            robust_cost(bundle, certainty * squared(track->inverse_depth - target), &weight);
        hessian += weight * certainty;
        gradient += weight * certainty * (track->inverse_depth - target);
    }
    if (linearise) {
        point->hessian += hessian;
        point->gradient += gradient;
    }
}

/* A prior of an ordinary lens decides what the motion does not. */
static void add_lens_prior(Bundle *bundle, bool linearise, BundleFit *fit) {
    const FloatCamera *camera = &bundle->window->frames[0].camera;
    const double root = sqrt(camera->fx / bundle->adjustment->usual_focal);
    const double errors[SHARED_SIZE] = {(root - 1 / root) / FOCAL_DEVIATION,
                                        radial_distortion(camera) / DISTORTION_DEVIATION};
    const double slopes[SHARED_SIZE] = {(root + 1 / root) / (2 * FOCAL_DEVIATION),
                                        bundle->adjustment->distorts / DISTORTION_DEVIATION};
    for (int s = 0, at = bundle->size - SHARED_SIZE; s < SHARED_SIZE; s++, at++) {
        fit->cost += squared(errors[s]);
        if (linearise) {
            *entry(bundle, at, at) += squared(slopes[s]);
            bundle->gradient[at] += slopes[s] * errors[s];
        }
    }
}

static BundleFit evaluate(Bundle *bundle, bool linearise) {
    const TrackWindow *window = bundle->window;
    const FrameSet used = bundle->adjustment->used;
    for (int a = 0; a < window->frame_count; a++)
        for (int b = a + 1; b < window->frame_count && window->frames[a].is_keyframe; b++)
            if (has_frame(used, a) && has_frame(used, b))
                bundle->relative_poses[a][b] =
                    mvd_relative_pose(&window->frames[a].camera, &window->frames[b].camera);
    if (linearise) {
        memset(bundle->normal, 0, sizeof(double) * bundle->size * bundle->size);
        memset(bundle->gradient, 0, sizeof(bundle->gradient));
    }
    BundleFit fit = {0};
    for (int i = 0; i < bundle->point_count; i++) {
        BundlePoint *point = &bundle->points[i];
        if (linearise) {
            point->hessian = point->gradient = 0;
            memset(point->by_shared, 0, sizeof(point->by_shared));
            memset(point->coupling, 0, sizeof(float) * (point->end - point->begin));
        }
        add_observations(bundle, point, linearise, &fit);
        add_point_priors(bundle, point, linearise, &fit);
    }
    if (bundle->adjustment->usual_focal > 0)
        add_lens_prior(bundle, linearise, &fit);
    return fit;
}

static bool solve(Bundle *bundle, double damping) {
    const int size = bundle->size, shared = size - SHARED_SIZE;
    double *reduced = bundle->reduced, *step = bundle->step;
    memcpy(reduced, bundle->normal, sizeof(double) * size * size);
    for (int i = 0; i < size; i++) {
        reduced[i * size + i] += damping * reduced[i * size + i] + 1e-3;
        step[i] = -bundle->gradient[i];
    }
    for (int p = 0; p < bundle->point_count; p++) {
        const BundlePoint *point = &bundle->points[p];
        const double inverse_hessian = 1 / (point->hessian * (1 + damping));
        const int count = point->end - point->begin;
        double coupling[MAX_UNKNOWNS];
        for (int i = 0; i < count; i++) {
            coupling[i] = point->coupling[i];
            const double share = coupling[i] * inverse_hessian;
            double *row = &reduced[(point->begin + i) * size + point->begin];
            for (int j = 0; j <= i; j++)
                row[j] -= share * coupling[j];
            for (int s = 0; s < SHARED_SIZE; s++)
                reduced[(shared + s) * size + point->begin + i] -= share * point->by_shared[s];
            step[point->begin + i] += share * point->gradient;
        }
        for (int s = 0; s < SHARED_SIZE; s++) {
            for (int t = 0; t <= s; t++)
                reduced[(shared + s) * size + shared + t] -=
                    inverse_hessian * (point->by_shared[s] * point->by_shared[t]);
            step[shared + s] += inverse_hessian * point->by_shared[s] * point->gradient;
        }
    }
    if (!mvd_cholesky_factor(reduced, size))
        return false;
    mvd_cholesky_solve(reduced, size, step);
    const double k1 = radial_distortion(&bundle->window->frames[0].camera);
    return fabs(step[shared + SHARED_FOCAL]) < 0.5 &&
           (!bundle->adjustment->distorts ||
            fabs(k1 + step[shared + SHARED_DISTORTION]) < MAX_DISTORTION);
}

static void take_step(Bundle *bundle, double damping) {
    const double *step = bundle->step, *shared = step + bundle->size - SHARED_SIZE;
    const double zoom = shared[SHARED_FOCAL];
    FloatCamera bent = bundle->window->frames[0].camera;
    if (bundle->adjustment->distorts)
        mvd_set_distortion(&bent, radial_distortion(&bent) + shared[SHARED_DISTORTION]);
    for (int f = 0; f < bundle->window->frame_count; f++) {
        FloatCamera *camera = &bundle->window->frames[f].camera;
        bundle->saved[f] = *camera;
        if (has_frame(bundle->adjustment->moving, f))
            mvd_move_camera(camera, step + bundle->offsets[f]);
        camera->fx *= 1 + zoom;
        camera->fy *= 1 + zoom;
        if (bundle->adjustment->distorts)
            camera->projection = bent.projection;
    }
    for (int p = 0; p < bundle->point_count; p++) {
        BundlePoint *point = &bundle->points[p];
        double gradient = point->gradient + point->by_shared[SHARED_FOCAL] * zoom +
                          point->by_shared[SHARED_DISTORTION] * shared[SHARED_DISTORTION];
        for (int i = point->begin; i < point->end; i++)
            gradient += point->coupling[i - point->begin] * step[i];
        point->inverse_depth = point->track->inverse_depth;
        point->track->inverse_depth -= gradient / (point->hessian * (1 + damping));
    }
}

static void undo_step(Bundle *bundle) {
    for (int f = 0; f < bundle->window->frame_count; f++)
        bundle->window->frames[f].camera = bundle->saved[f];
    for (int p = 0; p < bundle->point_count; p++)
        bundle->points[p].track->inverse_depth = bundle->points[p].inverse_depth;
}

/* Moves a point away from the last camera that sees it, as a point behind a camera has no gradient
 * to bring it back. */
static void keep_in_front(const TrackWindow *window, FeatureTrack *track, FrameSet seen) {
    int last = track->first + track->length - 1;
    while (!has_frame(seen, last))
        last--;
    const FloatCamera *camera = &window->frames[last].camera;
    const RelativePose relative = mvd_relative_pose(&window->frames[track->first].camera, camera);
    const double ahead = vec_dot(relative.rotation.rows[2], track_ray(window, track));
    if (camera->projection.lens.model < MVD_LENS_FISHEYE && ahead > 0 &&
        ahead + relative.shift.z * track->inverse_depth < ahead / 4)
        track->inverse_depth = -ahead / (2 * relative.shift.z);
}

/* Lists the tracks that take part, and returns the number of their off-diagonal entries. */
static size_t choose_points(Bundle *bundle) {
    const Adjustment *adjustment = bundle->adjustment;
    TrackWindow *window = bundle->window;
    bundle->offsets[0] = 0;
    for (int f = 0; f < WINDOW_FRAMES; f++) /* tracks may go on past the last frame, into a cut */
        bundle->offsets[f + 1] = bundle->offsets[f] + POSE_SIZE * has_frame(adjustment->moving, f);
    bundle->size = bundle->offsets[WINDOW_FRAMES] + SHARED_SIZE;
    bundle->point_count = 0;
    size_t couplings = 0;
    for (int i = 0; i < window->track_count; i++) {
        FeatureTrack *track = &window->tracks[i];
        const FrameSet seen = track_frames(track) & adjustment->used;
        if (!has_frame(seen, track->first) || !(seen & (seen - 1)) ||
            (adjustment->moving && !(seen & adjustment->moving)))
            continue;
        if (!track->has_inverse_depth)
            track->inverse_depth =
                track->measured > 0 ? track->measured : window->typical_inverse_depth;
        track->has_inverse_depth = true;
        keep_in_front(window, track, seen);
        BundlePoint *point = &bundle->points[bundle->point_count++];
        *point = (BundlePoint){.track = track,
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
    MVD_ASSERT(!(adjustment->moving & ~adjustment->used));
    bundle->window = window;
    bundle->adjustment = adjustment;
    bundle->points = mvd_malloc_array(window->track_count + 1, sizeof(BundlePoint));
    float *couplings =
        bundle->points ? mvd_malloc_array(choose_points(bundle) + 1, sizeof(float)) : NULL;
    const bool allocated = couplings != NULL;
    if (allocated) {
        float *next = couplings;
        for (int i = 0; i < bundle->point_count; i++) {
            bundle->points[i].coupling = next;
            next += bundle->points[i].end - bundle->points[i].begin;
        }
        *fit = minimise(bundle);
    }
    mvd_free(couplings);
    mvd_free(bundle->points);
    return allocated;
}
