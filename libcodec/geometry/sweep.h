/* Decoder-side depth estimation by plane sweep with semi-global matching (SGM). It tries planes in
 * front of the camera, from coarse to fine, for the one on which two decoded pictures agree. */
#ifndef MVD_SWEEP_H
#define MVD_SWEEP_H

#include "libcodec/geometry/nearness_map.h"

enum { SWEEP_RANGES = 6, SMALLEST_SWEEP = 8 };

/* Fills `map`, which is in the samples of `camera`, and leaves no holes. The nearest plane has a
 * parallax of SMALLEST_SWEEP << range samples between the pictures. Returns false when out of
 * memory. */
bool mvd_sweep(const Resources *resources, const Camera *camera, const Picture *const pictures[2],
               int range, NearnessMap *map);

#endif
