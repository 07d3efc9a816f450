/* The quantisers of depth. */
#include "encoder/quality.h"

static const float DEPTH_OFFSET = 7;

void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp) {
    const float base = options->depth_qp != UNSET ? (float)options->depth_qp : qp + DEPTH_OFFSET;
    SourceLayer *quality = &source->layers[layer];
    quality->nominal_qp = base + source->headroom;
    quality->qp = base + quality->offset;
}
