/* Compares and resizes the integer cameras of pictures. */
#ifndef MVD_CAMERA_H
#define MVD_CAMERA_H

#include <stdlib.h>

#include "libcodec/util/integer.h"
#include "libcodec/util/picture_camera.h"

/* The distance between two cameras, roughly, with POSITION_BITS. At most 2^32. */
int64_t mvd_camera_distance(const Camera *a, const Camera *b);

bool mvd_same_pose(const Camera *a, const Camera *b);

/* Whether a picture can be predicted better through the two cameras than by standing still. */
bool mvd_camera_has_changed(const Camera *a, const Camera *b);

/* An entry of the rotation from the first camera's axes to the second's, with ROTATION_BITS. */
int32_t mvd_relative_rotation(const Camera *from, const Camera *to, int row, int column);

/* The camera of the same field of view on a grid of `to` samples in place of `from`, each given as
 * width and height. */
Camera mvd_camera_resized(const Camera *camera, const int from[2], const int to[2]);

/* One coordinate of the first camera's position, from the second's. */
static inline int64_t camera_offset(const Camera *from, const Camera *to, int axis) {
    const int64_t limit = (int64_t)1 << 61;
    return clip64(from->position[axis], -limit, limit) - clip64(to->position[axis], -limit, limit);
}

/* The length of a vector, to within an eighth. */
static inline int64_t rough_length(int64_t a, int64_t b) {
    a = llabs(a);
    b = llabs(b);
    return a > b ? a + b / 4 : b + a / 4;
}

#endif
