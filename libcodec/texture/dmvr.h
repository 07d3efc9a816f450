/* Decoder-side refinement of motion that runs straight through the current picture. */
#ifndef MVD_DMVR_H
#define MVD_DMVR_H

#include "libcodec/texture/compensate.h"

/* Whether the references lie equally far on either side, and nothing else is asked of them. */
bool mvd_can_refine(const TextureFrame *frame, const Motion *motion);

/* Predicts a rectangle of luma and its chroma. With `search`, each tile first moves its two
 * vectors in opposite directions until the predictions agree best. Optical flow does the rest. */
void mvd_predict_refined(const TextureFrame *frame, const Area *luma, const Motion *motion,
                         bool search, int planes, const Target *target);

#endif
