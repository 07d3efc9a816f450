/* Gaps: the depth samples that have no reading. They are coded losslessly, after the CTUs. */
#ifndef MVD_GAPS_H
#define MVD_GAPS_H

#include "libcodec/stream/picture_job.h"

/* 0 for a reading, else 1 more than the value's place among those for "no reading". */
static inline int gap_kind(const DepthScale *scale, int value) {
    for (int i = 0; i < scale->invalid_count; i++)
        if (scale->invalid[i] == value)
            return i + 1;
    return 0;
}

/* Codes the gaps of `source`, which is NULL when reading, and puts them into the job's picture.
 * Every other sample there is left with a reading. Returns false when out of memory. */
bool mvd_code_depth_gaps(Coder *coder, const PictureJob *job, const Picture *source);

#endif
