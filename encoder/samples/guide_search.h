/* Finds the vectors that line a reference texture up with the source. */
#ifndef MVD_GUIDE_SEARCH_H
#define MVD_GUIDE_SEARCH_H

#include "encoder/encode_job.h"
#include "libcodec/samples/guides.h"

/* Fills in a vector for each block of the source. */
void mvd_search_guide(GuideVector *vectors, const EncodeJob *job, const Picture *reference);

#endif
