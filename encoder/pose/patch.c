/* Affine patch alignment by the inverse compositional form of the Lucas-Kanade method. */
#include "encoder/pose/patch.h"

#include <string.h>

#include "encoder/pose/linear.h"

enum { MAX_ROUNDS = 8, LANES = PATCH_SIDE };

static const float CENTRE = (PATCH_SIDE - 1) / 2.0F;
static const float MAX_GAIN = 1.5F;
static const float MAX_UNEXPLAINED = 0.25F; /* share of the patch's energy */
static const double USUAL_UNEXPLAINED = 0.03;
static const double MIN_NOISE = 1;       /* variance of a sample */
static const double NOISE_AREA = 12;     /* samples over which errors are alike */
static const double SHIFT_DEVIATION = 2; /* prior on the starting position, in samples */
static const double SHAPE_DEVIATION = 0.06;
static const double MODEL_DEVIATION = 0.2; /* samples of error that a pinhole model leaves */
static const double MAX_DEVIATION = 1;     /* samples; beyond it a patch slides along its edge */
static const double SETTLED = 0.02;        /* samples */

/* Sums run down the columns, so that they vectorise without being reordered. */
static float total(const float lanes[LANES]) {
    float sum = 0;
    for (int u = 0; u < LANES; u++)
        sum += lanes[u];
    return sum;
}

static float dot(const float *a, const float *b) {
    float lanes[LANES] = {0};
    for (int i = 0; i < PATCH_AREA; i += LANES)
        for (int u = 0; u < LANES; u++)
            lanes[u] += a[i + u] * b[i + u];
    return total(lanes);
}

static void remove_mean(float *samples) {
    float lanes[LANES] = {0};
    for (int i = 0; i < PATCH_AREA; i += LANES)
        for (int u = 0; u < LANES; u++)
            lanes[u] += samples[i + u];
    const float mean = total(lanes) / PATCH_AREA;
    for (int i = 0; i < PATCH_AREA; i++)
        samples[i] -= mean;
}

/* The products of `error` with the patch's change by each parameter: x, y, then the shape. */
static void project(const Patch *patch, const float *error, double sums[AFFINE_SIZE]) {
    for (int axis = 0; axis < 2; axis++) {
        float plain[LANES] = {0}, by_row[LANES] = {0}, by_column[LANES];
        for (int v = 0; v < PATCH_SIDE; v++) {
            for (int u = 0; u < LANES; u++) {
                const float product = patch->gradient[axis][v * LANES + u] * error[v * LANES + u];
                plain[u] += product;
                by_row[u] += product * ((float)v - CENTRE);
            }
        }
        for (int u = 0; u < LANES; u++)
            by_column[u] = plain[u] * ((float)u - CENTRE);
        sums[axis] = total(plain);
        sums[2 + 2 * axis] = total(by_column);
        sums[3 + 2 * axis] = total(by_row);
    }
}

void mvd_patch_take(Patch *patch, const Plane *plane, float x, float y) {
    float wide[PATCH_SIDE + 2][PATCH_SIDE + 2];
    for (int v = 0; v < PATCH_SIDE + 2; v++)
        for (int u = 0; u < PATCH_SIDE + 2; u++)
            wide[v][u] =
                plane_sample(plane, x + (float)(u - 1) - CENTRE, y + (float)(v - 1) - CENTRE);
    for (int v = 0, i = 0; v < PATCH_SIDE; v++) {
        for (int u = 0; u < PATCH_SIDE; u++, i++) {
            patch->samples[i] = wide[v + 1][u + 1];
            patch->gradient[0][i] = (wide[v + 1][u + 2] - wide[v + 1][u]) / 2;
            patch->gradient[1][i] = (wide[v + 2][u + 1] - wide[v][u + 1]) / 2;
        }
    }
    remove_mean(patch->samples);
    remove_mean(patch->gradient[0]);
    remove_mean(patch->gradient[1]);
    patch->energy = dot(patch->samples, patch->samples);
    for (int k = 0; k < AFFINE_SIZE; k++) {
        const float *gradient = patch->gradient[k < 2 ? k : k / 2 - 1];
        float change[PATCH_AREA];
        for (int v = 0, i = 0; v < PATCH_SIDE; v++)
            for (int u = 0; u < PATCH_SIDE; u++, i++)
                change[i] = k < 2 ? gradient[i] : gradient[i] * ((float)(k & 1 ? v : u) - CENTRE);
        project(patch, change, &patch->hessian[(ptrdiff_t)k * AFFINE_SIZE]);
    }
}

static bool is_inside(const Plane *plane, const Placement *p) {
    const float across = CENTRE * (fabsf(p->shape[0][0]) + fabsf(p->shape[0][1])) - 1;
    const float down = CENTRE * (fabsf(p->shape[1][0]) + fabsf(p->shape[1][1])) - 1;
    return p->x >= across && p->y >= down && p->x + across <= (float)(plane->width - 1) &&
           p->y + down <= (float)(plane->height - 1);
}

/* Returns the squared error. */
static float compare(const Patch *patch, const Plane *plane, const Placement *p, float *error) {
    int32_t offsets[PATCH_AREA];
    float across[PATCH_AREA], down[PATCH_AREA];
    const int32_t stride = (int32_t)plane->stride;
    for (int v = 0; v < PATCH_SIDE; v++) {
        const float row_x = p->x + IMAGE_PYRAMID_BORDER + p->shape[0][1] * ((float)v - CENTRE);
        const float row_y = p->y + IMAGE_PYRAMID_BORDER + p->shape[1][1] * ((float)v - CENTRE);
        for (int u = 0; u < LANES; u++) {
            const float x = row_x + p->shape[0][0] * ((float)u - CENTRE);
            const float y = row_y + p->shape[1][0] * ((float)u - CENTRE);
            offsets[v * LANES + u] = (int32_t)y * stride + (int32_t)x;
            across[v * LANES + u] = x - (float)(int32_t)x;
            down[v * LANES + u] = y - (float)(int32_t)y;
        }
    }
    const uint16_t *origin = plane_at(plane, -IMAGE_PYRAMID_BORDER, -IMAGE_PYRAMID_BORDER);
    uint16_t top[PATCH_AREA][2], bottom[PATCH_AREA][2];
    for (int i = 0; i < PATCH_AREA; i++) {
        memcpy(top[i], origin + offsets[i], sizeof(top[i]));
        memcpy(bottom[i], origin + offsets[i] + stride, sizeof(bottom[i]));
    }
    for (int i = 0; i < PATCH_AREA; i++) {
        const float upper = (float)top[i][0] + across[i] * (float)(top[i][1] - top[i][0]);
        const float lower = (float)bottom[i][0] + across[i] * (float)(bottom[i][1] - bottom[i][0]);
        error[i] = upper + down[i] * (lower - upper);
    }
    remove_mean(error);
    const float gain =
        fminf(fmaxf(sqrtf(patch->energy / (dot(error, error) + 1)), 1 / MAX_GAIN), MAX_GAIN);
    for (int i = 0; i < PATCH_AREA; i++)
        error[i] = gain * error[i] - patch->samples[i];
    return dot(error, error);
}

static double noise_of(double error) {
    return NOISE_AREA * (error / PATCH_AREA + MIN_NOISE);
}

/* The inverse compositional update: the step was found for the patch, so the placement takes its
 * inverse. */
static void compose_inverse(Placement *p, const double step[AFFINE_SIZE]) {
    const double a = 1 + step[2], b = step[3], c = step[4], d = 1 + step[5];
    const double inverse = 1 / fmax(a * d - b * c, 0.25);
    for (int i = 0; i < 2; i++) {
        const double left = p->shape[i][0], right = p->shape[i][1];
        p->shape[i][0] = (float)((left * d - right * c) * inverse);
        p->shape[i][1] = (float)((right * a - left * b) * inverse);
    }
    p->x -= (float)(p->shape[0][0] * step[0] + p->shape[0][1] * step[1]);
    p->y -= (float)(p->shape[1][0] * step[0] + p->shape[1][1] * step[1]);
}

/* Finds the covariance of the position, as xx, xy and yy, with the shape marginalised. Noise and
 * the steps of a slanted edge look like detail along the edge, so the test of the Hessian discounts
 * them. Returns false for a patch that would slide along an edge. */
static bool position_covariance(const Patch *patch, double error, double covariance[3]) {
    const double noise = noise_of(error);
    const double spurious =
        0.02 * (patch->hessian[0] + patch->hessian[AFFINE_SIZE + 1]) + 0.25 * error;
    double system[AFFINE_SIZE * AFFINE_SIZE], by_x[AFFINE_SIZE] = {noise},
                                              by_y[AFFINE_SIZE] = {0, noise};
    memcpy(system, patch->hessian, sizeof(system));
    if (!(system[0] > spurious &&
          (system[0] - spurious) * (system[AFFINE_SIZE + 1] - spurious) > squared(system[1])))
        return false;
    for (int k = 2; k < AFFINE_SIZE; k++)
        system[k * AFFINE_SIZE + k] += noise / squared(2 * SHAPE_DEVIATION);
    if (!mvd_cholesky_factor(system, AFFINE_SIZE))
        return false;
    mvd_cholesky_solve(system, AFFINE_SIZE, by_x);
    mvd_cholesky_solve(system, AFFINE_SIZE, by_y);
    covariance[0] = by_x[0];
    covariance[1] = by_x[1];
    covariance[2] = by_y[1];
    return covariance[0] + covariance[2] < squared(MAX_DEVIATION);
}

bool mvd_patch_is_distinct(const Patch *patch) {
    double covariance[3];
    return position_covariance(patch, USUAL_UNEXPLAINED * patch->energy + MIN_NOISE * PATCH_AREA,
                               covariance);
}

static bool make_observation(const Patch *patch, const Placement *p, double error,
                             Observation *observation) {
    double c[3];
    if (!position_covariance(patch, error, c))
        return false;
    double placed[2][2];
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++) {
            const float *a = p->shape[i], *b = p->shape[j];
            placed[i][j] = a[0] * (c[0] * b[0] + c[1] * b[1]) + a[1] * (c[1] * b[0] + c[2] * b[1]);
        }
        placed[i][i] += squared(MODEL_DEVIATION);
    }
    const double slope = placed[0][1] / placed[0][0];
    const double across = 1 / sqrt(placed[0][0]),
                 down = 1 / sqrt(placed[1][1] - slope * placed[0][1]);
    *observation =
        (Observation){p->x, p->y, {{(float)across, 0}, {(float)(-slope * down), (float)down}}};
    return true;
}

void mvd_patch_corner(const Patch *patch, float offset[2]) {
    /* The point nearest to all the lines that the gradients are normal to. */
    const double *x = patch->hessian, *y = x + AFFINE_SIZE;
    const double rhs[2] = {x[2] + x[5], y[2] + y[5]};
    const double determinant = x[0] * y[1] - x[1] * x[1] + 1;
    offset[0] = (float)fmin(fmax((y[1] * rhs[0] - x[1] * rhs[1]) / determinant, -CENTRE), CENTRE);
    offset[1] = (float)fmin(fmax((x[0] * rhs[1] - x[1] * rhs[0]) / determinant, -CENTRE), CENTRE);
}

bool mvd_patch_align(const Patch *patch, const Plane *plane, Placement *placement,
                     Observation *observation) {
    double travelled[AFFINE_SIZE] = {0};
    float error[PATCH_AREA], left = 0;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        if (!is_inside(plane, placement))
            return false;
        left = compare(patch, plane, placement, error);
        const double noise = noise_of(left);
        double system[AFFINE_SIZE * AFFINE_SIZE], step[AFFINE_SIZE];
        memcpy(system, patch->hessian, sizeof(system));
        project(patch, error, step);
        for (int k = 0; k < AFFINE_SIZE; k++) {
            const double prior_weight = noise / squared(k < 2 ? SHIFT_DEVIATION : SHAPE_DEVIATION);
            system[k * AFFINE_SIZE + k] += prior_weight;
            step[k] -= prior_weight * travelled[k];
        }
        if (!mvd_cholesky_factor(system, AFFINE_SIZE))
            return false;
        mvd_cholesky_solve(system, AFFINE_SIZE, step);
        compose_inverse(placement, step);
        double size = 0;
        for (int k = 0; k < AFFINE_SIZE; k++) {
            travelled[k] += step[k];
            size += squared(k < 2 ? step[k] : step[k] * CENTRE / 4);
        }
        if (size < squared(2 * SETTLED))
            break;
    }
    const float area = placement->shape[0][0] * placement->shape[1][1] -
                       placement->shape[0][1] * placement->shape[1][0];
    if (left > MAX_UNEXPLAINED * patch->energy || !(area > 0.25F) || !is_inside(plane, placement))
        return false;
    return make_observation(patch, placement, left, observation);
}
