/* Estimates, on a sample of blocks, how many bits a synthesised reference would save a picture. */
#ifndef MVD_SYNTHESIS_GAIN_H
#define MVD_SYNTHESIS_GAIN_H

#include <math.h>

#include "encoder/encode_job.h"

enum { MAX_SAMPLED_BLOCKS = 512 };

typedef struct SampledBlock {
    int x, y;
    float bits; /* with the best of the ordinary predictions */
} SampledBlock;

typedef struct GainEstimator {
    const EncodeJob *job;
    float noise; /* the squared error that is not worth coding */
    SampledBlock blocks[MAX_SAMPLED_BLOCKS];
    int count;
    float bits; /* bits a sample, without synthesis */
} GainEstimator;

/* Takes at most about `wanted` blocks, and searches the job's references for them. */
void mvd_gain_estimator_init(GainEstimator *estimator, const EncodeJob *job, int wanted);

/* The bits saved for each sample. It is never quite zero, so that poor pictures can be ranked. */
float mvd_synthesis_gain(const GainEstimator *estimator, const Picture *synthesised);

/* The squared error that one bit is worth, and so the error that is not worth coding. It is the
 * Lagrange multiplier of HEVC's reference encoder, HM, at the picture's bit depth. */
static inline double uncoded_noise(const EncodeJob *job) {
    return ldexp(0.57 * exp2((job->qp - 12) / 3.0), 2 * (job->source->format.bit_depth - 8));
}

#endif
