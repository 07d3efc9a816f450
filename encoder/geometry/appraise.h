/* Estimates, on a sample of blocks, how many bits a synthesised reference would save a picture. */
#ifndef MVD_APPRAISE_H
#define MVD_APPRAISE_H

#include <math.h>

#include "encoder/encode_job.h"

enum { MAX_APPRAISED_BLOCKS = 512 };

typedef struct AppraisedBlock {
    int x, y;
    float bits; /* with the best of the ordinary predictions */
} AppraisedBlock;

typedef struct Appraisal {
    const EncodeJob *job;
    float noise; /* the squared error that is not worth coding */
    AppraisedBlock blocks[MAX_APPRAISED_BLOCKS];
    int count;
    float bits; /* for each sample, without synthesis */
} Appraisal;

/* Takes at most about `wanted` blocks, and searches the job's references for them. */
void mvd_appraisal_init(Appraisal *appraisal, const EncodeJob *job, int wanted);

/* The bits saved for each sample. It is never quite zero, so that poor pictures can be ranked. */
float mvd_appraise(const Appraisal *appraisal, const Picture *synthesised);

/* The squared error of a sample that is worth one bit, and so not worth coding. */
static inline double uncoded_noise(const EncodeJob *job) {
    return ldexp(0.57 * exp2((job->qp - 12) / 3.0), 2 * (job->source->format.bit_depth - 8));
}

#endif
