/* The quantisers of depth. */
#include "encoder/quality.h"

static const float DEPTH_OFFSET = 8, TOP_LEVEL_OFFSET = 6, SIDE_VIEW_OFFSET = 2;

void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp,
                              float offset) {
    const bool leans = layer_setup(source->instant->sequence, layer)->view_count > 0;
    const float base = options->depth_qp != UNSET ? (float)options->depth_qp : qp + DEPTH_OFFSET;
    SourceLayer *quality = &source->layers[layer];
    quality->nominal_qp = base + TOP_LEVEL_OFFSET + (leans ? SIDE_VIEW_OFFSET : 0);
    quality->qp = quality->nominal_qp + offset;
}
