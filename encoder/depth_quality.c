/* Derives a depth map's QP from that of its view's texture. */
#include "encoder/quality.h"

/* Blending two views quarters the squared error that one depth map causes, which is 6 in QP. */
static const float DEPTH_OFFSET = 5.5F;
/* Depth is noisier than texture, so a better reference helps later pictures a little less. */
static const float HIERARCHY_SHARE = 0.9F;

void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp) {
    const double asked =
        is_alpha_layer(source->instant->sequence, layer) ? options->alpha_qp : options->depth_qp;
    const float base = asked != UNSET ? (float)asked : qp + DEPTH_OFFSET;
    SourceLayer *quality = &source->layers[layer];
    quality->nominal_qp = base + source->headroom;
    quality->qp = quality->nominal_qp + HIERARCHY_SHARE * (quality->offset - source->headroom);
}
