#include "libio/rig/pose_math.h"

#include <math.h>

/* Wide enough for rotations whose entries were rounded to three decimals. */
#define ROUNDING_TOLERANCE 0.005

MvdPose pose_identity(void) {
    return (MvdPose){.rotation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
}

MvdPose pose_lost(void) {
    MvdPose pose = pose_identity();
    pose.position[0] = pose.position[1] = pose.position[2] = NAN;
    return pose;
}

bool pose_is_lost(const MvdPose *pose) {
    return !isfinite(pose->position[0] + pose->position[1] + pose->position[2]);
}

MvdPose pose_turn(int axis, double radians) {
    MvdPose pose = pose_identity();
    int a = (axis + 1) % 3, b = (axis + 2) % 3;
    pose.rotation[a][a] = pose.rotation[b][b] = cos(radians);
    pose.rotation[b][a] = sin(radians);
    pose.rotation[a][b] = -sin(radians);
    return pose;
}

MvdPose pose_from_matrix(const double matrix[12]) {
    MvdPose pose = {0};
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            pose.rotation[i][j] = matrix[4 * i + j];
            pose.position[j] -= matrix[4 * i + j] * matrix[4 * i + 3];
        }
    }
    return pose;
}

static double dot(Quaternion a, Quaternion b) {
    return a.w * b.w + a.x * b.x + a.y * b.y + a.z * b.z;
}

MvdPose pose_from_quaternion(Quaternion q) {
    double s = 2 / dot(q, q);
    double w = q.w, x = q.x, y = q.y, z = q.z;
    return (MvdPose){
        .rotation = {{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)},
                     {s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)},
                     {s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)}}};
}

/* Shepperd's method: each candidate is the quaternion scaled by four times one of its components,
 * and the longest suffers least from rounding. */
Quaternion pose_quaternion(const MvdPose *pose) {
    const double(*r)[3] = pose->rotation;
    double wx = r[2][1] - r[1][2], wy = r[0][2] - r[2][0], wz = r[1][0] - r[0][1];
    double xy = r[0][1] + r[1][0], xz = r[0][2] + r[2][0], yz = r[1][2] + r[2][1];
    const Quaternion candidates[4] = {{1 + r[0][0] + r[1][1] + r[2][2], wx, wy, wz},
                                      {wx, 1 + r[0][0] - r[1][1] - r[2][2], xy, xz},
                                      {wy, xy, 1 - r[0][0] + r[1][1] - r[2][2], yz},
                                      {wz, xz, yz, 1 - r[0][0] - r[1][1] + r[2][2]}};
    Quaternion q = candidates[0];
    for (int i = 1; i < 4; i++)
        if (dot(candidates[i], candidates[i]) > dot(q, q))
            q = candidates[i];
    double length = q.w < 0 ? -sqrt(dot(q, q)) : sqrt(dot(q, q));
    return (Quaternion){q.w / length, q.x / length, q.y / length, q.z / length};
}

void pose_apply(const MvdPose *pose, const double point[3], double result[3]) {
    double offset[3];
    for (int i = 0; i < 3; i++)
        offset[i] = point[i] - pose->position[i];
    for (int i = 0; i < 3; i++) {
        const double *row = pose->rotation[i];
        result[i] = row[0] * offset[0] + row[1] * offset[1] + row[2] * offset[2];
    }
}

MvdPose pose_inverse(const MvdPose *pose) {
    MvdPose inverse;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            inverse.rotation[i][j] = pose->rotation[j][i];
    pose_apply(pose, (const double[3]){0}, inverse.position);
    return inverse;
}

MvdPose pose_then(const MvdPose *first, const MvdPose *second) {
    MvdPose both = {0};
    for (int i = 0; i < 3; i++) {
        both.position[i] = first->position[i];
        for (int k = 0; k < 3; k++) {
            both.position[i] += first->rotation[k][i] * second->position[k];
            for (int j = 0; j < 3; j++)
                both.rotation[i][j] += second->rotation[i][k] * first->rotation[k][j];
        }
    }
    return both;
}

MvdPose pose_between(const MvdPose *a, const MvdPose *b, double share) {
    if (pose_is_lost(a) || pose_is_lost(b))
        return share == 0 ? *a : share == 1 ? *b : pose_lost();
    Quaternion p = pose_quaternion(a), q = pose_quaternion(b);
    double angle = acos(fmin(fabs(dot(p, q)), 1));
    double u = angle > 1e-6 ? sin((1 - share) * angle) : 1 - share;
    double v = angle > 1e-6 ? sin(share * angle) : share;
    if (dot(p, q) < 0)
        v = -v;
    MvdPose pose = pose_from_quaternion(
        (Quaternion){u * p.w + v * q.w, u * p.x + v * q.x, u * p.y + v * q.y, u * p.z + v * q.z});
    for (int i = 0; i < 3; i++)
        pose.position[i] = (1 - share) * a->position[i] + share * b->position[i];
    return pose;
}

double pose_distance(const MvdPose *a, const MvdPose *b) {
    return hypot(hypot(a->position[0] - b->position[0], a->position[1] - b->position[1]),
                 a->position[2] - b->position[2]);
}

const char *pose_fault(const MvdPose *pose) {
    const double(*r)[3] = pose->rotation;
    double determinant = 0;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            double product = r[i][0] * r[j][0] + r[i][1] * r[j][1] + r[i][2] * r[j][2];
            if (!(fabs(product - (i == j)) <= ROUNDING_TOLERANCE))
                return "the rotation's rows are not perpendicular and of length 1";
        }
        if (!isfinite(pose->position[i]))
            return "the position is out of range";
        int j = (i + 1) % 3, k = (i + 2) % 3;
        determinant += r[0][i] * (r[1][j] * r[2][k] - r[1][k] * r[2][j]);
    }
    return determinant < 0 ? "the rotation is a mirror image: one axis is flipped" : NULL;
}

const char *quaternion_fault(Quaternion q) {
    return fabs(dot(q, q) - 1) <= 4 * ROUNDING_TOLERANCE
               ? NULL
               : "the quaternion's length is not 1; are the columns in another order?";
}
