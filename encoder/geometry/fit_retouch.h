/* Fits the sharpening and the tilt that bring a fused picture's luma closest to the source's. */
#ifndef MVD_FIT_RETOUCH_H
#define MVD_FIT_RETOUCH_H

#include "encoder/encode_job.h"
#include "libcodec/geometry/retouch.h"

/* `fused` is extended. A part that would not save its own bits is left at zero. */
Retouch mvd_fit_retouch(const EncodeJob *job, const Picture *fused);

#endif
