/* Rotations as Cayley parameters, and the Cholesky solver. */
#include "encoder/pose/linear.h"

#include <stddef.h>

Mat3 mvd_rotation_of_turn(Vec3 turn) {
    const double x = turn.x / 2, y = turn.y / 2, z = turn.z / 2;
    const double s = 2 / (1 + x * x + y * y + z * z);
    return (Mat3){{
        {1 - s * (y * y + z * z), s * (x * y - z), s * (x * z + y)},
        {s * (x * y + z), 1 - s * (x * x + z * z), s * (y * z - x)},
        {s * (x * z - y), s * (y * z + x), 1 - s * (x * x + y * y)},
    }};
}

Vec3 mvd_turn_of_rotation(const Mat3 *rotation) {
    const Vec3 *r = rotation->rows;
    const Vec3 axis = {r[2].y - r[1].z, r[0].z - r[2].x, r[1].x - r[0].y};
    return vec_scale(axis, 2 / fmax(1 + r[0].x + r[1].y + r[2].z, 1e-6));
}

/* Four partial sums, so that the additions overlap. */
static double dot(const double *a, const double *b, int count) {
    double sums[4] = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4)
        for (int k = 0; k < 4; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

bool mvd_cholesky_factor(double *matrix, int size) {
    for (int i = 0; i < size; i++) {
        double *row = matrix + (ptrdiff_t)i * size;
        for (int j = 0; j < i; j++) {
            const double *above = matrix + (ptrdiff_t)j * size;
            row[j] = (row[j] - dot(row, above, j)) / above[j];
        }
        const double pivot = row[i] - dot(row, row, i);
        if (!(pivot > 0) || !isfinite(pivot))
            return false;
        row[i] = sqrt(pivot);
    }
    return true;
}

void mvd_cholesky_solve(const double *factor, int size, double *vector) {
    for (int i = 0; i < size; i++) {
        const double *row = factor + (ptrdiff_t)i * size;
        vector[i] = (vector[i] - dot(row, vector, i)) / row[i];
    }
    for (int i = size - 1; i >= 0; i--) {
        const double *row = factor + (ptrdiff_t)i * size;
        vector[i] /= row[i];
        for (int j = 0; j < i; j++)
            vector[j] -= row[j] * vector[i];
    }
}
