/* Kernels for warping by depth. Each takes a row whose `count` is a multiple of ROW_LANES. Nothing
 * need be aligned. */
#ifndef MVD_GEOMETRY_DSP_H
#define MVD_GEOMETRY_DSP_H

#include <stddef.h>
#include <stdint.h>

#include "libcodec/dsp/warp_point.h"

enum { ROW_LANES = 8, MAX_MEDIAN_RADIUS = 7, SMOOTH_RADIUS = 4, MAX_SMOOTH_TOLERANCE = 1 << 26 };

/* A plane of 8 to 12 bits, with at least 4 samples of border. */
typedef struct FetchSource {
    const uint16_t *data;
    ptrdiff_t stride;
    int width, height, bit_depth;
} FetchSource;

/* out[i] depends on lines[0][i] to lines[2 radius][i], which are rows, or shifts of one row. */
typedef void LineFilter(int32_t *out, const int32_t *const *lines, int count, int radius,
                        int32_t tolerance);

/* Compiles a kernel once for each radius of the median. */
#define BY_RADIUS(radius, kernel, ...)                                                             \
    ((radius) == 1   ? kernel(__VA_ARGS__, 1)                                                      \
     : (radius) == 2 ? kernel(__VA_ARGS__, 2)                                                      \
     : (radius) == 3 ? kernel(__VA_ARGS__, 3)                                                      \
     : (radius) == 4 ? kernel(__VA_ARGS__, 4)                                                      \
     : (radius) == 5 ? kernel(__VA_ARGS__, 5)                                                      \
     : (radius) == 6 ? kernel(__VA_ARGS__, 6)                                                      \
                     : kernel(__VA_ARGS__, MAX_MEDIAN_RADIUS))

typedef struct GeometryDsp {
    /* Warps samples (x, y), (x + 1, y) and so on, of at most MAX_MAP_NEARNESS. Gives their x, y and
     * nearness in the other camera; for holes and points behind it, 0, 0 and NO_NEARNESS. */
    void (*project)(int32_t *const landed[3], const Warp *warp, int x, int y,
                    const int32_t *nearness, int count);

    /* Interpolates with 8x8 taps at positions of WARP_BITS, clipped to the plane. */
    void (*fetch)(uint16_t *target, const FetchSource *source, const int32_t *x, const int32_t *y,
                  int count);

    LineFilter *median;

    /* The radius is 1. A hole between two samples, or a sample that is further than both by more
     * than `tolerance`, becomes their mean; across a depth edge, the further of them. */
    LineFilter *close_cracks;

    /* An edge-preserving mean of radius SMOOTH_RADIUS, in which the two end samples have half
     * weight. A sample that differs from the middle one by more than `tolerance` is replaced by the
     * middle one. `tolerance` is at most MAX_SMOOTH_TOLERANCE. */
    LineFilter *smooth;

    /* What `project` is for pinholes, from a row of rays. */
    void (*land_rays)(int32_t *const landed[3], const LensWarp *warp, const RaySpan *rays,
                      int count);
} GeometryDsp;

enum { DEPTH_EDGE_SHIFT = 4 }; /* neighbours that differ by 1/16 of their nearness are an edge */

/* The nearness midway between two samples that are not holes; across an edge, the background. */
static inline int32_t nearness_between(int32_t a, int32_t b) {
    const int32_t further = a < b ? a : b, gap = a + b - 2 * further;
    return gap > further >> DEPTH_EDGE_SHIFT ? further : further + (gap >> 1);
}

void mvd_geometry_dsp_init(GeometryDsp *dsp);
void mvd_geometry_dsp_init_v128(GeometryDsp *dsp);
void mvd_geometry_dsp_init_avx2(GeometryDsp *dsp);
void mvd_lens_dsp_init_avx2(GeometryDsp *dsp);
void mvd_geometry_dsp_init_avx512(GeometryDsp *dsp);

#endif
