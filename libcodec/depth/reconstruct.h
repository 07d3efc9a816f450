/* Reconstructs a depth block: prediction plus residual. */
#ifndef MVD_RECONSTRUCT_H
#define MVD_RECONSTRUCT_H

#include "libcodec/depth/depth_intra.h"

enum { SPECTRUM_BIT_DEPTH = 12 }; /* the transform sees sixteenths of a unit */

/* Predicts a block. An inter block needs no border. A line block also fills `mask`. */
void mvd_depth_predict(const DepthFrame *frame, const DepthBlock *block, const DepthBorder *border,
                       uint8_t *mask, uint16_t *target, ptrdiff_t stride);

/* RESIDUAL_SIDES needs the mask. */
void mvd_depth_add_residual(const DepthFrame *frame, const DepthBlock *block, const uint8_t *mask,
                            uint16_t *target, ptrdiff_t stride);

/* Predicts a block and adds its residual, in the frame's plane. */
void mvd_depth_reconstruct(const DepthFrame *frame, const DepthBlock *block);

/* Reconstructs a picture whose header says that it is empty. Returns false when out of memory. */
bool mvd_depth_reconstruct_empty(DepthFrame *frame);

/* A side has about half of the block's area. */
static inline const MeanSteps *side_steps(const DepthFrame *frame, const DepthNode *node) {
    return &frame->quantiser.means[depth_log2_area(node) - 1];
}

#endif
