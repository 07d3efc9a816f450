/* The table of the values in use, like 3D-HEVC's depth lookup table (DLT). A sample is coded as its
 * value's rank in the table. */
#ifndef MVD_TABLE_H
#define MVD_TABLE_H

#include "libcodec/dsp/network_data.h"
#include "libcodec/entropy/coder.h"
#include "libcodec/util/picture_camera.h"

enum { VALUE_COUNT = 1 << 16 };

/* One bit a value. */
typedef struct ValueSet {
    uint64_t words[VALUE_COUNT / 64];
} ValueSet;

/* Both arrays are filled to their ends, so any 16 bits may index them. */
typedef struct ValueTable {
    int count; /* at least 1 */
    /* Rising, then the last one repeated. At HOLE is the first invalid value, if there is one. */
    uint16_t values[VALUE_COUNT];
    uint16_t ranks[VALUE_COUNT]; /* of the nearest value in the table; HOLE for an invalid value */
} ValueTable;

/* The place of a value among the invalid ones, or their count. */
static inline int invalid_index(const DepthScale *scale, int value) {
    int index = 0;
    while (index < scale->invalid_count && scale->invalid[index] != value)
        index++;
    return index;
}

static inline bool set_has(const ValueSet *set, int value) {
    return set->words[value >> 6] >> (value & 63) & 1;
}

static inline void set_add(ValueSet *set, int value) {
    set->words[value >> 6] |= (uint64_t)1 << (value & 63);
}

/* The first value from `from` to `last` that is in `set` and not in `except`, which may be NULL.
 * If there is none, something above `last`. */
int mvd_set_next(const ValueSet *set, const ValueSet *except, int from, int last);

/* Codes the values up to `max` that `wanted` has and `set` lacks, and adds them to `set`. `wanted`
 * is NULL when reading. */
void mvd_code_new_values(Coder *coder, ValueSet *set, const ValueSet *wanted, int max);

/* An empty set gives a table of the value 0, and NULL one of all values up to `max`. */
void mvd_value_table_init(ValueTable *table, const ValueSet *set, int max, const DepthScale *scale);

#endif
