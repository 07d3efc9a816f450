/* The warp between cameras of which one has a lens, or depth along the ray. It has three steps:
 * from a position to a ray, a rigid motion, and from the ray to a position. warp.c calls these in
 * place of its own, and has their descriptions. */
#ifndef MVD_LENS_WARP_H
#define MVD_LENS_WARP_H

#include "libcodec/dsp/geometry_dsp.h"

/* `baseline` is in the second camera's axes, with ROTATION_BITS + POSITION_BITS. */
void mvd_lens_warp_init(LensWarp *warp, const Camera *from, const Camera *to,
                        const int64_t baseline[3]);

int32_t mvd_lens_warp_nearness(const LensWarp *warp, int32_t x, int32_t y, const int32_t target[2]);
int32_t mvd_lens_warp_nearness_per_sample(const LensWarp *warp, int width, int height);

void mvd_lens_warp_row(const GeometryDsp *dsp, int32_t *const landed[3], const LensWarp *warp,
                       int x, int y, const int32_t *nearness, int count);

#endif
