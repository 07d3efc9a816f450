/* A lens in the integer form that prediction uses. */
#ifndef MVD_PICTURE_LENS_H
#define MVD_PICTURE_LENS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum LensModel {
    LENS_PINHOLE,
    LENS_RADIAL_TANGENTIAL,
    LENS_FISHEYE,
    LENS_EQUIRECTANGULAR,
} LensModel;

enum {
    RAY_BITS = 26,       /* of rays, of angles in radians, and of points before the camera matrix */
    LENS_GAIN_BITS = 21, /* of the factor by which a lens changes a point's radius */
    SQUARE_BITS = 30,    /* of the argument of every polynomial, which is from 0 to 1 */
    RADIUS_STEP_BITS = 4,
    RADIUS_STEPS = 4 << RADIUS_STEP_BITS,
};

/* The first two models distort an "argument": the point (x / z, y / z), or for a fisheye the point
 * in the same direction whose radius is the angle to the axis. Its squared radius is scaled by a
 * power of two to lie below 1, and the coefficients are scaled to match. So lenses of any field of
 * view have the same precision in 32 bits. All zeros is a pinhole with depth along the axis. */
typedef struct Lens {
    LensModel model;
    bool along_ray; /* nearness is the inverse of the distance, and not of z */

    int square_shift; /* from the product of two coordinates of an argument to SQUARE_BITS */
    /* The gain is the ratio of two polynomials that both start with `one`. */
    int32_t one, numerator[4], denominator[4];
    int32_t tangential[2];               /* RAY_BITS */
    int32_t max_argument, max_square;    /* the radius at which the lens folds back, or ends */
    int32_t max_radius;                  /* no distorted point lies further out */
    int32_t arguments[RADIUS_STEPS + 1]; /* rough radii of arguments, by the distorted radius */
} Lens;

static inline bool is_plain_pinhole(const Lens *lens) {
    return lens->model == LENS_PINHOLE && !lens->along_ray;
}

#endif
