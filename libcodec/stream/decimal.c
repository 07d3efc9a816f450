#include "libcodec/stream/decimal.h"

#include <math.h>
#include <stdlib.h>

#include "libcodec/stream/header_fields.h"

enum { MAX_DIGITS = 999999999, TYPICAL_LENGTH = 20 };

static double times_power_of_ten(double value, int exponent) {
    double power = 1;
    for (int i = 0; i < abs(exponent); i++)
        power *= 10;
    return exponent < 0 ? value / power : value * power;
}

Decimal mvd_decimal(double value) {
    if (!(value > 0) || isinf(value))
        return (Decimal){0, 0};
    int exponent = -MAX_DECIMAL_EXPONENT;
    while (exponent < MAX_DECIMAL_EXPONENT &&
           times_power_of_ten(value, -exponent) >= MAX_DIGITS + 0.5)
        exponent++;
    Decimal decimal = {
        (int32_t)fmax(1, fmin(round(times_power_of_ten(value, -exponent)), MAX_DIGITS)), exponent};
    for (; decimal.digits % 10 == 0 && decimal.exponent < MAX_DECIMAL_EXPONENT; decimal.exponent++)
        decimal.digits /= 10;
    return decimal;
}

double mvd_decimal_value(Decimal decimal) {
    return decimal.digits ? times_power_of_ten(decimal.digits, decimal.exponent) : INFINITY;
}

int64_t mvd_decimal_reciprocal(Decimal decimal, int shift, int64_t limit) {
    enum { TOP = 58 }; /* leaves room to multiply by ten */
    if (decimal.digits == 0)
        return 0;
    int64_t value = ((int64_t)1 << 62) / decimal.digits;
    shift -= 62;
    for (int i = 0; i < abs(decimal.exponent); i++) {
        const int excess = 63 - __builtin_clzll(value) - TOP;
        value = excess > 0 ? value >> excess : value << -excess;
        shift += excess;
        value = decimal.exponent > 0 ? value / 10 : value * 10;
    }
    if (shift >= 0)
        return shift > 62 || value > limit >> shift ? limit : value << shift;
    return clip64(value >> imin(-shift, 63), 0, limit);
}

Decimal mvd_code_decimal(Coder *coder, Decimal prediction, Decimal value) {
    int length = 2;
    if (!mvd_code_flag(coder,
                       value.digits != prediction.digits || value.exponent != prediction.exponent))
        return prediction;
    value.exponent =
        (int32_t)clip64(mvd_code_difference(coder, &length, prediction.exponent, value.exponent),
                        -MAX_DECIMAL_EXPONENT, MAX_DECIMAL_EXPONENT);
    value.digits = imin(mvd_code_count(coder, TYPICAL_LENGTH, value.digits), MAX_DIGITS);
    return value;
}
