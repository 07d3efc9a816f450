/* Depth map enhancement for view synthesis prediction (Schneider, Sauer and Wien): smooths a map
 * between its edges. The depth that the decoder outputs is not changed. */
#ifndef MVD_ENHANCE_H
#define MVD_ENHANCE_H

#include "libcodec/geometry/nearness_map.h"

enum { STRENGTH_COUNT = 8 };

/* The map has no holes. `per_sample` is the nearness of one sample of parallax, which sets the size
 * of the steps that are smoothed away. They return false when out of memory. */

/* The guided image filter, with the map as its own guide, in several passes. */
bool mvd_guided_filter(const Resources *resources, NearnessMap *map, int32_t per_sample,
                       int strength);

/* Keeps the samples near edges, and solves Laplace's equation for the distance of the others. */
bool mvd_linear_model(const Resources *resources, NearnessMap *map, int32_t per_sample,
                      int strength);

#endif
