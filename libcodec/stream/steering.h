/* Steering cameras: what prediction uses in place of the user's. Each is foreseen from the
 * reference instants and a guide, and then nudged. */
#ifndef MVD_STREAM_STEERING_H
#define MVD_STREAM_STEERING_H

#include "libcodec/stream/cameras.h"

typedef enum Guide {
    GUIDE_GIVEN,   /* it moves as the user's camera does, and is none if that is none */
    GUIDE_LEADER,  /* it moves as the steering camera of the view that is coded first */
    GUIDE_ALONE,   /* it continues its own path */
    GUIDE_DROPPED, /* there is no camera */
    GUIDE_COUNT
} Guide;

/* The fields of a nudge. Turns and shifts are along the camera's own axes. */
enum { NUDGE_TURN = 0, NUDGE_SHIFT = 3, NUDGE_ZOOM = 6, NUDGE_ASPECT, NUDGE_SKEW, NUDGE_FIELDS };

enum {
    MAX_COARSENESS = 15,
    MAX_SHIFT_SCALE = 31,
    UNIT_SHIFT_SCALE = 8,
    MAX_NUDGE = (1 << 24) - 1,
    LENS_STEP_BITS = 17, /* a lens field's step is a share of fx, with this many fractional bits */
};

/* All zeros takes the user's camera as it is, if the references do. */
typedef struct Steering {
    Guide guide;
    int coarseness;  /* log2 of the steps */
    int shift_scale; /* log2 of the shifts' steps against the others', plus UNIT_SHIFT_SCALE */
    int32_t nudge[NUDGE_FIELDS];
} Steering;

struct Instant;

/* log2 of a field's step: in a quaternion's ratios, in a position's bits, or in LENS_STEP_BITS. */
int mvd_nudge_step(const Steering *steering, int field);

/* A view's camera before the nudge. It needs the instant's references, the user's camera, and the
 * leader's steering camera. */
CodedCamera mvd_foresee_steering(const struct Instant *instant, int view, Guide guide);

CodedCamera mvd_nudge_camera(const CodedCamera *foreseen, const Steering *steering);

/* The steering that a view's is coded against. */
Steering mvd_usual_steering(const struct Instant *instant, int view);

/* Codes `steering`, and leaves it as it will be decoded. */
void mvd_code_steering(Coder *coder, const struct Instant *instant, int view, Steering *steering);

#endif
