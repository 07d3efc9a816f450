/* Chroma as a function of decoded luma, fitted to the block's border. */
#ifndef MVD_CHROMA_FROM_LUMA_H
#define MVD_CHROMA_FROM_LUMA_H

#include "libcodec/texture/texture_frame.h"

/* Predicts both chroma planes. `mode` is CHROMA_LINEAR or later. */
void mvd_predict_chroma_from_luma(const TextureFrame *frame, const Node *node, int mode,
                                  const Target *target);

#endif
