#include "encoder/pose/pose_lookahead.h"

#include <libavutil/mem.h>

#include "encoder/pose/camera_delta.h"

enum {
    SETTLING_POINTS = 24,
    CALIBRATION_INTERVAL = 32, /* instants between attempts, until one succeeds */
    AFTERGLOW = 48, /* instants that still get cameras after a motion that was worth it */
};

bool mvd_survey_mount(const PoseLookahead *survey, const Instant *instant, int view,
                      Transfer *transfer, Pinhole *lens) {
    const int leader = base_view_of(instant->sequence);
    const CalibratedView *views = survey->calibration.views;
    const bool estimated = survey->calibration.replaces && views[view].matched;
    if (!estimated && !(instant->shots[leader].camera.valid && instant->shots[view].camera.valid))
        return false;
    const Pinhole from = estimated ? views[leader].point.camera
                                   : mvd_pinhole_of_coded(&instant->shots[leader].camera);
    *lens =
        estimated ? views[view].point.camera : mvd_pinhole_of_coded(&instant->shots[view].camera);
    *transfer = mvd_transfer_between(&from, lens);
    return true;
}

/* A view beside the leading one gives the path the rig's scale. */
static bool load_neighbour(const PoseLookahead *survey, const Source *source, PathShot *shot,
                           Originals *neighbour) {
    const Instant *instant = source->instant;
    for (int side = 1; side >= -1 && !shot->neighbour; side -= 2) {
        const int view = base_view_of(instant->sequence) + side;
        if (view < 0 || view >= instant->sequence->view_count ||
            !survey->calibration.views[view].matched ||
            !mvd_survey_mount(survey, instant, view, &shot->to_neighbour, &shot->neighbour_lens))
            continue;
        if (!mvd_originals_load(neighbour, source, view, false, survey->runtime->buffers))
            return false;
        shot->neighbour = neighbour->texture;
    }
    return true;
}

/* The pictures are converted only for this moment, as the lookahead's would take much memory. */
static bool track_station(const PoseLookahead *survey, const Station *station, PathPoint *point) {
    const Source *source = station->source;
    const int leader = base_view_of(source->instant->sequence);
    const CodedCamera *given = &source->instant->shots[leader].camera;
    Originals own, neighbour = {0};
    bool done = mvd_originals_load(&own, source, leader, true, survey->runtime->buffers);
    PathShot shot = {
        .texture = own.texture,
        .depth = own.depth,
        .given = mvd_pinhole_of_coded(given),
        .has_lens = given->valid || survey->calibration.replaces,
        .has_pose = given->valid,
    };
    if (!given->valid && survey->calibration.replaces) {
        shot.given = survey->calibration.views[leader].point.camera;
        shot.given.rotation = mat_identity();
        shot.given.position = (Vec3){0};
    }
    done = done && (own.depth || load_neighbour(survey, source, &shot, &neighbour)) &&
           mvd_path_add(survey->path, &shot, !station->next, point);
    mvd_originals_release(&own);
    mvd_originals_release(&neighbour);
    return done;
}

static void free_station(Station **link) {
    Station *station = *link;
    *link = station->next;
    mvd_source_unref(&station->source);
    mvd_picture_unref(&station->texture);
    av_free(station);
}

static bool add_station(PoseLookahead *survey, Source *source) {
    if (!mvd_has_originals(source, base_view_of(source->instant->sequence)))
        return true;
    Station **link = &survey->stations;
    while (*link)
        link = &(*link)->next;
    *link = av_malloc(sizeof(**link));
    if (*link)
        **link = (Station){.number = source->instant->number, .source = mvd_source_ref(source)};
    return *link != NULL;
}

bool mvd_survey_add(PoseLookahead *survey, Source *source) {
    if (survey->across_views && !survey->calibration.matched && survey->until_calibration-- == 0) {
        survey->until_calibration = CALIBRATION_INTERVAL;
        if (!mvd_calibrate(&survey->calibration, source, survey->runtime))
            return false;
    }
    return !survey->across_time || add_station(survey, source);
}

Station *mvd_survey_station(const PoseLookahead *survey, int64_t number) {
    Station *station = survey->stations;
    while (station && station->number != number)
        station = station->next;
    return station;
}

/* Cameras pay for the pictures around a motion too, which are predicted across it. */
static void take_points(PoseLookahead *survey, Station *first, const PathPoint *points, int count) {
    const Sequence *sequence = first->source->instant->sequence;
    const PictureFormat format =
        mvd_layer_format(sequence, layer_number(base_view_of(sequence), MVD_TEXTURE));
    Station *station = first;
    for (int i = 0; i < count; i++, station = station->next) {
        station->point = points[i];
        station->solved = true;
        if (points[i].movement == MOVEMENT_UNKNOWN)
            survey->afterglow = 0;
        if (mvd_motion_is_worth(&survey->recent, &points[i], &format)) {
            survey->afterglow = AFTERGLOW;
            for (Station *earlier = first; earlier != station; earlier = earlier->next)
                earlier->pays |= earlier->point.piece == points[i].piece;
        }
        station->pays = survey->afterglow > 0;
        survey->afterglow -= station->pays;
    }
}

/* A piece's first points settle its focal length, so one that has only just begun is estimated
 * again when more of it is known. Returns the number of points that stand. */
static int defer_last_piece(PoseLookahead *survey, const Station *first, int64_t wanted,
                            const PathPoint *points, int count) {
    int start = 0;
    const Station *station = first;
    for (; points[start].piece != points[count - 1].piece; start++)
        station = station->next;
    if (station->number <= wanted || count - start >= SETTLING_POINTS)
        return count;
    survey->earlier_pieces = points[count - 1].piece;
    mvd_path_destroy(survey->path);
    survey->path = NULL;
    return start;
}

bool mvd_survey_solve(PoseLookahead *survey, int64_t number) {
    const Station *wanted = mvd_survey_station(survey, number);
    if (!wanted || wanted->solved)
        return true;
    Station *first = survey->stations;
    while (first->solved)
        first = first->next;
    int count = 0;
    for (const Station *station = first; station; station = station->next)
        count++;
    if (!survey->path)
        survey->path = mvd_path_create(&survey->runtime->dsp.cost, false);
    PathPoint *points = av_malloc_array(count, sizeof(*points));
    bool done = survey->path && points;
    int i = 0;
    for (const Station *station = first; station && done; station = station->next)
        done = track_station(survey, station, &points[i++]);
    if (done) {
        for (i = 0; i < count; i++)
            points[i].piece += survey->earlier_pieces;
        take_points(survey, first, points, defer_last_piece(survey, first, number, points, count));
    }
    av_free(points);
    return done;
}

void mvd_survey_keep(PoseLookahead *survey, Instant *const *instants, int count) {
    for (Station **link = &survey->stations; *link;) {
        bool kept = (*link)->source != NULL;
        for (int i = 0; i < count; i++)
            kept |= instants[i]->number == (*link)->number;
        if (kept)
            link = &(*link)->next;
        else
            free_station(link);
    }
}

void mvd_survey_free(PoseLookahead *survey) {
    while (survey->stations)
        free_station(&survey->stations);
    mvd_path_destroy(survey->path);
}
