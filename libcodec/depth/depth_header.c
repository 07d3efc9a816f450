#include "libcodec/depth/depth_header.h"

enum { INHERITED_SEEN = 14, SAME_SIZE_PROBABILITY = 3 << (PROBABILITY_BITS - 2) };

/* Of two temporal references, the one with the higher QP has statistics more like the picture's. */
const DepthState *mvd_depth_ancestor(const DepthFrame *frame) {
    const Picture *best = NULL;
    for (int i = 0; i < frame->reference_count; i++) {
        const DepthReference *reference = &frame->references[i];
        if (depth_state(reference->picture) &&
            (!best || (reference->distance && reference->picture->qp > best->qp)))
            best = reference->picture;
    }
    return best ? depth_state(best) : NULL;
}

void mvd_depth_apply_scales(DepthFrame *frame) {
    const DepthScales *scales = &frame->header.scales;
    const DepthState *ancestor = mvd_depth_ancestor(frame);
    DepthContexts *contexts = &frame->state->contexts;
    frame->jump = imin(1 << (scales->jump_log2 + scales->unit_log2), MAX_JUMP);
    mvd_depth_quantiser_init(&frame->quantiser, frame->job->picture->qp + scales->qp_offset,
                             scales->unit_log2, scales->halvings);
    if (ancestor && ancestor->has_references) {
        *contexts = ancestor->contexts;
        for (Context *context = (Context *)contexts; context < (Context *)(contexts + 1); context++)
            context->seen = (uint16_t)imin(context->seen, INHERITED_SEEN);
    } else {
        mvd_depth_contexts_init(contexts, depth_has(frame, TOOL_TRAINED_CONTEXTS),
                                frame->reference_count > 0);
    }
}

static void code_scales(Coder *coder, DepthFrame *frame) {
    const DepthState *ancestor = mvd_depth_ancestor(frame);
    const int bias = 1 << (QP_OFFSET_BITS - 1);
    DepthScales *scales = &frame->header.scales;
    if (ancestor &&
        mvd_code_bits(coder, 1, memcmp(scales, &ancestor->scales, sizeof(*scales)) == 0)) {
        *scales = ancestor->scales;
        return;
    }
    scales->unit_log2 =
        mvd_code_uniform(coder, frame->job->picture->format.bit_depth - 7, scales->unit_log2);
    scales->qp_offset = (int)mvd_code_bits(coder, QP_OFFSET_BITS, scales->qp_offset + bias) - bias;
    scales->halvings = (int)mvd_code_bits(coder, HALVING_BITS, scales->halvings);
    scales->jump_log2 = (int)mvd_code_bits(coder, JUMP_CODE_BITS, scales->jump_log2);
}

void mvd_code_depth_header(Coder *coder, DepthFrame *frame) {
    DepthHeader *header = &frame->header;
    code_scales(coder, frame);
    if (frame->reference_count) {
        int first_default = 0;
        header->empty = mvd_code_bits(coder, 1, header->empty);
        while (first_default < frame->default_count - 1 &&
               !mvd_code_bits(coder, 1, first_default == header->first_default))
            first_default++;
        header->first_default = first_default;
    }
    mvd_depth_apply_scales(frame);
}

int mvd_code_depth_downscale(Coder *coder, const PictureJob *job, bool is_reduced) {
    if (!may_be_reduced(job))
        return job->depth_downscale;
    const DepthState *nearest = job->temporal_count ? depth_state(job->temporal[0].picture) : NULL;
    const bool was_reduced = nearest && nearest->downscale;
    is_reduced = was_reduced == code_with_probability_as(coder, coder->mode, SAME_SIZE_PROBABILITY,
                                                         is_reduced == was_reduced);
    mvd_stats_trace(job->stats, "depth_reduced", is_reduced);
    return is_reduced;
}
