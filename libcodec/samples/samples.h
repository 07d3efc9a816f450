/* The per-sample coder: one description of a picture's payload for both directions. */
#ifndef MVD_SAMPLES_SAMPLES_H
#define MVD_SAMPLES_SAMPLES_H

#include "libcodec/stream/job.h"

/* `source` is NULL when reading. */
void mvd_code_samples(const PictureJob *job, Coder *coder, const Picture *source);

#endif
