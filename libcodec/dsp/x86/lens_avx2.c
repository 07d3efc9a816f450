/* The row kernel of the warp through lenses: lens_landing.h, step for step. Compilers vectorise
 * that text too, but spend most of their instructions on moving the halves of products between
 * lanes. */
#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/dsp/lens_math.h"
#include "libcodec/dsp/x86/vectors.h"

/* Eight doubles. */
typedef struct Doubles {
    __m256d half[2];
} Doubles;

/* Eight points on their way. `valid` is a mask. */
typedef struct LensLanes {
    V256 x, y, z, valid;
} LensLanes;

ALWAYS_INLINE V256 splat32(int32_t value) {
    return _mm256_set1_epi32(value);
}
ALWAYS_INLINE V256 add32(V256 a, V256 b) {
    return _mm256_add_epi32(a, b);
}
ALWAYS_INLINE V256 at_least(V256 a, int32_t least) {
    return _mm256_max_epi32(a, splat32(least));
}
ALWAYS_INLINE V256 exceeds(V256 a, int32_t limit) {
    return _mm256_cmpgt_epi32(a, splat32(limit));
}
ALWAYS_INLINE V256 is_below(V256 a, int32_t limit) {
    return _mm256_cmpgt_epi32(splat32(limit), a);
}
ALWAYS_INLINE V256 masked(V256 a, V256 mask) {
    return _mm256_and_si256(a, mask);
}
ALWAYS_INLINE V256 larger_size(V256 a, V256 b) {
    return _mm256_max_epi32(_mm256_abs_epi32(a), _mm256_abs_epi32(b));
}

ALWAYS_INLINE V256 product(V256 a, V256 b, int shift) {
    const V256 even = _mm256_mul_epi32(a, b),
               odd = _mm256_mul_epi32(_mm256_shuffle_epi32(a, 0xf5), _mm256_shuffle_epi32(b, 0xf5));
    return _mm256_blend_epi32(_mm256_srli_epi64(even, shift), _mm256_slli_epi64(odd, 32 - shift),
                              0xaa);
}

ALWAYS_INLINE V256 polynomial(int32_t one, const int32_t *c, int count, V256 square) {
    V256 sum = _mm256_setzero_si256();
#pragma GCC unroll 8
    for (int i = count - 1; i >= 0; i--)
        sum = product(add32(sum, splat32(c[i])), square, SQUARE_BITS);
    return add32(sum, splat32(one));
}

ALWAYS_INLINE Doubles to_doubles(V256 a) {
    return (Doubles){{_mm256_cvtepi32_pd(low(a)), _mm256_cvtepi32_pd(high(a))}};
}

ALWAYS_INLINE V256 truncated(Doubles a) {
    return join(_mm256_cvttpd_epi32(a.half[0]), _mm256_cvttpd_epi32(a.half[1]));
}

/* at_most(fixed_quotient()), or with a `limit` of 0 just the quotient. */
ALWAYS_INLINE V256 quotient(V256 dividend, int shift, V256 divisor, int32_t limit) {
    Doubles a = to_doubles(dividend);
    const Doubles b = to_doubles(divisor);
    for (int i = 0; i < 2; i++) {
        a.half[i] = _mm256_div_pd(_mm256_mul_pd(a.half[i], _mm256_set1_pd(1 << shift)), b.half[i]);
        if (limit)
            a.half[i] = _mm256_min_pd(a.half[i], _mm256_set1_pd(limit));
    }
    return truncated(a);
}

/* Of two or three components. */
ALWAYS_INLINE V256 length(const V256 *components, int count) {
    Doubles sum = {{_mm256_setzero_pd(), _mm256_setzero_pd()}};
    for (int k = 0; k < count; k++) {
        const Doubles c = to_doubles(components[k]);
        for (int i = 0; i < 2; i++)
            sum.half[i] = _mm256_add_pd(sum.half[i], _mm256_mul_pd(c.half[i], c.half[i]));
    }
    return truncated((Doubles){{_mm256_sqrt_pd(sum.half[0]), _mm256_sqrt_pd(sum.half[1])}});
}

ALWAYS_INLINE V256 angle_of(V256 y, V256 x) {
    const V256 across = _mm256_abs_epi32(y), along = _mm256_abs_epi32(x);
    const V256 ratio = quotient(_mm256_min_epi32(across, along), RAY_BITS,
                                at_least(_mm256_max_epi32(across, along), 1), 0);
    const V256 square = product(ratio, ratio, 2 * RAY_BITS - SQUARE_BITS);
    V256 angle =
        product(ratio, polynomial(1 << SQUARE_BITS, ARC_TANGENT, COUNT_OF(ARC_TANGENT), square),
                SQUARE_BITS);
    angle = _mm256_blendv_epi8(angle, _mm256_sub_epi32(splat32(RAY_PI / 2), angle),
                               _mm256_cmpgt_epi32(across, along));
    angle = _mm256_blendv_epi8(angle, _mm256_sub_epi32(splat32(RAY_PI), angle), is_below(x, 0));
    return _mm256_sign_epi32(angle, _mm256_or_si256(y, splat32(1)));
}

/* Also gives the nearness in the second camera. */
ALWAYS_INLINE LensLanes translate(const LensWarp *warp, const RaySpan *rays, int i,
                                  int32_t *landed_nearness) {
    enum { MIN_DEPTH = RAY_ONE >> 6 };
    const V256 given = load256(rays->nearness + i);
    const V256 valid = _mm256_andnot_si256(exceeds(given, warp->max_nearness), exceeds(given, -1));
    const V256 nearness = masked(given, valid);
    V256 point[3], size = _mm256_setzero_si256(), excess = size;
    for (int k = 0; k < 3; k++) {
        point[k] = add32(load256(rays->turned[k] + i),
                         product(splat32(warp->t[k]), nearness, warp->t_shift));
        size = _mm256_or_si256(size, _mm256_abs_epi32(point[k]));
    }
    for (int bit = 0; bit < 6; bit++)
        excess = _mm256_sub_epi32(excess, exceeds(size, (1 << (ROOT_BITS + bit)) - 1));
    for (int k = 0; k < 3; k++)
        point[k] = _mm256_srav_epi32(point[k], excess);
    const V256 depth = _mm256_sllv_epi32(
        warp->to.lens.along_ray ? length(point, 3) : at_least(point[2], 0), excess);
    store256(landed_nearness,
             quotient(_mm256_min_epi32(nearness, splat32(MAX_MAP_NEARNESS)), RAY_BITS - 2,
                      _mm256_srai_epi32(at_least(depth, MIN_DEPTH), 2), MAX_MAP_NEARNESS));
    return (LensLanes){point[0], point[1], point[2], masked(valid, exceeds(depth, MIN_DEPTH - 1))};
}

/* To the argument of the distortion. */
ALWAYS_INLINE LensLanes flatten(LensModel model, LensLanes point) {
    const V256 x = point.x, y = point.y, z = point.z;
    if (model == LENS_EQUIRECTANGULAR) {
        point.x = angle_of(x, z);
        point.y = angle_of(y, length((const V256[]){x, z}, 2));
    } else if (model == LENS_FISHEYE) {
        const V256 across = length((const V256[]){x, y}, 2), angle = angle_of(across, z);
        point.x = product(quotient(x, RAY_BITS, at_least(across, 1), 0), angle, RAY_BITS);
        point.y = product(quotient(y, RAY_BITS, at_least(across, 1), 0), angle, RAY_BITS);
        point.valid = masked(point.valid, exceeds(_mm256_max_epi32(across, z), 0));
    } else {
        const V256 in_front = _mm256_cmpgt_epi32(
            _mm256_mullo_epi32(z, splat32(MAX_PLANE / RAY_ONE)), larger_size(x, y));
        point.x = quotient(masked(x, in_front), RAY_BITS, at_least(z, 1), 0);
        point.y = quotient(masked(y, in_front), RAY_BITS, at_least(z, 1), 0);
        point.valid = masked(point.valid, in_front);
    }
    return point;
}

/* p_along (r^2 + 2 along^2) + 2 p_across x y */
ALWAYS_INLINE V256 tangential_term(int32_t p_along, int32_t p_across, V256 square,
                                   V256 along_squared, V256 xy) {
    const V256 sum = add32(product(splat32(p_across), xy, SQUARE_BITS),
                           product(splat32(p_along), along_squared, SQUARE_BITS));
    return add32(product(splat32(p_along), square, SQUARE_BITS), add32(sum, sum));
}

/* What lanes that are not valid compute is of no account. */
ALWAYS_INLINE LensLanes distort(const Lens *lens, LensModel model, LensLanes point) {
    const V256 x = point.x, y = point.y;
    const V256 xx = product(x, x, lens->square_shift), yy = product(y, y, lens->square_shift),
               square = add32(xx, yy);
    const V256 beyond = _mm256_or_si256(exceeds(larger_size(x, y), lens->max_argument),
                                        exceeds(square, lens->max_square));
    const V256 numerator =
        at_least(polynomial(lens->one, lens->numerator, model == LENS_FISHEYE ? 4 : 3, square), 0);
    const V256 gain = model == LENS_FISHEYE
                          ? _mm256_min_epi32(numerator, splat32(MAX_GAIN))
                          : quotient(numerator, LENS_GAIN_BITS,
                                     at_least(polynomial(lens->one, lens->denominator, 3, square),
                                              MIN_DENOMINATOR),
                                     MAX_GAIN);
    point.valid = _mm256_andnot_si256(beyond, point.valid);
    point.x = product(x, gain, LENS_GAIN_BITS);
    point.y = product(y, gain, LENS_GAIN_BITS);
    if (model != LENS_FISHEYE) {
        const int32_t p1 = lens->tangential[0], p2 = lens->tangential[1];
        const V256 xy = product(x, y, lens->square_shift);
        point.x = add32(point.x, tangential_term(p2, p1, square, xx, xy));
        point.y = add32(point.y, tangential_term(p1, p2, square, yy, xy));
    }
    return point;
}

ALWAYS_INLINE V256 clip_position(V256 position) {
    return _mm256_min_epi32(at_least(position, -MAX_WARP_POSITION), splat32(MAX_WARP_POSITION));
}

ALWAYS_INLINE LensLanes project(const LensWarp *warp, LensModel model, LensLanes point) {
    enum { POSITION_SHIFT = FOCAL_BITS + RAY_BITS - WARP_BITS };
    const Camera *to = &warp->to;
    V256 x = add32(add32(product(splat32(to->fx), point.x, POSITION_SHIFT),
                         product(splat32(to->skew), point.y, POSITION_SHIFT)),
                   splat32(warp->centre[0]));
    if (model == LENS_EQUIRECTANGULAR) {
        x = add32(x, masked(splat32(to->period), is_below(x, -WARP_ONE / 2)));
        x = _mm256_sub_epi32(
            x, masked(splat32(to->period), exceeds(x, to->period - WARP_ONE / 2 - 1)));
    }
    point.x = clip_position(x);
    point.y = clip_position(
        add32(product(splat32(to->fy), point.y, POSITION_SHIFT), splat32(warp->centre[1])));
    return point;
}

/* Three loops, as the whole is too long a chain for a CPU to overlap with the next vector's. */
ALWAYS_INLINE void land_row_as(LensModel model, int32_t *const landed[3], const LensWarp *warp,
                               const RaySpan *rays, int count) {
    LensLanes points[RAY_SPAN / 8];
    for (int i = 0; i < count; i += 8)
        points[i / 8] = translate(warp, rays, i, landed[2] + i);
    for (int i = 0; i < count / 8; i++)
        points[i] = flatten(model, points[i]);
    for (int i = 0; i < count; i += 8) {
        const bool distorts = model == LENS_RADIAL_TANGENTIAL || model == LENS_FISHEYE;
        const LensLanes point = project(
            warp, model, distorts ? distort(&warp->to.lens, model, points[i / 8]) : points[i / 8]);
        store256(landed[0] + i, masked(point.x, point.valid));
        store256(landed[1] + i, masked(point.y, point.valid));
        store256(landed[2] + i,
                 _mm256_blendv_epi8(splat32(NO_NEARNESS), load256(landed[2] + i), point.valid));
    }
}

static void lens_land_row_avx2(int32_t *const landed[3], const LensWarp *warp, const RaySpan *rays,
                               int count) {
    switch (warp->to.lens.model) {
    case LENS_PINHOLE:
        land_row_as(LENS_PINHOLE, landed, warp, rays, count);
        break;
    case LENS_RADIAL_TANGENTIAL:
        land_row_as(LENS_RADIAL_TANGENTIAL, landed, warp, rays, count);
        break;
    case LENS_FISHEYE:
        land_row_as(LENS_FISHEYE, landed, warp, rays, count);
        break;
    case LENS_EQUIRECTANGULAR:
        land_row_as(LENS_EQUIRECTANGULAR, landed, warp, rays, count);
        break;
    }
}

void mvd_lens_dsp_init_avx2(GeometryDsp *dsp) {
    dsp->land_rays = lens_land_row_avx2;
}
