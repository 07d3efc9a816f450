#include "libcodec/texture/residual.h"

#include <stdlib.h>

#include "libcodec/texture/lfnst.h"
#include "libcodec/util/assertion.h"

const int8_t mvd_joint_weights[JOINT_CHROMA_MODES + 1][2] = {
    {2, 2}, {2, -2}, {2, -1}, {-1, 2}, {2, 2}};

/* Cuts one side down to the part that has a residual, unless that would be too small. */
static bool take_part(int part, uint8_t *log2_side, int *start) {
    const int log2_part = *log2_side - (part & PART_QUARTER ? 2 : 1);
    if (log2_part < UNIT_LOG2)
        return false;
    *start = part & PART_LAST ? (1 << *log2_side) - (1 << log2_part) : 0;
    *log2_side = (uint8_t)log2_part;
    return true;
}

static void choose_bases(const ResidualSyntax *residual, TransformShape *shape) {
    if (residual->part) {
        /* The residual tends to grow towards the block's border. */
        const uint8_t along = residual->part & PART_LAST ? BASIS_DST : BASIS_FLIPPED_DST;
        shape->horizontal = residual->part & PART_VERTICAL ? along : BASIS_DST;
        shape->vertical = residual->part & PART_VERTICAL ? BASIS_DST : along;
        if (imax(shape->log2_width, shape->log2_height) > MAX_LOG2_CODED_SIDE)
            shape->horizontal = shape->vertical = BASIS_DCT;
    } else if (residual->transform >= TRANSFORM_FIRST_SINE && !is_secondary(residual->transform)) {
        const int pair = residual->transform - TRANSFORM_FIRST_SINE;
        shape->horizontal = pair & 1 ? BASIS_FLIPPED_DST : BASIS_DST;
        shape->vertical = pair & 2 ? BASIS_FLIPPED_DST : BASIS_DST;
    }
}

ResidualLayout mvd_residual_layout(const TextureFrame *frame, const Block *block, int plane) {
    const ResidualSyntax *residual = &block->residual;
    const int shift = plane_shift(frame, plane);
    TransformShape shape = {(uint8_t)(block->node.log2_width - shift),
                            (uint8_t)(block->node.log2_height - shift), BASIS_DCT, BASIS_DCT};
    ResidualLayout layout = {.levels.trellis = frame_has(frame, TOOL_TRELLIS)};

    if (residual->part & PART_VERTICAL)
        take_part(residual->part, &shape.log2_width, &layout.x);
    else if (residual->part)
        take_part(residual->part, &shape.log2_height, &layout.y);
    if (plane == 0)
        choose_bases(residual, &shape);
    layout.levels.shape = shape;
    layout.levels.scan = scan_for(&frame->scans, shape);
    layout.levels.kind = plane                                ? LEVELS_CHROMA
                         : block->prediction != PREDICT_INTRA ? LEVELS_INTER
                         : is_secondary(residual->transform)  ? LEVELS_SECONDARY
                                                              : LEVELS_INTRA;
    if (layout.levels.kind == LEVELS_SECONDARY)
        layout.levels.scan =
            scan_for(&frame->scans, (TransformShape){.log2_width = 2, .log2_height = 2});
    return layout;
}

int mvd_chroma_qp(const TextureFrame *frame, int qp) {
    return iclip(qp + frame->header.chroma_qp_offset, MIN_QP, MAX_QP);
}

int mvd_residual_qp(const TextureFrame *frame, const Block *block, int plane, int qp) {
    if (plane == 0)
        return qp;
    /* An error in a joint residual shows in both planes, so the QP falls by the gain in error
     * energy: 3 dB with weights (1, 1), and 1 dB with (1, 1/2). */
    const int8_t *weights = mvd_joint_weights[block->residual.joint];
    const int finer = !block->residual.joint ? 0 : abs(weights[0]) == abs(weights[1]) ? 3 : 1;
    return imax(mvd_chroma_qp(frame, qp) - finer, MIN_QP);
}

int mvd_quantiser_step(int qp, const LevelLayout *layout) {
    MVD_ASSERT(qp >= MIN_QP && qp <= MAX_QP);
    /* 256 * 2^(i / 6): the step doubles every 6 QP, as in HEVC. */
    static const int sixths_of_octave[6] = {256, 287, 323, 362, 406, 456};
    /* QP 4 is a step of one 8-bit level, which is 128 / sqrt(area) in coefficients. The trellis
     * has two interleaved quantisers, so each can be coarser. */
    const int exponent = qp - 4 + 7 * 6 -
                         3 * (layout->shape.log2_width + layout->shape.log2_height) +
                         (layout->trellis ? 2 : 0);
    return sixths_of_octave[exponent % 6] << exponent / 6;
}

/* Returns the last column and row in use. */
static ScanPoint dequantise(int16_t *coefficients, const LevelLayout *layout, const Levels *levels,
                            int step) {
    ScanPoint extent = {0, 0};
    int state = 0;
    memset(coefficients, 0, scan_length(&layout->scan) * sizeof(*coefficients));
    for (int i = levels->count - 1; i >= 0; i--) {
        const int level = levels->values[i];
        if (level) {
            const ScanPoint point = scan_point(&layout->scan, i);
            const int64_t half_steps = 2 * abs(level) - (state & 1);
            const int64_t magnitude =
                clip64((half_steps * step + (1 << STEP_BITS)) >> (STEP_BITS + 1), 0, INT16_MAX);
            coefficients[scan_offset(&layout->scan, point)] =
                (int16_t)(level < 0 ? -magnitude : magnitude);
            extent.x = (uint8_t)imax(extent.x, point.x);
            extent.y = (uint8_t)imax(extent.y, point.y);
        }
        if (layout->trellis)
            state = next_trellis_state(state, level);
    }
    return extent;
}

void mvd_add_residual(const TextureFrame *frame, const Block *block, int plane,
                      const ResidualLayout *layout, const Levels *levels, int qp,
                      const Target *target) {
    alignas(32) int16_t coefficients[MAX_LEVELS], residual[CTU_AREA];
    const TransformDsp *dsp = &frame->dsp->transform;
    const TransformShape shape = layout->levels.shape;
    const int step = mvd_quantiser_step(mvd_residual_qp(frame, block, plane, qp), &layout->levels);
    ScanPoint extent = dequantise(coefficients, &layout->levels, levels, step);
    if (layout->levels.kind == LEVELS_SECONDARY) {
        const Secondary secondary = mvd_secondary_for(block);
        extent.x = extent.y =
            (uint8_t)(mvd_secondary_inverse(&secondary, block->residual.transform, coefficients) -
                      1);
    }
    dsp->inverse(&dsp->matrices, residual, coefficients, shape, extent.x + 1, extent.y + 1,
                 frame->bit_depth);

    const int joint = plane ? block->residual.joint : 0;
    for (int p = plane; p <= plane + (joint != 0); p++)
        dsp->add(target->data[p] + layout->y * target->stride[p] + layout->x, target->stride[p],
                 residual, 1 << shape.log2_width, 1 << shape.log2_height,
                 mvd_joint_weights[joint][p - plane], frame->bit_depth);
}
