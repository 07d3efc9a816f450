/* Matches a synthesised picture's brightness and colour to the source's. */
#ifndef MVD_FIT_TONES_H
#define MVD_FIT_TONES_H

#include "encoder/encode_job.h"
#include "libcodec/geometry/synthesis.h"

/* A plane's tone is zero unless it is worth its bits. */
void mvd_fit_tones(const EncodeJob *job, const Picture *synthesised, Tone tones[3]);

#endif
