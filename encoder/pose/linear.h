/* Vectors, rotations and symmetric systems of equations, in floating point. */
#ifndef MVD_LINEAR_H
#define MVD_LINEAR_H

#include <math.h>
#include <stdbool.h>

typedef struct Vec3 {
    double x, y, z;
} Vec3;

typedef struct Mat3 {
    Vec3 rows[3];
} Mat3;

static inline double squared(double value) {
    return value * value;
}

static inline Vec3 vec_add(Vec3 a, Vec3 b) {
    return (Vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline Vec3 vec_sub(Vec3 a, Vec3 b) {
    return (Vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline Vec3 vec_scale(Vec3 a, double factor) {
    return (Vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline double vec_dot(Vec3 a, Vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vec3 vec_cross(Vec3 a, Vec3 b) {
    return (Vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double vec_length(Vec3 a) {
    return sqrt(vec_dot(a, a));
}

static inline Mat3 mat_identity(void) {
    return (Mat3){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
}

static inline Vec3 mat_apply(const Mat3 *m, Vec3 v) {
    return (Vec3){vec_dot(m->rows[0], v), vec_dot(m->rows[1], v), vec_dot(m->rows[2], v)};
}

static inline Vec3 mat_apply_transposed(const Mat3 *m, Vec3 v) {
    return vec_add(vec_add(vec_scale(m->rows[0], v.x), vec_scale(m->rows[1], v.y)),
                   vec_scale(m->rows[2], v.z));
}

static inline Mat3 mat_multiply(const Mat3 *a, const Mat3 *b) {
    return (Mat3){{mat_apply_transposed(b, a->rows[0]), mat_apply_transposed(b, a->rows[1]),
                   mat_apply_transposed(b, a->rows[2])}};
}

/* a times the transpose of b. */
static inline Mat3 mat_divide(const Mat3 *a, const Mat3 *b) {
    return (Mat3){{mat_apply(b, a->rows[0]), mat_apply(b, a->rows[1]), mat_apply(b, a->rows[2])}};
}

/* A turn is a rotation's axis times twice the tangent of half its angle, which is twice its Cayley
 * (Gibbs) vector. It equals the rotation vector for small angles, and needs none of the
 * trigonometry whose last bit differs between C libraries. */
Mat3 mvd_rotation_of_turn(Vec3 turn);
Vec3 mvd_turn_of_rotation(const Mat3 *rotation);

/* Replaces the lower triangle of a symmetric matrix by its Cholesky factor. Returns false if the
 * matrix is not positive definite. */
bool mvd_cholesky_factor(double *matrix, int size);

/* Replaces a right-hand side by the solution. */
void mvd_cholesky_solve(const double *factor, int size, double *vector);

#endif
