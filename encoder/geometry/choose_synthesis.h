/* Decides whether, and how, reference pictures are synthesised for a picture. */
#ifndef MVD_CHOOSE_SYNTHESIS_H
#define MVD_CHOOSE_SYNTHESIS_H

#include "encoder/encode_job.h"
#include "libcodec/geometry/synthesis.h"

/* Fills `synthesis`, and `out` as mvd_synthesise() would. Returns false when out of memory. */
bool mvd_choose_synthesis(const EncodeJob *job, Synthesis *synthesis, Picture *out[AXIS_COUNT]);

#endif
