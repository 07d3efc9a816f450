/* From quantisers to the exchange rate between bits and squared error. */
#ifndef MVD_RATE_H
#define MVD_RATE_H

#include <math.h>

#include "encoder/encode_job.h"
#include "libcodec/texture/residual.h"

/* Squared luma error at the coded bit depth, for one bit. The trellis does best with a finer
 * quantiser for the same exchange rate. */
static inline double texture_lambda(const TextureFrame *frame, double qp) {
    const double factor = frame_has(frame, TOOL_TRELLIS) ? 0.7 : 0.48;
    return factor * exp2((qp - 12) / 3) * (1 << 2 * (frame->bit_depth - 8));
}

/* What a squared error in chroma counts for, against one in luma. */
static inline double chroma_weight(const TextureFrame *frame, int qp) {
    return exp2((qp - mvd_chroma_qp(frame, qp)) / 3.0);
}

/* The quantiser that a tree deserves, before rounding. */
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
