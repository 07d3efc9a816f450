/* Prepares a lens, and finds the ray of a position in a picture, in fixed point. */
#ifndef MVD_LENS_RAY_H
#define MVD_LENS_RAY_H

#include "libcodec/util/picture_camera.h"

enum { COEFFICIENT_BITS = 40 };

/* The eight coefficients are in the public order, and within 2^20. */
void mvd_lens_init(Lens *lens, LensModel model, bool along_ray, const int64_t coefficients[8]);

/* The point at a depth of 1 that a position, of WARP_BITS, looks at: a unit vector if `along_ray`,
 * or else one with z = 1. Returns false if there is none. */
bool mvd_lens_ray(const Camera *camera, int32_t x, int32_t y, bool along_ray, int32_t ray[3]);

#endif
