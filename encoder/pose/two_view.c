/* Relative pose by random sample consensus (RANSAC). Each sample is solved by the Gauss-Newton
 * method from a random direction of translation. Unlike the eight-point algorithm, that also works
 * for a planar scene. */
#include "encoder/pose/two_view.h"

#include <libavutil/lfg.h>
#include <stdlib.h>

enum {
    MAX_PAIRS = 512,
    TRIALS = 64,
    SAMPLE = 10,
    SAMPLE_ROUNDS = 8,
    POLISH_ROUNDS = 4,
    UNKNOWNS = 5,
    SEED = 1
};

static const double INLIER_ERROR = 4;   /* standard deviations */
static const double SAME_COSINE = 0.94; /* between directions of travel that count as one */

typedef struct RayPair {
    Vec3 from, to;
    Vec3 spread[2]; /* of `to`: one standard deviation along each of two axes */
} RayPair;

typedef struct Candidate {
    RelativePose motion; /* with a shift of length 1 */
    double cost;
    double inverse_depth; /* the mean of the inliers */
} Candidate;

static Vec3 unit(Vec3 v) {
    return vec_scale(v, 1 / fmax(vec_length(v), 1e-12));
}

static int gather(const TrackWindow *window, int a, int b, RayPair *pairs) {
    const FloatCamera *camera = &window->frames[b].camera;
    int count = 0;
    for (int i = 0; i < window->track_count && count < MAX_PAIRS; i++) {
        const FeatureTrack *track = &window->tracks[i];
        if (!has_frame(track_frames(track), a) || !has_frame(track_frames(track), b))
            continue;
        const Observation *from = observation_in(track, a), *to = observation_in(track, b);
        const float(*w)[2] = to->weight;
        const double scale = 1 / ((w[0][0] * w[1][1] - w[0][1] * w[1][0]) * camera->fx);
        pairs[count++] = (RayPair){
            .from = camera_ray(&window->frames[a].camera, from->x, from->y),
            .to = camera_ray(camera, to->x, to->y),
            .spread = {{w[1][1] * scale, -w[1][0] * scale, 0},
                       {-w[0][1] * scale, w[0][0] * scale, 0}},
        };
        RayPair *pair = &pairs[count - 1];
        for (int k = 0; k < 2 && has_lens(camera); k++)
            pair->spread[k] = vec_sub(camera_ray(camera, to->x + pair->spread[k].x * camera->fx,
                                                 to->y + pair->spread[k].y * camera->fx),
                                      pair->to);
    }
    return count;
}

/* One over the standard deviation of a pair's distance from an epipolar line. */
static double certainty(const RayPair *pair, Vec3 line) {
    return 1 / sqrt(squared(vec_dot(line, pair->spread[0])) +
                    squared(vec_dot(line, pair->spread[1])) + 1e-18);
}

static void improve(RelativePose *motion, const RayPair *pairs, int count, double outlier_error) {
    const Vec3 t = motion->shift;
    const Vec3 side = unit(vec_cross(t, fabs(t.x) < 0.5 ? (Vec3){1, 0, 0} : (Vec3){0, 1, 0}));
    const Vec3 up = vec_cross(t, side);
    double system[UNKNOWNS * UNKNOWNS] = {0}, step[UNKNOWNS] = {0};
    for (int p = 0; p < count; p++) {
        const RayPair *pair = &pairs[p];
        const Vec3 turned = mat_apply(&motion->rotation, pair->from), line = vec_cross(t, turned);
        const double scale = certainty(pair, line), error = scale * vec_dot(line, pair->to);
        /* Moving the point onto the line accounts for the change of `scale`. */
        Vec3 to = pair->to;
        for (int k = 0; k < 2; k++)
            to = vec_sub(
                to, vec_scale(pair->spread[k], error * scale * vec_dot(line, pair->spread[k])));
        const Vec3 by_turn = vec_cross(turned, vec_cross(to, t)), by_shift = vec_cross(turned, to);
        const double row[UNKNOWNS] = {by_turn.x, by_turn.y, by_turn.z, vec_dot(by_shift, side),
                                      vec_dot(by_shift, up)};
        const double weight = scale / (1 + squared(error / outlier_error));
        for (int i = 0; i < UNKNOWNS; i++) {
            step[i] -= weight * row[i] * error;
            for (int j = 0; j <= i; j++)
                system[i * UNKNOWNS + j] += weight * scale * row[i] * row[j];
        }
    }
    for (int i = 0; i < UNKNOWNS; i++)
        system[i * UNKNOWNS + i] = system[i * UNKNOWNS + i] * 1.001 + 1;
    if (!mvd_cholesky_factor(system, UNKNOWNS))
        return;
    mvd_cholesky_solve(system, UNKNOWNS, step);
    const Mat3 turn = mvd_rotation_of_turn((Vec3){step[0], step[1], step[2]});
    motion->rotation = mat_multiply(&turn, &motion->rotation);
    motion->shift = unit(vec_add(t, vec_add(vec_scale(side, step[3]), vec_scale(up, step[4]))));
}

/* Scores a motion by its truncated epipolar errors. Points behind the cameras are outliers too,
 * which decides the sign of the translation. */
static Candidate score_motion(const RelativePose *motion, const RayPair *pairs, int count) {
    double costs[2] = {0}, sums[2] = {0}, inliers[2] = {0};
    for (int p = 0; p < count; p++) {
        const RayPair *pair = &pairs[p];
        const Vec3 turned = mat_apply(&motion->rotation, pair->from);
        const Vec3 line = vec_cross(motion->shift, turned);
        const double error =
            squared(certainty(pair, line) * vec_dot(line, pair->to) / INLIER_ERROR);
        const Vec3 travel = vec_cross(pair->to, motion->shift), gap = vec_cross(turned, pair->to);
        const double inverse_depth = vec_dot(gap, travel) / (vec_dot(travel, travel) + 1e-3);
        const double parallax = vec_dot(gap, gap) / (vec_dot(pair->spread[0], pair->spread[0]) +
                                                     vec_dot(pair->spread[1], pair->spread[1]));
        const int front = inverse_depth < 0;
        costs[front] += fmin(error, 1);
        costs[!front] += fmin(error + parallax / squared(INLIER_ERROR), 1);
        if (error < 1) {
            sums[front] += fabs(inverse_depth);
            inliers[front]++;
        }
    }
    const int best = costs[1] < costs[0];
    return (Candidate){{motion->rotation, vec_scale(motion->shift, best ? -1 : 1)},
                       costs[best],
                       sums[best] / fmax(inliers[best], 1)};
}

static int by_cost(const void *a, const void *b) {
    const double left = ((const Candidate *)a)->cost, right = ((const Candidate *)b)->cost;
    return (left > right) - (left < right);
}

static double random_signed(AVLFG *random) {
    return av_lfg_get(random) / 0x1p31 - 1;
}

/* Takes the best candidate, and removes all with about its direction of translation. Returns the
 * number left. */
static int take_best(Candidate *candidates, int count, Candidate *best) {
    *best = candidates[0];
    for (int i = 1; i < count; i++)
        if (by_cost(&candidates[i], best) < 0)
            *best = candidates[i];
    int kept = 0;
    for (int i = 0; i < count; i++)
        if (vec_dot(candidates[i].motion.shift, best->motion.shift) < SAME_COSINE)
            candidates[kept++] = candidates[i];
    return kept;
}

int mvd_two_view_motions(const TrackWindow *window, int a, int b,
                         RelativePose motions[MAX_MOTIONS]) {
    RayPair pairs[MAX_PAIRS];
    const int count = gather(window, a, b, pairs);
    if (count < SAMPLE)
        return 0;
    AVLFG random;
    av_lfg_init(&random, SEED);
    Candidate candidates[TRIALS];
    for (int trial = 0; trial < TRIALS; trial++) {
        RayPair sample[SAMPLE];
        for (int i = 0; i < SAMPLE; i++)
            sample[i] = pairs[av_lfg_get(&random) % count];
        RelativePose motion = {.rotation = mat_identity()};
        motion.shift.x = random_signed(&random);
        motion.shift.y = random_signed(&random);
        motion.shift.z = random_signed(&random);
        motion.shift = unit(motion.shift);
        for (int round = 0; round < SAMPLE_ROUNDS; round++)
            improve(&motion, sample, SAMPLE, INLIER_ERROR * (1 << (SAMPLE_ROUNDS - round)));
        for (int round = 0; round < POLISH_ROUNDS; round++)
            improve(&motion, pairs, count, INLIER_ERROR / 2);
        candidates[trial] = score_motion(&motion, pairs, count);
    }
    int found = 0;
    for (int left = TRIALS; left > 0 && found < MAX_MOTIONS; found++) {
        Candidate best;
        left = take_best(candidates, left, &best);
        motions[found] = best.motion;
        motions[found].shift =
            vec_scale(best.motion.shift, best.inverse_depth / window->typical_inverse_depth);
    }
    return found;
}
