#include "encoder/pose/camera_estimator.h"

#include <libavutil/lfg.h>
#include <libavutil/mem.h>
#include <stdlib.h>

#include "encoder/pose/camera_delta.h"
#include "encoder/pose/pose_lookahead.h"

enum { REFINING_ROUNDS = 4, MAX_DISTANCE = 32 };

/* Bits for a squared sample of distance from the estimate: for each instant that lies between this
 * one and its references, and where there is no picture to judge by. */
static const double ANCHORAGE_PER_INSTANT = 5, BLIND_ANCHORAGE = 200;
static const double USUAL_NEARNESS = 0.25;

struct CameraEstimator {
    PoseLookahead survey;
    bool at_random;
    AVLFG random;
};

static bool estimates_across_views(const Sequence *sequence) {
    return has_tool(sequence->tools, TOOL_INTER_VIEW) && sequence->view_count > 1;
}

bool mvd_wants_prediction_cameras(const Sequence *sequence, const EncoderOptions *options) {
    const bool asked = options->preset >= PRESET_MEDIUM || options->random_seed & 1 ||
                       has_tool(options->enabled, TOOL_MOVING_CAMERA);
    return asked && has_tool(sequence->tools, TOOL_MOVING_CAMERA) && !options->lossless &&
           has_layer(&sequence->views[base_view_of(sequence)].view, MVD_TEXTURE) &&
           (options->keyint != 1 || estimates_across_views(sequence));
}

CameraEstimator *mvd_estimator_create(const Sequence *sequence, const EncoderOptions *options,
                                      const Runtime *runtime) {
    CameraEstimator *estimator = av_mallocz(sizeof(*estimator));
    if (estimator) {
        estimator->survey.runtime = runtime;
        estimator->at_random = options->random_seed & 1;
        av_lfg_init(&estimator->random, (unsigned)options->random_seed);
        const bool estimates = sequence->has_prediction_cameras && !estimator->at_random;
        estimator->survey.across_views = estimates && estimates_across_views(sequence);
        estimator->survey.across_time = estimates && options->keyint != 1;
    }
    return estimator;
}

void mvd_estimator_destroy(CameraEstimator *estimator) {
    if (estimator)
        mvd_survey_free(&estimator->survey);
    av_free(estimator);
}

bool mvd_estimator_add(CameraEstimator *estimator, Source *source) {
    return mvd_survey_add(&estimator->survey, source);
}

static void set_delta(Instant *instant, int view, CameraDelta delta) {
    const CodedCamera predicted = mvd_predict_camera(instant, view, delta.predictor);
    instant->shots[view].delta = delta;
    instant->shots[view].prediction_camera = mvd_apply_camera_delta(&predicted, &delta);
}

/* Codes a camera as it is. */
static void take_camera(const Source *source, int view, const Pinhole *camera, double nearness) {
    Instant *instant = source->instant;
    const MvdFormat *format = camera_format(&instant->sequence->views[view].view);
    const Stiffness stiffness =
        mvd_even_stiffness(camera, format->width, format->height, nearness, BLIND_ANCHORAGE);
    set_delta(instant, view, mvd_choose_camera_delta(instant, view, camera, &stiffness, nearness));
}

static bool take_refined_camera(const Source *source, int view, const Refinement *refinement,
                                Pinhole camera) {
    const double nearness = refinement->coarse_depth->typical;
    Stiffness stiffness;
    if (!refinement->texture || refinement->witness_count == 0) {
        take_camera(source, view, &camera, nearness);
        return true;
    }
    if (!mvd_refine_camera(refinement, &camera, &stiffness))
        return false;
    set_delta(source->instant, view,
              mvd_choose_camera_delta(source->instant, view, &camera, &stiffness, nearness));
    return true;
}

static Refinement start_refinement(const Source *source, int view, const Originals *originals,
                                   const CoarseDepth *coarse_depth) {
    Refinement refinement = {0};
    refinement.texture = originals->texture;
    refinement.depth = originals->depth;
    refinement.coarse_depth = coarse_depth;
    refinement.qp = source->layers[layer_number(view, MVD_TEXTURE)].qp;
    refinement.rounds = REFINING_ROUNDS;
    return refinement;
}

static bool same_place(const Pinhole *a, const Pinhole *b) {
    const Transfer transfer = mvd_transfer_between(a, b);
    return vec_length(transfer.shift) + vec_length(mvd_turn_of_rotation(&transfer.rotation)) < 1e-9;
}

/* Judges the camera by the nearest reference on each side. One that has not moved stays where its
 * reference is. */
static bool estimate_along_path(const CameraEstimator *estimator, const Source *source,
                                const Station *station, const Originals *own) {
    const Instant *instant = source->instant;
    const int view = base_view_of(instant->sequence);
    Refinement refinement = start_refinement(source, view, own, &station->point.coarse_depth);
    refinement.turn_only = station->point.movement == MOVEMENT_TURN;
    bool sides[2] = {false, false};
    for (int i = 0; i < instant->reference_count; i++) {
        const Instant *reference = instant->references[i];
        const Station *other = mvd_survey_station(&estimator->survey, reference->number);
        const bool later = reference->number > instant->number;
        if (sides[later] || !other || other->point.piece != station->point.piece ||
            !reference->shots[view].prediction_camera.valid)
            continue;
        const Pinhole camera = mvd_pinhole_of_coded(&reference->shots[view].prediction_camera);
        if (same_place(&other->point.camera, &station->point.camera)) {
            take_camera(source, view, &camera, station->point.coarse_depth.typical);
            return true;
        }
        sides[later] = true;
        refinement.witnesses[refinement.witness_count++] = (Witness){other->texture, camera};
        refinement.anchorage +=
            ANCHORAGE_PER_INSTANT *
            (double)clip64(llabs(reference->number - instant->number), 1, MAX_DISTANCE);
    }
    return take_refined_camera(source, view, &refinement, station->point.camera);
}

static bool estimate_base_view(const CameraEstimator *estimator, const Source *source,
                               const Station *station, const Originals *own) {
    Instant *instant = source->instant;
    const int view = base_view_of(instant->sequence);
    const Calibration *calibration = &estimator->survey.calibration;
    const bool misleading =
        station && (station->point.movement == MOVEMENT_NONE ||
                    (station->point.given_is_wrong && station->point.movement != MOVEMENT_UNKNOWN));
    if (station && (station->pays || (misleading && instant->sequence->views[view].view.moves)))
        return estimate_along_path(estimator, source, station, own);
    if (calibration->replaces && !instant->shots[view].camera.valid) {
        const PathPoint *point = &calibration->views[view].point;
        Pinhole camera = point->camera;
        camera.rotation = mat_identity();
        camera.position = (Vec3){0};
        if (instant->reference_count > 0 &&
            instant->references[0]->shots[view].prediction_camera.valid)
            camera = mvd_pinhole_of_coded(&instant->references[0]->shots[view].prediction_camera);
        take_camera(source, view, &camera, point->coarse_depth.typical);
        return true;
    }
    const bool wrong =
        station && station->point.given_is_wrong && instant->sequence->view_count == 1;
    set_delta(instant, view,
              (CameraDelta){.predictor = wrong ? PREDICTOR_NO_CAMERA : PREDICTOR_USER});
    return true;
}

/* Judges a view's camera by the views that it is predicted from. */
static bool estimate_by_picture(const CameraEstimator *estimator, const Source *source, int view,
                                const Pinhole *camera) {
    const Instant *instant = source->instant;
    const LayerSetup *setup = &instant->sequence->views[view].layers[MVD_TEXTURE];
    BufferCache *buffers = estimator->survey.runtime->buffers;
    Originals own, others[MAX_WITNESSES] = {{0}};
    bool done = mvd_originals_load(&own, source, view, true, buffers);
    Refinement refinement = start_refinement(
        source, view, &own, &estimator->survey.calibration.views[view].point.coarse_depth);
    refinement.anchorage = ANCHORAGE_PER_INSTANT;
    for (int i = 0; i < setup->view_count && done; i++) {
        const CodedCamera *prediction_camera = &instant->shots[setup->views[i]].prediction_camera;
        done = mvd_originals_load(&others[i], source, setup->views[i], false, buffers);
        if (others[i].texture && prediction_camera->valid)
            refinement.witnesses[refinement.witness_count++] =
                (Witness){others[i].texture, mvd_pinhole_of_coded(prediction_camera)};
    }
    done = done && take_refined_camera(source, view, &refinement, *camera);
    mvd_originals_release(&own);
    for (int i = 0; i < MAX_WITNESSES; i++)
        mvd_originals_release(&others[i]);
    return done;
}

/* Where a view's mount on the leader puts it. A correction that a reference has made stays. */
static bool place_follower(const CameraEstimator *estimator, const Instant *instant, int view,
                           Pinhole *camera, bool *corrected) {
    const int leader = base_view_of(instant->sequence);
    const Pinhole lead = mvd_pinhole_of_coded(&instant->shots[leader].prediction_camera);
    Transfer mount, mount_then;
    Pinhole expected;
    *corrected = false;
    if (!instant->shots[leader].prediction_camera.valid ||
        !mvd_survey_mount(&estimator->survey, instant, view, &mount, camera))
        return false;
    mvd_pinhole_follow(camera, &lead, &mount);
    const Instant *reference = instant->reference_count > 0 ? instant->references[0] : NULL;
    if (!reference || !reference->shots[leader].prediction_camera.valid ||
        !reference->shots[view].prediction_camera.valid ||
        !mvd_survey_mount(&estimator->survey, reference, view, &mount_then, &expected))
        return true;
    const Pinhole lead_then = mvd_pinhole_of_coded(&reference->shots[leader].prediction_camera);
    const Pinhole then = mvd_pinhole_of_coded(&reference->shots[view].prediction_camera),
                  plain = *camera;
    mvd_pinhole_follow(&expected, &lead_then, &mount_then);
    const Transfer correction = mvd_transfer_between(&expected, &then);
    mvd_pinhole_follow(camera, &plain, &correction);
    camera->fx = then.fx + lead.fx - lead_then.fx;
    camera->fy = then.fy + lead.fy - lead_then.fy;
    camera->skew = then.skew + lead.skew - lead_then.skew;
    *corrected = true;
    return true;
}

static bool estimate_dependent_view(const CameraEstimator *estimator, const Source *source,
                                    int view, const Station *station) {
    Instant *instant = source->instant;
    const CalibratedView *calibrated = &estimator->survey.calibration.views[view];
    const bool in_given_world =
        instant->shots[base_view_of(instant->sequence)].camera.valid ||
        !instant->shots[base_view_of(instant->sequence)].prediction_camera.valid;
    Pinhole camera;
    bool corrected;
    if (!place_follower(estimator, instant, view, &camera, &corrected)) {
        set_delta(
            instant, view,
            (CameraDelta){.predictor = in_given_world ? PREDICTOR_USER : PREDICTOR_NO_CAMERA});
        return true;
    }
    if (!corrected && calibrated->matched)
        return estimate_by_picture(estimator, source, view, &camera);
    take_camera(source, view, &camera,
                station ? station->point.coarse_depth.typical : USUAL_NEARNESS);
    return true;
}

/* For testing decoders: mostly small deltas, and now and then one of any size. */
static CameraDelta random_delta(AVLFG *random) {
    const unsigned bits = av_lfg_get(random);
    const bool wild = bits % 16 == 0;
    CameraDelta delta = {
        .predictor = (CameraPredictor)(bits / 16 % 13 / 4),
        .coarseness = (int)(av_lfg_get(random) % (wild ? MAX_COARSENESS + 1 : 10)),
        .shift_scale = (int)(av_lfg_get(random) % (wild ? MAX_SHIFT_SCALE + 1 : 14)),
    };
    for (int i = 0; i < DELTA_FIELDS; i++) {
        const int most = wild ? MAX_DELTA >> av_lfg_get(random) % 24 : 15;
        if (bits >> (16 + i / 3) & 1)
            delta.fields[i] = (int)(av_lfg_get(random) % (2U * most + 1)) - most;
    }
    return delta;
}

bool mvd_choose_prediction_cameras(CameraEstimator *estimator, const Source *source,
                                   const Timeline *timeline) {
    const Instant *instant = source->instant;
    const Sequence *sequence = instant->sequence;
    for (int v = 0; v < sequence->view_count && estimator->at_random; v++)
        instant->shots[v].delta = random_delta(&estimator->random);
    if (!sequence->has_prediction_cameras || estimator->at_random)
        return true;
    mvd_survey_keep(&estimator->survey, timeline->dpb, timeline->count);
    if (!mvd_survey_solve(&estimator->survey, instant->number))
        return false;
    Station *station = mvd_survey_station(&estimator->survey, instant->number);
    Originals own = {0};
    bool done = (!station || mvd_originals_load(&own, source, base_view_of(sequence), true,
                                                estimator->survey.runtime->buffers)) &&
                estimate_base_view(estimator, source, station, &own);
    for (int i = 1; i < sequence->view_count && done; i++)
        done = estimate_dependent_view(estimator, source, sequence->view_order[i], station);
    if (station) {
        mvd_source_unref(&station->source);
        station->texture = own.texture && instant->kept ? mvd_picture_ref(own.texture) : NULL;
    }
    mvd_originals_release(&own);
    return done;
}
