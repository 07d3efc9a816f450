/* Predicts chroma as a linear function of decoded luma, fitted to the block's border. It is a
 * relative of VVC's cross-component linear model (CCLM); CHROMA_TWO_LINES is the multi-model form
 * (MMLM). */
#ifndef MVD_CHROMA_FROM_LUMA_H
#define MVD_CHROMA_FROM_LUMA_H

#include "libcodec/texture/texture_frame.h"

/* Predicts both chroma planes. `mode` is CHROMA_LINEAR or later. */
void mvd_predict_chroma_from_luma(const TextureFrame *frame, const Node *node, int mode,
                                  const Target *target);

#endif
