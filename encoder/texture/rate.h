/* The Lagrange multiplier, lambda. */
#ifndef MVD_RATE_H
#define MVD_RATE_H

#include <math.h>

#include "libcodec/texture/residual.h"

/* Lambda, in squared luma error at the coded bit depth for one bit. The formula is that of the
 * H.264 and HEVC reference encoders, factor * 2^((QP - 12) / 3); their factor is about 0.57. Ours
 * were tuned by BD-rate, and TCQ does best with a finer quantiser for the same lambda. */
static inline double texture_lambda(const TextureFrame *frame, double qp) {
    const double factor = frame_has(frame, TOOL_TRELLIS) ? 0.7 : 0.48;
    return factor * exp2((qp - 12) / 3) * (1 << 2 * (frame->bit_depth - 8));
}

/* The weight of chroma distortion against luma distortion, which makes one lambda suit both QPs, as
 * in the HEVC reference encoder. */
static inline double chroma_weight(const TextureFrame *frame, int qp) {
    return exp2((qp - mvd_chroma_qp(frame, qp)) / 3.0);
}

#endif
