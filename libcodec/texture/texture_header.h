/* The picture header at the start of a texture's payload. */
#ifndef MVD_TEXTURE_HEADER_H
#define MVD_TEXTURE_HEADER_H

#include "libcodec/texture/texture_frame.h"

enum { MAX_CHROMA_QP_OFFSET = 12 };

/* Starts the contexts, then codes frame->header and the synthesis parameters. Switches that the
 * tools or the references rule out come back off. */
void mvd_code_texture_header(Coder *coder, TextureFrame *frame, TextureContexts *contexts,
                             Synthesis *synthesis);

#endif
