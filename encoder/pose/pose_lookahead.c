/* Queues the base view's frames, estimates their path in batches, and marks those whose cameras are
 * worth sending. */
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

/* The pictures are converted for this call only, as keeping the whole lookahead's would take much
 * memory. */
static bool track_frame(const PoseLookahead *lookahead, const PathFrame *frame, PathPoint *point) {
    const Source *source = frame->source;
    const int base_view = base_view_of(source->instant->sequence);
    const CodedCamera *given = &source->instant->shots[base_view].camera;
    Originals own, neighbour = {0};
    bool done = mvd_originals_load(&own, source, base_view, true, lookahead->runtime->buffers);
    PathShot shot = {
        .texture = own.texture,
        .depth = own.depth,
        .given = mvd_float_camera(given),
        .has_lens = given->valid || lookahead->calibration.replaces,
        .has_pose = given->valid,
        .may_distort = lookahead->finds_distortion,
    };
    if (!given->valid && lookahead->calibration.replaces) {
        shot.given = lookahead->calibration.views[base_view].point.camera;
        shot.given.rotation = mat_identity();
        shot.given.position = (Vec3){0};
    }
    done = done && (own.depth || load_neighbour(lookahead, source, &shot, &neighbour)) &&
           mvd_path_add(lookahead->path, &shot, !frame->next, point);
    mvd_originals_release(&own);
    mvd_originals_release(&neighbour);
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
        **link = (PathFrame){.number = source->instant->number, .source = mvd_source_ref(source)};
    return *link != NULL;
}

bool mvd_pose_lookahead_add(PoseLookahead *lookahead, Source *source) {
    if (lookahead->across_views && !lookahead->calibration.matched &&
        lookahead->until_calibration-- == 0) {
        lookahead->until_calibration = CALIBRATION_INTERVAL;
        if (!mvd_calibrate(&lookahead->calibration, source, lookahead->runtime))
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

/* Stores a batch's points. Frames before and after a significant motion get cameras too, because
 * they are predicted across it. */
static void take_points(PoseLookahead *lookahead, PathFrame *first, const PathPoint *points,
                        int count) {
    const Sequence *sequence = first->source->instant->sequence;
    const PictureFormat format =
        mvd_layer_format(sequence, layer_number(base_view_of(sequence), MVD_TEXTURE));
    PathFrame *frame = first;
    for (int i = 0; i < count; i++, frame = frame->next) {
        frame->point = points[i];
        frame->solved = true;
        if (points[i].movement == MOVEMENT_UNKNOWN)
            lookahead->hold_instants = 0;
        if (mvd_motion_is_significant(&lookahead->recent, &points[i], &format)) {
            lookahead->hold_instants = HOLD_INSTANTS;
            for (PathFrame *earlier = first; earlier != frame; earlier = earlier->next)
                earlier->sends_camera |= earlier->point.segment == points[i].segment;
        }
        frame->sends_camera = lookahead->hold_instants > 0;
        lookahead->hold_instants -= frame->sends_camera;
    }
}

/* A segment's first points settle its focal length, so a segment that has only just begun is
 * estimated again when more of it is known. Returns the number of points that are final. */
static int defer_last_segment(PoseLookahead *lookahead, const PathFrame *first, int64_t wanted,
                              const PathPoint *points, int count) {
    int start = 0;
    const PathFrame *frame = first;
    for (; points[start].segment != points[count - 1].segment; start++)
        frame = frame->next;
    if (frame->number <= wanted || count - start >= SETTLING_POINTS)
        return count;
    lookahead->earlier_segments = points[count - 1].segment;
    mvd_path_destroy(lookahead->path);
    lookahead->path = NULL;
    return start;
}

bool mvd_pose_lookahead_solve(PoseLookahead *lookahead, int64_t number) {
    const PathFrame *wanted = mvd_pose_lookahead_frame(lookahead, number);
    if (!wanted || wanted->solved)
        return true;
    PathFrame *first = lookahead->frames;
    while (first->solved)
        first = first->next;
    int count = 0;
    for (const PathFrame *frame = first; frame; frame = frame->next)
        count++;
    if (!lookahead->path)
        lookahead->path = mvd_path_create(&lookahead->runtime->dsp.cost, false);
    PathPoint *points = mvd_malloc_array(count, sizeof(*points));
    bool done = lookahead->path && points;
    int i = 0;
    for (const PathFrame *frame = first; frame && done; frame = frame->next)
        done = track_frame(lookahead, frame, &points[i++]);
    if (done) {
        for (i = 0; i < count; i++)
            points[i].segment += lookahead->earlier_segments;
        take_points(lookahead, first, points,
                    defer_last_segment(lookahead, first, number, points, count));
    }
    mvd_free(points);
    return done;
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
    while (lookahead->frames)
        free_frame(&lookahead->frames);
    mvd_path_destroy(lookahead->path);
}
