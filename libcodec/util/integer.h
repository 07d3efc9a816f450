/* Small integer helpers. A right shift of a negative value is arithmetic throughout the project. */
#ifndef MVD_INTEGER_H
#define MVD_INTEGER_H

#include <stdint.h>

#include "libcodec/util/assertion.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

static inline int imin(int a, int b) {
    return a < b ? a : b;
}
static inline int imax(int a, int b) {
    return a > b ? a : b;
}
static inline int iclip(int value, int low, int high) {
    return imin(imax(value, low), high);
}

static inline int64_t clip64(int64_t value, int64_t low, int64_t high) {
    return value < low ? low : value > high ? high : value;
}

/* The remainder, from 0 to period - 1, of any value. */
static inline int floor_mod(int value, int period) {
    return value % period + (value % period < 0 ? period : 0);
}

/* The position of the highest set bit. `value` must not be 0. */
static inline int ilog2(uint32_t value) {
    MVD_ASSERT(value != 0);
    return 31 - __builtin_clz(value);
}

/* value / 2^shift, rounded up. */
static inline int ceil_shift(int value, int shift) {
    return (value + (1 << shift) - 1) >> shift;
}

/* value / 2^shift, halves rounded up. */
static inline int round_shift(int value, int shift) {
    return (value + (1 << shift >> 1)) >> shift;
}

/* value / 2^shift, halves rounded away from zero, so that negation commutes with it. */
static inline int64_t round_shift_symmetric(int64_t value, int shift) {
    const int64_t half = (int64_t)1 << shift >> 1;
    return value < 0 ? -((half - value) >> shift) : (value + half) >> shift;
}

/* value / divisor, halves rounded away from zero. `divisor` must be positive. */
static inline int64_t round_divide(int64_t value, int64_t divisor) {
    MVD_ASSERT(divisor > 0);
    return (value < 0 ? value - divisor / 2 : value + divisor / 2) / divisor;
}

#endif
