/* Decoder-side MV refinement (DMVR) and bi-directional optical flow (BDOF), for bi-prediction from
 * equal distances. Unlike VVC's DMVR, it takes Gauss-Newton steps and does not search. */
#ifndef MVD_DMVR_H
#define MVD_DMVR_H

#include "libcodec/texture/compensate.h"

/* Whether the references lie equally far before and after the picture, and the motion is a
 * translation with equal weights and no illumination compensation. */
bool mvd_can_refine(const TextureFrame *frame, const Motion *motion);

/* Predicts a rectangle of luma and its chroma. With `search`, DMVR first moves each tile's two MVs
 * in opposite directions until the predictions agree best. BDOF corrects what remains. */
void mvd_predict_refined(const TextureFrame *frame, const Area *luma, const Motion *motion,
                         bool search, int planes, const Target *target);

#endif
