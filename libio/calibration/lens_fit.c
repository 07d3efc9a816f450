/* Fits a rig's lens to a foreign one, over the rays that land in the picture. Both lenses that are
 * tried are linear in their unknowns, so each takes one least-squares solution. */
#include <math.h>

#include <libavutil/common.h>
#include <mvd/projection.h>

#include "libio/calibration/foreign_lens.h"
#include "libio/rig/pose_math.h"

enum {
    SPOKES = 64,
    RINGS = 12,
    SCAN_STEPS = 400,
    OPENCV_HELD = 8, /* of OpenCV's coefficients, those that a rig holds */
};

/* The unknowns: a shift of the centre, a factor on the focal length, and coefficients times that
 * factor. */
enum { SHIFT_U, SHIFT_V, GAIN, FIRST_COEFFICIENT, UNKNOWNS = FIRST_COEFFICIENT + 5 };

/* The corners of a fisheye's picture are often black, and its model means nothing there. */
static const double WIDEST_ANGLE = 110 * RADIANS_PER_DEGREE;
static const double LARGEST_ERROR = 0.01; /* as a share of the picture's longer side */

typedef struct LensSamples {
    double rays[SPOKES * RINGS][3], uv[SPOKES * RINGS][2];
} LensSamples;

static void ray_at(double angle, double azimuth, double ray[3]) {
    ray[0] = sin(angle) * cos(azimuth);
    ray[1] = sin(angle) * sin(azimuth);
    ray[2] = cos(angle);
}

static void to_pixel(const MvdIntrinsics *matrix, const double uv[2], double pixel[2]) {
    pixel[0] = matrix->fx * uv[0] + matrix->skew * uv[1] + matrix->cx;
    pixel[1] = matrix->fy * uv[1] + matrix->cy;
}

/* The last angle along a spoke before it leaves the picture or folds back. */
static double spoke_end(const ForeignLens *lens, const MvdIntrinsics *matrix, const double size[2],
                        double azimuth) {
    /* No model here shrinks the centre so much that a picture spans more than this. */
    const double span = 4 * hypot(size[0] / matrix->fx, size[1] / matrix->fy);
    const double step = fmin(span, WIDEST_ANGLE) / SCAN_STEPS;
    double radius = 0;
    for (int i = 1; i <= SCAN_STEPS; i++) {
        double ray[3], uv[2], pixel[2];
        ray_at(i * step, azimuth, ray);
        foreign_lens_project(lens, ray, uv);
        to_pixel(matrix, uv, pixel);
        if (!(hypot(uv[0], uv[1]) > radius && pixel[0] >= -1 && pixel[0] <= size[0] &&
              pixel[1] >= -1 && pixel[1] <= size[1]))
            return (i - 1) * step;
        radius = hypot(uv[0], uv[1]);
    }
    return SCAN_STEPS * step;
}

/* What each unknown adds to u and to v. `held` has the denominator of a radial-tangential lens. */
static void basis(const MvdLens *held, const double ray[3], double rows[2][UNKNOWNS]) {
    const double across = hypot(ray[0], ray[1]), *k = held->coefficients;
    const bool fisheye = held->model == MVD_LENS_FISHEYE;
    const double scale = fisheye ? atan2(across, ray[2]) / across : 1 / ray[2];
    const double at[2] = {ray[0] * scale, ray[1] * scale}, s = at[0] * at[0] + at[1] * at[1];
    for (int axis = 0; axis < 2; axis++) {
        double *row = rows[axis], *terms = row + FIRST_COEFFICIENT;
        row[SHIFT_U] = axis == 0;
        row[SHIFT_V] = axis == 1;
        row[GAIN] = at[axis] / (1 + s * (k[5] + s * (k[6] + s * k[7])));
        terms[0] = row[GAIN] * s;
        terms[1] = terms[0] * s;
        if (fisheye) {
            terms[2] = terms[1] * s;
            terms[3] = terms[2] * s;
            terms[4] = 0;
        } else {
            terms[2 + axis] = 2 * at[0] * at[1];
            terms[3 - axis] = s + 2 * at[axis] * at[axis];
            terms[4] = terms[1] * s;
        }
    }
}

/* Gauss-Jordan elimination of normal equations, which need no pivoting. An unknown that the samples
 * cannot tell from earlier ones stays 0. */
static void solve(double system[UNKNOWNS][UNKNOWNS + 1], double solution[UNKNOWNS]) {
    bool used[UNKNOWNS];
    for (int i = 0; i < UNKNOWNS; i++)
        solution[i] = system[i][i];
    for (int i = 0; i < UNKNOWNS; i++) {
        used[i] = system[i][i] > 1e-12 * solution[i];
        for (int row = 0; used[i] && row < UNKNOWNS; row++) {
            const double factor = row == i ? 0 : system[row][i] / system[i][i];
            for (int j = 0; j <= UNKNOWNS; j++)
                system[row][j] -= factor * system[i][j];
        }
    }
    for (int i = 0; i < UNKNOWNS; i++)
        solution[i] = used[i] ? system[i][UNKNOWNS] / system[i][i] : 0;
}

static MvdIntrinsics fit(const LensSamples *samples, const MvdIntrinsics *matrix, MvdLens lens) {
    double system[UNKNOWNS][UNKNOWNS + 1] = {{0}}, solution[UNKNOWNS], centre[2];
    for (int n = 0; n < SPOKES * RINGS; n++) {
        double rows[2][UNKNOWNS];
        basis(&lens, samples->rays[n], rows);
        for (int axis = 0; axis < 2; axis++) {
            for (int i = 0; i < UNKNOWNS; i++) {
                for (int j = 0; j < UNKNOWNS; j++)
                    system[i][j] += rows[axis][i] * rows[axis][j];
                system[i][UNKNOWNS] += rows[axis][i] * samples->uv[n][axis];
            }
        }
    }
    solve(system, solution);
    const double gain = solution[GAIN];
    for (int i = FIRST_COEFFICIENT; i < UNKNOWNS; i++)
        lens.coefficients[i - FIRST_COEFFICIENT] = solution[i] / gain;
    to_pixel(matrix, solution + SHIFT_U, centre);
    return (MvdIntrinsics){matrix->fx * gain, matrix->fy * gain,   centre[0],
                           centre[1],         matrix->skew * gain, lens};
}

static double largest_error(const LensSamples *samples, const MvdIntrinsics *matrix,
                            const MvdIntrinsics *fitted) {
    const MvdCamera camera = {fitted->fx, fitted->fy,   fitted->cx,
                              fitted->cy, fitted->skew, pose_identity()};
    const MvdProjection projection = mvd_projection(&camera, &fitted->lens);
    double largest = 0;
    for (int n = 0; n < SPOKES * RINGS; n++) {
        double wanted[2], pixel[2];
        to_pixel(matrix, samples->uv[n], wanted);
        if (!(fitted->fx > 0) || !mvd_project(&projection, samples->rays[n], pixel))
            return INFINITY;
        const double error = hypot(pixel[0] - wanted[0], pixel[1] - wanted[1]);
        largest = error <= largest ? largest : error;
    }
    return largest;
}

bool optics_fit_lens(ImportOptics *optics, const ForeignLens *lens, const char *path,
                     const char *camera, Diagnostics *diagnostics) {
    const MvdIntrinsics matrix = optics->intrinsics;
    const double size[2] = {optics->size[0] ? optics->size[0] : 2 * matrix.cx + 1,
                            optics->size[1] ? optics->size[1] : 2 * matrix.cy + 1};
    LensSamples samples;
    for (int spoke = 0, n = 0; spoke < SPOKES; spoke++) {
        const double azimuth = 2 * M_PI * spoke / SPOKES;
        const double end = spoke_end(lens, &matrix, size, azimuth);
        if (!(end > 0))
            return DIAGNOSE(diagnostics, "%s: %s: the %s lens does not see the picture's centre",
                            path, camera, foreign_lens_name(lens->model));
        for (int ring = 1; ring <= RINGS; ring++, n++) {
            ray_at(end * ring / RINGS, azimuth, samples.rays[n]);
            foreign_lens_project(lens, samples.rays[n], samples.uv[n]);
        }
    }
    MvdLens starts[2] = {{.model = MVD_LENS_RADIAL_TANGENTIAL}, {.model = MVD_LENS_FISHEYE}};
    if (lens->model == FOREIGN_OPENCV || lens->model == FOREIGN_RATIONAL_6KT)
        for (int i = 5; i < OPENCV_HELD; i++)
            starts[0].coefficients[i] = lens->parameters[i];
    double least = INFINITY;
    for (int i = 0; i < 2; i++) {
        const MvdIntrinsics fitted = fit(&samples, &matrix, starts[i]);
        const double error = largest_error(&samples, &matrix, &fitted);
        if (error < least) {
            least = error;
            optics->intrinsics = fitted;
        }
    }
    if (!(least <= LARGEST_ERROR * fmax(size[0], size[1])))
        return DIAGNOSE(diagnostics,
                        "%s: %s: no lens of a rig comes near this %s lens; the best is %.1f pixels "
                        "off",
                        path, camera, foreign_lens_name(lens->model), least);
    diagnose_warning(diagnostics, "%s: %s: a %s lens stands in for its %s lens, within %.2f pixels",
                     path, camera, mvd_lens_name(optics->intrinsics.lens.model),
                     foreign_lens_name(lens->model), ceil(100 * least) / 100);
    return true;
}

bool optics_set_opencv_lens(ImportOptics *optics, const double *coefficients, size_t count,
                            const char *path, const char *camera, Diagnostics *diagnostics) {
    for (size_t i = OPENCV_HELD; i < count; i++) {
        const ForeignLens lens = foreign_lens(FOREIGN_OPENCV, coefficients, count);
        if (coefficients[i] != 0)
            return optics_fit_lens(optics, &lens, path, camera, diagnostics);
    }
    optics_set_lens(optics, MVD_LENS_RADIAL_TANGENTIAL, coefficients, FFMIN(count, OPENCV_HELD));
    return true;
}
