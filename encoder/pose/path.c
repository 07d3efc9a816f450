/* Incremental structure from motion over a sliding window: tracks each picture, solves the window,
 * and starts a new segment at a cut. */
#include "encoder/pose/path.h"

#include "encoder/pose/tracker.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

enum {
    KEPT_FRAMES = 12, /* at most, when the window slides */
    MIN_TRACKS = 10,  /* that continue into a frame; fewer mean a cut */
};

/* The typical inverse depth where nothing sets the scale. */
static const double START_INVERSE_DEPTH = 0.25;

struct Path {
    Tracker *tracker;
    TrackWindow window;
    Solver solver;
    PictureFormat format;
    int segment;
    int solved;                       /* frames of the window */
    PathPoint *points[WINDOW_FRAMES]; /* of the frames after those */
};

Path *mvd_path_create(const CostDsp *cost, bool far_apart) {
    Path *path = mvd_mallocz(sizeof(*path));
    if (!path)
        return NULL;
    path->tracker = mvd_tracker_create(cost, far_apart);
    path->solver.bundle = mvd_bundle_create();
    if (path->tracker && path->solver.bundle)
        return path;
    mvd_path_destroy(path);
    return NULL;
}

void mvd_path_destroy(Path *path) {
    if (!path)
        return;
    mvd_tracker_destroy(path->tracker);
    mvd_window_free(&path->window);
    mvd_free(path->solver.bundle);
    mvd_free(path);
}

static void measure_by_depth(TrackWindow *window, const PathShot *shot) {
    const PictureFormat *texture = &shot->texture->format;
    for (int i = 0; i < window->track_count; i++) {
        FeatureTrack *track = &window->tracks[i];
        if (track->first == window->frame_count - 1)
            track->measured = mvd_depth_map_inverse_depth(
                shot->depth, texture, track->observations[0].x, track->observations[0].y);
    }
}

static bool track_shot(Path *path, const PathShot *shot) {
    TrackWindow *window = &path->window;
    MVD_ASSERT(window->frame_count < WINDOW_FRAMES);
    WindowFrame *frame = &window->frames[window->frame_count];
    *frame =
        (WindowFrame){.camera = shot->given, .given = shot->given, .has_given = shot->has_pose};
    if (window->frame_count++ && (!shot->has_lens || path->solver.usual_focal > 0))
        frame->camera = frame[-1].camera;
    return mvd_tracker_advance(path->tracker, window, shot->texture);
}

/* Measures the tracks that start in the last frame, which is a keyframe. */
static bool measure_scale(Path *path, PathShot *shot) {
    const WindowFrame *frame = &path->window.frames[path->window.frame_count - 1];
    if (shot->load_scale && !shot->load_scale(shot))
        return false;
    if (shot->depth)
        measure_by_depth(&path->window, shot);
    if (shot->depth || !shot->neighbour)
        return true;
    FloatCamera other = shot->neighbour_lens;
    mvd_follow_camera(&other, &frame->camera, &shot->to_neighbour);
    return mvd_tracker_measure(path->tracker, &path->window, &frame->camera, shot->neighbour,
                               &other);
}

/* Solves the frames before `end`, and writes their points. */
static void solve_until(Path *path, int end) {
    TrackWindow *window = &path->window;
    const int count = window->frame_count;
    Movement movements[WINDOW_FRAMES] = {MOVEMENT_UNKNOWN};
    const int first = path->solved ? path->solved : 1;
    window->frame_count = end;
    if (first < end)
        mvd_solve_window(&path->solver, window, first, movements);
    window->frame_count = count;
    for (int f = path->solved; f < end; f++) {
        PathPoint *point = path->points[f - path->solved];
        *point = (PathPoint){.camera = window->frames[f].camera,
                             .segment = path->segment,
                             .movement = movements[f],
                             .given_is_wrong = first < end && path->solver.given_is_wrong};
        mvd_coarse_depth_of_tracks(&point->coarse_depth, window, f, &path->format);
    }
    if (first < end && (movements[end - 1] == MOVEMENT_UNKNOWN ||
                        !(window->typical_inverse_depth > MIN_TYPICAL_INVERSE_DEPTH &&
                          window->typical_inverse_depth < MAX_TYPICAL_INVERSE_DEPTH))) {
        path->solver.has_parallax = false;
        window->typical_inverse_depth = START_INVERSE_DEPTH;
    }
    path->solved = end;
}

/* Makes the last frame the first of a path of its own. */
static void start_afresh(Path *path, const PathShot *shot) {
    TrackWindow *window = &path->window;
    mvd_window_slide(window, window->frame_count - 1);
    WindowFrame *frame = &window->frames[0];
    frame->is_keyframe = true;
    path->format = shot->texture->format;
    frame->camera =
        shot->has_lens ? shot->given : mvd_guess_camera(path->format.width, path->format.height);
    frame->camera.along_ray = shot->given.along_ray;
    for (int i = 0; i < window->track_count; i++)
        window->tracks[i].has_inverse_depth = false;
    window->typical_inverse_depth = START_INVERSE_DEPTH;
    path->solver.usual_focal = shot->has_lens ? 0 : frame->camera.fx;
    path->solver.finds_distortion = shot->may_distort;
    path->solver.has_parallax = false;
    path->solved = 0;
    path->segment++;
}

static void slide(Path *path) {
    TrackWindow *window = &path->window;
    int first = window->frame_count > KEPT_FRAMES ? window->frame_count - KEPT_FRAMES : 0;
    while (!window->frames[first].is_keyframe)
        first++;
    mvd_window_slide(window, first);
    path->solved -= first;
}

bool mvd_path_add(Path *path, PathShot *shot, PathPoint *point) {
    TrackWindow *window = &path->window;
    if (!track_shot(path, shot))
        return false;
    const int last = window->frame_count - 1;
    if (last == 0 || mvd_window_shared(window, last - 1, last) < MIN_TRACKS) {
        solve_until(path, last);
        start_afresh(path, shot);
    }
    path->points[window->frame_count - 1 - path->solved] = point;
    if (window->frames[window->frame_count - 1].is_keyframe && !measure_scale(path, shot))
        return false;
    return window->frame_count < WINDOW_FRAMES ? !path->solver.out_of_memory
                                               : mvd_path_end_batch(path);
}

bool mvd_path_end_batch(Path *path) {
    if (path->solved < path->window.frame_count) {
        solve_until(path, path->window.frame_count);
        slide(path);
    }
    return !path->solver.out_of_memory;
}

bool mvd_path_extend(Path *path, const PathShot *shots, int count, PathPoint *points) {
    bool done = true;
    for (int i = 0; i < count && done; i++) {
        PathShot shot = shots[i];
        done = mvd_path_add(path, &shot, &points[i]);
    }
    return done && mvd_path_end_batch(path);
}
