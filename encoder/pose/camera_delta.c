/* The rate-distortion search for a CameraDelta: each predictor and step size is tried, and the
 * fields are rounded jointly by Babai's nearest-plane method. */
#include "encoder/pose/camera_delta.h"

/* The range of log2 step sizes that is tried, and the number of translation scales. */
enum { FINEST = 3, COARSEST = 13, SCALES = 5 };

static const double MAX_CENTRE_ERROR = 0.01; /* samples; no delta moves the principal point */

typedef struct DeltaSearch {
    const Instant *instant;
    int view;
    CameraDelta best;
    double cost;
} DeltaSearch;

/* The change from a predicted camera to the target, in the finest steps of each field. */
typedef struct CameraDifference {
    double fields[DELTA_FIELDS];
    /* The Cholesky factor of the information matrix, in those steps. */
    double factor[DELTA_FIELDS * DELTA_FIELDS];
} CameraDifference;

static bool measure_difference(CameraDifference *difference, const FloatCamera *from,
                               const FloatCamera *to, const InformationMatrix *information) {
    if (!(fabs(to->cx - from->cx) + fabs(to->cy - from->cy) < MAX_CENTRE_ERROR))
        return false;
    const RelativePose relative = mvd_relative_pose(from, to);
    const Vec3 turn = mvd_turn_of_rotation(&relative.rotation), shift = relative.shift;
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
    InformationMatrix m = *information; /* a zoom changes both focal lengths */
    for (int i = 0; i < DELTA_FIELDS; i++)
        m.matrix[CHANGE_FX][i] += m.matrix[CHANGE_FY][i];
    for (int i = 0; i < DELTA_FIELDS; i++) {
        m.matrix[i][CHANGE_FX] += m.matrix[i][CHANGE_FY];
        units[i] = i < DELTA_SHIFT  ? ldexp(2, -RATIO_BITS)
                   : i < DELTA_ZOOM ? ldexp(1, -POSITION_BITS)
                                    : ldexp(from->fx, -MATRIX_STEP_BITS);
        difference->fields[i] = changes[i] / units[i];
    }
    for (int i = 0; i < DELTA_FIELDS; i++)
        for (int j = 0; j < DELTA_FIELDS; j++)
            difference->factor[i * DELTA_FIELDS + j] = m.matrix[i][j] * units[i] * units[j];
    return mvd_cholesky_factor(difference->factor, DELTA_FIELDS);
}

/* Rounds the first `count` fields, last first, so that each makes up for the errors of those
 * already rounded: a rotation can replace much of a translation. */
static void try_delta(DeltaSearch *search, const CameraDifference *difference, CameraDelta delta,
                      int count) {
    double errors[DELTA_FIELDS], cost = 0;
    for (int i = DELTA_FIELDS - 1; i >= 0; i--) {
        const double weight = difference->factor[i * DELTA_FIELDS + i],
                     step = ldexp(1, mvd_delta_step(&delta, i));
        double wanted = difference->fields[i];
        for (int j = i + 1; j < DELTA_FIELDS; j++)
            wanted -= difference->factor[j * DELTA_FIELDS + i] / weight * errors[j];
        delta.fields[i] =
            i < count ? (int32_t)lrint(fmax(fmin(wanted / step, MAX_DELTA), -MAX_DELTA)) : 0;
        errors[i] = delta.fields[i] * step - difference->fields[i];
        cost += squared(weight * (delta.fields[i] * step - wanted));
    }
    if (!(cost < search->cost))
        return;
    Coder coder = pricing_coder();
    mvd_code_camera_delta(&coder, search->instant, search->view, &delta);
    cost += (double)coder.cost / COST_ONE;
    if (cost < search->cost) {
        search->best = delta;
        search->cost = cost;
    }
}

CameraDelta mvd_choose_camera_delta(const Instant *instant, int view, const FloatCamera *target,
                                    const InformationMatrix *information,
                                    double typical_inverse_depth) {
    DeltaSearch search = {instant, view, {.predictor = PREDICTOR_NO_CAMERA}, INFINITY};
    /* At this scale a step of shift moves a typical point as far as a step of turn does. */
    const int even_scale =
        iclip(UNIT_SHIFT_SCALE - ilogb(fmax(typical_inverse_depth, MIN_TYPICAL_INVERSE_DEPTH)), 0,
              MAX_SHIFT_SCALE - SCALES);
    const double k1 = mvd_codes_distortion(instant, view) ? radial_distortion(target) : 0;
    const int distortion = (int)lrint(fmax(fmin(k1, 1), -1) * DISTORTION_ONE);
    /* A change of its matrix would part the two sides of a picture that goes all the way round. */
    const bool fixed_matrix = target->projection.lens.model == MVD_LENS_EQUIRECTANGULAR;
    for (CameraPredictor predictor = 0; predictor < PREDICTOR_NO_CAMERA; predictor++) {
        if (predictor == PREDICTOR_BASE_VIEW && view == base_view_of(instant->sequence))
            continue;
        const CodedCamera predicted = mvd_predict_camera(instant, view, predictor);
        const FloatCamera start = mvd_float_camera(&predicted);
        CameraDifference difference;
        if (!predicted.valid || !measure_difference(&difference, &start, target, information))
            continue;
        CameraDelta delta = {.predictor = predictor, .distortion = distortion};
        try_delta(&search, &difference, delta, 0);
        for (delta.coarseness = COARSEST; delta.coarseness >= FINEST; delta.coarseness--) {
            try_delta(&search, &difference, delta, DELTA_SHIFT);
            for (int i = 0; i < SCALES; i++) {
                delta.shift_scale = even_scale + i;
                try_delta(&search, &difference, delta, DELTA_ZOOM);
                if (!fixed_matrix)
                    try_delta(&search, &difference, delta, DELTA_FIELDS);
            }
        }
    }
    return search.best;
}
