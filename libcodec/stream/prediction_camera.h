/* Prediction cameras: the cameras that geometric prediction uses in place of the user's, which may
 * be inexact or missing. Each is predicted from the reference instants, and then corrected by a
 * coded CameraDelta. */
#ifndef MVD_PREDICTION_CAMERA_H
#define MVD_PREDICTION_CAMERA_H

#include "libcodec/stream/cameras.h"

typedef enum CameraPredictor {
    PREDICTOR_USER,      /* the camera moves as the user's does; without that there is none */
    PREDICTOR_BASE_VIEW, /* it moves as the base view's prediction camera does */
    PREDICTOR_OWN_PATH,  /* it continues its own path */
    PREDICTOR_NO_CAMERA, /* there is no camera */
    CAMERA_PREDICTORS
} CameraPredictor;

/* The fields of a delta. Rotations and translations are along the camera's own axes. */
enum { DELTA_TURN = 0, DELTA_SHIFT = 3, DELTA_ZOOM = 6, DELTA_ASPECT, DELTA_SKEW, DELTA_FIELDS };

enum {
    MAX_COARSENESS = 15,
    MAX_SHIFT_SCALE = 31,
    UNIT_SHIFT_SCALE = 8,
    MAX_DELTA = (1 << 24) - 1,
    MATRIX_STEP_BITS =
        17, /* the fractional bits of a camera matrix field's step, which is relative to fx */
};

/* A delta of all zeros gives the user's camera unchanged, if the references' deltas did so too. */
typedef struct CameraDelta {
    CameraPredictor predictor;
    int coarseness;  /* log2 of the quantiser step */
    int shift_scale; /* log2 of the shifts' steps against the others', plus UNIT_SHIFT_SCALE */
    int32_t fields[DELTA_FIELDS];
    int distortion; /* for mvd_estimated_lens(), or 0; a value, and no change */
} CameraDelta;

struct Instant;

/* The log2 of a field's quantiser step. Its unit is 2^-RATIO_BITS of a quaternion for a rotation,
 * 2^-POSITION_BITS of the sequence's unit for a translation, and 2^-MATRIX_STEP_BITS of fx for the
 * matrix. */
int mvd_delta_step(const CameraDelta *delta, int field);

/* A view's camera before its delta is applied. The instant's references, the user's camera and the
 * base view's prediction camera must be set. */
CodedCamera mvd_predict_camera(const struct Instant *instant, int view, CameraPredictor predictor);

/* Whether the deltas of a view have a distortion. */
bool mvd_codes_distortion(const struct Instant *instant, int view);

CodedCamera mvd_apply_camera_delta(const CodedCamera *predicted, const CameraDelta *delta);

/* The delta whose predictor and step sizes a view's delta is coded against. */
CameraDelta mvd_default_camera_delta(const struct Instant *instant, int view);

/* Codes `delta`, and leaves it as it will be decoded. */
void mvd_code_camera_delta(Coder *coder, const struct Instant *instant, int view,
                           CameraDelta *delta);

#endif
