#include "encoder/job.h"
#include "libcodec/samples/samples.h"

bool mvd_encode_samples(const EncodeJob *job, Coder *coder) {
    mvd_code_samples(&job->common, coder, job->source);
    return true;
}
