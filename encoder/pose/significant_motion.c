/* Measures the strain and the shake of the image motion that a path's latest cameras cause. */
#include "encoder/pose/significant_motion.h"

#include <string.h>

enum { GRID = 3 };

/* A motion is significant if, over the span, its vectors change by this much from sample to sample,
 */
static const double MIN_STRAIN = 0.008;
/* or if half way through the span they are this many samples off a straight course. */
static const double MIN_SHAKE = 1.5;

/* Returns the motion vector from a position in the last picture to an earlier picture. */
static Vec3 seen_in(const RecentCameras *recent, int earlier, double x, double y,
                    double inverse_depth) {
    const FloatCamera *now = &recent->cameras[recent->count - 1], *then = &recent->cameras[earlier];
    const RelativePose relative = mvd_relative_pose(now, then);
    ProjectedPoint projected = {0};
    project_ray(&relative, then, camera_ray(now, x, y), inverse_depth, &projected);
    return (Vec3){projected.x - x, projected.y - y, 0};
}

bool mvd_motion_is_significant(RecentCameras *recent, const PathPoint *point,
                               const PictureFormat *format) {
    if (recent->segment != point->segment)
        *recent = (RecentCameras){.segment = point->segment};
    if (recent->count > MOTION_SPAN)
        memmove(recent->cameras, recent->cameras + 1, --recent->count * sizeof(FloatCamera));
    recent->cameras[recent->count++] = point->camera;
    if (point->movement < MOVEMENT_TURN || recent->count < 2)
        return false;
    const int span = recent->count - 1, middle = span / 2;
    const double inverse_depth = point->coarse_depth.typical;
    double strain = 0, shake = 0;
    for (int row = 0; row < GRID; row++) {
        for (int column = 0; column < GRID; column++) {
            const double x = (column + 0.5) * format->width / GRID,
                         y = (row + 0.5) * format->height / GRID;
            const Vec3 motion = seen_in(recent, 0, x, y, inverse_depth);
            const Vec3 straight = vec_scale(motion, (double)(span - middle) / span);
            strain += vec_length(vec_sub(seen_in(recent, 0, x + 1, y, inverse_depth), motion)) +
                      vec_length(vec_sub(seen_in(recent, 0, x, y + 1, inverse_depth), motion));
            shake += vec_length(vec_sub(seen_in(recent, middle, x, y, inverse_depth), straight));
        }
    }
    return strain > MIN_STRAIN * 2 * GRID * GRID || shake > MIN_SHAKE * GRID * GRID;
}
