#include "libio/calibration/foreign_lens.h"

#include <math.h>

ForeignLens foreign_lens(ForeignModel model, const double *parameters, size_t count) {
    ForeignLens lens = {.model = model};
    for (size_t i = 0; i < count; i++)
        lens.parameters[i] = parameters[i];
    return lens;
}

const char *foreign_lens_name(ForeignModel model) {
    static const char *const names[] = {
        [FOREIGN_OPENCV] = "thin-prism or tilted", [FOREIGN_POLYNOMIAL] = "four-term radial",
        [FOREIGN_RATIONAL_6KT] = "rational 6KT",   [FOREIGN_FOV] = "field-of-view",
        [FOREIGN_DIVISION] = "division",           [FOREIGN_PRISM_FISHEYE] = "thin-prism fisheye",
        [FOREIGN_FISHEYE_624] = "fisheye 624",     [FOREIGN_UNIFIED] = "unified",
        [FOREIGN_EXTENDED] = "extended unified",   [FOREIGN_DOUBLE_SPHERE] = "double-sphere",
    };
    return names[model];
}

static double square_of(const double uv[2]) {
    return uv[0] * uv[0] + uv[1] * uv[1];
}

/* 1 + k[0] s + k[1] s^2 + ... */
static double series(const double *k, int count, double s) {
    double sum = 0;
    while (count)
        sum = (sum + k[--count]) * s;
    return 1 + sum;
}

static double rational(const double k[8], double s) {
    return series((const double[]){k[0], k[1], k[4]}, 3, s) / series(k + 5, 3, s);
}

/* Brown's model, with the radial factor given. */
static void distort(double uv[2], double radial, double p1, double p2) {
    const double u = uv[0], v = uv[1], s = square_of(uv);
    uv[0] = u * radial + 2 * p1 * u * v + p2 * (s + 2 * u * u);
    uv[1] = v * radial + 2 * p2 * u * v + p1 * (s + 2 * v * v);
}

static void add_prism(double uv[2], const double k[4], double s) {
    uv[0] += s * (k[0] + s * k[1]);
    uv[1] += s * (k[2] + s * k[3]);
}

/* OpenCV's sensor, turned about x and then about y. */
static void tilt(double uv[2], double tau_x, double tau_y) {
    const double w = sin(tau_y) * uv[0] + cos(tau_y) * (cos(tau_x) - sin(tau_x) * uv[1]);
    uv[1] = (cos(tau_y) * uv[1] - sin(tau_x) * sin(tau_y) * uv[0]) / w;
    uv[0] = cos(tau_x) * uv[0] / w;
}

/* What each model divides x and y by, before it distorts them. */
static double divisor(const ForeignLens *lens, double across, double z) {
    const double *k = lens->parameters;
    switch (lens->model) {
    case FOREIGN_FOV:
        return k[0] == 0 ? z : across * k[0] / atan2(2 * across * tan(k[0] / 2), z);
    case FOREIGN_DIVISION:
        return (z + sqrt(z * z - 4 * k[0] * across * across)) / 2;
    case FOREIGN_PRISM_FISHEYE:
    case FOREIGN_FISHEYE_624:
        return across / atan2(across, z);
    case FOREIGN_UNIFIED:
        return z + k[0];
    case FOREIGN_EXTENDED:
        return k[0] * sqrt(k[1] * across * across + z * z) + (1 - k[0]) * z;
    case FOREIGN_DOUBLE_SPHERE:
        return k[1] * hypot(across, k[0] + z) + (1 - k[1]) * (k[0] + z);
    default:
        return z;
    }
}

void foreign_lens_project(const ForeignLens *lens, const double ray[3], double uv[2]) {
    const double *k = lens->parameters;
    const double below = divisor(lens, hypot(ray[0], ray[1]), ray[2]);
    for (int i = 0; i < 2; i++)
        uv[i] = below > 0 ? ray[i] / below : NAN;
    double s = square_of(uv);
    switch (lens->model) {
    case FOREIGN_OPENCV:
        distort(uv, rational(k, s), k[2], k[3]);
        add_prism(uv, k + 8, s);
        tilt(uv, k[12], k[13]);
        break;
    case FOREIGN_POLYNOMIAL:
        distort(uv, series(k, 4, s), k[4], k[5]);
        break;
    case FOREIGN_RATIONAL_6KT: { /* its mixed terms lack Brown's factor of 2 */
        const double u = uv[0] -= k[8], v = uv[1] -= k[9];
        distort(uv, rational(k, square_of(uv)), k[2], k[3]);
        uv[0] += k[8] - k[2] * u * v;
        uv[1] += k[9] - k[3] * u * v;
        break;
    }
    case FOREIGN_PRISM_FISHEYE:
        distort(uv, series((const double[]){k[0], k[1], k[4], k[5]}, 4, s), k[2], k[3]);
        add_prism(uv, (const double[]){k[6], 0, k[7], 0}, s);
        break;
    case FOREIGN_FISHEYE_624:
        distort(uv, series(k, 6, s), 0, 0);
        s = square_of(uv);
        distort(uv, 1, k[7], k[6]);
        add_prism(uv, k + 8, s);
        break;
    case FOREIGN_UNIFIED:
        distort(uv, series(k + 1, 2, s), k[3], k[4]);
        break;
    default:
        break;
    }
}
