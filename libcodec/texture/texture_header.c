#include "libcodec/texture/texture_header.h"

#include <stdlib.h>

#include "libcodec/texture/partition.h"
#include "libcodec/texture/swept_reference.h"

static void consider(const PictureJob *job, const Picture *picture, int penalty,
                     const Picture **best, int *best_gap) {
    const TextureState *state = texture_state(picture);
    const int gap = abs(picture->qp - job->picture->qp) + penalty;
    if (state && gap < *best_gap) {
        *best = picture;
        *best_gap = gap;
    }
}

/* The reference whose statistics should be most like this picture's: the nearest in quantiser, with
 * a preference for those that were predicted in the same way. */
static const Picture *model_picture(const PictureJob *job) {
    enum { OTHER_VIEW = 4, NO_MOTION = 8 };
    const Picture *best = NULL;
    int gap = INT32_MAX;
    for (int i = 0; i < job->temporal_count; i++) {
        const TextureState *state = texture_state(job->temporal[i].picture);
        consider(job, job->temporal[i].picture, state && state->motion.has_temporal ? 0 : NO_MOTION,
                 &best, &gap);
    }
    for (int i = 0; i < job->view_count; i++)
        consider(job, job->views[i].picture, OTHER_VIEW, &best, &gap);
    return best;
}

static void code_switch(Coder *coder, Context *context, bool possible, bool *value) {
    *value = possible && code_bit(coder, context, *value);
}

void mvd_code_texture_header(Coder *coder, TextureFrame *frame, TextureContexts *all,
                             Synthesis *synthesis) {
    const PictureJob *job = frame->job;
    const Picture *model = model_picture(job);
    const TextureState *state = texture_state(model);
    const bool inter = !is_intra_picture(job);
    HeaderContexts *contexts = &all->header;
    TextureHeader *header = &frame->header;

    mvd_start_contexts(all, job, model);
    if (!state || code_bit(coder, &contexts->changed,
                           header->max_depth != state->header.max_depth ||
                               header->chroma_qp_offset != state->header.chroma_qp_offset)) {
        const int base = state ? state->header.chroma_qp_offset : 0;
        header->max_depth =
            mvd_code_unary(coder, contexts->max_depth, 3, MAX_SPLIT_DEPTH, header->max_depth);
        header->chroma_qp_offset = iclip(base + mvd_code_signed(coder, contexts->chroma_qp_offset,
                                                                3, header->chroma_qp_offset - base),
                                         -MAX_CHROMA_QP_OFFSET, MAX_CHROMA_QP_OFFSET);
    } else {
        header->max_depth = state->header.max_depth;
        header->chroma_qp_offset = state->header.chroma_qp_offset;
    }
    code_switch(coder, &contexts->switches[0], true, &header->local_qp);
    code_switch(coder, &contexts->switches[1], inter && frame_has(frame, TOOL_ILLUMINATION),
                &header->illumination);
    code_switch(coder, &contexts->switches[2], header->illumination, &header->flip_illumination);
    code_switch(coder, &contexts->switches[3], mvd_can_use_block_depth(job), &header->block_depth);
    code_switch(coder, &contexts->switches[4],
                job->temporal_count > 1 && frame_has(frame, TOOL_REFINEMENT), &header->refinement);
    code_switch(coder, &all->surface_match[job->temporal_count > 1],
                header->block_depth && frame_has(frame, TOOL_SURFACE_MATCH),
                &header->surface_match);
    header->substreams =
        frame_has(frame, TOOL_WAVEFRONT) && mvd_code_bits(coder, 1, header->substreams);
    mvd_code_synthesis(coder, &all->synthesis, job, synthesis);
    mvd_code_sweep(coder, &all->sweep, frame, synthesis);
}
