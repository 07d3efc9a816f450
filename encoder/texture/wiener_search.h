/* Chooses a picture's Wiener filters. */
#ifndef MVD_ENCODER_TEXTURE_WIENER_SEARCH_H
#define MVD_ENCODER_TEXTURE_WIENER_SEARCH_H

#include "encoder/job.h"
#include "libcodec/texture/wiener.h"

/* The job's picture is deblocked, and stays as it is. `lambda` is each plane's squared error for
 * one bit. Returns false when out of memory. */
bool mvd_wiener_search(const EncodeJob *job, const WienerContexts *contexts,
                       const WienerBank *const *banks, int bank_count, const float lambda[3],
                       Wiener *wiener);

#endif
