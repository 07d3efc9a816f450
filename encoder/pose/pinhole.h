/* A camera in floating point, and the transfer of a point between two with its derivatives. */
#ifndef MVD_PINHOLE_H
#define MVD_PINHOLE_H

#include "encoder/pose/linear.h"
#include "libcodec/geometry/camera.h"

/* As Camera, in samples and in the sequence's unit. Nearness is plain 1 / z. */
typedef struct Pinhole {
    double fx, fy, cx, cy, skew;
    Mat3 rotation;
    Vec3 position;
} Pinhole;

/* A small change of a camera: a turn and then a shift, both along its own axes. */
enum { POSE_SIZE = 6 };

/* What takes a ray of one camera, at some nearness, into the axes of another. */
typedef struct Transfer {
    Mat3 rotation;
    Vec3 shift;
} Transfer;

/* Where a ray lands, and the gradients of the two coordinates by `point`. */
typedef struct Landing {
    Vec3 point;
    double x, y;
    Vec3 gradient[2];
} Landing;

Pinhole mvd_pinhole_of_camera(const Camera *camera);

/* An ordinary lens for a picture of this size, at the origin. */
Pinhole mvd_pinhole_guess(int width, int height);

void mvd_pinhole_move(Pinhole *pinhole, const double change[POSE_SIZE]);
Transfer mvd_transfer_between(const Pinhole *from, const Pinhole *to);

/* Gives `to` the pose that `transfer` leads to from `from`. */
void mvd_pinhole_follow(Pinhole *to, const Pinhole *from, const Transfer *transfer);

/* The same motion, `share` times as far. */
Transfer mvd_transfer_scaled(const Transfer *transfer, double share);

static inline Vec3 pinhole_ray(const Pinhole *pinhole, double x, double y) {
    const double down = (y - pinhole->cy) / pinhole->fy;
    return (Vec3){(x - pinhole->cx - pinhole->skew * down) / pinhole->fx, down, 1};
}

/* Returns false for a point behind the camera, or almost beside it. */
static inline bool transfer_ray(const Transfer *transfer, const Pinhole *to, Vec3 ray,
                                double nearness, Landing *landing) {
    const Vec3 p =
        vec_add(mat_apply(&transfer->rotation, ray), vec_scale(transfer->shift, nearness));
    if (!(p.z > 0.05))
        return false;
    const double inverse = 1 / p.z;
    const double x = (to->fx * p.x + to->skew * p.y) * inverse, y = to->fy * p.y * inverse;
    *landing = (Landing){
        .point = p,
        .x = x + to->cx,
        .y = y + to->cy,
        .gradient = {{to->fx * inverse, to->skew * inverse, -x * inverse},
                     {0, to->fy * inverse, -y * inverse}},
    };
    return true;
}

/* The derivatives, by a change of the camera in whose axes `point` is, of a quantity with this
 * gradient by the point. For the camera that the ray starts from they have the other sign. */
static inline void pose_derivatives(Vec3 point, Vec3 gradient, double nearness,
                                    double derivatives[POSE_SIZE]) {
    const Vec3 turn = vec_cross(point, gradient);
    derivatives[0] = turn.x;
    derivatives[1] = turn.y;
    derivatives[2] = turn.z;
    derivatives[3] = -nearness * gradient.x;
    derivatives[4] = -nearness * gradient.y;
    derivatives[5] = -nearness * gradient.z;
}

#endif
