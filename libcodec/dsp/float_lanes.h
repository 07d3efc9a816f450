/* Vectors of floats, as wide as the file is compiled for. Every operation is exactly rounded and
 * works lane by lane, so results depend on neither the width nor the CPU. */
#ifndef MVD_FLOAT_LANES_H
#define MVD_FLOAT_LANES_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "libcodec/util/integer.h"

#if defined(__AVX2__)
#include <immintrin.h>
#define FLOAT_LANES 8
#define X86_LANES(name) _mm256_##name
#elif defined(__x86_64__)
#include <emmintrin.h>
#define FLOAT_LANES 4
#define X86_LANES(name) _mm_##name
#else
#define FLOAT_LANES 4
#endif

enum { MAX_FLOAT_LANES = 8 }; /* rows are padded to a multiple of this */

typedef float Floats __attribute__((vector_size(4 * FLOAT_LANES)));
typedef int32_t Ints __attribute__((vector_size(4 * FLOAT_LANES))); /* also masks, of 0 or -1 */

static inline int whole_lanes(int count) {
    return (count + MAX_FLOAT_LANES - 1) & -MAX_FLOAT_LANES;
}

ALWAYS_INLINE Floats floats_of(float value) {
    return value - (Floats){0};
}

ALWAYS_INLINE Floats floats_load(const float *from) {
    Floats value;
    memcpy(&value, from, sizeof(value));
    return value;
}

ALWAYS_INLINE void floats_store(float *to, Floats value) {
    memcpy(to, &value, sizeof(value));
}

ALWAYS_INLINE Ints ints_load(const int32_t *from) {
    Ints value;
    memcpy(&value, from, sizeof(value));
    return value;
}

ALWAYS_INLINE void ints_store(int32_t *to, Ints value) {
    memcpy(to, &value, sizeof(value));
}

/* first, first + 1 and so on. */
ALWAYS_INLINE Floats floats_ramp(int first) {
    static const float STEPS[MAX_FLOAT_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return floats_load(STEPS) + (float)first;
}

ALWAYS_INLINE Floats floats_select(Ints mask, Floats yes, Floats no) {
    return (Floats)((mask & (Ints)yes) | (~mask & (Ints)no));
}

ALWAYS_INLINE Floats floats_or_zero(Ints mask, Floats value) {
    return (Floats)(mask & (Ints)value);
}

ALWAYS_INLINE Floats floats_abs(Floats value) {
    return (Floats)((Ints)value & INT32_MAX);
}

/* Truncates. The value must be in range. */
ALWAYS_INLINE Ints floats_to_ints(Floats value) {
    return __builtin_convertvector(value, Ints);
}

ALWAYS_INLINE Floats ints_to_floats(Ints value) {
    return __builtin_convertvector(value, Floats);
}

/* The minimum and the maximum give `b` if either is NaN. */
#ifdef X86_LANES
ALWAYS_INLINE Floats floats_min(Floats a, Floats b) {
    return X86_LANES(min_ps)(a, b);
}

ALWAYS_INLINE Floats floats_max(Floats a, Floats b) {
    return X86_LANES(max_ps)(a, b);
}

ALWAYS_INLINE Floats floats_sqrt(Floats value) {
    return X86_LANES(sqrt_ps)(value);
}

/* Bit i is lane i. */
ALWAYS_INLINE unsigned mask_bits(Ints mask) {
    return (unsigned)X86_LANES(movemask_ps)((Floats)mask);
}
#else
ALWAYS_INLINE Floats floats_min(Floats a, Floats b) {
    return floats_select(a < b, a, b);
}

ALWAYS_INLINE Floats floats_max(Floats a, Floats b) {
    return floats_select(a > b, a, b);
}

ALWAYS_INLINE Floats floats_sqrt(Floats value) {
    return (Floats){sqrtf(value[0]), sqrtf(value[1]), sqrtf(value[2]), sqrtf(value[3])};
}

ALWAYS_INLINE unsigned mask_bits(Ints mask) {
    const Ints bits = mask & (Ints){1, 2, 4, 8};
    return (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]);
}
#endif

ALWAYS_INLINE Ints ints_max(Ints a, Ints b) {
#if defined(__AVX2__)
    return (Ints)_mm256_max_epi32((__m256i)a, (__m256i)b);
#else
    return ((a > b) & a) | (~(a > b) & b);
#endif
}

/* NaN becomes `low`. */
ALWAYS_INLINE Floats floats_clip(Floats value, float low, float high) {
    return floats_min(floats_max(value, floats_of(low)), floats_of(high));
}

/* To 2e-7 radians, by formula 4.4.49 of Abramowitz and Stegun. */
ALWAYS_INLINE Floats floats_atan2(Floats y, Floats x) {
    static const float SERIES[] = {0.0028662257F, -0.0161657367F, 0.0429096138F, -0.0752896400F,
                                   0.1065626393F, -0.1420889944F, 0.1999355085F, -0.3333314528F};
    const Floats across = floats_abs(x), up = floats_abs(y);
    const Floats ratio = floats_min(across, up) / (floats_max(across, up) + 1e-30F),
                 square = ratio * ratio;
    Floats sum = floats_of(SERIES[0]);
    for (int i = 1; i < COUNT_OF(SERIES); i++)
        sum = sum * square + SERIES[i];
    Floats angle = (sum * square + 1) * ratio;
    angle = floats_select(up > across, (float)(M_PI / 2) - angle, angle);
    angle = floats_select(x < 0, (float)M_PI - angle, angle);
    return (Floats)((Ints)angle | ((Ints)y & INT32_MIN));
}

#endif
