/* The head of a depth picture's payload. */
#ifndef MVD_DEPTH_HEADER_H
#define MVD_DEPTH_HEADER_H

#include "libcodec/depth/depth_frame.h"

/* The state that the picture's scales and contexts continue, or NULL. */
const DepthState *mvd_depth_ancestor(const DepthFrame *frame);

/* Derives the quantiser, the jump and the first contexts from the header's scales. */
void mvd_depth_apply_scales(DepthFrame *frame);

/* Codes frame->header and applies it. The usual choices are ones, which an empty payload gives. */
void mvd_code_depth_header(Coder *coder, DepthFrame *frame);

#endif
