/* Predicts an inter block from its motion, with local illumination compensation (LIC) and the
 * blending of wedges (GPM). */
#ifndef MVD_TEXTURE_INTER_H
#define MVD_TEXTURE_INTER_H

#include "libcodec/texture/block_motion.h"
#include "libcodec/texture/compensate.h"

/* `planes` includes luma. A search may leave out refinement, which the decoder never does. */
void mvd_predict_inter(const TextureFrame *frame, const Block *block, const BlockMotion *motion,
                       int planes, bool refine, const Target *target);

#endif
