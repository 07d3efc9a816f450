/* Queues the base view's frames, tracks them in a chain of tasks, solves their path in batches, and
 * marks those whose cameras are worth sending. The tasks only read the lookahead, which waits for
 * them before it changes. */
#include "encoder/pose/pose_lookahead.h"

#include "encoder/pose/camera_delta.h"
#include "libcodec/util/memory.h"

enum {
    SETTLING_POINTS = 24,
    CALIBRATION_INTERVAL = 32, /* instants between attempts, until one succeeds */
    HOLD_INSTANTS = 48,        /* instants that still get cameras after a significant motion */
};

bool mvd_pose_in_rig(const PoseLookahead *lookahead, const Instant *instant, int view,
                     RelativePose *relative, FloatCamera *lens) {
    const int base_view = base_view_of(instant->sequence);
    const CalibratedView *views = lookahead->calibration.views;
    const bool estimated = lookahead->calibration.replaces && views[view].matched;
    if (!estimated &&
        !(instant->shots[base_view].camera.valid && instant->shots[view].camera.valid))
        return false;
    const FloatCamera from = estimated ? views[base_view].point.camera
                                       : mvd_float_camera(&instant->shots[base_view].camera);
    *lens = estimated ? views[view].point.camera : mvd_float_camera(&instant->shots[view].camera);
    *relative = mvd_relative_pose(&from, lens);
    return true;
}

/* Loads a view beside the base view, which gives the path the rig's scale. */
static bool load_neighbour(const PoseLookahead *lookahead, const Source *source, PathShot *shot,
                           Originals *neighbour) {
    const Instant *instant = source->instant;
    for (int side = 1; side >= -1 && !shot->neighbour; side -= 2) {
        const int view = base_view_of(instant->sequence) + side;
        if (view < 0 || view >= instant->sequence->view_count ||
            !lookahead->calibration.views[view].matched ||
            !mvd_pose_in_rig(lookahead, instant, view, &shot->to_neighbour, &shot->neighbour_lens))
            continue;
        if (!mvd_originals_load(neighbour, source, view, false, lookahead->runtime->buffers))
            return false;
        shot->neighbour = neighbour->texture;
    }
    return true;
}

typedef struct TrackedPictures {
    const PathFrame *frame;
    Originals own, neighbour;
} TrackedPictures;

static bool load_scale(PathShot *shot) {
    TrackedPictures *pictures = shot->owner;
    const PoseLookahead *lookahead = pictures->frame->lookahead;
    const Source *source = pictures->frame->source;
    if (!mvd_originals_add_depth(&pictures->own, source, base_view_of(source->instant->sequence),
                                 lookahead->runtime->buffers))
        return false;
    shot->depth = pictures->own.depth;
    return shot->depth || load_neighbour(lookahead, source, shot, &pictures->neighbour);
}

/* The pictures are converted for this call only, as keeping the whole lookahead's would take much
 * memory. */
static bool track_frame(void *argument) {
    PathFrame *frame = argument;
    const PoseLookahead *lookahead = frame->lookahead;
    const Source *source = frame->source;
    const int base_view = base_view_of(source->instant->sequence);
    const CodedCamera *given = &source->instant->shots[base_view].camera;
    TrackedPictures pictures = {.frame = frame};
    bool done =
        mvd_originals_load(&pictures.own, source, base_view, false, lookahead->runtime->buffers);
    PathShot shot = {
        .texture = pictures.own.texture,
        .given = mvd_float_camera(given),
        .has_lens = given->valid || lookahead->calibration.replaces,
        .has_pose = given->valid,
        .may_distort = lookahead->finds_distortion,
        .load_scale = load_scale,
        .owner = &pictures,
    };
    if (!given->valid && lookahead->calibration.replaces) {
        shot.given = lookahead->calibration.views[base_view].point.camera;
        shot.given.rotation = mat_identity();
        shot.given.position = (Vec3){0};
    }
    done = done && mvd_path_add(lookahead->path, &shot, &frame->point);
    mvd_originals_release(&pictures.own);
    mvd_originals_release(&pictures.neighbour);
    return done;
}

/* Submits the tasks of the unsolved frames that have none. */
static bool start_tracking(PoseLookahead *lookahead) {
    Task *before = NULL;
    for (PathFrame *frame = lookahead->frames; frame; frame = frame->next) {
        if (frame->solved)
            continue;
        if (!lookahead->path)
            lookahead->path = mvd_path_create(&lookahead->runtime->dsp.cost, false);
        if (!lookahead->path)
            return false;
        if (!frame->tracked) {
            frame->tracking = (Task){.run = track_frame,
                                     .argument = frame,
                                     .inputs = {before},
                                     .input_count = before != NULL};
            mvd_pool_submit(lookahead->runtime->pool, &frame->tracking);
            frame->tracked = true;
        }
        before = &frame->tracking;
    }
    return true;
}

static bool await_tracking(const PoseLookahead *lookahead) {
    bool done = true;
    for (const PathFrame *frame = lookahead->frames; frame; frame = frame->next)
        if (frame->tracked && !frame->solved)
            done &= mvd_pool_wait(lookahead->runtime->pool, &frame->tracking);
    return done;
}

static void free_frame(PathFrame **link) {
    PathFrame *frame = *link;
    *link = frame->next;
    mvd_source_unref(&frame->source);
    mvd_picture_unref(&frame->texture);
    mvd_free(frame);
}

static bool add_frame(PoseLookahead *lookahead, Source *source) {
    if (!mvd_has_originals(source, base_view_of(source->instant->sequence)))
        return true;
    PathFrame **link = &lookahead->frames;
    while (*link)
        link = &(*link)->next;
    *link = mvd_malloc(sizeof(**link));
    if (*link)
        **link = (PathFrame){.number = source->instant->number,
                             .source = mvd_source_ref(source),
                             .lookahead = lookahead};
    return *link && start_tracking(lookahead);
}

bool mvd_pose_lookahead_add(PoseLookahead *lookahead, Source *source) {
    if (lookahead->across_views && !lookahead->calibration.matched &&
        lookahead->until_calibration-- == 0) {
        lookahead->until_calibration = CALIBRATION_INTERVAL;
        if (!await_tracking(lookahead) ||
            !mvd_calibrate(&lookahead->calibration, source, lookahead->runtime))
            return false;
    }
    return !lookahead->across_time || add_frame(lookahead, source);
}

PathFrame *mvd_pose_lookahead_frame(const PoseLookahead *lookahead, int64_t number) {
    PathFrame *frame = lookahead->frames;
    while (frame && frame->number != number)
        frame = frame->next;
    return frame;
}

/* Makes the points before `end` final. Frames before and after a significant motion get cameras
 * too, because they are predicted across it. */
static void take_points(PoseLookahead *lookahead, PathFrame *first, const PathFrame *end) {
    const Sequence *sequence = first->source->instant->sequence;
    const PictureFormat format =
        mvd_layer_format(sequence, layer_number(base_view_of(sequence), MVD_TEXTURE));
    for (PathFrame *frame = first; frame != end; frame = frame->next) {
        frame->solved = true;
        if (frame->point.movement == MOVEMENT_UNKNOWN)
            lookahead->hold_instants = 0;
        if (mvd_motion_is_significant(&lookahead->recent, &frame->point, &format)) {
            lookahead->hold_instants = HOLD_INSTANTS;
            for (PathFrame *earlier = first; earlier != frame; earlier = earlier->next)
                earlier->sends_camera |= earlier->point.segment == frame->point.segment;
        }
        frame->sends_camera = lookahead->hold_instants > 0;
        lookahead->hold_instants -= frame->sends_camera;
    }
}

/* A segment's first points settle its focal length, so a segment that has only just begun is
 * estimated again when more of it is known. Returns the first frame that is not final, or NULL. */
static const PathFrame *defer_last_segment(PoseLookahead *lookahead, PathFrame *first,
                                           int64_t wanted) {
    PathFrame *start = first;
    int count = 0;
    for (PathFrame *frame = first; frame; frame = frame->next, count++) {
        if (frame->point.segment != start->point.segment) {
            start = frame;
            count = 0;
        }
    }
    if (start->number <= wanted || count >= SETTLING_POINTS)
        return NULL;
    lookahead->earlier_segments = start->point.segment;
    mvd_path_destroy(lookahead->path);
    lookahead->path = NULL;
    for (PathFrame *frame = start; frame; frame = frame->next)
        frame->tracked = false;
    return start;
}

bool mvd_pose_lookahead_solve(PoseLookahead *lookahead, int64_t number) {
    const PathFrame *wanted = mvd_pose_lookahead_frame(lookahead, number);
    if (!wanted)
        return await_tracking(lookahead);
    if (wanted->solved)
        return true;
    if (!start_tracking(lookahead) || !await_tracking(lookahead) ||
        !mvd_path_end_batch(lookahead->path))
        return false;
    PathFrame *first = lookahead->frames;
    while (first->solved)
        first = first->next;
    for (PathFrame *frame = first; frame; frame = frame->next)
        frame->point.segment += lookahead->earlier_segments;
    take_points(lookahead, first, defer_last_segment(lookahead, first, number));
    return true;
}

void mvd_pose_lookahead_keep(PoseLookahead *lookahead, Instant *const *instants, int count) {
    for (PathFrame **link = &lookahead->frames; *link;) {
        bool kept = (*link)->source != NULL;
        for (int i = 0; i < count; i++)
            kept |= instants[i]->number == (*link)->number;
        if (kept)
            link = &(*link)->next;
        else
            free_frame(link);
    }
}

void mvd_pose_lookahead_free(PoseLookahead *lookahead) {
    await_tracking(lookahead);
    while (lookahead->frames)
        free_frame(&lookahead->frames);
    mvd_path_destroy(lookahead->path);
}
