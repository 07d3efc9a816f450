/* Depth that is carried from view to view, in rigs without depth maps. Once a view is decoded, it
 * is matched against its references, starting from the depths that its blocks implied. The result
 * is a map at half its resolution, which later views warp as they would a coded one. */
#ifndef MVD_CARRIED_DEPTH_H
#define MVD_CARRIED_DEPTH_H

#include "libcodec/geometry/nearness_map.h"
#include "libcodec/stream/picture_job.h"

/* Whether the job's picture may carry depth. */
bool mvd_can_carry_depth(const PictureJob *job);

/* Sets the `carried_depth` of the job's picture, which is complete. `cells` has a nearness or a
 * hole for each 8x8 cell of the coded area. Returns false when out of memory. */
bool mvd_carry_depth(const PictureJob *job, const int32_t *cells);

/* The map of a picture that has one. The picture keeps owning it. */
NearnessMap mvd_carried_map(const Picture *picture);

/* That map as a depth hint: the median of the four samples at the centre of each cell. */
void mvd_carried_hint(const Picture *picture, int32_t *cells);

/* Fills `fine` from a map without holes that is 2^`factor_log2` times as coarse. It interpolates
 * towards those neighbours that differ by less than `tolerance`, and so keeps edges. */
void mvd_enlarge_surfaces(const NearnessMap *fine, const NearnessMap *coarse, int factor_log2,
                          int32_t tolerance);

/* The nearness of a sample of parallax, bounded so that a few steps cannot overflow. */
static inline int32_t parallax_step(const Warp *warp, int width, int height) {
    return imin(mvd_warp_nearness_per_sample(warp, width, height), MAX_MAP_NEARNESS >> 4);
}

static inline Camera halved_camera(const Camera *camera) {
    return mvd_camera_resized(camera, (const int[]){2, 2}, (const int[]){1, 1});
}

#endif
