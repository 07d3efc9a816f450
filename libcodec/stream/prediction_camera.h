/* Steering cameras: what prediction uses in place of the user's. Each is foreseen from the
 * reference instants and a guide, and then nudged. */
#ifndef MVD_PREDICTION_CAMERA_H
#define MVD_PREDICTION_CAMERA_H

#include "libcodec/stream/cameras.h"

typedef enum CameraPredictor {
    GUIDE_GIVEN,   /* it moves as the user's camera does, and is none if that is none */
    GUIDE_LEADER,  /* it moves as the steering camera of the view that is coded first */
    GUIDE_ALONE,   /* it continues its own path */
    GUIDE_DROPPED, /* there is no camera */
    GUIDE_COUNT
} CameraPredictor;

/* The fields of a nudge. Turns and shifts are along the camera's own axes. */
enum { DELTA_TURN = 0, DELTA_SHIFT = 3, DELTA_ZOOM = 6, DELTA_ASPECT, DELTA_SKEW, DELTA_FIELDS };

enum {
    MAX_COARSENESS = 15,
    MAX_SHIFT_SCALE = 31,
    UNIT_SHIFT_SCALE = 8,
    MAX_DELTA = (1 << 24) - 1,
    LENS_STEP_BITS = 17, /* a lens field's step is a share of fx, with this many fractional bits */
};

/* All zeros takes the user's camera as it is, if the references do. */
typedef struct CameraDelta {
    CameraPredictor guide;
    int coarseness;  /* log2 of the steps */
    int shift_scale; /* log2 of the shifts' steps against the others', plus UNIT_SHIFT_SCALE */
    int32_t nudge[DELTA_FIELDS];
} CameraDelta;

struct Instant;

/* log2 of a field's step: in a quaternion's ratios, in a position's bits, or in LENS_STEP_BITS. */
int mvd_delta_step(const CameraDelta *delta, int field);

/* A view's camera before the nudge. It needs the instant's references, the user's camera, and the
 * leader's steering camera. */
CodedCamera mvd_predict_camera(const struct Instant *instant, int view, CameraPredictor guide);

CodedCamera mvd_apply_camera_delta(const CodedCamera *foreseen, const CameraDelta *delta);

/* The steering that a view's is coded against. */
CameraDelta mvd_default_camera_delta(const struct Instant *instant, int view);

/* Codes `delta`, and leaves it as it will be decoded. */
void mvd_code_camera_delta(Coder *coder, const struct Instant *instant, int view,
                           CameraDelta *delta);

#endif
