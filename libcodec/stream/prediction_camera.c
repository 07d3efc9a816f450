#include "libcodec/stream/prediction_camera.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/stream/coded_instant.h"
#include "libcodec/stream/header_fields.h"

enum { USUAL_COARSENESS = 8, USUAL_SHIFT_SCALE = 12 };

int mvd_delta_step(const CameraDelta *delta, int field) {
    /* Turning about the optical axis and moving along it shift the picture about half as much. */
    const int log2 = delta->coarseness + (field == DELTA_TURN + 2 || field == DELTA_SHIFT + 2);
    if (field >= DELTA_SHIFT && field < DELTA_ZOOM)
        return iclip(log2 + delta->shift_scale - UNIT_SHIFT_SCALE, 0, 32);
    return log2;
}

static const CodedCamera *followed_camera(const Instant *instant, int view,
                                          CameraPredictor predictor) {
    return predictor == PREDICTOR_USER
               ? &instant->shots[view].camera
               : &instant->shots[base_view_of(instant->sequence)].prediction_camera;
}

/* A reference's prediction camera, moved as the camera that it follows has moved since. */
static CodedCamera carried_over(const Instant *instant, const Instant *reference, int view,
                                CameraPredictor predictor) {
    CodedCamera camera = reference->shots[view].prediction_camera;
    if (predictor == PREDICTOR_OWN_PATH || !camera.valid)
        return camera;
    const CodedCamera *then = followed_camera(reference, view, predictor),
                      *now = followed_camera(instant, view, predictor);
    if (!then->valid)
        return *then;
    camera.pose = mvd_follow_pose(&camera.pose, &then->pose, &now->pose);
    for (int i = 0; i < MATRIX_FIELDS; i++)
        camera.matrix[i] =
            (int32_t)clip64((int64_t)camera.matrix[i] + now->matrix[i] - then->matrix[i],
                            -MAX_MATRIX_FIELD, MAX_MATRIX_FIELD);
    return camera;
}

/* The prediction where no reference has a camera. */
static CodedCamera first_camera(const Instant *instant, int view, CameraPredictor predictor) {
    const CodedCamera *given = &instant->shots[view].camera;
    if (predictor == PREDICTOR_BASE_VIEW)
        return *followed_camera(instant, view, predictor);
    if (predictor == PREDICTOR_USER)
        return *given;
    return default_camera(&instant->sequence->views[view].view);
}

static CodedCamera predict_matrix_and_pose(const Instant *instant, int view,
                                           CameraPredictor predictor) {
    if (predictor == PREDICTOR_NO_CAMERA ||
        (predictor != PREDICTOR_OWN_PATH && !followed_camera(instant, view, predictor)->valid))
        return (CodedCamera){0};
    CodedCamera cameras[2];
    int64_t times[2];
    int count = 0;
    for (int i = 0; i < instant->reference_count; i++) {
        const CodedCamera camera = carried_over(instant, instant->references[i], view, predictor);
        const int64_t time = instant->references[i]->number - instant->number;
        /* The second camera is the nearest on the other side in time, or else the second nearest.
         */
        if (camera.valid &&
            (count < 2 || ((times[0] < 0) == (times[1] < 0) && (time < 0) != (times[0] < 0)))) {
            count = imin(count + 1, 2);
            cameras[count - 1] = camera;
            times[count - 1] = time;
        }
    }
    if (count == 0)
        return first_camera(instant, view, predictor);
    const bool between = count == 2 && (times[0] < 0) != (times[1] < 0);
    if (between || (count == 2 && predictor == PREDICTOR_OWN_PATH))
        cameras[0].pose =
            mvd_interpolate_pose(&cameras[0].pose, times[0], &cameras[1].pose, times[1], 0);
    for (int i = 0; i < MATRIX_FIELDS && between; i++)
        cameras[0].matrix[i] =
            (int32_t)(((int64_t)cameras[0].matrix[i] + cameras[1].matrix[i]) >> 1);
    return cameras[0];
}

CodedCamera mvd_predict_camera(const Instant *instant, int view, CameraPredictor predictor) {
    CodedCamera camera = predict_matrix_and_pose(instant, view, predictor);
    camera.optics = instant->shots[view].camera.optics;
    return camera;
}

bool mvd_codes_distortion(const Instant *instant, int view) {
    return has_tool(instant->sequence->tools, TOOL_LENS) && !instant->shots[view].camera.valid;
}

static bool any_in(const CameraDelta *delta, int first, int end) {
    bool any = false;
    for (int i = first; i < end; i++)
        any |= delta->fields[i] != 0;
    return any;
}

CodedCamera mvd_apply_camera_delta(const CodedCamera *predicted, const CameraDelta *delta) {
    CodedCamera camera = *predicted;
    if (delta->distortion)
        camera.optics.lens = mvd_estimated_lens(delta->distortion);
    if (!camera.valid || !any_in(delta, 0, DELTA_FIELDS))
        return camera;
    int64_t amounts[DELTA_FIELDS];
    for (int i = 0; i < DELTA_FIELDS; i++)
        amounts[i] = delta->fields[i] * ((int64_t)1 << mvd_delta_step(delta, i));
    camera.pose = mvd_move_pose(&camera.pose, amounts + DELTA_TURN, amounts + DELTA_SHIFT);
    const int64_t shares[MATRIX_FIELDS] = {
        [MATRIX_FX] = amounts[DELTA_ZOOM],
        [MATRIX_FY] = amounts[DELTA_ZOOM] + amounts[DELTA_ASPECT],
        [MATRIX_SKEW] = amounts[DELTA_SKEW],
    };
    for (int i = 0; i < MATRIX_FIELDS; i++) {
        const int64_t change =
            predicted->matrix[MATRIX_FX] * clip64(shares[i], -INT32_MAX, INT32_MAX) >>
            MATRIX_STEP_BITS;
        camera.matrix[i] =
            (int32_t)clip64(camera.matrix[i] + change, -MAX_MATRIX_FIELD, MAX_MATRIX_FIELD);
    }
    return camera;
}

CameraDelta mvd_default_camera_delta(const Instant *instant, int view) {
    if (instant->reference_count > 0)
        return instant->references[0]->shots[view].delta;
    return (CameraDelta){.predictor = PREDICTOR_USER,
                         .coarseness = USUAL_COARSENESS,
                         .shift_scale = USUAL_SHIFT_SCALE};
}

static int code_near(Coder *coder, int usual, int max, int value) {
    const int folded =
        mvd_code_golomb(coder, 0, value > usual ? 2 * (value - usual) - 1 : 2 * (usual - value));
    return iclip(usual + (folded & 1 ? (folded + 1) / 2 : -folded / 2), 0, max);
}

/* `*size` is four times the running mean of the magnitudes, which sets the code's order. */
static void code_three(Coder *coder, int *size, int32_t values[3]) {
    for (int i = 0; i < 3; i++) {
        const int order = iclip(ilog2(*size + 1) - 2, 0, 16);
        const int magnitude = imin(mvd_code_golomb(coder, order, abs(values[i])), MAX_DELTA);
        values[i] = magnitude && mvd_code_flag(coder, values[i] < 0) ? -magnitude : magnitude;
        *size = *size / 2 + 2 * magnitude;
    }
}

static int code_distortion(Coder *coder, int usual, int value) {
    if (mvd_code_expected(coder, true, value == usual))
        return usual;
    return mvd_code_uniform(coder, 2 * DISTORTION_ONE + 1, value + DISTORTION_ONE) - DISTORTION_ONE;
}

void mvd_code_camera_delta(Coder *coder, const Instant *instant, int view, CameraDelta *delta) {
    const CameraDelta usual = mvd_default_camera_delta(instant, view), wanted = *delta;
    *delta = (CameraDelta){.predictor = usual.predictor,
                           .coarseness = usual.coarseness,
                           .shift_scale = usual.shift_scale};
    if (!mvd_code_expected(coder, true, wanted.predictor == usual.predictor))
        delta->predictor =
            (CameraPredictor)mvd_code_uniform(coder, CAMERA_PREDICTORS, (int)wanted.predictor);
    if (delta->predictor == PREDICTOR_BASE_VIEW && view == base_view_of(instant->sequence))
        delta->predictor = PREDICTOR_OWN_PATH;
    if (!mvd_predict_camera(instant, view, delta->predictor).valid)
        return;
    if (mvd_codes_distortion(instant, view))
        delta->distortion = code_distortion(coder, usual.distortion, wanted.distortion);
    const bool has_change = any_in(&wanted, 0, DELTA_FIELDS);
    if (!(any_in(&usual, 0, DELTA_FIELDS) ? mvd_code_flag(coder, has_change)
                                          : mvd_code_expected(coder, false, has_change)))
        return;
    memcpy(delta->fields, wanted.fields, sizeof(wanted.fields));
    delta->coarseness = code_near(coder, usual.coarseness, MAX_COARSENESS, wanted.coarseness);
    const int64_t distance =
        instant->reference_count > 0 ? llabs(instant->references[0]->number - instant->number) : 1;
    int size = 8 * (int)clip64(distance, 1, 64);
    for (int first = 0; first < DELTA_FIELDS; first += 3) {
        if (first > 0 && !mvd_code_flag(coder, any_in(&wanted, first, first + 3))) {
            memset(delta->fields + first, 0, 3 * sizeof(int32_t));
            continue;
        }
        if (first == DELTA_SHIFT)
            delta->shift_scale =
                code_near(coder, usual.shift_scale, MAX_SHIFT_SCALE, wanted.shift_scale);
        size = first == DELTA_ZOOM ? ilog2(size + 1) * 2 : size;
        code_three(coder, &size, delta->fields + first);
    }
}
