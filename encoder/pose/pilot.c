#include "encoder/pose/pilot.h"

#include <libavutil/lfg.h>
#include <libavutil/mem.h>
#include <stdlib.h>

#include "encoder/pose/nudge.h"
#include "encoder/pose/survey.h"

enum { REFINING_ROUNDS = 4, MAX_DISTANCE = 32 };

/* Bits for a squared sample of distance from the estimate: for each instant that lies between this
 * one and its references, and where there is no picture to judge by. */
static const double ANCHORAGE_PER_INSTANT = 5, BLIND_ANCHORAGE = 200;
static const double USUAL_NEARNESS = 0.25;

struct Pilot {
    Survey survey;
    bool at_random;
    AVLFG random;
};

static bool estimates_across_views(const Sequence *sequence) {
    return has_tool(sequence->tools, TOOL_INTER_VIEW) && sequence->view_count > 1;
}

bool mvd_wants_steering(const Sequence *sequence, const EncoderOptions *options) {
    const bool asked = options->preset >= PRESET_MEDIUM || options->random_seed & 1 ||
                       has_tool(options->enabled, TOOL_MOVING_CAMERA);
    return asked && has_tool(sequence->tools, TOOL_MOVING_CAMERA) && !options->lossless &&
           has_layer(&sequence->views[leader_of(sequence)].view, MVD_TEXTURE) &&
           (options->keyint != 1 || estimates_across_views(sequence));
}

Pilot *mvd_pilot_create(const Sequence *sequence, const EncoderOptions *options,
                        const Workshop *workshop) {
    Pilot *pilot = av_mallocz(sizeof(*pilot));
    if (pilot) {
        pilot->survey.workshop = workshop;
        pilot->at_random = options->random_seed & 1;
        av_lfg_init(&pilot->random, (unsigned)options->random_seed);
        const bool estimates = sequence->steered && !pilot->at_random;
        pilot->survey.across_views = estimates && estimates_across_views(sequence);
        pilot->survey.across_time = estimates && options->keyint != 1;
    }
    return pilot;
}

void mvd_pilot_destroy(Pilot *pilot) {
    if (pilot)
        mvd_survey_free(&pilot->survey);
    av_free(pilot);
}

bool mvd_pilot_look(Pilot *pilot, Source *source) {
    return mvd_survey_add(&pilot->survey, source);
}

static void set_steering(Instant *instant, int view, Steering steering) {
    const CodedCamera foreseen = mvd_foresee_steering(instant, view, steering.guide);
    instant->shots[view].steering = steering;
    instant->shots[view].steered = mvd_nudge_camera(&foreseen, &steering);
}

/* Codes a camera as it is. */
static void steer_blindly(const Source *source, int view, const Pinhole *camera, double nearness) {
    Instant *instant = source->instant;
    const MvdFormat *format = camera_format(&instant->sequence->views[view].view);
    const Stiffness stiffness =
        mvd_even_stiffness(camera, format->width, format->height, nearness, BLIND_ANCHORAGE);
    set_steering(instant, view, mvd_choose_steering(instant, view, camera, &stiffness, nearness));
}

static bool steer_refined(const Source *source, int view, const Refinement *refinement,
                          Pinhole camera) {
    const double nearness = refinement->relief->typical;
    Stiffness stiffness;
    if (!refinement->texture || refinement->witness_count == 0) {
        steer_blindly(source, view, &camera, nearness);
        return true;
    }
    if (!mvd_refine_camera(refinement, &camera, &stiffness))
        return false;
    set_steering(source->instant, view,
                 mvd_choose_steering(source->instant, view, &camera, &stiffness, nearness));
    return true;
}

static Refinement start_refinement(const Source *source, int view, const Originals *originals,
                                   const Relief *relief) {
    Refinement refinement = {0};
    refinement.texture = originals->texture;
    refinement.depth = originals->depth;
    refinement.relief = relief;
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
static bool steer_along_path(const Pilot *pilot, const Source *source, const Station *station,
                             const Originals *own) {
    const Instant *instant = source->instant;
    const int view = leader_of(instant->sequence);
    Refinement refinement = start_refinement(source, view, own, &station->point.relief);
    refinement.turn_only = station->point.movement == MOVEMENT_TURN;
    bool sides[2] = {false, false};
    for (int i = 0; i < instant->reference_count; i++) {
        const Instant *reference = instant->references[i];
        const Station *other = mvd_survey_station(&pilot->survey, reference->number);
        const bool later = reference->number > instant->number;
        if (sides[later] || !other || other->point.piece != station->point.piece ||
            !reference->shots[view].steered.valid)
            continue;
        const Pinhole camera = mvd_pinhole_of_coded(&reference->shots[view].steered);
        if (same_place(&other->point.camera, &station->point.camera)) {
            steer_blindly(source, view, &camera, station->point.relief.typical);
            return true;
        }
        sides[later] = true;
        refinement.witnesses[refinement.witness_count++] = (Witness){other->texture, camera};
        refinement.anchorage +=
            ANCHORAGE_PER_INSTANT *
            (double)clip64(llabs(reference->number - instant->number), 1, MAX_DISTANCE);
    }
    return steer_refined(source, view, &refinement, station->point.camera);
}

static bool steer_leader(const Pilot *pilot, const Source *source, const Station *station,
                         const Originals *own) {
    Instant *instant = source->instant;
    const int view = leader_of(instant->sequence);
    const Calibration *calibration = &pilot->survey.calibration;
    const bool misleading =
        station && (station->point.movement == MOVEMENT_NONE ||
                    (station->point.given_is_wrong && station->point.movement != MOVEMENT_UNKNOWN));
    if (station && (station->pays || (misleading && instant->sequence->views[view].view.moves)))
        return steer_along_path(pilot, source, station, own);
    if (calibration->replaces && !instant->shots[view].camera.valid) {
        const PathPoint *point = &calibration->views[view].point;
        Pinhole camera = point->camera;
        camera.rotation = mat_identity();
        camera.position = (Vec3){0};
        if (instant->reference_count > 0 && instant->references[0]->shots[view].steered.valid)
            camera = mvd_pinhole_of_coded(&instant->references[0]->shots[view].steered);
        steer_blindly(source, view, &camera, point->relief.typical);
        return true;
    }
    const bool wrong =
        station && station->point.given_is_wrong && instant->sequence->view_count == 1;
    set_steering(instant, view, (Steering){.guide = wrong ? GUIDE_DROPPED : GUIDE_GIVEN});
    return true;
}

/* Judges a view's camera by the views that it is predicted from. */
static bool steer_by_picture(const Pilot *pilot, const Source *source, int view,
                             const Pinhole *camera) {
    const Instant *instant = source->instant;
    const LayerSetup *setup = &instant->sequence->views[view].layers[MVD_TEXTURE];
    BufferCache *buffers = pilot->survey.workshop->buffers;
    Originals own, others[MAX_WITNESSES] = {{0}};
    bool done = mvd_originals_load(&own, source, view, true, buffers);
    Refinement refinement =
        start_refinement(source, view, &own, &pilot->survey.calibration.views[view].point.relief);
    refinement.anchorage = ANCHORAGE_PER_INSTANT;
    for (int i = 0; i < setup->view_count && done; i++) {
        const CodedCamera *steered = &instant->shots[setup->views[i]].steered;
        done = mvd_originals_load(&others[i], source, setup->views[i], false, buffers);
        if (others[i].texture && steered->valid)
            refinement.witnesses[refinement.witness_count++] =
                (Witness){others[i].texture, mvd_pinhole_of_coded(steered)};
    }
    done = done && steer_refined(source, view, &refinement, *camera);
    mvd_originals_release(&own);
    for (int i = 0; i < MAX_WITNESSES; i++)
        mvd_originals_release(&others[i]);
    return done;
}

/* Where a view's mount on the leader puts it. A correction that a reference has made stays. */
static bool place_follower(const Pilot *pilot, const Instant *instant, int view, Pinhole *camera,
                           bool *corrected) {
    const int leader = leader_of(instant->sequence);
    const Pinhole lead = mvd_pinhole_of_coded(&instant->shots[leader].steered);
    Transfer mount, mount_then;
    Pinhole expected;
    *corrected = false;
    if (!instant->shots[leader].steered.valid ||
        !mvd_survey_mount(&pilot->survey, instant, view, &mount, camera))
        return false;
    mvd_pinhole_follow(camera, &lead, &mount);
    const Instant *reference = instant->reference_count > 0 ? instant->references[0] : NULL;
    if (!reference || !reference->shots[leader].steered.valid ||
        !reference->shots[view].steered.valid ||
        !mvd_survey_mount(&pilot->survey, reference, view, &mount_then, &expected))
        return true;
    const Pinhole lead_then = mvd_pinhole_of_coded(&reference->shots[leader].steered);
    const Pinhole then = mvd_pinhole_of_coded(&reference->shots[view].steered), plain = *camera;
    mvd_pinhole_follow(&expected, &lead_then, &mount_then);
    const Transfer correction = mvd_transfer_between(&expected, &then);
    mvd_pinhole_follow(camera, &plain, &correction);
    camera->fx = then.fx + lead.fx - lead_then.fx;
    camera->fy = then.fy + lead.fy - lead_then.fy;
    camera->skew = then.skew + lead.skew - lead_then.skew;
    *corrected = true;
    return true;
}

static bool steer_follower(const Pilot *pilot, const Source *source, int view,
                           const Station *station) {
    Instant *instant = source->instant;
    const CalibratedView *calibrated = &pilot->survey.calibration.views[view];
    const bool in_given_world = instant->shots[leader_of(instant->sequence)].camera.valid ||
                                !instant->shots[leader_of(instant->sequence)].steered.valid;
    Pinhole camera;
    bool corrected;
    if (!place_follower(pilot, instant, view, &camera, &corrected)) {
        set_steering(instant, view,
                     (Steering){.guide = in_given_world ? GUIDE_GIVEN : GUIDE_DROPPED});
        return true;
    }
    if (!corrected && calibrated->matched)
        return steer_by_picture(pilot, source, view, &camera);
    steer_blindly(source, view, &camera, station ? station->point.relief.typical : USUAL_NEARNESS);
    return true;
}

/* For testing decoders: mostly small nudges, and now and then one of any size. */
static Steering random_steering(AVLFG *random) {
    const unsigned bits = av_lfg_get(random);
    const bool wild = bits % 16 == 0;
    Steering steering = {
        .guide = (Guide)(bits / 16 % 13 / 4),
        .coarseness = (int)(av_lfg_get(random) % (wild ? MAX_COARSENESS + 1 : 10)),
        .shift_scale = (int)(av_lfg_get(random) % (wild ? MAX_SHIFT_SCALE + 1 : 14)),
    };
    for (int i = 0; i < NUDGE_FIELDS; i++) {
        const int most = wild ? MAX_NUDGE >> av_lfg_get(random) % 24 : 15;
        if (bits >> (16 + i / 3) & 1)
            steering.nudge[i] = (int)(av_lfg_get(random) % (2U * most + 1)) - most;
    }
    return steering;
}

bool mvd_pilot_steer(Pilot *pilot, const Source *source, const Timeline *timeline) {
    const Instant *instant = source->instant;
    const Sequence *sequence = instant->sequence;
    for (int v = 0; v < sequence->view_count && pilot->at_random; v++)
        instant->shots[v].steering = random_steering(&pilot->random);
    if (!sequence->steered || pilot->at_random)
        return true;
    mvd_survey_keep(&pilot->survey, timeline->store, timeline->count);
    if (!mvd_survey_solve(&pilot->survey, instant->number))
        return false;
    Station *station = mvd_survey_station(&pilot->survey, instant->number);
    Originals own = {0};
    bool done = (!station || mvd_originals_load(&own, source, leader_of(sequence), true,
                                                pilot->survey.workshop->buffers)) &&
                steer_leader(pilot, source, station, &own);
    for (int i = 1; i < sequence->view_count && done; i++)
        done = steer_follower(pilot, source, sequence->view_order[i], station);
    if (station) {
        mvd_source_unref(&station->source);
        station->texture = own.texture && instant->kept ? mvd_picture_ref(own.texture) : NULL;
    }
    mvd_originals_release(&own);
    return done;
}
