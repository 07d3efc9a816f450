/* The lens models in double precision. The first two are OpenCV's; see docs/lenses.md.
 *
 * Both move a point along its radius by a function of one argument: the tangent of the ray's angle
 * to the axis for a radial-tangential lens, and the angle itself for a fisheye. */
#include <mvd/projection.h>

#include <math.h>
#include <string.h>

#include "libcodec/rig/lens_gradient.h"
#include "libcodec/util/integer.h"

enum { LIMIT_ARGUMENT, LIMIT_RADIUS }; /* in MvdProjection.internal: where the lens folds back */
enum { FOLD_SCAN_STEPS = 512, BISECTIONS = 50, NEWTON_STEPS = 60 };

static const double CONVERGED = 1e-13;
static const double MAX_TANGENT = 1e4; /* of a radial-tangential lens: 89.994 degrees */

static const struct {
    const char *name;
    int coefficients;
} MODELS[] = {{"pinhole", 0}, {"radial-tangential", 8}, {"fisheye", 4}, {"equirectangular", 0}};

const char *mvd_lens_name(int model) {
    return model >= 0 && model < COUNT_OF(MODELS) ? MODELS[model].name : NULL;
}

int mvd_lens_coefficient_count(int model) {
    return mvd_lens_name(model) ? MODELS[model].coefficients : 0;
}

/* The factor on the radius, and its derivative by the square of the argument. */
typedef struct RadialGain {
    double value, slope;
} RadialGain;

/* The value is NaN past a pole of the rational model. */
static RadialGain radial_gain(const MvdLens *lens, double s) {
    const double *k = lens->coefficients;
    if (lens->model == MVD_LENS_FISHEYE)
        return (RadialGain){1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3]))),
                            k[0] + s * (2 * k[1] + s * (3 * k[2] + s * 4 * k[3]))};
    const double above = 1 + s * (k[0] + s * (k[1] + s * k[4]));
    const double below = 1 + s * (k[5] + s * (k[6] + s * k[7]));
    const double above_slope = k[0] + s * (2 * k[1] + s * 3 * k[4]);
    const double below_slope = k[5] + s * (2 * k[6] + s * 3 * k[7]);
    const double inverse = below > 0 ? 1 / below : NAN, value = above * inverse;
    return (RadialGain){value, (above_slope - value * below_slope) * inverse};
}

static double argument_at(const MvdLens *lens, double angle) {
    return lens->model == MVD_LENS_FISHEYE ? angle : tan(angle);
}

static bool rises_at(const MvdLens *lens, double angle) {
    const double argument = argument_at(lens, angle), s = argument * argument;
    const RadialGain gain = radial_gain(lens, s);
    return gain.value > 0 && gain.value + 2 * s * gain.slope > 0;
}

static double fold_angle(const MvdLens *lens) {
    const double widest = lens->model == MVD_LENS_FISHEYE ? M_PI : atan(MAX_TANGENT);
    int step = 1;
    while (step <= FOLD_SCAN_STEPS && rises_at(lens, widest * step / FOLD_SCAN_STEPS))
        step++;
    if (step > FOLD_SCAN_STEPS)
        return widest;
    double low = widest * (step - 1) / FOLD_SCAN_STEPS, high = widest * step / FOLD_SCAN_STEPS;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        *(rises_at(lens, middle) ? &low : &high) = middle;
    }
    return low;
}

MvdProjection mvd_projection(const MvdCamera *camera, const MvdLens *lens) {
    MvdProjection projection = {.camera = *camera, .max_angle = M_PI / 2};
    if (!lens || lens->model == MVD_LENS_PINHOLE)
        return projection;
    projection.lens = *lens;
    projection.max_angle = M_PI;
    if (lens->model == MVD_LENS_EQUIRECTANGULAR)
        return projection;
    projection.max_angle = fold_angle(lens);
    const double argument = argument_at(lens, projection.max_angle);
    projection.internal[LIMIT_ARGUMENT] = argument;
    projection.internal[LIMIT_RADIUS] = argument * radial_gain(lens, argument * argument).value;
    return projection;
}

MvdProjection mvd_shot_projection(const MvdInstant *instant, int view) {
    const MvdShot *shot = instant->shots[view];
    const MvdView *fixed = instant->rig->views[view];
    const MvdIntrinsics own =
        fixed->intrinsics_vary ? shot->intrinsics : mvd_view_intrinsics(fixed);
    const MvdCamera camera = {own.fx, own.fy, own.cx, own.cy, own.skew, shot->pose};
    return mvd_projection(&camera, &own.lens);
}

/* Where a radial-tangential lens moves a point of the plane z = 1, and the Jacobian of that, which
 * is symmetric. */
typedef struct DistortedPoint {
    double u, v, du_dx, du_dy, dv_dy, determinant;
} DistortedPoint;

static DistortedPoint distort(const MvdLens *lens, double x, double y) {
    const double p1 = lens->coefficients[2], p2 = lens->coefficients[3], s = x * x + y * y;
    const RadialGain gain = radial_gain(lens, s);
    DistortedPoint at = {
        .u = x * gain.value + 2 * p1 * x * y + p2 * (s + 2 * x * x),
        .v = y * gain.value + 2 * p2 * x * y + p1 * (s + 2 * y * y),
        .du_dx = gain.value + 2 * x * x * gain.slope + 2 * p1 * y + 6 * p2 * x,
        .du_dy = 2 * (x * y * gain.slope + p1 * x + p2 * y),
        .dv_dy = gain.value + 2 * y * y * gain.slope + 2 * p2 * x + 6 * p1 * y,
    };
    at.determinant = at.du_dx * at.dv_dy - at.du_dy * at.du_dy;
    return at;
}

static bool is_unfolded(const MvdProjection *projection, double x, double y,
                        const DistortedPoint *at) {
    const double limit = projection->internal[LIMIT_ARGUMENT];
    return x * x + y * y <= limit * limit && at->determinant > 0 && at->du_dx > 0;
}

static bool to_plane(const MvdProjection *projection, const double point[3], double uv[2]) {
    const MvdLens *lens = &projection->lens;
    const double x = point[0], y = point[1], z = point[2];
    if (lens->model == MVD_LENS_EQUIRECTANGULAR) {
        uv[0] = atan2(x, z);
        uv[1] = atan2(y, sqrt(x * x + z * z));
        return x != 0 || y != 0 || z != 0;
    }
    if (lens->model == MVD_LENS_FISHEYE) {
        const double across = sqrt(x * x + y * y), angle = atan2(across, z);
        const double radius = angle * radial_gain(lens, angle * angle).value;
        uv[0] = across > 0 ? radius * x / across : 0;
        uv[1] = across > 0 ? radius * y / across : 0;
        return angle <= projection->max_angle && (across > 0 || z > 0);
    }
    if (!(z > 0))
        return false;
    uv[0] = x / z;
    uv[1] = y / z;
    if (lens->model == MVD_LENS_PINHOLE)
        return true;
    const DistortedPoint at = distort(lens, uv[0], uv[1]);
    const bool seen = is_unfolded(projection, uv[0], uv[1], &at);
    uv[0] = at.u;
    uv[1] = at.v;
    return seen;
}

bool mvd_project(const MvdProjection *projection, const double point[3], double pixel[2]) {
    const MvdCamera *camera = &projection->camera;
    double uv[2];
    if (!to_plane(projection, point, uv))
        return false;
    pixel[0] = camera->fx * uv[0] + camera->skew * uv[1] + camera->cx;
    pixel[1] = camera->fy * uv[1] + camera->cy;
    return isfinite(pixel[0]) && isfinite(pixel[1]);
}

static bool sphere_gradient(const double point[3], double gradient[2][3]) {
    const double x = point[0], y = point[1], z = point[2], level = x * x + z * z;
    const double down = 1 / (sqrt(level) * (level + y * y));
    const double rows[2][3] = {{z / level, 0, -x / level},
                               {-x * y * down, level * down, -z * y * down}};
    memcpy(gradient, rows, sizeof(rows));
    return level > 0;
}

/* Along the radius the image follows the angle, and around the axis it turns with the point. */
static void fisheye_gradient(const MvdLens *lens, const double point[3], double gradient[2][3]) {
    const double across = sqrt(point[0] * point[0] + point[1] * point[1]), z = point[2];
    const double angle = atan2(across, z), s = angle * angle;
    const RadialGain gain = radial_gain(lens, s);
    const double outwards = (gain.value + 2 * s * gain.slope) / (across * across + z * z);
    const double around = across > 0 ? angle * gain.value / across : 1 / z;
    const double direction[2] = {across > 0 ? point[0] / across : 0,
                                 across > 0 ? point[1] / across : 0};
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++)
            gradient[i][j] =
                (i == j) * around + (outwards * z - around) * direction[i] * direction[j];
        gradient[i][2] = -outwards * point[i];
    }
}

bool mvd_lens_gradient(const MvdProjection *projection, const double point[3], double uv[2],
                       double gradient[2][3]) {
    if (!to_plane(projection, point, uv))
        return false;
    if (projection->lens.model == MVD_LENS_EQUIRECTANGULAR)
        return sphere_gradient(point, gradient);
    if (projection->lens.model == MVD_LENS_FISHEYE) {
        fisheye_gradient(&projection->lens, point, gradient);
        return true;
    }
    const double inverse = 1 / point[2], x = point[0] * inverse, y = point[1] * inverse;
    const DistortedPoint at = distort(&projection->lens, x, y);
    const double jacobian[2][2] = {{at.du_dx, at.du_dy}, {at.du_dy, at.dv_dy}};
    for (int i = 0; i < 2; i++) {
        gradient[i][0] = jacobian[i][0] * inverse;
        gradient[i][1] = jacobian[i][1] * inverse;
        gradient[i][2] = -(gradient[i][0] * x + gradient[i][1] * y);
    }
    return true;
}

/* The argument that the radial part takes to `radius`, or the limit if there is none. Newton's
 * method, which bisects whenever it would leave the bracket. */
static double undo_radial(const MvdProjection *projection, double radius) {
    double low = 0, high = projection->internal[LIMIT_ARGUMENT];
    if (radius >= projection->internal[LIMIT_RADIUS])
        return high;
    double argument = radius < high ? radius : high / 2;
    for (int i = 0; i < NEWTON_STEPS; i++) {
        const double s = argument * argument;
        const RadialGain gain = radial_gain(&projection->lens, s);
        const double error = argument * gain.value - radius;
        if (fabs(error) <= CONVERGED * radius)
            break;
        *(error < 0 ? &low : &high) = argument;
        argument -= error / (gain.value + 2 * s * gain.slope);
        if (!(argument > low && argument < high))
            argument = (low + high) / 2;
    }
    return argument;
}

/* Newton's method in the plane, from the solution without tangential terms. A step that crosses
 * the fold is halved. */
static bool undistort(const MvdProjection *projection, double u, double v, double ray[3]) {
    const double radius = sqrt(u * u + v * v);
    const double scale = radius > 0 ? undo_radial(projection, radius) / radius : 0;
    double x = 0, y = 0, dx = u * scale, dy = v * scale;
    for (int i = 0; i < NEWTON_STEPS; i++) {
        const DistortedPoint at = distort(&projection->lens, x + dx, y + dy);
        if (!is_unfolded(projection, x + dx, y + dy, &at)) {
            dx /= 2;
            dy /= 2;
            continue;
        }
        x += dx;
        y += dy;
        const double du = u - at.u, dv = v - at.v;
        if (fabs(du) + fabs(dv) <= 10 * CONVERGED * radius) {
            ray[0] = x;
            ray[1] = y;
            return true;
        }
        dx = (at.dv_dy * du - at.du_dy * dv) / at.determinant;
        dy = (at.du_dx * dv - at.du_dy * du) / at.determinant;
    }
    return false;
}

bool mvd_unproject(const MvdProjection *projection, const double pixel[2], double ray[3]) {
    const MvdCamera *camera = &projection->camera;
    const double v = (pixel[1] - camera->cy) / camera->fy;
    const double u = (pixel[0] - camera->cx - camera->skew * v) / camera->fx;
    if (!isfinite(u) || !isfinite(v))
        return false;
    if (projection->lens.model == MVD_LENS_EQUIRECTANGULAR) {
        ray[0] = cos(v) * sin(u);
        ray[1] = sin(v);
        ray[2] = cos(v) * cos(u);
        return fabs(v) <= M_PI / 2 + CONVERGED;
    }
    if (projection->lens.model == MVD_LENS_FISHEYE) {
        const double radius = sqrt(u * u + v * v), angle = undo_radial(projection, radius);
        const double scale = radius > 0 ? sin(angle) / radius : 0;
        ray[0] = u * scale;
        ray[1] = v * scale;
        ray[2] = cos(angle);
        return radius <= projection->internal[LIMIT_RADIUS];
    }
    ray[0] = u;
    ray[1] = v;
    if (projection->lens.model != MVD_LENS_PINHOLE && !undistort(projection, u, v, ray))
        return false;
    ray[2] = 1 / sqrt(ray[0] * ray[0] + ray[1] * ray[1] + 1);
    ray[0] *= ray[2];
    ray[1] *= ray[2];
    return true;
}

bool mvd_project_world(const MvdProjection *projection, const double world[3], MvdDepthAlong along,
                       double pixel[2], double *depth) {
    const MvdPose *pose = &projection->camera.pose;
    double p[3] = {0};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            p[i] += pose->rotation[i][j] * (world[j] - pose->position[j]);
    if (depth)
        *depth = along == MVD_ALONG_RAY ? sqrt(p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) : p[2];
    return mvd_project(projection, p, pixel);
}

static bool point_at(const MvdProjection *projection, const double pixel[2], MvdDepthAlong along,
                     double depth, double point[3]) {
    if (!mvd_unproject(projection, pixel, point) || (along != MVD_ALONG_RAY && !(point[2] > 0)))
        return false;
    const double distance = along == MVD_ALONG_RAY ? depth : depth / point[2];
    for (int i = 0; i < 3; i++)
        point[i] *= distance;
    return true;
}

bool mvd_unproject_world(const MvdProjection *projection, const double pixel[2],
                         MvdDepthAlong along, double depth, double world[3]) {
    const MvdPose *pose = &projection->camera.pose;
    double p[3];
    if (!point_at(projection, pixel, along, depth, p))
        return false;
    for (int j = 0; j < 3; j++)
        world[j] = pose->position[j] + pose->rotation[0][j] * p[0] + pose->rotation[1][j] * p[1] +
                   pose->rotation[2][j] * p[2];
    return true;
}

void mvd_unproject_picture(const MvdProjection *projection, int width, int height,
                           MvdDepthAlong along, float *points) {
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            double point[3];
            const bool seen = point_at(projection, (const double[]){x, y}, along, 1, point);
            for (int i = 0; i < 3; i++)
                *points++ = seen ? (float)point[i] : NAN;
        }
}
