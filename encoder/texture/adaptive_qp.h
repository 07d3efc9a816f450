/* The QP of each CTU: the picture's, with the lookahead's offsets and adaptive quantisation (AQ).
 */
#ifndef MVD_ADAPTIVE_QP_H
#define MVD_ADAPTIVE_QP_H

#include "encoder/encode_job.h"
#include "libcodec/texture/texture_frame.h"

/* Returns each CTU's QP before rounding, in raster order, or NULL when out of memory. The array
 * goes back with mvd_buffer_put(). */
float *mvd_ideal_ctu_qps(const EncodeJob *job, const TextureFrame *frame);

#endif
