/* The row kernel of the warp through lenses, as the compiler vectorises it for AVX2. */
#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/dsp/lens_landing.h"

static void lens_land_row_avx2(int32_t *const landed[3], const LensWarp *warp, const RaySpan *rays,
                               int count) {
    lens_land_row(landed, warp, rays, count);
}

void mvd_lens_dsp_init_avx2(GeometryDsp *dsp) {
    dsp->land_rays = lens_land_row_avx2;
}
