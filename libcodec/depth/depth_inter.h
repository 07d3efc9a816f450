/* Inter prediction of a depth block, at whole samples. It may inherit the texture's motion, like
 * motion parameter inheritance (MPI) in 3D-HEVC. */
#ifndef MVD_DEPTH_INTER_H
#define MVD_DEPTH_INTER_H

#include "libcodec/depth/depth_frame.h"

/* The samples of a block at (x, y), however far outside the plane that is. The plane has
 * the encoder's wide border. */
static inline const uint16_t *displaced_block(const Plane *plane, int x, int y) {
    MVD_ASSERT(plane->border >= DEPTH_CTU_SIZE);
    return plane_at(plane, iclip(x, -DEPTH_CTU_SIZE, plane->width),
                    iclip(y, -DEPTH_CTU_SIZE, plane->height));
}

/* The motion's references must be prepared. */
void mvd_depth_predict_inter(const DepthFrame *frame, const DepthNode *node,
                             const DepthMotion *motion, uint16_t *target, ptrdiff_t stride);

#endif
