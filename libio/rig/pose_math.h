/* Rotations and rigid motions. A pose maps a world point X to rotation (X - position). */
#ifndef MVD_POSE_MATH_H
#define MVD_POSE_MATH_H

#include <mvd/rig.h>

#define RADIANS_PER_DEGREE 0.017453292519943295

/* In Hamilton's convention. */
typedef struct Quaternion {
    double w, x, y, z;
} Quaternion;

MvdPose pose_identity(void);

/* A pose that is not known has NaN for its position, as the encoder takes it. */
MvdPose pose_lost(void);
bool pose_is_lost(const MvdPose *pose);

/* A right-handed turn of points about axis 0, 1 or 2. */
MvdPose pose_turn(int axis, double radians);

/* The map X -> R X + t, from the 12 numbers of [R | t] row by row. */
MvdPose pose_from_matrix(const double matrix[12]);

/* The map X -> q X q*. `q` may have any length but 0. */
MvdPose pose_from_quaternion(Quaternion q);

/* Of unit length, with w >= 0. */
Quaternion pose_quaternion(const MvdPose *pose);

MvdPose pose_inverse(const MvdPose *pose);

/* The map that applies `first`, then `second`. */
MvdPose pose_then(const MvdPose *first, const MvdPose *second);

/* Interpolates from `a`, at share 0, to `b`, at share 1. */
MvdPose pose_between(const MvdPose *a, const MvdPose *b, double share);

void pose_apply(const MvdPose *pose, const double point[3], double result[3]);

double pose_distance(const MvdPose *a, const MvdPose *b);

/* Why this is not a rotation and a position, allowing for rounded figures; or NULL. */
const char *pose_fault(const MvdPose *pose);

/* Likewise, for a quaternion that should have unit length. */
const char *quaternion_fault(Quaternion q);

#endif
