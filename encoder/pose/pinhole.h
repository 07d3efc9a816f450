/* A pinhole camera in floating point, and the projection of a point from one camera into another,
 * with its derivatives. */
#ifndef MVD_PINHOLE_H
#define MVD_PINHOLE_H

#include "encoder/pose/linear.h"
#include "libcodec/geometry/camera.h"

/* The fields are those of Camera, in samples and in the sequence's unit of length. Inverse depth
 * here is plain 1 / z, which the format calls nearness and holds in fixed point. */
typedef struct Pinhole {
    double fx, fy, cx, cy, skew;
    Mat3 rotation;
    Vec3 position;
} Pinhole;

/* A small change of a camera: a turn and then a shift, both along its own axes. */
enum { POSE_SIZE = 6 };

/* The rigid motion from one camera's axes to another's. A ray r with inverse depth q goes to
 * rotation r + shift q. */
typedef struct RelativePose {
    Mat3 rotation;
    Vec3 shift;
} RelativePose;

/* A point in a camera's axes, its image position, and the gradients of x and y by the point. */
typedef struct ProjectedPoint {
    Vec3 point;
    double x, y;
    Vec3 gradient[2];
} ProjectedPoint;

Pinhole mvd_pinhole_of_camera(const Camera *camera);

/* An ordinary lens for a picture of this size, at the origin. */
Pinhole mvd_pinhole_guess(int width, int height);

void mvd_pinhole_move(Pinhole *pinhole, const double change[POSE_SIZE]);
RelativePose mvd_relative_pose(const Pinhole *from, const Pinhole *to);

/* Gives `to` the pose that `relative` leads to from `from`. */
void mvd_pinhole_follow(Pinhole *to, const Pinhole *from, const RelativePose *relative);

/* The same motion, `share` times as far. */
RelativePose mvd_relative_pose_scaled(const RelativePose *relative, double share);

static inline Vec3 pinhole_ray(const Pinhole *pinhole, double x, double y) {
    const double down = (y - pinhole->cy) / pinhole->fy;
    return (Vec3){(x - pinhole->cx - pinhole->skew * down) / pinhole->fx, down, 1};
}

/* Returns false for a point behind the camera, or almost beside it. */
static inline bool project_ray(const RelativePose *relative, const Pinhole *to, Vec3 ray,
                               double inverse_depth, ProjectedPoint *projected) {
    const Vec3 p =
        vec_add(mat_apply(&relative->rotation, ray), vec_scale(relative->shift, inverse_depth));
    if (!(p.z > 0.05))
        return false;
    const double inverse = 1 / p.z;
    const double x = (to->fx * p.x + to->skew * p.y) * inverse, y = to->fy * p.y * inverse;
    *projected = (ProjectedPoint){
        .point = p,
        .x = x + to->cx,
        .y = y + to->cy,
        .gradient = {{to->fx * inverse, to->skew * inverse, -x * inverse},
                     {0, to->fy * inverse, -y * inverse}},
    };
    return true;
}

/* Takes a quantity's gradient by `point`, and gives its derivatives by the pose of the camera in
 * whose axes the point is. For the camera that the ray starts from, they have the other sign. */
static inline void pose_derivatives(Vec3 point, Vec3 gradient, double inverse_depth,
                                    double derivatives[POSE_SIZE]) {
    const Vec3 turn = vec_cross(point, gradient);
    derivatives[0] = turn.x;
    derivatives[1] = turn.y;
    derivatives[2] = turn.z;
    derivatives[3] = -inverse_depth * gradient.x;
    derivatives[4] = -inverse_depth * gradient.y;
    derivatives[5] = -inverse_depth * gradient.z;
}

#endif
