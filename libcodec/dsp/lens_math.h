/* The fixed-point arithmetic of lenses. It has no branches and no tables, so that compilers turn a
 * loop over it into vector code. */
#ifndef MVD_LENS_MATH_H
#define MVD_LENS_MATH_H

#include <math.h>
#include <stdlib.h>

#include "libcodec/util/integer.h"
#include "libcodec/util/picture_lens.h"

enum {
    RAY_ONE = 1 << RAY_BITS,
    RAY_PI = 210828714,
    MAX_PLANE = 8 << RAY_BITS, /* of a coordinate on the plane z = 1: 83 degrees from the axis */
    GAIN_ONE = 1 << LENS_GAIN_BITS,
    MAX_GAIN = 3 * GAIN_ONE,
    MIN_DENOMINATOR = 1 << 10,
    ROOT_BITS = 25, /* the largest size of the operands of vector_length() */
};

/* a b / 2^shift, rounded down. `shift` is at most 32, and the result must fit. */
ALWAYS_INLINE int32_t fixed_product(int32_t a, int32_t b, int shift) {
    return (int32_t)(uint32_t)((uint64_t)((int64_t)a * b) >> shift);
}

/* These two are integer division and the integer square root. Doubles hold their operands exactly,
 * and below 2^53 a rounded result truncates to the same integer as the true one. CPUs have vector
 * instructions for them only in floating point. */
ALWAYS_INLINE double fixed_quotient(int32_t dividend, int shift, int32_t divisor) {
    return (double)dividend * (1 << shift) / divisor;
}

ALWAYS_INLINE int32_t vector_length(int32_t x, int32_t y, int32_t z) {
    return (int32_t)sqrt((double)x * x + (double)y * y + (double)z * z);
}

ALWAYS_INLINE int32_t at_most(double quotient, int32_t limit) {
    return (int32_t)(quotient < limit ? quotient : limit);
}

/* one + c[0] s + c[1] s^2 + ..., by Horner's rule. */
ALWAYS_INLINE int32_t fixed_polynomial(int32_t one, const int32_t *c, int count, int32_t square) {
    int32_t sum = 0;
#pragma GCC unroll 8
    for (int i = count - 1; i >= 0; i--)
        sum = fixed_product(sum + c[i], square, SQUARE_BITS);
    return one + sum;
}

/* The minimax fit of atan(t) / t in t^2, which is off by at most 5e-8 radians. */
static const int32_t ARC_TANGENT[] = {-357895963, 214347899, -150072391, 105164747,
                                      -62033853,  24739109,  -4676568};

/* atan2(), for operands below 2^26. */
ALWAYS_INLINE int32_t fixed_angle(int32_t y, int32_t x) {
    const int32_t across = abs(y), along = abs(x);
    const int32_t ratio =
        (int32_t)fixed_quotient(imin(across, along), RAY_BITS, imax(imax(across, along), 1));
    const int32_t square = fixed_product(ratio, ratio, 2 * RAY_BITS - SQUARE_BITS);
    int32_t angle = fixed_product(ratio, fixed_polynomial(1 << SQUARE_BITS, ARC_TANGENT, 7, square),
                                  SQUARE_BITS);
    angle = across > along ? RAY_PI / 2 - angle : angle;
    angle = x < 0 ? RAY_PI - angle : angle;
    return y < 0 ? -angle : angle;
}

/* An argument's products, and the point that the lens makes of it. */
typedef struct LensPoint {
    int32_t xx, xy, yy; /* SQUARE_BITS */
    int32_t denominator, gain;
    int32_t u, v;
    int valid; /* the argument is within the lens's range; if not, the rest is that of zero */
} LensPoint;

ALWAYS_INLINE LensPoint lens_distort(const Lens *lens, LensModel model, int32_t x, int32_t y) {
    LensPoint point = {.valid = imax(abs(x), abs(y)) <= lens->max_argument};
    point.xx = fixed_product(x, x, lens->square_shift) & -point.valid;
    point.yy = fixed_product(y, y, lens->square_shift) & -point.valid;
    point.valid &= point.xx + point.yy <= lens->max_square;
    x &= -point.valid;
    y &= -point.valid;
    point.xx &= -point.valid;
    point.yy &= -point.valid;
    point.xy = fixed_product(x, y, lens->square_shift);
    const int32_t square = point.xx + point.yy;
    const int32_t numerator = imax(
        fixed_polynomial(lens->one, lens->numerator, model == LENS_FISHEYE ? 4 : 3, square), 0);
    point.denominator = GAIN_ONE;
    point.gain = imin(numerator, MAX_GAIN);
    if (model != LENS_FISHEYE) {
        point.denominator =
            imax(fixed_polynomial(lens->one, lens->denominator, 3, square), MIN_DENOMINATOR);
        point.gain =
            at_most(fixed_quotient(numerator, LENS_GAIN_BITS, point.denominator), MAX_GAIN);
    }
    point.u = fixed_product(x, point.gain, LENS_GAIN_BITS);
    point.v = fixed_product(y, point.gain, LENS_GAIN_BITS);
    if (model != LENS_FISHEYE) {
        const int32_t p1 = lens->tangential[0], p2 = lens->tangential[1];
        point.u +=
            fixed_product(p2, square, SQUARE_BITS) + 2 * (fixed_product(p1, point.xy, SQUARE_BITS) +
                                                          fixed_product(p2, point.xx, SQUARE_BITS));
        point.v +=
            fixed_product(p1, square, SQUARE_BITS) + 2 * (fixed_product(p2, point.xy, SQUARE_BITS) +
                                                          fixed_product(p1, point.yy, SQUARE_BITS));
    }
    return point;
}

#endif
