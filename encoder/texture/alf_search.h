/* Chooses a picture's ALF filters. */
#ifndef MVD_ALF_SEARCH_H
#define MVD_ALF_SEARCH_H

#include "encoder/encode_job.h"
#include "libcodec/texture/alf.h"

/* The job's picture is deblocked, and stays as it is. `lambda` is each plane's squared error for
 * one bit. Returns false when out of memory. */
bool mvd_alf_search(const EncodeJob *job, const AlfContexts *contexts, const AlfBank *const *banks,
                    int bank_count, const float lambda[3], Alf *alf);

#endif
