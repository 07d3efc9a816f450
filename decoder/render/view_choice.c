/* The viewpoint's field is sampled by probes: points on a grid of rays, at three distances. A view
 * serves a probe that it sees by the inverse of the angle between the two lines of sight. Views are
 * added greedily, each time the one that most lowers the sum of 1 / service over the probes. So
 * probes that no chosen view sees count the most. */
#include "decoder/render/view_choice.h"

#include "decoder/render/viewpoint.h"
#include "libcodec/rig/ray_camera.h"
#include "libcodec/rig/sample_format.h"
#include "libcodec/util/memory.h"

enum { PROBE_COLUMNS = 8, PROBE_ROWS = 5, PROBE_DEPTHS = 3 };
enum { PROBES = PROBE_COLUMNS * PROBE_ROWS * PROBE_DEPTHS };

typedef struct ViewCandidate {
    int texture, depth;
    const MvdPose *pose;
    bool available, chosen;
    float service[PROBES];
    double closeness; /* the inverse of its mean angle to the probes */
} ViewCandidate;

typedef struct ViewSearch {
    const MvdInstant *instant;
    const MvdPose *eye;
    ViewSupply supply;
    double probes[PROBES][3];
    int probe_count;
    ViewCandidate *candidates;
    int count;
} ViewSearch;

const MvdFormat *mvd_rendered_format(const MvdRig *rig) {
    for (int v = 0; v < rig->view_count; v++)
        if (has_layer(rig->views[v], MVD_TEXTURE))
            return &rig->views[v]->formats[MVD_TEXTURE];
    return NULL;
}

static bool is_placed(const MvdInstant *instant, int view, MvdLayerKind kind) {
    const MvdView *about = instant->rig->views[view];
    return about->has_camera && has_layer(about, kind) && !instant->shots[view]->pose_lost &&
           (kind == MVD_TEXTURE || about->depth_kind != MVD_DEPTH_UNSCALED);
}

static bool is_available(const ViewSearch *search, int view, MvdLayerKind kind) {
    const MvdFormat *format = &search->instant->rig->views[view]->formats[kind];
    const AVFrame *frame = search->instant->shots[view]->layers[kind]->frame;
    return is_placed(search->instant, view, kind) &&
           (search->supply == SUPPLY_RIG ||
            (frame && frame->format == format->pixel_format && frame->width == format->width &&
             frame->height == format->height));
}

/* Returns the view itself if it has depth, or else the nearest view that has, or -1. */
static int depth_for(const ViewSearch *search, int view) {
    MvdShot *const *shots = search->instant->shots;
    int best = -1;
    double least = INFINITY;
    if (is_available(search, view, MVD_DEPTH))
        return view;
    for (int other = 0; other < search->instant->rig->view_count; other++) {
        const double apart = mvd_baseline(&shots[view]->pose, &shots[other]->pose);
        if (apart < least && is_available(search, other, MVD_DEPTH)) {
            best = other;
            least = apart;
        }
    }
    return best;
}

static double dot_product(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The cosine of the angle at `corner`, or 0 if that has no sides. */
static double cosine_at(const double corner[3], const double a[3], const double b[3]) {
    double u[3], v[3];
    for (int i = 0; i < 3; i++) {
        u[i] = a[i] - corner[i];
        v[i] = b[i] - corner[i];
    }
    const double lengths = sqrt(dot_product(u, u) * dot_product(v, v));
    return lengths > 0 ? dot_product(u, v) / lengths : 0;
}

/* The distance at which the optical axes of two cameras come closest, or 0 if they do not
 * converge. */
static double convergence(const MvdPose *a, const MvdPose *b) {
    static const double MAX_COSINE = 0.996; /* 5 degrees */
    const double cosine = dot_product(a->rotation[2], b->rotation[2]);
    double gap[3];
    for (int i = 0; i < 3; i++)
        gap[i] = b->position[i] - a->position[i];
    if (fabs(cosine) > MAX_COSINE)
        return 0;
    const double along = dot_product(gap, a->rotation[2]), back = dot_product(gap, b->rotation[2]);
    return fmax((along - cosine * back) / (1 - cosine * cosine), 0);
}

/* Inverse depth has a range. A sensor's scene is taken to lie where the rig's cameras aim. */
static double scene_distance(const MvdInstant *instant) {
    enum { TYPICAL_RANGE_LOG2 = 5 }; /* a sensor's largest value over a typical reading */
    double sum = 0;
    int count = 0;
    for (int v = 0; v < instant->rig->view_count; v++) {
        const MvdView *view = instant->rig->views[v];
        const MvdShot *shot = instant->shots[v];
        if (!is_placed(instant, v, MVD_DEPTH))
            continue;
        const int bits = mvd_sample_format(view->formats[MVD_DEPTH].pixel_format).bit_depth;
        const double typical = ldexp(view->unit, bits - TYPICAL_RANGE_LOG2),
                     aim = convergence(&shot->pose, &instant->shots[v ? v - 1 : 0]->pose);
        sum += view->depth_kind == MVD_DEPTH_INVERSE    ? 2 / (1 / shot->z_near + 1 / shot->z_far)
               : aim > typical / 4 && aim < 4 * typical ? aim
                                                        : typical;
        count++;
    }
    return sum > 0 && isfinite(sum) ? sum / count : 1;
}

static void place_probes(ViewSearch *search, const MvdViewpoint *viewpoint, double distance) {
    static const double DEPTHS[PROBE_DEPTHS] = {0.65, 1.1, 2.5};
    const MvdProjection projection = mvd_projection(&viewpoint->camera, &viewpoint->lens);
    for (int i = 0; i < PROBES; i++) {
        const int column = i % PROBE_COLUMNS, row = i / PROBE_COLUMNS % PROBE_ROWS;
        const double pixel[2] = {(viewpoint->width - 1.0) * column / (PROBE_COLUMNS - 1),
                                 (viewpoint->height - 1.0) * row / (PROBE_ROWS - 1)};
        search->probe_count += mvd_unproject_world(
            &projection, pixel, MVD_ALONG_RAY, distance * DEPTHS[i / (PROBE_COLUMNS * PROBE_ROWS)],
            search->probes[search->probe_count]);
    }
}

static void measure_service(const ViewSearch *search, ViewCandidate *candidate, double distance) {
    /* A step along the line of sight changes no angle, but the resolution. It counts as this share
     * of a step aside. */
    static const double ADVANCE = 0.25, LEAST_ANGLE = 1e-9;
    const MvdProjection projection = mvd_shot_projection(search->instant, candidate->texture);
    const MvdFormat *format = mvd_camera_format(search->instant->rig->views[candidate->texture]);
    const double least = ADVANCE * mvd_baseline(search->eye, candidate->pose) / distance;
    double angles = 0;
    for (int p = 0; p < search->probe_count; p++) {
        const double *probe = search->probes[p];
        const double cosine = cosine_at(probe, search->eye->position, candidate->pose->position);
        const double angle = sqrt(fmax(2 - 2 * cosine, 0)) + least + LEAST_ANGLE; /* the chord */
        double pixel[2];
        const bool seen = mvd_project_world(&projection, probe, MVD_ALONG_RAY, pixel, NULL) &&
                          pixel[0] > -1 && pixel[0] < format->width && pixel[1] > -1 &&
                          pixel[1] < format->height;
        candidate->service[p] = seen ? (float)(1 / angle) : 0;
        angles += angle;
    }
    candidate->closeness = 1 / (angles / imax(search->probe_count, 1) + LEAST_ANGLE);
}

static void list_candidates(ViewSearch *search, double distance) {
    const MvdInstant *instant = search->instant;
    const MvdFormat *format = mvd_rendered_format(instant->rig);
    for (int v = 0; v < instant->rig->view_count; v++) {
        if (!is_placed(instant, v, MVD_TEXTURE) ||
            mvd_sample_format(instant->rig->views[v]->formats[MVD_TEXTURE].pixel_format).sampling !=
                mvd_sample_format(format->pixel_format).sampling)
            continue;
        ViewCandidate *candidate = &search->candidates[search->count++];
        *candidate = (ViewCandidate){v, depth_for(search, v), .pose = &instant->shots[v]->pose};
        candidate->available = candidate->depth >= 0 && is_available(search, v, MVD_TEXTURE);
        measure_service(search, candidate, distance);
    }
}

/* A view adds little if a chosen one stands between it and the eye. Returns the share that is left
 * of it. */
static double exposure_of(const ViewSearch *search, const ViewCandidate *candidate) {
    static const double SHADOW = 0.9;
    double share = 1;
    for (const ViewCandidate *other = search->candidates;
         other < search->candidates + search->count; other++)
        if (other->chosen)
            share *= 1 + SHADOW * fmin(cosine_at(other->pose->position, search->eye->position,
                                                 candidate->pose->position),
                                       0);
    return share;
}

static ViewCandidate *best_addition(const ViewSearch *search, const double *served) {
    /* This share of the closeness ranks the views that see none of the probes. */
    static const double BLIND = 1e-6;
    ViewCandidate *best = NULL;
    double most = 0;
    for (ViewCandidate *candidate = search->candidates;
         candidate < search->candidates + search->count; candidate++) {
        if (candidate->chosen || !candidate->available)
            continue;
        const double share = exposure_of(search, candidate);
        double gain = 0;
        for (int p = 0; p < search->probe_count; p++)
            gain +=
                1 / served[p] -
                1 / (served[p] + share * (candidate->service[p] + BLIND * candidate->closeness));
        if (!best || gain > most) {
            best = candidate;
            most = gain;
        }
    }
    return best;
}

static double weight_of(const ViewSearch *search, const ViewCandidate *candidate) {
    return candidate->closeness * exposure_of(search, candidate);
}

/* As in unstructured lumigraph rendering (Buehler and others, 2001), the weight of the best view
 * that was left out is taken off the others, so that views fade in and out as the eye moves. */
static void weigh_views(const ViewSearch *search, ViewChoice *choice) {
    static const double FLOOR = 0.1;
    double left_out = 0, total = 0;
    for (int i = 0; i < search->count; i++) {
        const ViewCandidate *candidate = &search->candidates[i];
        if (!candidate->chosen &&
            (candidate->available ||
             search->instant->shots[candidate->texture]->layers[MVD_TEXTURE]->present))
            left_out = fmax(left_out, weight_of(search, candidate));
    }
    for (int i = 0; i < search->count; i++) {
        const ViewCandidate *candidate = &search->candidates[i];
        if (!candidate->chosen)
            continue;
        const double own = weight_of(search, candidate), weight = fmax(own - left_out, FLOOR * own);
        int at = choice->count++;
        for (; at > 0 && choice->views[at - 1].weight < weight; at--)
            choice->views[at] = choice->views[at - 1];
        choice->views[at] = (ChosenView){candidate->texture, candidate->depth, weight};
        total += weight;
    }
    for (int i = 0; i < choice->count; i++)
        choice->views[i].weight = total > 0 ? choice->views[i].weight / total : 1.0 / choice->count;
}

bool mvd_choose_views(ViewChoice *choice, const MvdInstant *instant, const MvdViewpoint *viewpoint,
                      int wanted, ViewSupply supply) {
    static const double UNSERVED = 1; /* a probe that no view sees, as if seen from a radian away */
    ViewSearch search = {instant, &viewpoint->camera.pose, .supply = supply};
    double served[PROBES];
    *choice = (ViewChoice){.distance = scene_distance(instant)};
    search.candidates = mvd_malloc_array(instant->rig->view_count, sizeof(ViewCandidate));
    if (!search.candidates)
        return false;
    place_probes(&search, viewpoint, choice->distance);
    list_candidates(&search, choice->distance);
    for (int p = 0; p < PROBES; p++)
        served[p] = UNSERVED;
    for (ViewCandidate *best; wanted-- > 0 && (best = best_addition(&search, served));) {
        const double share = exposure_of(&search, best);
        for (int p = 0; p < search.probe_count; p++)
            served[p] += share * best->service[p];
        best->chosen = true;
    }
    weigh_views(&search, choice);
    mvd_free(search.candidates);
    return true;
}
