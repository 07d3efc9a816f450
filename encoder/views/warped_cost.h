/* How well one view predicts another through a depth map, where the cameras are too far apart for
 * a block search to tell. */
#ifndef MVD_WARPED_COST_H
#define MVD_WARPED_COST_H

#include "encoder/pose/originals.h"

/* The share of the view's detail that is left after warping the reference to it, from 0 to 1. The
 * view has depth, and both have textures and cameras. */
float mvd_warped_cost(const Dsp *dsp, const Originals *view, const Originals *reference);

#endif
