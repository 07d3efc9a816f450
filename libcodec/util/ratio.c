#include "libcodec/util/ratio.h"

/* (a * b + bias) / c for b and bias below 2^62 and c from 1 to 2^62, or UINT64_MAX if that passes
 * INT64_MAX. The long way needs no 128-bit type, which 32-bit compilers lack. */
static uint64_t multiply_divide(uint64_t a, uint64_t b, uint64_t bias, uint64_t c) {
    uint64_t quotient = 0, remainder = 0;
    for (int bit = 63; bit >= 0; bit--) {
        if (quotient > INT64_MAX / 2)
            return UINT64_MAX;
        remainder = 2 * remainder + (a >> bit & 1 ? b : 0) + (bit ? 0 : bias);
        if (__builtin_add_overflow(2 * quotient, remainder / c, &quotient))
            return UINT64_MAX;
        remainder %= c;
    }
    return quotient;
}

static int64_t rescale(int64_t value, Ratio from, Ratio to, bool up) {
    const int64_t factor = (int64_t)from.num * to.den, divisor = (int64_t)from.den * to.num;
    if (factor < 0 || divisor <= 0)
        return INT64_MIN;
    const int64_t bias = !up ? divisor / 2 : value < 0 ? 0 : divisor - 1;
    const uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
    const uint64_t scaled = multiply_divide(size, factor, bias, divisor);
    if (scaled > INT64_MAX)
        return INT64_MIN;
    return value < 0 ? -(int64_t)scaled : (int64_t)scaled;
}

int64_t mvd_rescale(int64_t value, Ratio from, Ratio to) {
    return rescale(value, from, to, false);
}

int64_t mvd_rescale_up(int64_t value, Ratio from, Ratio to) {
    return value == INT64_MIN || value == INT64_MAX ? value : rescale(value, from, to, true);
}
