#include "libcodec/stream/header_fields.h"

enum { RARE = 1 << (PROBABILITY_BITS - 4), ROUND_ZEROS = 32, ROUND_LENGTH = 10 };

bool mvd_code_flag(Coder *coder, bool value) {
    return mvd_code_bits(coder, 1, value);
}

bool mvd_code_expected(Coder *coder, bool expected, bool value) {
    return expected != code_with_probability_as(coder, coder->mode, RARE, value != expected);
}

uint64_t mvd_code_unsigned(Coder *coder, int *length, uint64_t value) {
    const int change = (value ? 64 - __builtin_clzll(value) : 0) - *length;
    const int folded = mvd_code_golomb(coder, 1, change > 0 ? 2 * change - 1 : -2 * change);
    *length = iclip(*length + (folded & 1 ? (folded + 1) / 2 : -folded / 2), 0, 64);
    if (*length == 0)
        return 0;
    const int low = imin(*length - 1, 32), high = *length - 1 - low;
    const uint64_t top = (uint64_t)1 << high | mvd_code_bits(coder, high, (uint32_t)(value >> 32));
    return top << low | mvd_code_bits(coder, low, (uint32_t)value);
}

int64_t mvd_code_difference(Coder *coder, int *length, int64_t prediction, int64_t value) {
    const uint64_t difference = (uint64_t)value - (uint64_t)prediction;
    const bool negative = difference >> 63;
    const uint64_t size = mvd_code_unsigned(coder, length, negative ? -difference : difference);
    return (int64_t)((uint64_t)prediction +
                     (size && mvd_code_flag(coder, negative) ? -size : size));
}

int64_t mvd_code_round(Coder *coder, int64_t prediction, int64_t value) {
    const uint64_t difference = (uint64_t)value - (uint64_t)prediction;
    if (!mvd_code_flag(coder, difference != 0))
        return prediction;
    const int zeros =
        mvd_code_uniform(coder, ROUND_ZEROS, __builtin_ctzll(difference | 1U << (ROUND_ZEROS - 1)));
    int length = ROUND_LENGTH;
    const int64_t head = mvd_code_difference(coder, &length, 0, (int64_t)difference >> zeros);
    return (int64_t)((uint64_t)prediction + ((uint64_t)head << zeros));
}

int mvd_code_count(Coder *coder, int typical_length, int value) {
    const uint64_t count = mvd_code_unsigned(coder, &typical_length, (uint32_t)value);
    return count < INT32_MAX ? (int)count : INT32_MAX;
}
