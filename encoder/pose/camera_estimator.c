/* Chooses each view's prediction camera in coding order: takes the lookahead's estimate, refines it
 * against the references, and codes it as a CameraDelta. */
#include "encoder/pose/camera_estimator.h"

#include <libavutil/lfg.h>
#include <stdlib.h>

#include "encoder/pose/camera_delta.h"
#include "encoder/pose/pose_lookahead.h"
#include "libcodec/stream/lens_records.h"
#include "libcodec/util/memory.h"

enum { REFINING_ROUNDS = 4, MAX_DISTANCE = 32 };

/* Weights of the prior that holds a camera near the lookahead's estimate, in bits for a squared
 * sample of motion. The first is for each instant between a picture and its references. The second
 * applies where no picture is compared. */
static const double PRIOR_WEIGHT_PER_INSTANT = 5, UNREFINED_WEIGHT = 200;
static const double USUAL_INVERSE_DEPTH = 0.25;

struct CameraEstimator {
    PoseLookahead lookahead;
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
           !is_deep_texture(sequence, layer_number(base_view_of(sequence), MVD_TEXTURE)) &&
           (options->keyint != 1 || estimates_across_views(sequence));
}

CameraEstimator *mvd_estimator_create(const Sequence *sequence, const EncoderOptions *options,
                                      const Runtime *runtime) {
    CameraEstimator *estimator = mvd_mallocz(sizeof(*estimator));
    if (estimator) {
        estimator->lookahead.runtime = runtime;
        estimator->at_random = options->random_seed & 1;
        av_lfg_init(&estimator->random, (unsigned)options->random_seed);
        const bool estimates = sequence->has_prediction_cameras && !estimator->at_random;
        estimator->lookahead.finds_distortion = has_tool(sequence->tools, TOOL_LENS);
        estimator->lookahead.across_views = estimates && estimates_across_views(sequence);
        estimator->lookahead.across_time = estimates && options->keyint != 1;
    }
    return estimator;
}

void mvd_estimator_destroy(CameraEstimator *estimator) {
    if (estimator)
        mvd_pose_lookahead_free(&estimator->lookahead);
    mvd_free(estimator);
}

bool mvd_estimator_add(CameraEstimator *estimator, Source *source) {
    return mvd_pose_lookahead_add(&estimator->lookahead, source);
}

static void set_delta(Instant *instant, int view, CameraDelta delta) {
    const CodedCamera predicted = mvd_predict_camera(instant, view, delta.predictor);
    instant->shots[view].delta = delta;
    instant->shots[view].prediction_camera = mvd_apply_camera_delta(&predicted, &delta);
}

/* Codes a camera without refining it. */
static void take_camera(const Source *source, int view, const FloatCamera *camera,
                        double inverse_depth) {
    Instant *instant = source->instant;
    const MvdFormat *format = camera_format(&instant->sequence->views[view].view);
    const InformationMatrix information = mvd_generic_information(
        camera, format->width, format->height, inverse_depth, UNREFINED_WEIGHT);
    set_delta(instant, view,
              mvd_choose_camera_delta(instant, view, camera, &information, inverse_depth));
}

static bool take_refined_camera(const Source *source, int view, const Refinement *refinement,
                                FloatCamera camera) {
    const double inverse_depth = refinement->coarse_depth->typical;
    InformationMatrix information;
    if (!refinement->texture || refinement->reference_count == 0) {
        take_camera(source, view, &camera, inverse_depth);
        return true;
    }
    if (!mvd_refine_camera(refinement, &camera, &information))
        return false;
    set_delta(source->instant, view,
              mvd_choose_camera_delta(source->instant, view, &camera, &information, inverse_depth));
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

static bool same_place(const FloatCamera *a, const FloatCamera *b) {
    const RelativePose relative = mvd_relative_pose(a, b);
    return vec_length(relative.shift) + vec_length(mvd_turn_of_rotation(&relative.rotation)) < 1e-9;
}

/* Refines the base view's camera against the nearest reference on each side in time. A camera that
 * has not moved takes its reference's. */
static bool estimate_along_path(const CameraEstimator *estimator, const Source *source,
                                const PathFrame *frame, Originals *own) {
    const Instant *instant = source->instant;
    const int view = base_view_of(instant->sequence);
    if (!mvd_originals_load(own, source, view, true, estimator->lookahead.runtime->buffers))
        return false;
    Refinement refinement = start_refinement(source, view, own, &frame->point.coarse_depth);
    refinement.turn_only = frame->point.movement == MOVEMENT_TURN;
    bool sides[2] = {false, false};
    for (int i = 0; i < instant->reference_count; i++) {
        const Instant *reference = instant->references[i];
        const PathFrame *other = mvd_pose_lookahead_frame(&estimator->lookahead, reference->number);
        const bool later = reference->number > instant->number;
        if (sides[later] || !other || other->point.segment != frame->point.segment ||
            !reference->shots[view].prediction_camera.valid)
            continue;
        const FloatCamera camera = mvd_float_camera(&reference->shots[view].prediction_camera);
        if (same_place(&other->point.camera, &frame->point.camera)) {
            take_camera(source, view, &camera, frame->point.coarse_depth.typical);
            return true;
        }
        sides[later] = true;
        refinement.references[refinement.reference_count++] =
            (RefinementReference){other->texture, camera};
        refinement.prior_weight +=
            PRIOR_WEIGHT_PER_INSTANT *
            (double)clip64(llabs(reference->number - instant->number), 1, MAX_DISTANCE);
    }
    return take_refined_camera(source, view, &refinement, frame->point.camera);
}

static bool estimate_base_view(const CameraEstimator *estimator, const Source *source,
                               const PathFrame *frame, Originals *own) {
    Instant *instant = source->instant;
    const int view = base_view_of(instant->sequence);
    const Calibration *calibration = &estimator->lookahead.calibration;
    const bool misleading =
        frame && (frame->point.movement == MOVEMENT_NONE ||
                  (frame->point.given_is_wrong && frame->point.movement != MOVEMENT_UNKNOWN));
    if (frame && (frame->sends_camera || (misleading && instant->sequence->views[view].view.moves)))
        return estimate_along_path(estimator, source, frame, own);
    if (calibration->replaces && !instant->shots[view].camera.valid) {
        const PathPoint *point = &calibration->views[view].point;
        FloatCamera camera = point->camera;
        camera.rotation = mat_identity();
        camera.position = (Vec3){0};
        if (instant->reference_count > 0 &&
            instant->references[0]->shots[view].prediction_camera.valid)
            camera = mvd_float_camera(&instant->references[0]->shots[view].prediction_camera);
        take_camera(source, view, &camera, point->coarse_depth.typical);
        return true;
    }
    const bool wrong = frame && frame->point.given_is_wrong && instant->sequence->view_count == 1;
    set_delta(instant, view,
              (CameraDelta){.predictor = wrong ? PREDICTOR_NO_CAMERA : PREDICTOR_USER});
    return true;
}

/* Refines a view's camera against the views that it is predicted from. */
static bool estimate_by_picture(const CameraEstimator *estimator, const Source *source, int view,
                                const FloatCamera *camera) {
    const Instant *instant = source->instant;
    const LayerSetup *setup = &instant->sequence->views[view].layers[MVD_TEXTURE];
    BufferCache *buffers = estimator->lookahead.runtime->buffers;
    Originals own, others[MAX_REFINEMENT_REFERENCES] = {{0}};
    bool done = mvd_originals_load(&own, source, view, true, buffers);
    Refinement refinement = start_refinement(
        source, view, &own, &estimator->lookahead.calibration.views[view].point.coarse_depth);
    refinement.prior_weight = PRIOR_WEIGHT_PER_INSTANT;
    for (int i = 0; i < imin(setup->view_count, MAX_REFINEMENT_REFERENCES) && done; i++) {
        const CodedCamera *prediction_camera = &instant->shots[setup->views[i]].prediction_camera;
        done = mvd_originals_load(&others[i], source, setup->views[i], false, buffers);
        if (others[i].texture && prediction_camera->valid)
            refinement.references[refinement.reference_count++] =
                (RefinementReference){others[i].texture, mvd_float_camera(prediction_camera)};
    }
    done = done && take_refined_camera(source, view, &refinement, *camera);
    mvd_originals_release(&own);
    for (int i = 0; i < MAX_REFINEMENT_REFERENCES; i++)
        mvd_originals_release(&others[i]);
    return done;
}

/* Places a view's camera by its pose relative to the base view. If a reference instant corrected
 * that pose, the correction is kept. Returns false if the pose is unknown. */
static bool place_dependent_view(const CameraEstimator *estimator, const Instant *instant, int view,
                                 FloatCamera *camera, bool *corrected) {
    const int base_view = base_view_of(instant->sequence);
    const FloatCamera base = mvd_float_camera(&instant->shots[base_view].prediction_camera);
    RelativePose in_rig, in_rig_then;
    FloatCamera expected;
    *corrected = false;
    if (!instant->shots[base_view].prediction_camera.valid ||
        !mvd_pose_in_rig(&estimator->lookahead, instant, view, &in_rig, camera))
        return false;
    mvd_follow_camera(camera, &base, &in_rig);
    const Instant *reference = instant->reference_count > 0 ? instant->references[0] : NULL;
    if (!reference || !reference->shots[base_view].prediction_camera.valid ||
        !reference->shots[view].prediction_camera.valid ||
        !mvd_pose_in_rig(&estimator->lookahead, reference, view, &in_rig_then, &expected))
        return true;
    const FloatCamera base_then = mvd_float_camera(&reference->shots[base_view].prediction_camera);
    const FloatCamera then = mvd_float_camera(&reference->shots[view].prediction_camera),
                      plain = *camera;
    mvd_follow_camera(&expected, &base_then, &in_rig_then);
    const RelativePose correction = mvd_relative_pose(&expected, &then);
    mvd_follow_camera(camera, &plain, &correction);
    /* The matrix changes as the user's does, and shares the base view's corrections. */
    const FloatCamera given = mvd_float_camera(&instant->shots[base_view].camera),
                      given_then = mvd_float_camera(&reference->shots[base_view].camera);
    camera->fx =
        then.fx + base.fx - base_then.fx + (plain.fx - expected.fx) - (given.fx - given_then.fx);
    camera->fy =
        then.fy + base.fy - base_then.fy + (plain.fy - expected.fy) - (given.fy - given_then.fy);
    camera->skew = then.skew + base.skew - base_then.skew + (plain.skew - expected.skew) -
                   (given.skew - given_then.skew);
    *corrected = true;
    return true;
}

static bool estimate_dependent_view(const CameraEstimator *estimator, const Source *source,
                                    int view, const PathFrame *frame) {
    Instant *instant = source->instant;
    const CalibratedView *calibrated = &estimator->lookahead.calibration.views[view];
    const bool in_given_world =
        instant->shots[base_view_of(instant->sequence)].camera.valid ||
        !instant->shots[base_view_of(instant->sequence)].prediction_camera.valid;
    FloatCamera camera;
    bool corrected;
    if (!place_dependent_view(estimator, instant, view, &camera, &corrected)) {
        set_delta(
            instant, view,
            (CameraDelta){.predictor = in_given_world ? PREDICTOR_USER : PREDICTOR_NO_CAMERA});
        return true;
    }
    if (!corrected && calibrated->matched)
        return estimate_by_picture(estimator, source, view, &camera);
    take_camera(source, view, &camera,
                frame ? frame->point.coarse_depth.typical : USUAL_INVERSE_DEPTH);
    return true;
}

/* For testing decoders: mostly small deltas, and now and then one of any size. */
static CameraDelta random_delta(AVLFG *random, bool with_distortion) {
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
    if (with_distortion && bits >> 20 & 1)
        delta.distortion = (int)(av_lfg_get(random) % (2 * DISTORTION_ONE + 1)) - DISTORTION_ONE;
    return delta;
}

bool mvd_settle_distortion(CameraEstimator *estimator, const Source *first) {
    PoseLookahead *lookahead = &estimator->lookahead;
    Sequence *sequence = first->instant->sequence;
    if (!lookahead->finds_distortion || !lookahead->across_time || mvd_has_lenses(sequence))
        return true;
    if (!mvd_pose_lookahead_solve(lookahead, first->instant->number))
        return false;
    for (const PathFrame *frame = lookahead->frames; frame; frame = frame->next)
        if (frame->solved && radial_distortion(&frame->point.camera) != 0)
            return true;
    lookahead->finds_distortion = false;
    return mvd_sequence_drop_tool(sequence, TOOL_LENS);
}

bool mvd_choose_prediction_cameras(CameraEstimator *estimator, const Source *source,
                                   const Timeline *timeline) {
    const Instant *instant = source->instant;
    const Sequence *sequence = instant->sequence;
    for (int v = 0; v < sequence->view_count && estimator->at_random; v++)
        instant->shots[v].delta =
            random_delta(&estimator->random, mvd_codes_distortion(instant, v));
    if (!sequence->has_prediction_cameras || estimator->at_random)
        return true;
    mvd_pose_lookahead_keep(&estimator->lookahead, timeline->dpb, timeline->count);
    if (!mvd_pose_lookahead_solve(&estimator->lookahead, instant->number))
        return false;
    PathFrame *frame = mvd_pose_lookahead_frame(&estimator->lookahead, instant->number);
    Originals own = {0};
    bool done = estimate_base_view(estimator, source, frame, &own);
    /* A later instant may be refined against this one. */
    if (done && frame && instant->kept && !own.texture)
        done = mvd_originals_load(&own, source, base_view_of(sequence), false,
                                  estimator->lookahead.runtime->buffers);
    for (int i = 1; i < sequence->view_count && done; i++)
        done = estimate_dependent_view(estimator, source, sequence->view_order[i], frame);
    if (frame) {
        mvd_source_unref(&frame->source);
        frame->texture = own.texture && instant->kept ? mvd_picture_ref(own.texture) : NULL;
    }
    mvd_originals_release(&own);
    return done;
}
