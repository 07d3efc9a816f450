#include "encoder/pose/camera_delta.h"

enum { FINEST = 3, COARSEST = 13, SCALES = 5 };

static const double MAX_CENTRE_ERROR = 0.01; /* samples; no delta moves the principal point */

typedef struct DeltaSearch {
    const Instant *instant;
    int view;
    CameraDelta best;
    double cost;
} DeltaSearch;

/* From a predicted camera to the target, in the finest steps of each field. */
typedef struct Gap {
    double fields[DELTA_FIELDS];
    double factor[DELTA_FIELDS * DELTA_FIELDS]; /* Cholesky's, of the stiffness in those steps */
} Gap;

Pinhole mvd_pinhole_of_coded(const CodedCamera *camera) {
    const Camera exact = mvd_picture_camera(camera, (const int[]){1, 1}, (const int[]){1, 1});
    return mvd_pinhole_of_camera(&exact);
}

static bool measure_gap(Gap *gap, const Pinhole *from, const Pinhole *to,
                        const Stiffness *stiffness) {
    if (!(fabs(to->cx - from->cx) + fabs(to->cy - from->cy) < MAX_CENTRE_ERROR))
        return false;
    const Transfer transfer = mvd_transfer_between(from, to);
    const Vec3 turn = mvd_turn_of_rotation(&transfer.rotation), shift = transfer.shift;
    const double zoom = to->fx - from->fx;
    const double changes[DELTA_FIELDS] = {turn.x,
                                          turn.y,
                                          turn.z,
                                          -shift.x,
                                          -shift.y,
                                          -shift.z,
                                          zoom,
                                          to->fy - from->fy - zoom,
                                          to->skew - from->skew};
    double units[DELTA_FIELDS];
    Stiffness m = *stiffness; /* a zoom changes both focal lengths */
    for (int i = 0; i < DELTA_FIELDS; i++)
        m.matrix[CHANGE_FX][i] += m.matrix[CHANGE_FY][i];
    for (int i = 0; i < DELTA_FIELDS; i++) {
        m.matrix[i][CHANGE_FX] += m.matrix[i][CHANGE_FY];
        units[i] = i < DELTA_SHIFT  ? ldexp(2, -RATIO_BITS)
                   : i < DELTA_ZOOM ? ldexp(1, -POSITION_BITS)
                                    : ldexp(from->fx, -LENS_STEP_BITS);
        gap->fields[i] = changes[i] / units[i];
    }
    for (int i = 0; i < DELTA_FIELDS; i++)
        for (int j = 0; j < DELTA_FIELDS; j++)
            gap->factor[i * DELTA_FIELDS + j] = m.matrix[i][j] * units[i] * units[j];
    return mvd_cholesky_factor(gap->factor, DELTA_FIELDS);
}

/* Rounds the first `count` fields, last first, so that each makes up for the errors of those
 * before it: a turn can stand in for much of a shift. */
static void try_delta(DeltaSearch *choice, const Gap *gap, CameraDelta delta, int count) {
    double errors[DELTA_FIELDS], cost = 0;
    for (int i = DELTA_FIELDS - 1; i >= 0; i--) {
        const double weight = gap->factor[i * DELTA_FIELDS + i],
                     step = ldexp(1, mvd_delta_step(&delta, i));
        double wanted = gap->fields[i];
        for (int j = i + 1; j < DELTA_FIELDS; j++)
            wanted -= gap->factor[j * DELTA_FIELDS + i] / weight * errors[j];
        delta.fields[i] =
            i < count ? (int32_t)lrint(fmax(fmin(wanted / step, MAX_DELTA), -MAX_DELTA)) : 0;
        errors[i] = delta.fields[i] * step - gap->fields[i];
        cost += squared(weight * (delta.fields[i] * step - wanted));
    }
    if (!(cost < choice->cost))
        return;
    Coder coder = pricing_coder();
    mvd_code_camera_delta(&coder, choice->instant, choice->view, &delta);
    cost += (double)coder.cost / COST_ONE;
    if (cost < choice->cost) {
        choice->best = delta;
        choice->cost = cost;
    }
}

CameraDelta mvd_choose_camera_delta(const Instant *instant, int view, const Pinhole *target,
                                    const Stiffness *stiffness, double typical_nearness) {
    DeltaSearch choice = {instant, view, {.predictor = PREDICTOR_NO_CAMERA}, INFINITY};
    /* At this scale a step of shift moves a typical point as far as a step of turn does. */
    const int even_scale =
        iclip(UNIT_SHIFT_SCALE - ilogb(fmax(typical_nearness, MIN_TYPICAL_NEARNESS)), 0,
              MAX_SHIFT_SCALE - SCALES);
    for (CameraPredictor predictor = 0; predictor < PREDICTOR_NO_CAMERA; predictor++) {
        if (predictor == PREDICTOR_BASE_VIEW && view == base_view_of(instant->sequence))
            continue;
        const CodedCamera predicted = mvd_predict_camera(instant, view, predictor);
        const Pinhole start = mvd_pinhole_of_coded(&predicted);
        Gap gap;
        if (!predicted.valid || !measure_gap(&gap, &start, target, stiffness))
            continue;
        CameraDelta delta = {.predictor = predictor};
        try_delta(&choice, &gap, delta, 0);
        for (delta.coarseness = COARSEST; delta.coarseness >= FINEST; delta.coarseness--) {
            try_delta(&choice, &gap, delta, DELTA_SHIFT);
            for (int i = 0; i < SCALES; i++) {
                delta.shift_scale = even_scale + i;
                try_delta(&choice, &gap, delta, DELTA_ZOOM);
                try_delta(&choice, &gap, delta, DELTA_FIELDS);
            }
        }
    }
    return choice.best;
}
