/* Estimates a camera's path from its pictures. The views of a rig, in order, are a path too. */
#ifndef MVD_PATH_H
#define MVD_PATH_H

#include "encoder/pose/coarse_depth.h"
#include "encoder/pose/solver.h"
#include "libcodec/dsp/cost_dsp.h"

typedef struct PathShot {
    const Picture *texture;
    Pinhole given;
    bool has_lens, has_pose; /* in `given` */

    /* Either of these, if not NULL, sets the scale. */
    const Picture *depth;     /* the same view's, with a depth scale */
    const Picture *neighbour; /* another view's texture of the same size */
    Transfer to_neighbour;
    Pinhole neighbour_lens;
} PathShot;

typedef struct PathPoint {
    Pinhole camera;
    int piece;         /* cameras are related within a piece of the path; a cut starts the next */
    Movement movement; /* since the shot before */
    bool given_is_wrong;
    CoarseDepth coarse_depth;
} PathPoint;

typedef struct Path Path;

/* For textures of one size, of at least OCTAVE_MIN_SIDE. NULL when out of memory. */
Path *mvd_path_create(const CostDsp *cost, bool far_apart);
void mvd_path_destroy(Path *path);

/* Takes the next shot of a batch, and keeps none of its pictures. The batch's points lie in one
 * array, and are set by the time that it ends. Earlier batches hold, so the longer each is the
 * better. Returns false when out of memory. */
bool mvd_path_add(Path *path, const PathShot *shot, bool ends_batch, PathPoint *point);

/* The same for a whole batch. */
bool mvd_path_extend(Path *path, const PathShot *shots, int count, PathPoint *points);

#endif
