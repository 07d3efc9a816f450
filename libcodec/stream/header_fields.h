/* Codes for the fields of headers, which are too short for contexts to learn much. */
#ifndef MVD_HEADER_FIELDS_H
#define MVD_HEADER_FIELDS_H

#include "libcodec/entropy/coder.h"
#include "libcodec/util/tools.h"

bool mvd_code_flag(Coder *coder, bool value);

/* A flag that is `expected` 15 times out of 16. */
bool mvd_code_expected(Coder *coder, bool expected, bool value);

/* Any 64-bit value: its length in bits, then the bits. `*length` predicts the length, and is left
 * at this value's. */
uint64_t mvd_code_unsigned(Coder *coder, int *length, uint64_t value);

/* `value`, as a difference from `prediction` that wraps around. */
int64_t mvd_code_difference(Coder *coder, int *length, int64_t prediction, int64_t value);

/* The same, in a code that is short if the difference is zero or ends in many zero bits. */
int64_t mvd_code_round(Coder *coder, int64_t prediction, int64_t value);

/* 0 to INT32_MAX; what is read is clipped to that. */
int mvd_code_count(Coder *coder, int typical_length, int value);

/* The flags that stand for a set of tools. The flag after release 1.0's last is never used, because
 * a reference stream sets it to show that a decoder refuses an unknown tool. */
static inline uint64_t tool_flags(ToolSet tools) {
    const ToolSet first = tools & (TOOL_BIT(FIRST_RELEASE_TOOL_COUNT) - 1);
    return first | (tools - first) << 1;
}

#endif
