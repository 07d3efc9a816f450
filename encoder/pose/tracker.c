/* A feature tracker in the manner of Kanade, Lucas and Tomasi (KLT): picks corners on a grid, and
 * follows them by block matching and affine alignment. */
#include "encoder/pose/tracker.h"

#include "encoder/pose/coarse_flow.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum {
    MAX_FEATURES = 512,
    GRID_CELLS = 400, /* about this many; new features go to the cells that have none */
    FEW_FEATURES = 150,
    FINE_CELLS = 1600, /* for a picture with little detail */
    MIN_DISTANCE = 5,
    TILE = 8,
    MARGIN = PATCH_SIDE,
    KEYFRAME_INTERVAL = 4,
    KEYFRAME_SURVIVORS = 60, /* percent of the last keyframe's features */
};

static const Offset NEAR_REACH = {8, 6}, FAR_REACH = {24, 6};
static const double MIN_STRENGTH = 400; /* of a tile's gradients */
static const double EDGE_SHARE = 0.04;
static const float MAX_STRETCH = 1.5F; /* of a patch, before it is taken anew */

typedef struct Feature {
    Patch patch;
    Placement placement;
    Offset velocity;
    bool in_use, has_velocity;
} Feature;

struct Tracker {
    ImagePyramid current, other;
    CoarseFlow flow;
    bool far_apart;
    int since_keyframe, keyframe_features;
    Feature features[MAX_FEATURES];
};

Tracker *mvd_tracker_create(const CostDsp *cost, bool far_apart) {
    Tracker *tracker = mvd_mallocz(sizeof(*tracker));
    if (tracker) {
        tracker->flow.cost = cost;
        tracker->far_apart = far_apart;
    }
    return tracker;
}

void mvd_tracker_destroy(Tracker *tracker) {
    if (!tracker)
        return;
    mvd_image_pyramid_free(&tracker->current);
    mvd_image_pyramid_free(&tracker->other);
    mvd_flow_free(&tracker->flow);
    mvd_free(tracker);
}

static void take_patch(Feature *feature, const Plane *plane, float x, float y) {
    mvd_patch_take(&feature->patch, plane, x, y);
    feature->placement = (Placement){x, y, {{1, 0}, {0, 1}}};
}

static bool is_stretched(const Placement *placement) {
    for (int axis = 0; axis < 2; axis++) {
        const double length =
            squared(placement->shape[0][axis]) + squared(placement->shape[1][axis]);
        if (length > squared(MAX_STRETCH) || length < 1 / squared(MAX_STRETCH))
            return true;
    }
    return false;
}

static bool align(const Feature *feature, const Plane *plane, Offset motion, Placement *found,
                  Observation *observation) {
    *found = feature->placement;
    found->x += (float)motion.x;
    found->y += (float)motion.y;
    return mvd_patch_align(&feature->patch, plane, found, observation);
}

/* Looks for a feature where the flow leads. The observation is in the picture's samples. */
static bool find(const Tracker *tracker, const Feature *feature, Placement *found,
                 Observation *observation) {
    const ImagePyramid *pyramid = tracker->flow.to;
    const Offset position = {(int)lrintf(feature->placement.x), (int)lrintf(feature->placement.y)};
    const Offset motion =
        mvd_flow_at(&tracker->flow, position, feature->has_velocity ? &feature->velocity : NULL);
    if (!align(feature, &pyramid->levels[0], motion, found, observation) &&
        !align(feature, &pyramid->levels[0],
               mvd_flow_search(&tracker->flow, position,
                               feature->has_velocity ? feature->velocity : motion),
               found, observation))
        return false;
    const float scale = pyramid_to_picture(pyramid, 1);
    observation->x *= scale;
    observation->y *= scale;
    for (int i = 0; i < 4; i++)
        observation->weight[i / 2][i % 2] /= scale;
    return true;
}

static bool follow(const Tracker *tracker, Feature *feature, Observation *observation) {
    const Placement before = feature->placement;
    Placement found;
    if (!find(tracker, feature, &found, observation))
        return false;
    feature->velocity = (Offset){(int)lrintf(found.x - before.x), (int)lrintf(found.y - before.y)};
    feature->has_velocity = true;
    feature->placement = found;
    if (is_stretched(&found))
        take_patch(feature, &tracker->current.levels[0], found.x, found.y);
    return true;
}

/* The Shi-Tomasi corner measure: the smaller eigenvalue of a tile's structure tensor, less what a
 * slanted edge would give. */
static double tile_strength(const int32_t sums[5]) {
    const double mean = ((double)sums[0] + sums[2]) / 2;
    const double spread = sqrt(squared((double)sums[0] - sums[2]) / 4 + squared(sums[1]));
    return mean - spread - EDGE_SHARE * (mean + spread);
}

/* The centre of the best tile that starts in a square. Returns false if all are flat. */
static bool best_tile(const Tracker *tracker, Offset corner, int side, Offset *best) {
    const Plane *plane = &tracker->current.levels[0];
    const int right = imin(corner.x + side, plane->width - MARGIN) - TILE / 2;
    const int bottom = imin(corner.y + side, plane->height - MARGIN) - TILE / 2;
    double best_strength = MIN_STRENGTH;
    for (int y = imax(corner.y, MARGIN - TILE / 2); y < bottom; y += TILE / 2) {
        for (int x = imax(corner.x, MARGIN - TILE / 2); x < right; x += TILE / 2) {
            const uint16_t *samples = plane_at(plane, x, y);
            int32_t sums[1][5];
            tracker->flow.cost->gradient_sums(sums, samples, plane->stride, samples, plane->stride,
                                              TILE, TILE);
            const double strength = tile_strength(sums[0]);
            if (strength > best_strength) {
                best_strength = strength;
                *best = (Offset){x + TILE / 2, y + TILE / 2};
            }
        }
    }
    return best_strength > MIN_STRENGTH;
}

static bool is_crowded(const Tracker *tracker, const Placement *place) {
    for (int i = 0; i < MAX_FEATURES; i++) {
        const Feature *feature = &tracker->features[i];
        if (feature->in_use &&
            squared(feature->placement.x - place->x) + squared(feature->placement.y - place->y) <
                squared(MIN_DISTANCE))
            return true;
    }
    return false;
}

/* Starts a track near `centre`, unless the patch there is indistinct or too close to another.
 * Returns false when out of memory. */
static bool start_track(Tracker *tracker, TrackWindow *window, int slot, Offset centre) {
    const Plane *plane = &tracker->current.levels[0];
    Feature *feature = &tracker->features[slot];
    float corner[2];
    take_patch(feature, plane, (float)centre.x - 0.5F, (float)centre.y - 0.5F);
    mvd_patch_corner(&feature->patch, corner);
    take_patch(feature, plane, feature->placement.x + rintf(corner[0]),
               feature->placement.y + rintf(corner[1]));
    if (!mvd_patch_is_distinct(&feature->patch) || is_crowded(tracker, &feature->placement))
        return true;
    FeatureTrack *track = mvd_window_add_track(window);
    if (!track)
        return false;
    feature->in_use = true;
    feature->has_velocity = false;
    track->feature = slot;
    track->observations[0].x = pyramid_to_picture(&tracker->current, feature->placement.x);
    track->observations[0].y = pyramid_to_picture(&tracker->current, feature->placement.y);
    tracker->keyframe_features++;
    return true;
}

static bool add_features(Tracker *tracker, TrackWindow *window, int cells) {
    const Plane *plane = &tracker->current.levels[0];
    int side = 12;
    while ((plane->width / side + 1) * (plane->height / side + 1) > cells)
        side += TILE / 2;
    const int columns = plane->width / side + 1, rows = plane->height / side + 1;
    bool taken[FINE_CELLS] = {false};
    for (int i = 0; i < MAX_FEATURES; i++) {
        const Feature *feature = &tracker->features[i];
        if (feature->in_use)
            taken[(int)feature->placement.y / side * columns + (int)feature->placement.x / side] =
                true;
    }
    for (int cell = 0, slot = 0; cell < columns * rows; cell++) {
        Offset centre = {0, 0};
        if (taken[cell] ||
            !best_tile(tracker, (Offset){cell % columns * side, cell / columns * side}, side,
                       &centre))
            continue;
        while (slot < MAX_FEATURES && tracker->features[slot].in_use)
            slot++;
        if (slot == MAX_FEATURES)
            break;
        if (!start_track(tracker, window, slot, centre))
            return false;
    }
    return true;
}

bool mvd_tracker_advance(Tracker *tracker, TrackWindow *window, const Picture *picture) {
    const ImagePyramid previous = tracker->current;
    tracker->current = tracker->other;
    tracker->other = previous;
    if (!mvd_image_pyramid_build(&tracker->current, picture))
        return false;
    if (previous.memory && !mvd_flow_estimate(&tracker->flow, &tracker->other, &tracker->current,
                                              tracker->far_apart ? FAR_REACH : NEAR_REACH))
        return false;
    int alive = 0;
    for (int i = 0; i < window->track_count; i++) {
        FeatureTrack *track = &window->tracks[i];
        if (track->feature < 0)
            continue;
        Feature *feature = &tracker->features[track->feature];
        MVD_ASSERT(track->length < WINDOW_FRAMES);
        feature->in_use = follow(tracker, feature, &track->observations[track->length]);
        track->length += feature->in_use;
        alive += feature->in_use;
        if (!feature->in_use)
            track->feature = -1;
    }
    const bool is_keyframe = tracker->far_apart || ++tracker->since_keyframe >= KEYFRAME_INTERVAL ||
                             100 * alive <= KEYFRAME_SURVIVORS * tracker->keyframe_features;
    window->frames[window->frame_count - 1].is_keyframe = is_keyframe;
    if (!is_keyframe)
        return true;
    tracker->since_keyframe = 0;
    tracker->keyframe_features = alive;
    return add_features(tracker, window, GRID_CELLS) &&
           (tracker->keyframe_features >= FEW_FEATURES ||
            add_features(tracker, window, FINE_CELLS));
}

/* Returns the inverse depth at which a ray meets an observation, or 0 if it misses or the result is
 * too uncertain. */
static double triangulate(const RelativePose *relative, const FloatCamera *camera, Vec3 ray,
                          const Observation *observation) {
    static const double MAX_ERROR = 8, MIN_CERTAINTY = 20; /* in standard deviations */
    double inverse_depth = 0, squared_error = 0, hessian = 0;
    for (int round = 0; round < 4; round++) {
        ProjectedPoint projected;
        if (!project_ray(relative, camera, ray, inverse_depth, &projected))
            return 0;
        double gradient = 0;
        squared_error = hessian = 0;
        for (int i = 0; i < 2; i++) {
            const float *w = observation->weight[i];
            const double error = observation_error(observation, i, projected.x, projected.y);
            const double slope = w[0] * vec_dot(projected.gradient[0], relative->shift) +
                                 w[1] * vec_dot(projected.gradient[1], relative->shift);
            gradient += error * slope;
            hessian += slope * slope;
            squared_error += error * error;
        }
        if (!(hessian > 0))
            return 0;
        inverse_depth -= gradient / hessian;
    }
    return squared_error < squared(MAX_ERROR) && inverse_depth * sqrt(hessian) > MIN_CERTAINTY
               ? inverse_depth
               : 0;
}

bool mvd_tracker_measure(Tracker *tracker, TrackWindow *window, const FloatCamera *camera,
                         const Picture *picture, const FloatCamera *other) {
    if (!mvd_image_pyramid_build(&tracker->other, picture) ||
        !mvd_flow_estimate(&tracker->flow, &tracker->current, &tracker->other, FAR_REACH))
        return false;
    const RelativePose relative = mvd_relative_pose(camera, other);
    for (int i = 0; i < window->track_count; i++) {
        FeatureTrack *track = &window->tracks[i];
        Placement found;
        Observation observation;
        if (track->first == window->frame_count - 1 && track->feature >= 0 &&
            find(tracker, &tracker->features[track->feature], &found, &observation))
            track->measured =
                triangulate(&relative, other,
                            camera_ray(camera, track->observations[0].x, track->observations[0].y),
                            &observation);
    }
    return true;
}
