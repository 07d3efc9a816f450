#include "encoder/pose/survey.h"

#include <libavutil/mem.h>

#include "encoder/pose/nudge.h"

enum {
    SETTLING_POINTS = 24,
    CALIBRATION_INTERVAL = 32, /* instants between attempts, until one succeeds */
    AFTERGLOW = 48, /* instants that still get cameras after a motion that was worth it */
};

bool mvd_survey_mount(const Survey *survey, const Instant *instant, int view, Transfer *transfer,
                      Pinhole *lens) {
    const int leader = leader_of(instant->sequence);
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
static bool add_neighbour(const Survey *survey, const Source *source, Station *station) {
    const Instant *instant = source->instant;
    for (int side = 1; side >= -1 && !station->neighbour.texture; side -= 2) {
        const int view = leader_of(instant->sequence) + side;
        if (view < 0 || view >= instant->sequence->view_count ||
            !survey->calibration.views[view].matched ||
            !mvd_survey_mount(survey, instant, view, &station->shot.to_neighbour,
                              &station->shot.neighbour_lens))
            continue;
        if (!mvd_originals_load(&station->neighbour, source, view, false,
                                survey->workshop->buffers))
            return false;
        station->shot.neighbour = station->neighbour.texture;
    }
    return true;
}

static void free_station(Station **link) {
    Station *station = *link;
    *link = station->next;
    mvd_originals_release(&station->own);
    mvd_originals_release(&station->neighbour);
    av_free(station);
}

static bool add_station(Survey *survey, const Source *source) {
    const int leader = leader_of(source->instant->sequence);
    const CodedCamera *given = &source->instant->shots[leader].camera;
    Station **link = &survey->stations;
    while (*link)
        link = &(*link)->next;
    Station *station = *link = av_mallocz(sizeof(*station));
    if (!station ||
        !mvd_originals_load(&station->own, source, leader, true, survey->workshop->buffers))
        return false;
    if (!station->own.texture) {
        free_station(link);
        return true;
    }
    station->number = source->instant->number;
    station->shot = (PathShot){
        .texture = station->own.texture,
        .depth = station->own.depth,
        .given = mvd_pinhole_of_coded(given),
        .has_lens = given->valid || survey->calibration.replaces,
        .has_pose = given->valid,
    };
    if (!given->valid && survey->calibration.replaces) {
        station->shot.given = survey->calibration.views[leader].point.camera;
        station->shot.given.rotation = mat_identity();
        station->shot.given.position = (Vec3){0};
    }
    return station->own.depth || add_neighbour(survey, source, station);
}

bool mvd_survey_add(Survey *survey, const Source *source) {
    if (survey->across_views && !survey->calibration.matched && survey->until_calibration-- == 0) {
        survey->until_calibration = CALIBRATION_INTERVAL;
        if (!mvd_calibrate(&survey->calibration, source, survey->workshop))
            return false;
    }
    return !survey->across_time || add_station(survey, source);
}

Station *mvd_survey_station(const Survey *survey, int64_t number) {
    Station *station = survey->stations;
    while (station && station->number != number)
        station = station->next;
    return station;
}

/* Cameras pay for the pictures around a motion too, which are predicted across it. */
static void take_points(Survey *survey, Station *first, const PathPoint *points, int count) {
    Station *station = first;
    for (int i = 0; i < count; i++, station = station->next) {
        station->point = points[i];
        station->solved = true;
        mvd_originals_release(&station->neighbour);
        if (points[i].movement == MOVEMENT_UNKNOWN)
            survey->afterglow = 0;
        if (mvd_motion_is_worth(&survey->recent, &points[i], &station->own.texture->format)) {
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
static int defer_last_piece(Survey *survey, const Station *first, int64_t wanted,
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

bool mvd_survey_solve(Survey *survey, int64_t number) {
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
        survey->path = mvd_path_create(&survey->workshop->dsp.cost, false);
    PathShot *shots = av_malloc_array(count, sizeof(*shots));
    PathPoint *points = av_malloc_array(count, sizeof(*points));
    bool done = survey->path && shots && points;
    int i = 0;
    for (const Station *station = first; station && done; station = station->next)
        shots[i++] = station->shot;
    done = done && mvd_path_extend(survey->path, shots, count, points);
    if (done) {
        for (i = 0; i < count; i++)
            points[i].piece += survey->earlier_pieces;
        take_points(survey, first, points, defer_last_piece(survey, first, number, points, count));
    }
    av_free(shots);
    av_free(points);
    return done;
}

void mvd_survey_keep(Survey *survey, Instant *const *instants, int count) {
    for (Station **link = &survey->stations; *link;) {
        bool kept = !(*link)->steered;
        for (int i = 0; i < count; i++)
            kept |= instants[i]->number == (*link)->number;
        if (kept)
            link = &(*link)->next;
        else
            free_station(link);
    }
}

void mvd_survey_free(Survey *survey) {
    while (survey->stations)
        free_station(&survey->stations);
    mvd_path_destroy(survey->path);
}
