#include "encoder/texture/adaptive_qp.h"

#include <math.h>

#include <libavutil/common.h>

enum { AQ_BLOCK = 8 };

/* The mean of the lookahead's offsets in a CTU. */
static float importance_offset(const EncodeJob *job, int column, int row) {
    enum { SIDE = 1 << (CTU_LOG2 - IMPORTANCE_BLOCK_LOG2) };
    const int columns = ceil_shift(job->source->format.width, IMPORTANCE_BLOCK_LOG2);
    const int rows = ceil_shift(job->source->format.height, IMPORTANCE_BLOCK_LOG2);
    double sum = 0;
    int count = 0;
    for (int y = row * SIDE; job->qp_offsets && y < imin((row + 1) * SIDE, rows); y++)
        for (int x = column * SIDE; x < imin((column + 1) * SIDE, columns); x++, count++)
            sum += job->qp_offsets[y * columns + x];
    return count ? (float)(sum / count) : 0;
}

/* In squared 8-bit steps. */
static float block_variance(const Picture *picture, int left, int top) {
    enum { AREA = AQ_BLOCK * AQ_BLOCK };
    uint32_t sum = 0, squares = 0;
    for (int y = 0; y < AQ_BLOCK; y++) {
        const uint16_t *row = plane_at(&picture->planes[0], left, top + y);
        for (int x = 0; x < AQ_BLOCK; x++) {
            sum += row[x];
            squares += (uint32_t)row[x] * row[x];
        }
    }
    const int64_t scaled = (int64_t)squares * AREA - (int64_t)sum * sum;
    return (float)scaled / (float)(AREA * AREA << 2 * (picture->format.bit_depth - 8));
}

/* log2 of how well a CTU hides errors. SSIM falls by the squared error over twice the local
 * variance plus a constant (Wang, Bovik, Sheikh and Simoncelli, 2004), and the eye does much the
 * same. */
static float masking(const EncodeJob *job, int column, int row) {
    static const float SSIM_CONSTANT = 58.5F; /* (0.03 * 255)^2 */
    const Plane *luma = &job->source->planes[0];
    const int left = column << CTU_LOG2, top = row << CTU_LOG2;
    float sum = 0;
    int count = 0;
    for (int y = top; y < imin(top + CTU_SIZE, luma->coded_height); y += AQ_BLOCK)
        for (int x = left; x < imin(left + CTU_SIZE, luma->coded_width); x += AQ_BLOCK, count++)
            sum += 1 / (2 * block_variance(job->source, x, y) + SSIM_CONSTANT);
    return -log2f(sum / (float)count);
}

/* Adds offsets whose mean is zero, so that the picture's QP keeps its meaning. */
static void add_masking(const EncodeJob *job, const TextureFrame *frame, float strength,
                        float *qps) {
    const int count = frame->ctu_columns * frame->ctu_rows;
    float sum = 0;
    for (int i = 0; i < count; i++) {
        const float offset =
            strength * masking(job, i % frame->ctu_columns, i / frame->ctu_columns);
        qps[i] += offset;
        sum += offset;
    }
    for (int i = 0; i < count; i++)
        qps[i] -= sum / (float)count;
}

float *mvd_ideal_ctu_qps(const EncodeJob *job, const TextureFrame *frame) {
    /* In QP for each doubling of the masking. At 3, lambda is in proportion to it. */
    static const float STRENGTHS[] = {[TUNE_PSNR] = 0, [TUNE_SSIM] = 3, [TUNE_VISUAL] = 2};
    const int count = frame->ctu_columns * frame->ctu_rows;
    float *qps = mvd_buffer_get(job->common.buffers, count * sizeof(*qps));
    if (!qps)
        return NULL;
    for (int i = 0; i < count; i++)
        qps[i] = job->qp + importance_offset(job, i % frame->ctu_columns, i / frame->ctu_columns);
    if (STRENGTHS[job->tune] > 0)
        add_masking(job, frame, STRENGTHS[job->tune], qps);
    for (int i = 0; i < count; i++)
        qps[i] = av_clipf(qps[i], MIN_QP, MAX_QP);
    return qps;
}
