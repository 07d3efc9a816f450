/* Decides whether a picture gets a swept reference, and fits its recipe. */
#ifndef MVD_CHOOSE_SWEEP_H
#define MVD_CHOOSE_SWEEP_H

#include "encoder/encode_job.h"
#include "libcodec/texture/texture_frame.h"

/* Sets `header.sweep`, once the rest of the header is chosen. Returns false when out of memory. */
bool mvd_choose_sweep(const EncodeJob *job, TextureFrame *frame, const Synthesis *synthesis);

#endif
