#include "libcodec/texture/sign_odds.h"

#include <stdlib.h>

#include "libcodec/texture/block_odds.h"

enum {
    EVIDENCE = MIXED_INPUTS,       /* the first inputs are the sizes of the evidence */
    PLACE_FEATURES = EVIDENCE + 5, /* up to here they change with each sign */
    MAX_HALF_STEPS = 255,          /* larger coefficients count as this */
    EVIDENCE_BITS = SEAM_BITS + 3, /* fractional */
    MAX_EVIDENCE = 64 << EVIDENCE_BITS,
};

static int log2_side(TransformShape shape, int axis) {
    return axis ? shape.log2_height : shape.log2_width;
}

/* Entry (k, i) lies at 2 k + i % 2 within the pair of positions i / 2. */
static const int16_t *basis_along(const Dsp *dsp, TransformShape shape, int axis) {
    const Matrices *matrices = &dsp->transform.matrices;
    return matrices->forward +
           matrices->start[axis ? shape.vertical : shape.horizontal][log2_side(shape, axis)];
}

static void measure_seam(const TextureFrame *frame, TransformShape shape, int axis, int step,
                         const uint16_t *at, ptrdiff_t stride, Seams *seams) {
    const ptrdiff_t along = axis ? stride : 1, across = axis ? 1 : stride;
    const int length = 1 << log2_side(shape, axis), count = imin(length, SEAM_FREQUENCIES);
    const int16_t *basis = basis_along(frame->dsp, shape, axis);
    int32_t sums[2][SEAM_FREQUENCIES] = {{0}};
    for (int i = 0; i < length; i += 2, basis += (ptrdiff_t)2 * imin(length, MAX_CODED_SIDE)) {
        int steps[2], slopes[2];
        for (int j = 0; j < 2; j++, at += along) {
            steps[j] = at[-across] - at[0];
            slopes[j] = at[-across] - at[-2 * across] + at[across] - at[0];
        }
        for (ptrdiff_t k = 0; k < SEAM_FREQUENCIES; k++) {
            sums[0][k] += steps[0] * basis[2 * k] + steps[1] * basis[2 * k + 1];
            sums[1][k] += slopes[0] * basis[2 * k] + slopes[1] * basis[2 * k + 1];
        }
    }
    const int64_t scale = ((int64_t)1 << 32) / step;
    const int shift = 32 + frame->bit_depth + log2_side(shape, axis) - 15 - SEAM_BITS;
    for (int k = 0; k < count; k++) {
        seams->steps[axis][k] = (int16_t)clip64(round_shift_symmetric(sums[0][k] * scale, shift),
                                                -INT16_MAX, INT16_MAX);
        seams->slopes[axis][k] = (int16_t)clip64(round_shift_symmetric(sums[1][k] * scale, shift),
                                                 -INT16_MAX, INT16_MAX);
    }
}

/* An edge within the block, or at the picture's edge, has no seam. */
void mvd_measure_seams(const TextureFrame *frame, const Block *block, int plane,
                       const ResidualLayout *layout, int qp, const Target *prediction,
                       Seams *seams) {
    const ptrdiff_t stride = prediction->stride[plane];
    const uint16_t *origin = prediction->data[plane] + layout->y * stride + layout->x;
    const int step = mvd_quantiser_step(mvd_residual_qp(frame, block, plane, qp), &layout->levels);
    memset(seams, 0, sizeof(*seams));
    if (block->node.y > 0 && layout->y == 0)
        measure_seam(frame, layout->levels.shape, 0, step, origin, stride, seams);
    if (block->node.x > 0 && layout->x == 0)
        measure_seam(frame, layout->levels.shape, 1, step, origin, stride, seams);
}

void mvd_start_signs(SignModel *model, const TextureFrame *frame, const Block *block, int plane,
                     const ResidualLayout *layout, const Seams *seams) {
    const TransformShape shape = layout->levels.shape;
    const bool intra = block->prediction == PREDICT_INTRA;
    model->dsp = frame->dsp;
    model->seams = seams;
    model->shape = shape;
    model->transform = plane ? TRANSFORM_DCT : block->residual.transform;
    if (is_secondary(model->transform))
        model->secondary = mvd_secondary_for(block);
    memset(model->decoded, 0, sizeof(model->decoded));
    memset(model->known, 0, sizeof(model->known));

    const int facts[SIGN_FEATURES - PLACE_FEATURES - 3] = {
        shape.log2_width - 3,
        shape.log2_height - 3,
        2 * intra,
        2 * (plane > 0),
        2 * (plane > 0 && mvd_joint_weights[block->residual.joint][0] < 0),
        2 * is_secondary(model->transform),
        shape.horizontal == BASIS_FLIPPED_DST ? -2 : 2 * shape.horizontal,
        shape.vertical == BASIS_FLIPPED_DST ? -2 : 2 * shape.vertical,
    };
    int16_t *inputs = model->inputs + PLACE_FEATURES;
    mvd_describe_direction(intra && plane == 0 ? block->intra.luma_mode : INTRA_PLANAR, inputs);
    for (int i = 0; i < COUNT_OF(facts); i++)
        inputs[3 + i] = (int16_t)(facts[i] * (ODDS_ONE / 2));
}

/* What a level of 1 adds to the spectrum of each edge, in 1/2^MATRIX_BITS. Only the frequencies
 * from `first` to before `end` count. */
typedef struct Imprint {
    int first[2], end[2];
    int32_t values[2][SEAM_FREQUENCIES];
} Imprint;

static void find_imprint(const SignModel *model, ScanPoint point, Imprint *imprint) {
    const int16_t *across = basis_along(model->dsp, model->shape, 0),
                  *down = basis_along(model->dsp, model->shape, 1);
    if (is_secondary(model->transform)) {
        imprint->first[0] = imprint->first[1] = 0;
        imprint->end[0] = imprint->end[1] = mvd_secondary_imprint(
            &model->secondary, model->transform, point, across, down, imprint->values);
        return;
    }
    for (int axis = 0; axis < 2; axis++) {
        const int k = imprint->first[axis] = axis ? point.y : point.x;
        imprint->end[axis] = k + (k < SEAM_FREQUENCIES);
        if (k < SEAM_FREQUENCIES)
            imprint->values[axis][k] =
                axis ? across[2 * (ptrdiff_t)point.x] : down[2 * (ptrdiff_t)point.y];
    }
}

static int16_t as_evidence(int64_t value) {
    return compress_input((int)clip64(value, -MAX_EVIDENCE, MAX_EVIDENCE), EVIDENCE_BITS - 2);
}

/* Each piece is positive if it speaks for one sign, and negative for the other. */
static void gather_evidence(const SignModel *model, ScanPoint point, const Imprint *imprint,
                            int16_t evidence[EVIDENCE]) {
    int64_t both = 0;
    evidence[0] = ODDS_ONE;
    for (int axis = 0; axis < 2; axis++) {
        const int shift =
            MATRIX_BITS + SEAM_BITS - EVIDENCE_BITS + log2_side(model->shape, !axis) / 2;
        int64_t step = 0, slope = 0, decoded = 0;
        for (int k = imprint->first[axis]; k < imprint->end[axis]; k++) {
            const int64_t weight = imprint->values[axis][k];
            step += weight * model->seams->steps[axis][k];
            slope += weight * model->seams->slopes[axis][k];
            decoded += weight * model->decoded[axis][k];
        }
        const int64_t open = (step + slope / 2 - decoded) >> shift;
        evidence[1 + 4 * axis] = as_evidence(step >> shift);
        evidence[2 + 4 * axis] = as_evidence(slope >> shift);
        evidence[3 + 4 * axis] = as_evidence(decoded >> shift);
        evidence[4 + 4 * axis] = as_evidence(open);
        both += open;
    }
    evidence[9] = as_evidence(both);
    const int16_t *row = &model->known[point.y][point.x],
                  *next = &model->known[point.y + 1][point.x];
    evidence[10] = row[1];
    evidence[11] = next[0];
    evidence[12] = row[2];
    evidence[13] = model->known[point.y + 2][point.x];
    evidence[14] = next[1];
    const int least = imin(imin(abs(row[1]), abs(next[0])), abs(next[1]));
    evidence[15] = (int16_t)((row[1] ^ next[0] ^ next[1]) < 0 ? -least : least);
}

static bool code_predicted_sign(Coder *coder, SignModel *model, ScanPoint point,
                                const Imprint *imprint, int16_t size, bool negative) {
    alignas(32) int16_t evidence[EVIDENCE], weights[EVIDENCE];
    int16_t *inputs = model->inputs;
    gather_evidence(model, point, imprint, evidence);
    for (int i = 0; i < EVIDENCE; i++)
        inputs[i] = (int16_t)abs(evidence[i]);
    inputs[EVIDENCE] = size;
    inputs[EVIDENCE + 1] = (int16_t)((point.x > 0) * ODDS_ONE);
    inputs[EVIDENCE + 2] = (int16_t)((point.y > 0) * ODDS_ONE);
    inputs[EVIDENCE + 3] = (int16_t)(point.x * (ODDS_ONE / 4));
    inputs[EVIDENCE + 4] = (int16_t)(point.y * (ODDS_ONE / 4));
    mvd_run_odds_network(&model->dsp->network, ODDS_OF_SIGN, inputs, weights);
    return mvd_code_weighed_bit(coder, weights, evidence, negative);
}

bool mvd_code_sign(Coder *coder, SignModel *model, ScanPoint point, int half_steps, bool negative) {
    Imprint imprint;
    half_steps = imin(half_steps, MAX_HALF_STEPS);
    const int16_t size = compress_input(half_steps, 0);
    find_imprint(model, point, &imprint);
    negative = point.x + point.y < SEAM_FREQUENCIES
                   ? code_predicted_sign(coder, model, point, &imprint, size, negative)
                   : code_raw_bit_as(coder, coder->mode, negative);
    if (imax(point.x, point.y) < SEAM_FREQUENCIES + 2)
        model->known[point.y][point.x] = (int16_t)(negative ? -size : size);
    for (int axis = 0; axis < 2; axis++)
        for (int k = imprint.first[axis]; k < imprint.end[axis]; k++)
            model->decoded[axis][k] +=
                round_shift(imprint.values[axis][k] * (negative ? -half_steps : half_steps),
                            MATRIX_BITS + 1 - SEAM_BITS);
    return negative;
}
