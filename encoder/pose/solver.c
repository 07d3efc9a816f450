/* Initialises a path from two views, adds frames with local bundle adjustment, and ends with a
 * global adjustment of the window. */
#include "encoder/pose/solver.h"

#include <stdlib.h>
#include <string.h>

#include "encoder/pose/two_view.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

enum {
    LOCAL_KEYFRAMES = 3,     /* keyframes that are adjusted when one is added */
    MIN_SHARED = 24,         /* tracks between the two frames that start a path */
    MIN_MEASURED = 16,       /* tracks of known inverse depth that make that start needless */
    MAX_INVERSE_DEPTHS = 256 /* looked at for their median */
};

static const double STILL_ERROR = 2;    /* standard deviations */
static const double STILL_SHARE = 0.3;  /* of the tracks */
static const double MIN_INLIERS = 0.35; /* share of the observations */
/* A translation is accepted only if its cost is below this share of a pure rotation's, less a
 * penalty for each track, whose inverse depth is a free parameter. */
static const double TRAVEL_SHARE = 0.8, TRAVEL_PER_TRACK = 1;

/* The given poses are kept unless their cost exceeds the estimate's by this factor, plus this much
 * for each observation. */
static const double GIVEN_ALLOWANCE = 1.15, GIVEN_PER_OBSERVATION = 0.1;

/* A distortion is accepted only if its cost is below this share of a pinhole's. */
static const double DISTORTION_SHARE = 0.9;

static FrameSet only(int frame) {
    return frame_range(frame, frame + 1);
}

static BundleFit adjust(Solver *solver, TrackWindow *window, Adjustment adjustment) {
    BundleFit fit = {0};
    solver->out_of_memory |= !mvd_bundle_adjust(solver->bundle, window, &adjustment, &fit);
    return fit;
}

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sets the typical inverse depth from the tracks seen in a frame. Returns how many of them have
 * one. */
static int update_typical_inverse_depth(TrackWindow *window, int frame, bool measured) {
    double values[MAX_INVERSE_DEPTHS];
    int count = 0;
    for (int i = 0; i < window->track_count && count < MAX_INVERSE_DEPTHS; i++) {
        const FeatureTrack *track = &window->tracks[i];
        const double inverse_depth =
            measured ? track->measured : track->has_inverse_depth * track->inverse_depth;
        if (has_frame(track_frames(track), frame) && inverse_depth > 0)
            values[count++] = inverse_depth;
    }
    if (count >= MIN_MEASURED) {
        qsort(values, count, sizeof(*values), by_value);
        window->typical_inverse_depth = values[count * 2 / 3];
    }
    return count;
}

/* Whether many tracks lie in `frame` where they did in `since`, or where they began. Each is
 * weighted by the number of frames for which it has been followed. */
static bool is_still(const TrackWindow *window, int since, int frame) {
    int seen = 0, still = 0;
    for (int i = 0; i < window->track_count; i++) {
        const FeatureTrack *track = &window->tracks[i];
        if (!has_frame(track_frames(track), frame) || track->first == frame)
            continue;
        const int start = since > track->first ? since : track->first;
        const Observation *now = observation_in(track, frame), *then = observation_in(track, start);
        const double error = squared(observation_error(now, 0, then->x, then->y)) +
                             squared(observation_error(now, 1, then->x, then->y));
        seen += frame - start;
        still += error < squared(STILL_ERROR) ? frame - start : 0;
    }
    return still > STILL_SHARE * seen;
}

static void copy_pose(FloatCamera *to, const FloatCamera *from) {
    to->rotation = from->rotation;
    to->position = from->position;
}

/* Starts a frame from its predecessor at the last speed, and fits it to the keyframes. */
static void add_frame(Solver *solver, TrackWindow *window, int frame, bool turn_only) {
    WindowFrame *frames = window->frames;
    RelativePose step =
        mvd_relative_pose(&frames[frame > 1 ? frame - 2 : 0].camera, &frames[frame - 1].camera);
    if (turn_only)
        step.shift = (Vec3){0};
    mvd_follow_camera(&frames[frame].camera, &frames[frame - 1].camera, &step);
    const FrameSet used = (mvd_window_keyframes(window) & frame_range(0, frame)) | only(frame);
    adjust(solver, window,
           (Adjustment){.used = used,
                        .moving = only(frame),
                        .turn_only = turn_only,
                        .rounds = frames[frame].is_keyframe ? 8 : 3});
}

static void forget_inverse_depths(TrackWindow *window) {
    for (int i = 0; i < window->track_count; i++)
        window->tracks[i].has_inverse_depth = false;
}

/* Returns the furthest keyframe, or the last frame, that still shares many tracks with `from`. */
static int partner_of(const TrackWindow *window, int from) {
    const int own = mvd_window_shared(window, from, from + 1);
    int partner = from;
    for (int f = from + 1; f < window->frame_count; f++) {
        const int shared = mvd_window_shared(window, from, f);
        if (partner > from && (shared < MIN_SHARED || 3 * shared < own))
            break;
        if (window->frames[f].is_keyframe || f == window->frame_count - 1)
            partner = f;
    }
    return partner;
}

/* Spreads a motion evenly from `from` to `to`, and adjusts the keyframes. */
static BundleFit try_motion(Solver *solver, TrackWindow *window, int from, int to,
                            const RelativePose *motion) {
    for (int f = from + 1; f <= to; f++) {
        const RelativePose part =
            mvd_relative_pose_scaled(motion, (double)(f - from) / (to - from));
        mvd_follow_camera(&window->frames[f].camera, &window->frames[from].camera, &part);
    }
    forget_inverse_depths(window);
    const FrameSet keyframes = mvd_window_keyframes(window),
                   before = keyframes & frame_range(0, from + 1);
    const FrameSet between = keyframes & frame_range(from + 1, to),
                   all = before | between | only(to);
    adjust(solver, window, (Adjustment){.used = before | only(to), .rounds = 3});
    if (between)
        adjust(solver, window, (Adjustment){.used = all, .moving = between, .rounds = 4});
    return adjust(solver, window,
                  (Adjustment){.used = all,
                               .moving = between | only(to),
                               .usual_focal = solver->usual_focal,
                               .rounds = 12});
}

static void scale_travel(TrackWindow *window, int from, int to, double factor) {
    const Vec3 origin = window->frames[from].camera.position;
    for (int f = from + 1; f <= to; f++) {
        Vec3 *position = &window->frames[f].camera.position;
        *position = vec_add(origin, vec_scale(vec_sub(*position, origin), factor));
    }
    for (int i = 0; i < window->track_count; i++)
        window->tracks[i].inverse_depth /= factor;
    window->typical_inverse_depth /= factor;
}

/* Pictures do not determine the scale. Given poses set it, if they imply a plausible inverse depth.
 */
static void take_given_scale(TrackWindow *window, int from, int to) {
    const WindowFrame *a = &window->frames[from], *b = &window->frames[to];
    if (!a->has_given || !b->has_given)
        return;
    const double factor = vec_length(vec_sub(b->given.position, a->given.position)) /
                          vec_length(vec_sub(b->camera.position, a->camera.position));
    const double inverse_depth = window->typical_inverse_depth / factor;
    if (inverse_depth > MIN_TYPICAL_INVERSE_DEPTH && inverse_depth < MAX_TYPICAL_INVERSE_DEPTH)
        scale_travel(window, from, to, factor);
}

/* Finds candidate motions from `from` to `to`. The frames so far were all taken from one position,
 * so the earliest that shares enough tracks with `to` has the most parallax. */
static int find_motions(const TrackWindow *window, int from, int to,
                        RelativePose motions[MAX_MOTIONS]) {
    const int own = mvd_window_shared(window, from, to);
    int earliest = 0;
    while (earliest < from && 3 * mvd_window_shared(window, earliest, to) < 2 * own)
        earliest++;
    const int count = mvd_two_view_motions(window, earliest, to, motions);
    for (int i = 0; i < count; i++) {
        FloatCamera camera = window->frames[to].camera;
        mvd_follow_camera(&camera, &window->frames[earliest].camera, &motions[i]);
        motions[i] = mvd_relative_pose(&window->frames[from].camera, &camera);
    }
    return count;
}

/* Solves the frames up to `to` as a pure rotation, or with the best of the translations that two
 * views allow. */
static void start_path(Solver *solver, TrackWindow *window, int from, int to) {
    WindowFrame start[WINDOW_FRAMES], best[WINDOW_FRAMES];
    memcpy(start, window->frames, sizeof(start));
    const FrameSet used = (mvd_window_keyframes(window) & frame_range(0, to)) | only(to);
    const FrameSet moving = used & ~frame_range(0, from + 1);
    for (int f = from + 1; f <= to; f++)
        add_frame(solver, window, f, true);
    const BundleFit turn = adjust(solver, window,
                                  (Adjustment){.used = used,
                                               .moving = moving,
                                               .turn_only = true,
                                               .usual_focal = solver->usual_focal,
                                               .rounds = 8});
    memcpy(best, window->frames, sizeof(best));
    double best_cost =
        TRAVEL_SHARE * turn.cost - TRAVEL_PER_TRACK * mvd_window_shared(window, from, to);

    memcpy(window->frames, start, sizeof(start));
    RelativePose motions[MAX_MOTIONS];
    const int count = best_cost > 0 ? find_motions(window, from, to, motions) : 0;
    int chosen = -1;
    for (int i = 0; i < count; i++) {
        memcpy(window->frames, start, sizeof(start));
        const BundleFit fit = try_motion(solver, window, from, to, &motions[i]);
        if (fit.cost < best_cost) {
            best_cost = fit.cost;
            chosen = i;
            memcpy(best, window->frames, sizeof(best));
        }
    }
    memcpy(window->frames, best, sizeof(best));
    forget_inverse_depths(window);
    solver->has_parallax = chosen >= 0;
    if (!solver->has_parallax)
        return;
    adjust(solver, window, (Adjustment){.used = used, .rounds = 5});
    take_given_scale(window, from, to);
    for (int f = from + 1; f < to; f++)
        if (!window->frames[f].is_keyframe)
            add_frame(solver, window, f, false);
}

static void extend_path(Solver *solver, TrackWindow *window, int first, int frame) {
    add_frame(solver, window, frame, false);
    if (!window->frames[frame].is_keyframe)
        return;
    const FrameSet used = mvd_window_keyframes(window) & frame_range(0, frame + 1);
    FrameSet moving = 0;
    for (int f = frame, count = 0; f >= first && count < LOCAL_KEYFRAMES; f--) {
        moving |= used & only(f);
        count += has_frame(used, f);
    }
    adjust(solver, window, (Adjustment){.used = used, .moving = moving, .rounds = 3});
    update_typical_inverse_depth(window, frame, false);
}

/* A window's cameras and points, kept while another solution is tried. */
typedef struct SavedSolution {
    WindowFrame frames[WINDOW_FRAMES];
    struct {
        double inverse_depth;
        bool has_inverse_depth;
    } points[];
} SavedSolution;

static SavedSolution *save_solution(Solver *solver, const TrackWindow *window) {
    SavedSolution *saved =
        mvd_malloc(sizeof(*saved) + window->track_count * sizeof(*saved->points));
    solver->out_of_memory |= !saved;
    if (!saved)
        return NULL;
    memcpy(saved->frames, window->frames, sizeof(saved->frames));
    for (int i = 0; i < window->track_count; i++) {
        saved->points[i].inverse_depth = window->tracks[i].inverse_depth;
        saved->points[i].has_inverse_depth = window->tracks[i].has_inverse_depth;
    }
    return saved;
}

static void restore_solution(TrackWindow *window, const SavedSolution *saved) {
    memcpy(window->frames, saved->frames, sizeof(saved->frames));
    for (int i = 0; i < window->track_count; i++) {
        window->tracks[i].inverse_depth = saved->points[i].inverse_depth;
        window->tracks[i].has_inverse_depth = saved->points[i].has_inverse_depth;
    }
}

/* Lets the lens bend as well, and keeps the result only if it explains the tracks clearly better: a
 * pinhole is faster to decode, and a slight bend is mostly noise. */
static void try_distortion(Solver *solver, TrackWindow *window, Adjustment all, BundleFit *fit) {
    SavedSolution *straight = save_solution(solver, window);
    if (!straight)
        return;
    all.distorts = all.lenient = true;
    adjust(solver, window, all);
    all.lenient = false;
    const BundleFit bent = adjust(solver, window, all);
    if (bent.cost < DISTORTION_SHARE * fit->cost)
        *fit = bent;
    else
        restore_solution(window, straight);
    mvd_free(straight);
}

/* Adjusts the keyframes from `first` on together, and then fits the frames between them. */
static BundleFit finish(Solver *solver, TrackWindow *window, int first) {
    const int count = window->frame_count;
    const FrameSet keyframes = mvd_window_keyframes(window) | only(count - 1),
                   fresh = frame_range(first, count);
    const bool turn_only = !solver->has_parallax;
    RelativePose steps[WINDOW_FRAMES];
    for (int f = first; f < count; f++)
        steps[f] = mvd_relative_pose(&window->frames[f - 1].camera, &window->frames[f].camera);
    Adjustment all = {.used = keyframes,
                      .moving = keyframes & fresh,
                      .turn_only = turn_only,
                      .usual_focal = solver->usual_focal,
                      .lenient = true,
                      .rounds = 15};
    adjust(solver, window, all);
    all.lenient = false;
    BundleFit fit = adjust(solver, window, all);
    if (solver->usual_focal > 0 && solver->finds_distortion)
        try_distortion(solver, window, all, &fit);
    for (int f = first; f < count; f++)
        if (!has_frame(keyframes, f))
            mvd_follow_camera(&window->frames[f].camera, &window->frames[f - 1].camera, &steps[f]);
    if (fresh & ~keyframes)
        adjust(solver, window,
               (Adjustment){.used = keyframes | fresh,
                            .moving = fresh & ~keyframes,
                            .turn_only = turn_only,
                            .rounds = 3});
    return fit;
}

/* A camera that travels little across its view has a second local minimum, the Necker reversal: it
 * travels the other way, turns more to make up for that, and sees the relief inside out. No
 * adjustment leads from one to the other, so this tries the other. */
static void try_reversal(Solver *solver, TrackWindow *window, int first, BundleFit *fit) {
    SavedSolution *saved = save_solution(solver, window);
    if (!saved)
        return;
    const double reach = 2 * window->typical_inverse_depth;
    for (int f = first; f < window->frame_count; f++) {
        RelativePose step =
            mvd_relative_pose(&saved->frames[f - 1].camera, &saved->frames[f].camera);
        const Mat3 turn =
            mvd_rotation_of_turn((Vec3){-reach * step.shift.y, reach * step.shift.x, 0});
        step.rotation = mat_multiply(&turn, &step.rotation);
        step.shift = (Vec3){-step.shift.x, -step.shift.y, step.shift.z};
        mvd_follow_camera(&window->frames[f].camera, &window->frames[f - 1].camera, &step);
    }
    forget_inverse_depths(window);
    adjust(solver, window,
           (Adjustment){.used = mvd_window_keyframes(window) | only(window->frame_count - 1),
                        .lenient = true,
                        .rounds = 4});
    const BundleFit reversed = finish(solver, window, first);
    if (reversed.cost < fit->cost && reversed.inliers >= fit->inliers)
        *fit = reversed;
    else
        restore_solution(window, saved);
    mvd_free(saved);
}

/* Tries the given motion in place of the estimate, and keeps it if it fits about as well. */
static void try_given(Solver *solver, TrackWindow *window, int first, BundleFit *estimate) {
    WindowFrame *frames = window->frames, estimated[WINDOW_FRAMES];
    for (int f = first - 1; f < window->frame_count; f++)
        if (!frames[f].has_given)
            return;
    memcpy(estimated, frames, sizeof(estimated));
    for (int f = first; f < window->frame_count; f++) {
        const RelativePose motion = mvd_relative_pose(&frames[first - 1].given, &frames[f].given);
        mvd_follow_camera(&frames[f].camera, &frames[first - 1].camera, &motion);
    }
    Adjustment points = {.used = mvd_window_keyframes(window) | only(window->frame_count - 1),
                         .lenient = true,
                         .rounds = 4};
    const BundleFit rough = adjust(solver, window, points);
    solver->given_is_wrong =
        rough.inliers < MIN_INLIERS * rough.observations && rough.inliers < estimate->inliers;
    points.lenient = false;
    const BundleFit fit = adjust(solver, window, points);
    if (fit.cost < GIVEN_ALLOWANCE * estimate->cost + GIVEN_PER_OBSERVATION * fit.observations) {
        *estimate = fit;
        return;
    }
    memcpy(frames, estimated, sizeof(estimated));
    for (int lenient = 1; lenient >= 0; lenient--) {
        points.lenient = lenient;
        adjust(solver, window, points);
    }
}

void mvd_solve_window(Solver *solver, TrackWindow *window, int first,
                      Movement movements[WINDOW_FRAMES]) {
    MVD_ASSERT(first >= 1 && first < window->frame_count);
    solver->given_is_wrong = false;
    const int count = window->frame_count, since = first - 1;
    int moved = first;
    while (moved < count && is_still(window, since, moved))
        moved++;
    for (int f = first; f < count; f++) {
        copy_pose(&window->frames[f].camera, &window->frames[since].camera);
        movements[f] = MOVEMENT_NONE;
    }
    if (moved == count)
        return;

    bool from_two_views = false;
    for (int f = first; f < count;) {
        if (!solver->has_parallax &&
            update_typical_inverse_depth(window, f - 1, true) >= MIN_MEASURED)
            solver->has_parallax = true;
        int last = f;
        if (solver->has_parallax) {
            extend_path(solver, window, first, f);
        } else {
            start_path(solver, window, f - 1, last = partner_of(window, f - 1));
            from_two_views = solver->has_parallax;
        }
        for (; f <= last; f++)
            movements[f] = solver->has_parallax ? MOVEMENT_TRAVEL : MOVEMENT_TURN;
    }
    BundleFit fit = finish(solver, window, first);
    if (from_two_views)
        try_reversal(solver, window, first, &fit);
    try_given(solver, window, first, &fit);
    if (fit.inliers >= MIN_INLIERS * fit.observations) {
        solver->usual_focal = 0;
        return;
    }
    for (int f = first; f < count; f++)
        movements[f] = MOVEMENT_UNKNOWN;
}
