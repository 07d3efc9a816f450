#include "tools/mvdrig/check/rig_pairs.h"

#include <math.h>

#include "libio/recording/rig_inputs.h"

/* Frames far apart differ by more than their poses, and nearly equal frames fit any pose. So a
 * moving camera's second frame is the first whose picture has changed, at most this many frames
 * later. */
enum { LONGEST_GAP = 60 };
#define CHANGED_LIKENESS 0.5

enum { SPARE_PARTNERS = 3 }; /* that are tried for a view that no neighbour can judge */

typedef struct PairReading {
    RigPairs *pairs;
    const RigFile *file;
    int64_t gap;
    int most_views; /* that an instant has had */
    bool following[MVD_MAX_VIEWS];
} PairReading;

static bool is_whole(const RigFile *file, const MvdInstant *instant, int view) {
    const MvdShot *shot = instant->shots[view];
    bool whole =
        file->rig->views[view]->has_camera && !shot->pose_lost && isfinite(shot->pose.position[0]);
    for (int kind = 0; kind < 2; kind++)
        whole &=
            shot->layers[kind]->frame || !rig_source_present(&file->entries[view].sources[kind]);
    return whole;
}

static bool start_over(PairReading *reading, const MvdInstant *instant) {
    rig_pairs_clear(reading->pairs);
    for (int i = 0; i < instant->rig->view_count; i++) {
        const bool whole = is_whole(reading->file, instant, i);
        reading->following[i] = whole && reading->file->entries[i].pose_count > 1;
        if (whole && !snapshot_take(&reading->pairs->snapshots[i][0], instant, i))
            return false;
    }
    return true;
}

static bool follow(PairReading *reading, const MvdInstant *instant, int view) {
    ViewSnapshot *first = &reading->pairs->snapshots[view][0], *later = first + 1;
    const bool is_last =
        instant->number - first->frame >= (reading->gap ? reading->gap : LONGEST_GAP);
    reading->following[view] = !is_last;
    if (!is_whole(reading->file, instant, view))
        return true;
    snapshot_clear(later);
    if (!snapshot_take(later, instant, view))
        return false;
    if (!reading->gap) {
        reading->pairs->unchanged[view] = snapshot_likeness(first, later) >= CHANGED_LIKENESS;
        reading->following[view] &= reading->pairs->unchanged[view];
    }
    return true;
}

/* False when out of memory. `more` says whether later instants matter. */
static bool take_instant(PairReading *reading, const MvdInstant *instant, bool may_start,
                         bool *more) {
    int cameras = 0, whole = 0;
    for (int i = 0; i < instant->rig->view_count; i++) {
        cameras += instant->rig->views[i]->has_camera;
        whole += is_whole(reading->file, instant, i);
    }
    const bool starts = may_start && whole > reading->most_views;
    if (starts)
        reading->most_views = whole;
    bool ok = !starts || start_over(reading, instant);
    *more = may_start && reading->most_views < cameras;
    for (int i = 0; ok && i < instant->rig->view_count; i++) {
        ok = starts || !reading->following[i] || follow(reading, instant, i);
        *more |= reading->following[i];
    }
    return ok;
}

bool rig_pairs_read(RigPairs *self, const RigFile *file, int64_t frame, int64_t gap,
                    Diagnostics *diagnostics) {
    const InputOptions options = {.wish = {.pixel_format = AV_PIX_FMT_NONE, .exact = true},
                                  .start = frame,
                                  .frames = INT64_MAX};
    PairReading reading = {.pairs = self, .file = file, .gap = gap};
    Inputs inputs;
    bool ok = inputs_open(&inputs, file, &options, diagnostics) && inputs_seek_start(&inputs);
    bool more = true;
    for (int64_t number = frame; ok && more; number++) {
        MvdInstant *instant;
        ok = inputs_read(&inputs, &instant);
        if (!ok || !instant)
            break;
        instant->number = number;
        ok = take_instant(&reading, instant, number - frame < LONGEST_GAP, &more) ||
             DIAGNOSE_MEMORY(diagnostics);
        mvd_instant_free(&instant);
    }
    if (ok && inputs.damage_count)
        ok = DIAGNOSE(diagnostics, "%s", inputs.damage);
    inputs_close(&inputs);
    return ok;
}

/* Adds the pair if it can be judged, or `anyway`. Returns whether it can. */
static bool add_pair(RigPairs *self, const ViewSnapshot *a, const ViewSnapshot *b, bool anyway) {
    ViewPair *pair = &self->pairs[self->count];
    pair_prepare(pair, a, b);
    const bool judged = pair_fit(pair, mistake_at(0), -1).method != FIT_NONE;
    self->count += judged || anyway;
    return judged;
}

/* Tries the views that look most nearly the same way. */
static void add_spare_pair(RigPairs *self, int view, int view_count, bool *judged) {
    const ViewSnapshot *own = &self->snapshots[view][0];
    double limit = INFINITY;
    for (int tries = 0; tries < SPARE_PARTNERS && !judged[view]; tries++) {
        const ViewSnapshot *best = NULL;
        double most = -INFINITY;
        for (int i = 0; i < view_count; i++) {
            const ViewSnapshot *other = &self->snapshots[i][0];
            const double *a = own->camera.pose.rotation[2], *b = other->camera.pose.rotation[2];
            const double cosine = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
            if (other->width && (i < view - 1 || i > view + 1) && cosine > most && cosine < limit) {
                most = cosine;
                best = other;
            }
        }
        if (best && add_pair(self, best, own, false))
            judged[view] = judged[best->view] = true;
        limit = most;
    }
}

void rig_pairs_choose(RigPairs *self, int view_count) {
    const ViewSnapshot *neighbour = NULL;
    bool judged[MVD_MAX_VIEWS] = {false};
    for (int i = 0; i < view_count; i++) {
        const ViewSnapshot *now = &self->snapshots[i][0], *later = now + 1;
        if (!now->width)
            continue;
        if (neighbour && add_pair(self, neighbour, now, true))
            judged[neighbour->view] = judged[i] = true;
        if (later->width)
            add_pair(self, now, later, true);
        neighbour = now;
    }
    for (int i = 0; i < view_count; i++)
        if (self->snapshots[i][0].width)
            add_spare_pair(self, i, view_count, judged);
}

void rig_pairs_clear(RigPairs *self) {
    for (int i = 0; i < MVD_MAX_VIEWS; i++) {
        snapshot_clear(&self->snapshots[i][0]);
        snapshot_clear(&self->snapshots[i][1]);
        self->unchanged[i] = false;
    }
    self->count = 0;
}
