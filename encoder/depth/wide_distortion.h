/* Distortion for errors of any size. The kernels of DepthDsp limit an error to MAX_TARGET_ERROR
 * steps. Deep samples at a low QP have finer steps than that limit can span, and a search that sees
 * all large errors as equal finds no way to reduce them. */
#ifndef MVD_WIDE_DISTORTION_H
#define MVD_WIDE_DISTORTION_H

#include "libcodec/dsp/depth_dsp.h"

/* As dsp->distortion and dsp->error_sums, without the limit. They call those where no error reaches
 * it.
 */
int64_t mvd_wide_distortion(const DepthDsp *dsp, const DepthTarget *target, const uint16_t *samples,
                            ptrdiff_t stride, int width, int height, int offset);
void mvd_wide_error_sums(const DepthDsp *dsp, const DepthTarget *target, const uint16_t *samples,
                         ptrdiff_t stride, int width, int height, int64_t sums[2]);

#endif
