#include "encoder/quality.h"

#include <math.h>

static const float TOP_LEVEL_OFFSET = 7, SIDE_VIEW_OFFSET = 2.5F, STEP_PER_OCTAVE = 1.6F,
                   KEY_OFFSET = -9;

void mvd_choose_quality(Source *source, const EncoderOptions *options, int reach) {
    const Instant *instant = source->instant;
    const Sequence *sequence = instant->sequence;
    const float offset = instant->key ? KEY_OFFSET : -STEP_PER_OCTAVE * log2f((float)reach + 1);
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        SourceLayer *quality = &source->layers[layer];
        if (layer_kind(layer) == MVD_DEPTH) {
            mvd_choose_depth_quality(source, layer, options, (float)options->qp, offset);
            continue;
        }
        quality->nominal_qp = (float)options->qp + TOP_LEVEL_OFFSET +
                              (layer_setup(sequence, layer)->view_count > 0 ? SIDE_VIEW_OFFSET : 0);
        quality->qp = quality->nominal_qp + offset;
    }
}
