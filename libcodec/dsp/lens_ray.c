#include "libcodec/dsp/lens_ray.h"

#include "libcodec/dsp/lens_math.h"
#include "libcodec/dsp/warp_point.h"

enum {
    MAX_COEFFICIENT_SUM =
        1000 << LENS_GAIN_BITS, /* so that every step of Horner's rule fits 32 bits */
    SLOPE_BITS = LENS_GAIN_BITS - 2,
    JACOBIAN_BITS = 20,
    MAX_JACOBIAN = 1 << 28,
    FOLD_STEPS = 256,
    NEWTON_STEPS = 16,
};

/* Scales the coefficients for squared radii of up to 2^range. Returns false if they do not fit. */
static bool scale_coefficients(Lens *lens, const int64_t coefficients[8], int range) {
    static const int NUMERATOR[2][4] = {{0, 1, 4, -1}, {0, 1, 2, 3}};
    const bool fisheye = lens->model == LENS_FISHEYE;
    int64_t sums[2] = {0, 0};
    for (int i = 0; i < (fisheye ? 4 : 3); i++) {
        const int shift = imin(COEFFICIENT_BITS - ilog2(lens->one) - range * (i + 1), 62);
        const int64_t above = coefficients[NUMERATOR[fisheye][i]] >> shift;
        const int64_t below = fisheye ? 0 : coefficients[5 + i] >> shift;
        sums[0] += llabs(above);
        sums[1] += llabs(below);
        lens->numerator[i] = (int32_t)above;
        lens->denominator[i] = (int32_t)below;
    }
    bool fits = sums[0] <= MAX_COEFFICIENT_SUM && sums[1] <= MAX_COEFFICIENT_SUM;
    for (int i = 0; i < 2 && !fisheye; i++) {
        const int64_t scaled = coefficients[2 + i] >> (COEFFICIENT_BITS - RAY_BITS - range);
        fits &= llabs(scaled) <= RAY_ONE;
        lens->tangential[i] = (int32_t)scaled;
    }
    lens->square_shift = 2 * RAY_BITS - SQUARE_BITS + range;
    return fits;
}

static LensPoint distort(const Lens *lens, int32_t x, int32_t y) {
    return lens->model == LENS_FISHEYE ? lens_distort(lens, LENS_FISHEYE, x, y)
                                       : lens_distort(lens, LENS_RADIAL_TANGENTIAL, x, y);
}

static int64_t polynomial_slope(const int32_t c[4], int32_t square) {
    const int32_t derivative[3] = {c[1] >> 1, 3 * (c[2] >> 2), c[3]};
    return fixed_polynomial(c[0] >> 2, derivative, 3, square);
}

/* The gain's derivative by the scaled square, with SLOPE_BITS. */
static int64_t gain_slope(const Lens *lens, const LensPoint *point) {
    const int32_t square = point->xx + point->yy;
    const int64_t above = polynomial_slope(lens->numerator, square);
    if (lens->one == GAIN_ONE)
        return above;
    const int64_t below = polynomial_slope(lens->denominator, square);
    return clip64((above * GAIN_ONE - below * point->gain) / point->denominator, -INT32_MAX,
                  INT32_MAX);
}

/* Twice a product of the argument's coordinates times the gain's slope, with JACOBIAN_BITS. */
static int64_t radial_term(int32_t product, int64_t slope) {
    return product * slope >> (SQUARE_BITS + SLOPE_BITS - JACOBIAN_BITS - 1);
}

static bool radius_rises(const Lens *lens, int32_t argument) {
    const LensPoint point = distort(lens, argument, 0);
    return point.gain > 0 && point.gain < MAX_GAIN && point.denominator > MIN_DENOMINATOR &&
           (point.gain >> 1) + radial_term(point.xx, gain_slope(lens, &point)) > 0;
}

static void limit_arguments(Lens *lens, int32_t most) {
    lens->max_argument = most;
    lens->max_square = fixed_product(most, most, lens->square_shift);
}

static int32_t radial_image(const Lens *lens, int32_t argument) {
    return fixed_product(argument, distort(lens, argument, 0).gain, LENS_GAIN_BITS);
}

/* Scans outwards for the first place where the radius stops rising, and then bisects. */
static void find_fold(Lens *lens) {
    const int32_t step = lens->max_argument / FOLD_STEPS;
    int32_t argument = 0;
    while (argument + step <= lens->max_argument && radius_rises(lens, argument + step))
        argument += step;
    for (int32_t part = step >> 1; part > 0; part >>= 1)
        if (argument + part <= lens->max_argument && radius_rises(lens, argument + part))
            argument += part;
    limit_arguments(lens, argument);
}

void mvd_lens_init(Lens *lens, LensModel model, bool along_ray, const int64_t coefficients[8]) {
    enum { FINEST_START = 1 << 12 };
    *lens = (Lens){.model = model, .along_ray = along_ray};
    if (model != LENS_RADIAL_TANGENTIAL && model != LENS_FISHEYE)
        return;
    /* The two polynomials of a rational lens are large and nearly cancel, so they get more room. */
    const bool rational =
        model != LENS_FISHEYE && (coefficients[5] | coefficients[6] | coefficients[7]);
    lens->one = rational ? GAIN_ONE >> 3 : GAIN_ONE;
    int range = model == LENS_FISHEYE ? 4 : 6;
    while (!scale_coefficients(lens, coefficients, range))
        range--;
    /* 181 / 128 is just below the root of two. */
    const int32_t widest = ((range & 1 ? 181 : 128) << (RAY_BITS - 7 + (range >> 1))) - 1;
    limit_arguments(lens, model == LENS_FISHEYE ? imin(widest, RAY_PI) : widest);
    find_fold(lens);
    lens->max_radius = imin(radial_image(lens, lens->max_argument), MAX_PLANE) +
                       3 * fixed_product(abs(lens->tangential[0]) + abs(lens->tangential[1]),
                                         lens->max_square, SQUARE_BITS);
    for (int i = 1; i <= RADIUS_STEPS; i++) {
        int32_t argument = 0;
        for (int32_t part = MAX_PLANE / 2; part >= FINEST_START; part >>= 1)
            if (argument + part <= lens->max_argument &&
                radial_image(lens, argument + part) <= i << (RAY_BITS - RADIUS_STEP_BITS))
                argument += part;
        lens->arguments[i] = argument;
    }
}

/* The Jacobian of the distortion, which is symmetric. All have JACOBIAN_BITS. */
typedef struct LensJacobian {
    int64_t xx, xy, yy, determinant;
} LensJacobian;

static LensJacobian jacobian_at(const Lens *lens, const LensPoint *point, int64_t x, int64_t y) {
    const int64_t slope = gain_slope(lens, point), p1 = lens->tangential[0],
                  p2 = lens->tangential[1];
    const int shift = lens->square_shift + SQUARE_BITS - JACOBIAN_BITS - 1;
    const int64_t gain = point->gain >> (LENS_GAIN_BITS - JACOBIAN_BITS);
    LensJacobian j = {
        .xx = clip64(gain + radial_term(point->xx, slope) + ((p1 * y + 3 * p2 * x) >> shift),
                     -MAX_JACOBIAN, MAX_JACOBIAN),
        .xy = clip64(radial_term(point->xy, slope) + ((p1 * x + p2 * y) >> shift), -MAX_JACOBIAN,
                     MAX_JACOBIAN),
        .yy = clip64(gain + radial_term(point->yy, slope) + ((p2 * x + 3 * p1 * y) >> shift),
                     -MAX_JACOBIAN, MAX_JACOBIAN),
    };
    j.determinant = (j.xx * j.yy - j.xy * j.xy) >> JACOBIAN_BITS;
    return j;
}

/* Newton's method, from the table's estimate. A step that crosses the fold is halved. The error
 * after a step is about its square, so a small one is the last. */
static bool undistort(const Lens *lens, int32_t point[2]) {
    enum {
        COARSE = RAY_BITS - 22,
        INDEX_SHIFT = 22 - RADIUS_STEP_BITS,
        CLOSE = RAY_ONE >> 20,
        LAST_STEP_SHIFT = 5
    };
    const int64_t u = point[0], v = point[1];
    const int32_t radius = imax(vector_length(point[0] >> COARSE, point[1] >> COARSE, 0), 1);
    if (radius > lens->max_radius >> COARSE)
        return false;
    const int index = imin(radius >> INDEX_SHIFT, RADIUS_STEPS - 1);
    const int32_t *entries = lens->arguments + index;
    const int64_t start =
        entries[0] +
        ((int64_t)(entries[1] - entries[0]) * (radius - (index << INDEX_SHIFT)) >> INDEX_SHIFT);
    int64_t dx = (u * start >> COARSE) / radius, dy = (v * start >> COARSE) / radius;
    point[0] = point[1] = 0;
    for (int i = 0; i < NEWTON_STEPS; i++) {
        const int32_t x = (int32_t)clip64(point[0] + dx, -MAX_PLANE, MAX_PLANE),
                      y = (int32_t)clip64(point[1] + dy, -MAX_PLANE, MAX_PLANE);
        const LensPoint at = distort(lens, x, y);
        const LensJacobian j = jacobian_at(lens, &at, x, y);
        if (!at.valid || j.determinant <= 0 || j.xx <= 0) {
            dx /= 2;
            dy /= 2;
            continue;
        }
        point[0] = x;
        point[1] = y;
        const int64_t du = u - at.u, dv = v - at.v;
        dx = (j.yy * du - j.xy * dv) / j.determinant;
        dy = (j.xx * dv - j.xy * du) / j.determinant;
        if (llabs(dx) + llabs(dy) <= clip64(j.determinant, 0, 1 << JACOBIAN_BITS) >>
            LAST_STEP_SHIFT) {
            point[0] += (int32_t)dx;
            point[1] += (int32_t)dy;
            return true;
        }
        if (llabs(du) + llabs(dv) <= CLOSE)
            return true;
    }
    return false;
}

/* cos(a) and sin(a) / a up to pi, as minimax fits in a^2 / 16 that are off by at most 2e-8. */
typedef struct CosineAndSinc {
    int32_t cosine, sinc;
} CosineAndSinc;

static CosineAndSinc cosine_and_sinc(int64_t x, int64_t y) {
    static const int32_t COSINE[] = {-536870831, 715825315, -381747749,
                                     108946463,  -19064730, 1946381};
    static const int32_t SINC[] = {-178956960, 143165309, -54536816, 12109078, -1738283, 152292};
    const int32_t square = (int32_t)((x * x + y * y) >> (2 * RAY_BITS + 4 - SQUARE_BITS));
    return (CosineAndSinc){fixed_polynomial(RAY_ONE, COSINE, COUNT_OF(COSINE), square),
                           fixed_polynomial(RAY_ONE, SINC, COUNT_OF(SINC), square)};
}

/* Past a pole, rays go on down the other side. */
static bool ray_on_sphere(int32_t longitude, int32_t latitude, int32_t ray[3]) {
    longitude += longitude < -RAY_PI ? 2 * RAY_PI : longitude > RAY_PI ? -2 * RAY_PI : 0;
    if (abs(latitude) > RAY_PI)
        return false;
    const CosineAndSinc around = cosine_and_sinc(longitude, 0), down = cosine_and_sinc(latitude, 0);
    ray[0] = fixed_product(fixed_product(longitude, around.sinc, RAY_BITS), down.cosine, RAY_BITS);
    ray[1] = fixed_product(latitude, down.sinc, RAY_BITS);
    ray[2] = fixed_product(around.cosine, down.cosine, RAY_BITS);
    return true;
}

static void divide_ray(int32_t ray[3], int32_t depth) {
    for (int i = 0; i < 3; i++)
        ray[i] = (int32_t)((int64_t)ray[i] * RAY_ONE / depth);
}

bool mvd_lens_ray(const Camera *camera, int32_t x, int32_t y, bool along_ray, int32_t ray[3]) {
    enum { TO_FOCAL = 1 << (FOCAL_BITS - WARP_BITS), LENGTH_SHIFT = 5 };
    const Lens *lens = &camera->lens;
    const int64_t v = ((int64_t)y * TO_FOCAL - camera->cy) * RAY_ONE / camera->fy;
    if (llabs(v) >= MAX_PLANE)
        return false;
    const int64_t u =
        (((int64_t)x * TO_FOCAL - camera->cx) * RAY_ONE - camera->skew * v) / camera->fx;
    if (llabs(u) >= MAX_PLANE)
        return false;
    ray[0] = (int32_t)u;
    ray[1] = (int32_t)v;
    ray[2] = RAY_ONE;
    if (lens->model == LENS_EQUIRECTANGULAR ? !ray_on_sphere(ray[0], ray[1], ray)
                                            : lens->model != LENS_PINHOLE && !undistort(lens, ray))
        return false;
    if (lens->model == LENS_FISHEYE) {
        const CosineAndSinc angle = cosine_and_sinc(ray[0], ray[1]);
        ray[0] = fixed_product(ray[0], angle.sinc, RAY_BITS);
        ray[1] = fixed_product(ray[1], angle.sinc, RAY_BITS);
        ray[2] = angle.cosine;
    }
    const bool is_unit = lens->model >= LENS_FISHEYE;
    if (along_ray && !is_unit)
        divide_ray(
            ray,
            vector_length(ray[0] >> LENGTH_SHIFT, ray[1] >> LENGTH_SHIFT, ray[2] >> LENGTH_SHIFT)
                << LENGTH_SHIFT);
    if (along_ray || !is_unit)
        return true;
    if (imax(abs(ray[0]), abs(ray[1])) >= ray[2] * (MAX_PLANE / RAY_ONE))
        return false;
    divide_ray(ray, ray[2]);
    return true;
}
