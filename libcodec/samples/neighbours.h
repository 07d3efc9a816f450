/* The features that the learned model derives from the neighbours of the current sample. */
#ifndef MVD_NEIGHBOURS_H
#define MVD_NEIGHBOURS_H

#include <stdlib.h>
#include <string.h>

#include "libcodec/samples/plane.h"

/* Where each run of a patch starts, as x and y from the current sample. */
typedef int8_t PatchShape[PATCH_SIZE / PATCH_RUN][2];

static inline void patch_init(NetworkPatch *patch, const PatchShape shape, ptrdiff_t stride) {
    for (int i = 0; i < PATCH_SIZE; i++) {
        const int8_t *start = shape[i / PATCH_RUN];
        patch->dx[i] = (int16_t)(start[0] + i % PATCH_RUN);
        patch->dy[i] = (int16_t)start[1];
        patch->runs[i / PATCH_RUN] = start[1] * stride + start[0];
    }
}

static inline uint64_t load_run(const uint16_t *at) {
    uint64_t run;
    memcpy(&run, at, sizeof(run));
    return run;
}

static inline bool patch_is_flat(const NetworkPatch *patch, const uint16_t *at, uint16_t rank) {
    uint64_t differences = 0;
    for (int i = 0; i < COUNT_OF(patch->runs); i++)
        differences |= load_run(at + patch->runs[i]) ^ rank * UINT64_C(0x0001000100010001);
    return differences == 0;
}

static inline bool patches_match(const NetworkPatch *patch, const uint16_t *a, const uint16_t *b) {
    uint64_t differences = 0;
    for (int i = 0; i < COUNT_OF(patch->runs); i++)
        differences |= load_run(a + patch->runs[i]) ^ load_run(b + patch->runs[i]);
    return differences == 0;
}

/* About 64 log2(value + 1). */
static inline int16_t log_input(int value) {
    const int bits = ilog2(value + 1);
    return (int16_t)((bits << 6) + ((value + 1) << 6 >> bits) - 64);
}

static inline int rank_difference(int a, int b) {
    return a == HOLE || b == HOLE ? 0 : a - b;
}

/* The median of three slopes, or 0 if it is gentle: such a slope is as likely to be noise or a
 * quantisation step. */
static inline int steep_slope(int a, int b, int c, int gentle) {
    const int slope = median_of(a, b, c);
    return abs(slope) > gentle ? slope : 0;
}

/* The surface that a depth sample probably lies on. Medians keep it from straddling an edge. */
static inline NetworkTrend depth_trend(const uint16_t *at, ptrdiff_t stride, int gentle,
                                       int fallback) {
    const int w = at[-1], n = at[-stride], nw = at[-stride - 1], ne = at[-stride + 1];
    if (w == HOLE || n == HOLE || nw == HOLE)
        return (NetworkTrend){simple_guess(at, stride, fallback), 0, 0};
    const int slope_x =
        steep_slope(rank_difference(w, at[-2]), n - nw, rank_difference(ne, n), gentle);
    const int slope_y = steep_slope(rank_difference(n, at[-2 * stride]), w - nw,
                                    rank_difference(ne, at[1 - 2 * stride]), gentle);
    return (NetworkTrend){median_of(w + slope_x, n + slope_y, w + n - nw), slope_x, slope_y};
}

/* The sample's value if it lay across an edge, on the surface of the neighbour that differs most
 * from `centre`. A later neighbour in the list wins only if it differs twice as much. */
static inline int jump_target(const uint16_t *at, ptrdiff_t stride, const NetworkTrend *trend,
                              int centre) {
    static const int8_t places[4][2] = {{-1, 0}, {0, -1}, {1, -1}, {2, -1}};
    int target = centre;
    for (int i = 0; i < COUNT_OF(places); i++) {
        const int dx = places[i][0], dy = places[i][1], rank = at[dy * stride + dx];
        const int here = rank == HOLE ? centre : rank - dx * trend->slope_x - dy * trend->slope_y;
        target = abs(here - centre) > 2 * abs(target - centre) ? here : target;
    }
    return target;
}

/* How far a guide lies above the picture just here, and how much that varies. */
typedef struct GuideFit {
    int offset, spread;
} GuideFit;

static inline GuideFit fit_guide(const uint16_t *guide, const uint16_t *at, ptrdiff_t stride) {
    const int w = rank_difference(guide[-1], at[-1]),
              n = rank_difference(guide[-stride], at[-stride]);
    const int ne = rank_difference(guide[1 - stride], at[1 - stride]);
    return (GuideFit){median_of(w, n, ne), imax(imax(w, n), ne) - imin(imin(w, n), ne)};
}

#endif
