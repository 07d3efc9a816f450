#include "libcodec/geometry/camera.h"

#include <string.h>

int64_t mvd_camera_distance(const Camera *a, const Camera *b) {
    int64_t distance = 0;
    for (int axis = 0; axis < 3; axis++)
        distance = rough_length(distance, clip64(camera_offset(a, b, axis), -INT32_MAX, INT32_MAX));
    return distance;
}

bool mvd_same_pose(const Camera *a, const Camera *b) {
    return memcmp(a->position, b->position, sizeof(a->position)) == 0 &&
           memcmp(a->rotation, b->rotation, sizeof(a->rotation)) == 0;
}

bool mvd_camera_has_changed(const Camera *a, const Camera *b) {
    return !mvd_same_pose(a, b) ||
           (a->zooms && (a->fx != b->fx || a->fy != b->fy || a->cx != b->cx || a->cy != b->cy));
}

int32_t mvd_relative_rotation(const Camera *from, const Camera *to, int row, int column) {
    enum { ONE = 1 << ROTATION_BITS };
    int64_t sum = ONE / 2;
    for (int k = 0; k < 3; k++)
        sum += (int64_t)to->rotation[row][k] * from->rotation[column][k];
    return (int32_t)clip64(sum >> ROTATION_BITS, -ONE, ONE);
}

static int32_t rescale(int32_t value, int origin, int from, int to) {
    return (int32_t)clip64(round_divide(((int64_t)value + origin) * to, from) - origin, -INT32_MAX,
                           INT32_MAX);
}

Camera mvd_camera_resized(const Camera *camera, const int from[2], const int to[2]) {
    const int half_sample = 1 << (FOCAL_BITS - 1);
    Camera resized = *camera;
    resized.fx = rescale(camera->fx, 0, from[0], to[0]);
    resized.skew = rescale(camera->skew, 0, from[0], to[0]);
    resized.cx = rescale(camera->cx, half_sample, from[0], to[0]);
    resized.fy = rescale(camera->fy, 0, from[1], to[1]);
    resized.cy = rescale(camera->cy, half_sample, from[1], to[1]);
    resized.period = rescale(camera->period, 0, from[0], to[0]);
    return resized;
}
