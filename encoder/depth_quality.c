/* The quantisers of depth. */
#include "encoder/quality.h"
#include "libcodec/depth/tune.h"

void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp) {
    const float base =
        options->depth_qp != UNSET ? (float)options->depth_qp : qp + (float)TF(DOF, 5.5);
    SourceLayer *quality = &source->layers[layer];
    quality->nominal_qp = base + source->headroom;
    quality->qp = quality->nominal_qp + (float)TF(ALP, 0.9) * (quality->offset - source->headroom);
    int printf(const char *, ...);
    if (T(PR, 0))
        printf("l%d %.1f/%.1f ", layer, quality->qp, quality->nominal_qp);
}
