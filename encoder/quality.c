#include "encoder/quality.h"

#include <math.h>

static const float STILL_HEADROOM = 2.5F;
static const float HEADROOM_PER_OCTAVE = 2.5F;
/* Typical offsets: for each doubling of the instants that lean on one, and for a base view. */
static const float TIME_OFFSET = -1.7F, LOW_DELAY_TIME_OFFSET = -2.4F;
static const float BASE_VIEW_OFFSET = -2.5F;
/* Depth that is mapped to both sides passes on nearly all of its error to each. */
static const float BASE_DEPTH_OFFSET = -5;
/* In QP. Both eyes of a stereo pair should see about the same quality. */
static const float MAX_STEREO_GAP = 1.75F;
/* In instants: the length past which the headroom grows no more, with and without importance. */
enum { LONGEST_FELT = 32, LONGEST_FELT_UNWEIGHED = 8 };

float mvd_quality_headroom(const EncoderOptions *options, int64_t length) {
    const bool weighs = !options->low_delay && has_tool(mvd_chosen_tools(options), TOOL_IMPORTANCE);
    const int64_t felt = clip64(options->keyint < length ? options->keyint : length, 1,
                                weighs ? LONGEST_FELT : LONGEST_FELT_UNWEIGHED);
    return STILL_HEADROOM + HEADROOM_PER_OCTAVE * log2f((float)felt);
}

static float typical_offset(const Source *source, int layer, bool low_delay) {
    const float per_octave = low_delay ? LOW_DELAY_TIME_OFFSET : TIME_OFFSET;
    const bool base = layer_setup(source->instant->sequence, layer)->view_count == 0;
    const bool mapped = layer_kind(layer) == MVD_DEPTH && source->instant->sequence->view_count > 2;
    const float for_others = mapped ? BASE_DEPTH_OFFSET : BASE_VIEW_OFFSET;
    return per_octave * log2f((float)imin(source->dependants + 1, 2 * LONGEST_FELT)) +
           (base ? for_others : 0);
}

/* The eye that leans on the other gives way, as the other's pictures are more important. */
static void balance_eyes(SourceLayer *left, SourceLayer *right) {
    if (!left->frame || !right->frame)
        return;
    const float excess = fmaxf(fabsf(left->offset - right->offset) - MAX_STEREO_GAP, 0);
    (left->offset > right->offset ? left : right)->offset -= excess;
}

void mvd_settle_offsets(Source *source, const EncoderOptions *options, float headroom) {
    const Sequence *sequence = source->instant->sequence;
    for (int view = 0; view < sequence->view_count; view++) {
        const int layer = layer_number(view, MVD_TEXTURE);
        SourceLayer *texture = &source->layers[layer];
        if (!texture->qp_offsets)
            texture->offset = typical_offset(
                source, texture->frame ? layer : layer_number(view, MVD_DEPTH), options->low_delay);
        texture->offset += headroom;
    }
    if (sequence->view_count == 2)
        balance_eyes(&source->layers[layer_number(0, MVD_TEXTURE)],
                     &source->layers[layer_number(1, MVD_TEXTURE)]);
    for (int view = 0; view < sequence->view_count; view++)
        source->layers[layer_number(view, MVD_DEPTH)].offset =
            source->layers[layer_number(view, MVD_TEXTURE)].offset;
    source->headroom = headroom;
}

void mvd_choose_quality(Source *source, const EncoderOptions *options, float qp) {
    const Sequence *sequence = source->instant->sequence;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (layer_kind(layer) == MVD_DEPTH) {
            mvd_choose_depth_quality(source, layer, options, qp);
        } else {
            source->layers[layer].nominal_qp = qp + source->headroom;
            source->layers[layer].qp = qp + source->layers[layer].offset;
        }
    }
}
