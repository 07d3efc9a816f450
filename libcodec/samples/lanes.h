/* The lane model, for exact depth at a sensor's speed. It has no adaptive state, so that 16 rows
 * can be coded side by side in SIMD lanes, with interleaved rANS. dsp/lane_dsp.h has its kernels.
 */
#ifndef MVD_LANES_H
#define MVD_LANES_H

#include "libcodec/samples/plane.h"
#include "libcodec/stream/picture_job.h"

/* Fills in the task's output. Uses the first guide only, and no other sheet. `uses_median` is the
 * writer's choice of predictor. Returns false when out of memory. */
bool mvd_code_plane_lanes(Coder *coder, const PictureJob *job, const PlaneTask *task,
                          bool uses_median);

#endif
