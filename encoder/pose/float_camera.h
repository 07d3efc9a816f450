/* A camera in floating point, and the projection of a point from one camera into another,
 * with its derivatives. */
#ifndef MVD_FLOAT_CAMERA_H
#define MVD_FLOAT_CAMERA_H

#include <mvd/projection.h>

#include "encoder/pose/linear.h"
#include "libcodec/geometry/camera.h"
#include "libcodec/stream/cameras.h"

/* The fields are those of Camera, in samples and in the sequence's unit of length. Inverse depth
 * here is plain 1 / z, which the format calls nearness and holds in fixed point. */
typedef struct FloatCamera {
    double fx, fy, cx, cy, skew;
    Mat3 rotation;
    Vec3 position;
    bool along_ray;           /* rays are unit vectors, and depth is the distance */
    MvdProjection projection; /* of the lens alone; all zeros for a pinhole */
} FloatCamera;

static const double MIN_PROJECTED_DEPTH = 0.05; /* of a ray at a depth of 1, in the other camera */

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
    double x, y, depth;
    Vec3 gradient[2];
} ProjectedPoint;

FloatCamera mvd_float_camera(const CodedCamera *coded);

/* An ordinary lens for a picture of this size, at the origin. */
FloatCamera mvd_guess_camera(int width, int height);

void mvd_move_camera(FloatCamera *camera, const double change[POSE_SIZE]);
RelativePose mvd_relative_pose(const FloatCamera *from, const FloatCamera *to);

/* Gives `to` the pose that `relative` leads to from `from`. */
void mvd_follow_camera(FloatCamera *to, const FloatCamera *from, const RelativePose *relative);

/* The same motion, `share` times as far. */
RelativePose mvd_relative_pose_scaled(const RelativePose *relative, double share);

/* Gives the camera the lens of mvd_estimated_lens() with this k1. */
void mvd_set_distortion(FloatCamera *camera, double k1);

static inline double radial_distortion(const FloatCamera *camera) {
    const MvdLens *lens = &camera->projection.lens;
    return lens->model == MVD_LENS_RADIAL_TANGENTIAL ? lens->coefficients[0] : 0;
}

static inline bool has_lens(const FloatCamera *camera) {
    return camera->projection.lens.model != MVD_LENS_PINHOLE || camera->along_ray;
}

/* The general cases of the next two functions. */
Vec3 mvd_ray_through_lens(const FloatCamera *camera, double u, double v);
bool mvd_project_through_lens(const FloatCamera *camera, Vec3 point, ProjectedPoint *projected);

/* The point at a depth of 1. A position that has none gets the optical axis. */
static inline Vec3 camera_ray(const FloatCamera *camera, double x, double y) {
    const double down = (y - camera->cy) / camera->fy;
    const double across = (x - camera->cx - camera->skew * down) / camera->fx;
    return has_lens(camera) ? mvd_ray_through_lens(camera, across, down) : (Vec3){across, down, 1};
}

/* Returns false for a point behind the camera, or almost beside it. */
static inline bool project_ray(const RelativePose *relative, const FloatCamera *to, Vec3 ray,
                               double inverse_depth, ProjectedPoint *projected) {
    const Vec3 p =
        vec_add(mat_apply(&relative->rotation, ray), vec_scale(relative->shift, inverse_depth));
    if (has_lens(to))
        return mvd_project_through_lens(to, p, projected);
    if (!(p.z > MIN_PROJECTED_DEPTH))
        return false;
    const double inverse = 1 / p.z;
    const double x = (to->fx * p.x + to->skew * p.y) * inverse, y = to->fy * p.y * inverse;
    *projected = (ProjectedPoint){
        .point = p,
        .x = x + to->cx,
        .y = y + to->cy,
        .depth = p.z,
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
