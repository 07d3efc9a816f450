/* The last two steps of the warp through lenses: the translation of a ray, and its projection. The
 * warp of a point and the portable row kernels are compiled from this text. */
#ifndef MVD_LENS_LANDING_H
#define MVD_LENS_LANDING_H

#include "libcodec/dsp/lens_math.h"
#include "libcodec/dsp/warp_point.h"

/* All but `valid` are unspecified for a point that the second camera does not see. */
typedef struct LensLanding {
    int32_t x, y, nearness;
    int valid;
} LensLanding;

/* Where the point (x, y, z), of at most ROOT_BITS, lies before the camera matrix. */
ALWAYS_INLINE LensPoint lens_plane_point(const Lens *lens, LensModel model, int32_t x, int32_t y,
                                         int32_t z) {
    if (model == LENS_EQUIRECTANGULAR)
        return (LensPoint){
            .u = fixed_angle(x, z), .v = fixed_angle(y, vector_length(x, 0, z)), .valid = 1};
    if (model == LENS_FISHEYE) {
        const int32_t across = vector_length(x, y, 0), angle = fixed_angle(across, z);
        LensPoint point = lens_distort(
            lens, model,
            fixed_product((int32_t)fixed_quotient(x, RAY_BITS, imax(across, 1)), angle, RAY_BITS),
            fixed_product((int32_t)fixed_quotient(y, RAY_BITS, imax(across, 1)), angle, RAY_BITS));
        point.valid &= (across > 0) | (z > 0);
        return point;
    }
    const int in_front = imax(abs(x), abs(y)) < z * (MAX_PLANE / RAY_ONE);
    x = (int32_t)fixed_quotient(x & -in_front, RAY_BITS, imax(z, 1));
    y = (int32_t)fixed_quotient(y & -in_front, RAY_BITS, imax(z, 1));
    LensPoint point = model == LENS_PINHOLE ? (LensPoint){.u = x, .v = y, .valid = 1}
                                            : lens_distort(lens, model, x, y);
    point.valid &= in_front;
    return point;
}

/* `turned` is a ray in the second camera's axes. `model` is that camera's, as a constant. */
ALWAYS_INLINE LensLanding lens_land(const LensWarp *warp, LensModel model, const int32_t turned[3],
                                    int32_t nearness) {
    enum { POSITION_SHIFT = FOCAL_BITS + RAY_BITS - WARP_BITS, MIN_DEPTH = RAY_ONE >> 6 };
    const Camera *to = &warp->to;
    LensLanding landed = {.valid = abs(nearness) <= warp->max_nearness};
    nearness &= -landed.valid;
    int32_t x = turned[0] + fixed_product(warp->t[0], nearness, warp->t_shift);
    int32_t y = turned[1] + fixed_product(warp->t[1], nearness, warp->t_shift);
    int32_t z = turned[2] + fixed_product(warp->t[2], nearness, warp->t_shift);
    const int32_t size = (abs(x) | abs(y) | abs(z)) >> ROOT_BITS;
    const int excess =
        (size > 0) + (size > 1) + (size > 3) + (size > 7) + (size > 15) + (size > 31);
    x >>= excess;
    y >>= excess;
    z >>= excess;

    const int32_t by_ray = -(int32_t)to->lens.along_ray;
    const int32_t depth = ((vector_length(x, y, z) & by_ray) | (imax(z, 0) & ~by_ray)) << excess;
    landed.nearness = at_most(fixed_quotient(iclip(nearness, 0, MAX_MAP_NEARNESS), RAY_BITS - 2,
                                             imax(depth, MIN_DEPTH) >> 2),
                              MAX_MAP_NEARNESS);

    const LensPoint point = lens_plane_point(&to->lens, model, x, y, z);
    landed.valid &= point.valid & (depth >= MIN_DEPTH);
    landed.x = fixed_product(to->fx, point.u, POSITION_SHIFT) +
               fixed_product(to->skew, point.v, POSITION_SHIFT) + warp->centre[0];
    landed.y = fixed_product(to->fy, point.v, POSITION_SHIFT) + warp->centre[1];
    if (model == LENS_EQUIRECTANGULAR) {
        landed.x += landed.x < -WARP_ONE / 2 ? to->period : 0;
        landed.x -= landed.x >= to->period - WARP_ONE / 2 ? to->period : 0;
    }
    landed.x = iclip(landed.x, -MAX_WARP_POSITION, MAX_WARP_POSITION);
    landed.y = iclip(landed.y, -MAX_WARP_POSITION, MAX_WARP_POSITION);
    return landed;
}

ALWAYS_INLINE void lens_land_row_as(LensModel model, int32_t *restrict xs, int32_t *restrict ys,
                                    int32_t *restrict nearnesses, const LensWarp *restrict warp,
                                    const RaySpan *restrict rays, int count) {
    for (int i = 0; i < count; i++) {
        const int32_t turned[3] = {rays->turned[0][i], rays->turned[1][i], rays->turned[2][i]};
        const LensLanding point = lens_land(warp, model, turned, rays->nearness[i]);
        const int32_t kept = -(point.valid & (rays->nearness[i] >= 0));
        xs[i] = point.x & kept;
        ys[i] = point.y & kept;
        nearnesses[i] = point.nearness | ~kept;
    }
}

ALWAYS_INLINE void lens_land_row(int32_t *const landed[3], const LensWarp *warp,
                                 const RaySpan *rays, int count) {
    switch (warp->to.lens.model) {
    case LENS_PINHOLE:
        lens_land_row_as(LENS_PINHOLE, landed[0], landed[1], landed[2], warp, rays, count);
        break;
    case LENS_RADIAL_TANGENTIAL:
        lens_land_row_as(LENS_RADIAL_TANGENTIAL, landed[0], landed[1], landed[2], warp, rays,
                         count);
        break;
    case LENS_FISHEYE:
        lens_land_row_as(LENS_FISHEYE, landed[0], landed[1], landed[2], warp, rays, count);
        break;
    case LENS_EQUIRECTANGULAR:
        lens_land_row_as(LENS_EQUIRECTANGULAR, landed[0], landed[1], landed[2], warp, rays, count);
        break;
    }
}

#endif
