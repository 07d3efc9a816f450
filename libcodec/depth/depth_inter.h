/* Inter prediction of a depth block, at whole samples. It may inherit the texture's motion, like
 * motion parameter inheritance (MPI) in 3D-HEVC. */
#ifndef MVD_DEPTH_INTER_H
#define MVD_DEPTH_INTER_H

#include "libcodec/depth/depth_frame.h"

/* The motion's references must be prepared. */
void mvd_depth_predict_inter(const DepthFrame *frame, const DepthNode *node,
                             const DepthMotion *motion, uint16_t *target, ptrdiff_t stride);

#endif
