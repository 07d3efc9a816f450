/* Downsampling, and edge-aware upsampling, of depth that is coded at a reduced size. */
#ifndef MVD_RESAMPLE_H
#define MVD_RESAMPLE_H

#include "libcodec/depth/depth_frame.h"

/* Takes the sample at the middle of each square. `full` is extended. */
void mvd_subsample_depth(const Plane *reduced, const Plane *full, int downscale);

/* Fills the job's picture from the frame's plane, which is extended. Each sample is interpolated
 * within one surface. At an edge, joint bilateral weights (distance, and likeness in the texture)
 * choose the surface. */
void mvd_upsample_depth(const DepthFrame *frame);

#endif
