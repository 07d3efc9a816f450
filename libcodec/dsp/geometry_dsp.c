#include "libcodec/dsp/geometry_dsp.h"

#include <stdlib.h>

#include "libcodec/dsp/lens_landing.h"
#include "libcodec/dsp/taps.h"
#include "libcodec/util/integer.h"

static void warp_project_row_c(int32_t *const landed[3], const Warp *warp, int x, int y,
                               const int32_t *nearness, int count) {
    for (int i = 0; i < count; i++) {
        int32_t point[3] = {0, 0, NO_NEARNESS};
        if (nearness[i] >= 0)
            mvd_warp_surface(warp, (x + i) * WARP_ONE, y * WARP_ONE, nearness[i], point);
        for (int k = 0; k < 3; k++)
            landed[k][i] = point[k];
    }
}

static void warp_fetch_row_c(uint16_t *target, const FetchSource *source, const int32_t *x,
                             const int32_t *y, int count) {
    const int first_shift = source->bit_depth + TAP_BITS - INTERMEDIATE_BITS;
    for (int i = 0; i < count; i++) {
        const int at_x = iclip(round_shift(x[i], WARP_BITS - WARP_PHASE_BITS), 0,
                               (source->width - 1) * WARP_PHASES);
        const int at_y = iclip(round_shift(y[i], WARP_BITS - WARP_PHASE_BITS), 0,
                               (source->height - 1) * WARP_PHASES);
        const int16_t *across = mvd_luma_taps[at_x % WARP_PHASES],
                      *down = mvd_luma_taps[at_y % WARP_PHASES];
        const uint16_t *corner =
            source->data + (at_y / WARP_PHASES - 3) * source->stride + at_x / WARP_PHASES - 3;
        int sum = 0;
        for (int column = 0; column < 8; column++) {
            int column_sum = 0;
            for (int row = 0; row < 8; row++)
                column_sum += down[row] * corner[row * source->stride + column];
            /* Negative lobes take a column to 1.6 times the range, which still fits 16 bits. */
            sum += across[column] * round_shift(column_sum, first_shift);
        }
        target[i] = (uint16_t)iclip(round_shift(sum, 2 * TAP_BITS - first_shift), 0,
                                    (1 << source->bit_depth) - 1);
    }
}

static void nearness_median_c(int32_t *out, const int32_t *const *lines, int count, int radius,
                              int32_t tolerance) {
    (void)tolerance;
    for (int i = 0; i < count; i++) {
        int32_t sorted[2 * MAX_MEDIAN_RADIUS + 1] = {0};
        for (int n = 0; n <= 2 * radius; n++) {
            int at = n;
            for (; at > 0 && sorted[at - 1] > lines[n][i]; at--)
                sorted[at] = sorted[at - 1];
            sorted[at] = lines[n][i];
        }
        out[i] = sorted[radius];
    }
}

static void nearness_close_cracks_c(int32_t *out, const int32_t *const *lines, int count,
                                    int radius, int32_t tolerance) {
    (void)radius;
    for (int i = 0; i < count; i++) {
        const int32_t centre = lines[1][i], further = imin(lines[0][i], lines[2][i]);
        const bool crack = further >= 0 && (centre < 0 || further - centre > tolerance);
        out[i] = crack ? nearness_between(lines[0][i], lines[2][i]) : centre;
    }
}

static void nearness_smooth_c(int32_t *out, const int32_t *const *lines, int count, int radius,
                              int32_t tolerance) {
    (void)radius;
    for (int i = 0; i < count; i++) {
        const int32_t centre = lines[SMOOTH_RADIUS][i];
        int32_t sum = 0;
        for (int k = 0; k <= 2 * SMOOTH_RADIUS; k++)
            if (abs(lines[k][i] - centre) <= tolerance)
                sum += (lines[k][i] - centre) * (k % (2 * SMOOTH_RADIUS) ? 2 : 1);
        out[i] = centre + round_shift(sum, ilog2(4 * SMOOTH_RADIUS));
    }
}

static void lens_land_row_c(int32_t *const landed[3], const LensWarp *warp, const RaySpan *rays,
                            int count) {
    lens_land_row(landed, warp, rays, count);
}

void mvd_geometry_dsp_init(GeometryDsp *dsp) {
    *dsp = (GeometryDsp){warp_project_row_c,      warp_fetch_row_c,  nearness_median_c,
                         nearness_close_cracks_c, nearness_smooth_c, lens_land_row_c};
}
