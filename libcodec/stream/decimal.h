/* Decimal floating point for distances, so that a unit of 0.001 decodes as exactly 0.001. */
#ifndef MVD_DECIMAL_H
#define MVD_DECIMAL_H

#include "libcodec/entropy/coder.h"

enum { MAX_DECIMAL_EXPONENT = 40 };

/* The value is digits * 10^exponent, with at most nine digits. `digits` of 0 means infinity. */
typedef struct Decimal {
    int32_t digits, exponent;
} Decimal;

/* `value` is infinite, or from 1e-30 to 1e30. */
Decimal mvd_decimal(double value);
double mvd_decimal_value(Decimal decimal);

/* 2^shift / decimal, rounded down and at most `limit`, in integer arithmetic. */
int64_t mvd_decimal_reciprocal(Decimal decimal, int shift, int64_t limit);

Decimal mvd_code_decimal(Coder *coder, Decimal prediction, Decimal value);

#endif
