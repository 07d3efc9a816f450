/* The derivatives of a lens's projection, for the encoder's estimation of cameras. */
#ifndef MVD_LENS_GRADIENT_H
#define MVD_LENS_GRADIENT_H

#include <mvd/projection.h>

/* Gives a point's (u, v), before the camera matrix, and their gradients by the point. Returns false
 * if the lens does not see it, or at a pole. */
bool mvd_lens_gradient(const MvdProjection *projection, const double point[3], double uv[2],
                       double gradient[2][3]);

#endif
