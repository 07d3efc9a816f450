#include "libcodec/samples/table.h"

enum { GAP_CLASSES = 8, GAP_CONTEXTS = 12 };

int mvd_set_next(const ValueSet *set, const ValueSet *except, int from, int last) {
    for (; from <= last; from = (from | 63) + 1) {
        const uint64_t excluded = except ? except->words[from >> 6] : 0;
        const uint64_t word = (set->words[from >> 6] & ~excluded) >> (from & 63);
        if (word)
            return from + __builtin_ctzll(word);
    }
    return VALUE_COUNT;
}

void mvd_code_new_values(Coder *coder, ValueSet *set, const ValueSet *wanted, int max) {
    int count = 0;
    for (int i = 0; wanted && i < COUNT_OF(set->words); i++)
        count += __builtin_popcountll(wanted->words[i] & ~set->words[i]);
    count = mvd_code_golomb(coder, 0, count);

    Context contexts[GAP_CLASSES][GAP_CONTEXTS] = {0};
    for (int from = 0, gap = 0; count > 0; count--) {
        gap =
            mvd_code_magnitude(coder, contexts[imin(ilog2(gap + 1), GAP_CLASSES - 1)], GAP_CONTEXTS,
                               wanted ? mvd_set_next(wanted, set, from, max) - from : 0);
        if (from + gap > max)
            break;
        set_add(set, from + gap);
        from += gap + 1;
    }
}

void mvd_value_table_init(ValueTable *table, const ValueSet *set, int max,
                          const DepthScale *scale) {
    int count = 0;
    for (int value = 0; (value = set ? mvd_set_next(set, NULL, value, max) : value) <= max; value++)
        table->values[count++] = (uint16_t)value;
    if (count == 0)
        table->values[count++] = 0;
    table->count = count;
    const uint16_t highest = table->values[count - 1];
    for (int rank = count; rank < VALUE_COUNT; rank++)
        table->values[rank] = highest;

    for (int rank = 0, value = 0; rank < count; rank++) {
        const int last = rank + 1 < count ? (table->values[rank] + table->values[rank + 1]) / 2
                                          : VALUE_COUNT - 1;
        for (; value <= last; value++)
            table->ranks[value] = (uint16_t)rank;
    }
    if (scale->invalid_count > 0)
        table->values[HOLE] = scale->invalid[0];
    for (int i = 0; i < scale->invalid_count; i++)
        table->ranks[scale->invalid[i]] = HOLE;
}
