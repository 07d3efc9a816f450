/* The picture header at the start of a depth's payload. */
#ifndef MVD_DEPTH_HEADER_H
#define MVD_DEPTH_HEADER_H

#include "libcodec/depth/depth_frame.h"

/* The reference's state from which the picture inherits its scales and contexts, or NULL. */
const DepthState *mvd_depth_ancestor(const DepthFrame *frame);

/* Derives the quantiser, the jump and the first contexts from the header's scales. */
void mvd_depth_apply_scales(DepthFrame *frame);

/* Codes frame->header and applies it. The usual choices are coded as ones, which is what an empty
 * payload decodes to. */
void mvd_code_depth_header(Coder *coder, DepthFrame *frame);

/* With `reduced-depth`, a payload starts with a flag that halves the picture's resolution. Returns
 * the picture's `depth_downscale`. */
int mvd_code_depth_downscale(Coder *coder, const PictureJob *job, bool is_reduced);

static inline bool may_be_reduced(const PictureJob *job) {
    return has_tool(job->tools, TOOL_REDUCED_DEPTH) && !job->depth_downscale &&
           !job->picture->depth_scale.invalid_count;
}

#endif
