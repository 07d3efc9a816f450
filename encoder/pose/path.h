/* Estimates a camera's path from its pictures. The views of a rig, in order, are a path too. */
#ifndef MVD_PATH_H
#define MVD_PATH_H

#include "encoder/pose/coarse_depth.h"
#include "encoder/pose/solver.h"
#include "libcodec/dsp/cost_dsp.h"

typedef struct PathShot {
    const Picture *texture;
    FloatCamera given;
    bool has_lens, has_pose; /* in `given` */
    bool may_distort;        /* without `has_lens`, radial distortion is estimated too */

    /* Either of these, if not NULL, sets the scale. */
    const Picture *depth;     /* the same view's, with a depth scale */
    const Picture *neighbour; /* another view's texture of the same size */
    RelativePose to_neighbour;
    FloatCamera neighbour_lens;

    /* Only keyframes need those. If this is not NULL, it is called to set them for such a shot, and
     * returns false when out of memory. */
    bool (*load_scale)(struct PathShot *shot);
    void *owner;
} PathShot;

typedef struct PathPoint {
    FloatCamera camera;
    int segment;       /* poses are comparable only within a segment; a cut starts the next */
    Movement movement; /* since the shot before */
    bool given_is_wrong;
    CoarseDepth coarse_depth;
} PathPoint;

typedef struct Path Path;

/* For textures of one size, of at least IMAGE_PYRAMID_MIN_SIDE. NULL when out of memory. */
Path *mvd_path_create(const CostDsp *cost, bool far_apart);
void mvd_path_destroy(Path *path);

/* Adds the next shot of a batch, and keeps none of its pictures. Its point is set by the time that
 * the batch has ended. Earlier batches are not revised, so longer ones give better estimates. These
 * functions return false when out of memory. */
bool mvd_path_add(Path *path, PathShot *shot, PathPoint *point);
bool mvd_path_end_batch(Path *path);

/* Adds a whole batch. */
bool mvd_path_extend(Path *path, const PathShot *shots, int count, PathPoint *points);

#endif
