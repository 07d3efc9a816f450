#include "encoder/views/view_distances.h"

#include <math.h>
#include <stdlib.h>

#include "libcodec/util/memory.h"

/* The share of a distance that the views' order in the rig adds, to break ties. */
static const double TIE_BREAK = 1e-6;

static bool is_fixed(const Sequence *sequence, int view) {
    return sequence->views[view].view.has_camera && !sequence->views[view].view.moves;
}

static MvdPose pose_of(const Sequence *sequence, int view) {
    return mvd_pose_value(&sequence->views[view].camera.pose, sequence->unit_log2);
}

static double gap_between(const double a[3], const double b[3]) {
    double sum = 0;
    for (int i = 0; i < 3; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sqrt(sum);
}

/* The chord between the two optical axes, which is 1 at 60 degrees. */
static double turn_between(const MvdPose *a, const MvdPose *b) {
    return gap_between(a->rotation[2], b->rotation[2]);
}

bool mvd_views_diverge(const Sequence *sequence, int a, int b, double chord) {
    const MvdPose one = pose_of(sequence, a), other = pose_of(sequence, b);
    return is_fixed(sequence, a) && is_fixed(sequence, b) && turn_between(&one, &other) > chord;
}

/* A turn counts as the shift that moves a scene as far, if that is half the rig's size away. So
 * cameras that look outwards from one point have distances too. Returns false if all coincide. */
static bool measure_cameras(const Sequence *sequence, double *distances) {
    const int count = sequence->view_count;
    double size = 0, longest = 0;
    MvdPose poses[MVD_MAX_VIEWS];
    for (int v = 0; v < count; v++)
        poses[v] = pose_of(sequence, v);
    for (int pass = 0; pass < 2; pass++) {
        for (int a = 0; a < count; a++) {
            for (int b = 0; b < a; b++) {
                const double shift = gap_between(poses[a].position, poses[b].position);
                const double distance =
                    shift + (size > 0 ? size / 2 : 1) * turn_between(&poses[a], &poses[b]);
                distances[a * count + b] = distances[b * count + a] =
                    distance * (1 + TIE_BREAK * (a - b));
                size = fmax(size, shift);
                longest = fmax(longest, distance);
            }
        }
    }
    return longest > 0;
}

/* A cost grows about as the root of the baseline. A pair that could not be measured counts as one
 * that shares nothing. */
static double length_of_cost(float cost) {
    return (cost < 0 ? 1 : (double)cost * cost) + TIE_BREAK;
}

static void link_views(ViewLikeness *likeness, double *distances, int count, int a, int b) {
    distances[a * count + b] = distances[b * count + a] =
        length_of_cost(mvd_view_cost(likeness, a, b));
}

/* Links a view to the few others whose thumbnails are most like its own. */
static void link_alike(ViewLikeness *likeness, double *distances, int count, int view) {
    enum { LINKS = 5 };
    float differences[MVD_MAX_VIEWS];
    for (int v = 0; v < count; v++)
        differences[v] = v == view ? INFINITY : mvd_thumbnail_difference(likeness, view, v);
    for (int link = 0; link < LINKS; link++) {
        int best = view;
        for (int v = 0; v < count; v++)
            best = differences[v] < differences[best] ? v : best;
        if (best == view)
            return;
        link_views(likeness, distances, count, view, best);
        differences[best] = INFINITY;
    }
}

static void take_detours(double *restrict own, const double *restrict from_via, double to_via,
                         int count) {
    for (int b = 0; b < count; b++)
        own[b] = to_via + from_via[b] < own[b] ? to_via + from_via[b] : own[b];
}

/* Pictures can be compared only where they overlap, so a distance is that of the shortest path
 * through measured pairs, as in Isomap. Neighbours in the rig's order are always linked. */
static void measure_pictures(ViewLikeness *likeness, double *distances, int count) {
    for (int i = 0; i < count * count; i++)
        distances[i] = i / count == i % count ? 0 : INFINITY;
    for (int v = 0; v < count; v++) {
        if (v > 0)
            link_views(likeness, distances, count, v - 1, v);
        link_alike(likeness, distances, count, v);
    }
    for (int via = 0; via < count; via++) {
        for (int a = 0; a < count; a++) {
            double *own = distances + (ptrdiff_t)a * count;
            if (a != via && isfinite(own[via]))
                take_detours(own, distances + (ptrdiff_t)via * count, own[via], count);
        }
    }
}

double *mvd_view_distances(const Sequence *sequence, ViewLikeness *likeness) {
    const int count = sequence->view_count;
    double *distances = mvd_calloc((size_t)count * count, sizeof(*distances));
    bool fixed = true;
    for (int v = 0; v < count; v++)
        fixed &= is_fixed(sequence, v);
    if (distances && !(fixed && measure_cameras(sequence, distances)))
        measure_pictures(likeness, distances, count);
    return distances;
}
