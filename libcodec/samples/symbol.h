/* Wider steps of the arithmetic coder: one of five symbols, or several raw bits, at once and with
 * no branch on the value. */
#ifndef MVD_SYMBOL_H
#define MVD_SYMBOL_H

#include <string.h>

#include "libcodec/entropy/coder.h"

enum {
    SYMBOL_COUNT = 5,
    SYMBOL_FIRST_RATE = 2,
    SYMBOL_LAST_RATE = 7,
    SYMBOL_CEILING = (1 << PROBABILITY_BITS) - (1 << SYMBOL_LAST_RATE),
};

/* Symbol s takes the parts from edges[s] + s to edges[s + 1] + s, of 2^16. The first and last edges
 * are fixed, and the rest stay in order at or under SYMBOL_CEILING. */
typedef struct SymbolContext {
    uint16_t edges[SYMBOL_COUNT + 1];
    uint16_t rate, uses_left; /* at this rate */
} SymbolContext;

static inline SymbolContext even_symbol_context(void) {
    enum { SHARE = SYMBOL_CEILING / SYMBOL_COUNT };
    return (SymbolContext){
        {0, SHARE, 2 * SHARE, 3 * SHARE, 4 * SHARE, (1 << PROBABILITY_BITS) - SYMBOL_COUNT},
        SYMBOL_FIRST_RATE,
        1 << SYMBOL_FIRST_RATE};
}

/* edge += (target >> rate) - (edge >> rate), for the four inner edges in one word. */
ALWAYS_INLINE void symbol_context_update(SymbolContext *context, int symbol) {
    enum { C = SYMBOL_CEILING };
    static const uint16_t all_targets[SYMBOL_COUNT][4] = {
        {C, C, C, C}, {0, C, C, C}, {0, 0, C, C}, {0, 0, 0, C}, {0, 0, 0, 0}};
    uint64_t edges, targets;
    memcpy(&edges, &context->edges[1], sizeof(edges));
    memcpy(&targets, all_targets[symbol], sizeof(targets));
    if (context->uses_left == 0) {
        const uint64_t lanes = (UINT16_MAX >> SYMBOL_LAST_RATE) * UINT64_C(0x0001000100010001);
        edges += (targets >> SYMBOL_LAST_RATE) - (edges >> SYMBOL_LAST_RATE & lanes);
    } else {
        const uint64_t lanes = (UINT16_MAX >> context->rate) * UINT64_C(0x0001000100010001);
        edges += (targets >> context->rate) - (edges >> context->rate & lanes);
        if (--context->uses_left == 0 && ++context->rate < SYMBOL_LAST_RATE)
            context->uses_left = 1 << context->rate;
    }
    memcpy(&context->edges[1], &edges, sizeof(edges));
}

/* Where a share of 2^16 falls in the coder's range. */
ALWAYS_INLINE uint32_t range_point(const Coder *coder, uint32_t share) {
    return (uint32_t)((uint64_t)coder->range * share >> PROBABILITY_BITS);
}

ALWAYS_INLINE void narrow_range_as(Coder *coder, CoderMode mode, uint32_t from, uint32_t to) {
    const uint32_t start = range_point(coder, from);
    uint32_t range = range_point(coder, to) - start;
    coder->low = mode == CODER_READ ? coder->low - start : coder->low + start;
    for (; range < MIN_RANGE; range <<= 8) {
        if (mode == CODER_READ) {
            const size_t at = coder->position++;
            coder->low = coder->low << 8 | (at < coder->size ? coder->input[at] : 0);
        } else {
            mvd_coder_shift_out(coder);
        }
    }
    coder->range = range;
}

ALWAYS_INLINE int code_symbol_as(Coder *coder, CoderMode mode, SymbolContext *context, int symbol) {
    if (mode == CODER_READ) {
        symbol = 0;
        for (int s = 1; s < SYMBOL_COUNT; s++)
            symbol += coder->low >= range_point(coder, context->edges[s] + s);
    }
    narrow_range_as(coder, mode, context->edges[symbol] + symbol,
                    context->edges[symbol + 1] + symbol + 1);
    symbol_context_update(context, symbol);
    return symbol;
}

/* The low `count` bits of `value`, 0 to 16 of them. */
ALWAYS_INLINE int code_low_bits_as(Coder *coder, CoderMode mode, int count, int value) {
    if (mode == CODER_READ) /* the last value whose interval starts at or before `low` */
        value = (int)((((coder->low + 1) << count) - 1) / coder->range);
    value &= (1 << count) - 1;
    narrow_range_as(coder, mode, value << (PROBABILITY_BITS - count),
                    (value + 1) << (PROBABILITY_BITS - count));
    return value;
}

#endif
