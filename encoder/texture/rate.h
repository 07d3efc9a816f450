/* The Lagrange multiplier, lambda, and the QP of each CTU. */
#ifndef MVD_RATE_H
#define MVD_RATE_H

#include <math.h>

#include "encoder/encode_job.h"
#include "libcodec/texture/residual.h"

/* Lambda, in squared luma error at the coded bit depth for one bit. The formula is that of the
 * H.264 and HEVC reference encoders, factor * 2^((QP - 12) / 3); their factor is about 0.57. Ours
 * were tuned by BD-rate, and TCQ does best with a finer quantiser for the same lambda. */
static inline double texture_lambda(const TextureFrame *frame, double qp) {
    const double factor = frame_has(frame, TOOL_TRELLIS) ? 0.7 : 0.48;
    return factor * exp2((qp - 12) / 3) * (1 << 2 * (frame->bit_depth - 8));
}

/* The weight of chroma distortion against luma distortion, which makes one lambda suit both QPs, as
 * in the HEVC reference encoder. */
static inline double chroma_weight(const TextureFrame *frame, int qp) {
    return exp2((qp - mvd_chroma_qp(frame, qp)) / 3.0);
}

/* A CTU's QP before rounding: the picture's, plus the mean of the lookahead's offsets. */
static inline double ideal_ctu_qp(const EncodeJob *job, int column, int row) {
    enum { SIDE = 1 << (CTU_LOG2 - IMPORTANCE_BLOCK_LOG2) };
    const int columns = ceil_shift(job->source->format.width, IMPORTANCE_BLOCK_LOG2);
    const int rows = ceil_shift(job->source->format.height, IMPORTANCE_BLOCK_LOG2);
    double sum = 0;
    int count = 0;
    for (int y = row * SIDE; job->qp_offsets && y < imin((row + 1) * SIDE, rows); y++)
        for (int x = column * SIDE; x < imin((column + 1) * SIDE, columns); x++, count++)
            sum += job->qp_offsets[y * columns + x];
    return fmin(fmax(job->qp + (count ? sum / count : 0), MIN_QP), MAX_QP);
}

#endif
