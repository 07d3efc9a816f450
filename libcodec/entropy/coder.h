/* The adaptive binary arithmetic coder: a range coder with contexts like those of VVC's CABAC. Each
 * call takes the value to write or price and returns the value coded, so one description of a
 * syntax element serves every direction. When reading, the value passed in is ignored. */
#ifndef MVD_CODER_H
#define MVD_CODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

enum {
    COST_BITS = 8,
    COST_ONE = 1 << COST_BITS, /* the cost of one bit */
    PROBABILITY_BITS = 16,
    COST_TABLE_BITS = 10,
    CONTEXT_LIMIT = 32704, /* keeps probabilities 1/1024 away from certainty */
    CONTEXT_SETTLED = 48,  /* bits seen, from which a context adapts at its final rates */
    MIN_RANGE = 1 << 24,
};

/* A fast and a slow running estimate of the probability of a 1, as offsets from one half in
 * 1/65536. A context of all zeros has probability 1/2 and has seen no bits. */
typedef struct Context {
    int16_t fast, slow;
    uint16_t seen;
} Context;

typedef enum CoderMode {
    CODER_READ,
    CODER_WRITE,
    CODER_PRICE, /* adds to `cost` and leaves contexts alone */
    CODER_ADAPT, /* adds to `cost` and updates contexts */
} CoderMode;

typedef struct Coder {
    CoderMode mode;
    int64_t cost;        /* in 1/COST_ONE bit */
    struct Mixer *mixer; /* if not NULL, code_bit() takes its probabilities from this */

    uint32_t range;
    uint64_t low; /* reading: the offset of the coded value within the range */
    size_t position, size;
    const uint8_t *input;
    uint8_t *output;
    bool out_of_memory;
    bool lost_step; /* reading: the reader of one of the payload's substreams has */
} Coder;

/* Past the end of `data` the reader sees zeros, which the writer therefore leaves out. */
void mvd_coder_start_reading(Coder *coder, const uint8_t *data, size_t size);
void mvd_coder_start_writing(Coder *coder);

/* Flushes the coder to the shortest payload that decodes to the same bits; it may be empty. The
 * caller frees `*data` with mvd_free(). Returns false, with nothing to free, if memory ran out at
 * any point. */
bool mvd_coder_finish(Coder *coder, uint8_t **data, size_t *size);

/* Whether a reader that is done has ended where a writer would have. */
bool mvd_coder_kept_step(const Coder *coder);

/* The cost of everything coded so far, in any mode. */
int64_t mvd_coder_tell(const Coder *coder);

/* Moves the top byte of `low` to the output. */
void mvd_coder_shift_out(Coder *coder);

/* Ends the arithmetic code, writes plain bytes, and starts a new code behind them. */
void mvd_coder_insert_bytes(Coder *coder, const uint8_t *data, size_t size);

/* Ends the arithmetic code for good, in the fewest bytes that decode alike whatever follows them.
 * Only mvd_coder_append_bytes() and mvd_coder_finish() may be called after it. */
void mvd_coder_seal(Coder *coder);
void mvd_coder_append_bytes(Coder *coder, const uint8_t *data, size_t size);

/* Reads past inserted bytes, and returns them. Only `*available` of them lie within the payload;
 * the rest count as zeros. `size` is below 2^31. */
const uint8_t *mvd_coder_skip_bytes(Coder *coder, size_t size, size_t *available);

/* `count` bypass bits (0 to 32), most significant first. */
uint32_t mvd_code_bits(Coder *coder, int count, uint32_t value);

/* A truncated binary code for 0 to count - 1, in bypass bits. */
int mvd_code_uniform(Coder *coder, int count, int value);

/* An Exp-Golomb code of the given order (0 to 16) in raw bits, for values below 2^24. What is read
 * is always below 2^25. */
int mvd_code_golomb(Coder *coder, int order, int value);

/* 0 to `max` in unary. Bit i uses contexts[i], and the last context serves all later bits. */
int mvd_code_unary(Coder *coder, Context *contexts, int context_count, int max, int value);

/* An Exp-Golomb code whose prefix is in adaptive unary. Limits as for mvd_code_golomb(). */
int mvd_code_magnitude(Coder *coder, Context *contexts, int context_count, int value);

/* The same, followed by a raw sign unless the value is zero. */
int mvd_code_signed(Coder *coder, Context *contexts, int context_count, int value);

extern const uint16_t mvd_probability_cost[1 << COST_TABLE_BITS];

static inline Coder pricing_coder(void) {
    return (Coder){.mode = CODER_PRICE};
}

static inline uint32_t context_probability(const Context *context) {
    return (uint32_t)(context->fast + context->slow + (1 << PROBABILITY_BITS)) >> 1;
}

static inline int probability_cost(uint32_t probability, int bit) {
    const uint32_t index = probability >> (PROBABILITY_BITS - COST_TABLE_BITS);
    return mvd_probability_cost[bit ? index : index ^ ((1 << COST_TABLE_BITS) - 1)];
}

static inline int context_cost(const Context *context, int bit) {
    return probability_cost(context_probability(context), bit);
}

/* Defined only in the program that trains the contexts. */
void mvd_record_bit(const Context *context, int bit);

/* A new context adapts faster: its rate is about 1 / (bits seen), as if it counted them. Once
 * settled, the two estimates have windows of 32 and 256 bits. */
static inline void context_update(Context *context, int bit) {
    const int target = bit ? CONTEXT_LIMIT : -CONTEXT_LIMIT;
    int fast_shift = 5, slow_shift = 8;
#ifdef MVD_RECORD_BITS
    mvd_record_bit(context, bit);
#endif
    if (context->seen < CONTEXT_SETTLED) {
        slow_shift = ilog2(context->seen++ * 2 + 4);
        fast_shift = imin(slow_shift, 4);
    }
    context->fast = (int16_t)(context->fast + ((target - context->fast) >> fast_shift));
    context->slow = (int16_t)(context->slow + ((target - context->slow) >> slow_shift));
}

/* The `_as` forms take the coder's mode as a constant, so that a hot loop can be compiled once for
 * each. `probability` is that of a 1, from 1 to 65535. */
ALWAYS_INLINE int code_with_probability_as(Coder *coder, CoderMode mode, uint32_t probability,
                                           int bit) {
    MVD_ASSERT(probability > 0 && probability < 1 << PROBABILITY_BITS);
    if (mode == CODER_PRICE || mode == CODER_ADAPT) {
        coder->cost += probability_cost(probability, bit);
        return bit;
    }
    const uint32_t split = (uint32_t)((uint64_t)coder->range * probability >> PROBABILITY_BITS);
    if (mode == CODER_READ) {
        bit = coder->low < split;
        coder->low -= bit ? 0 : split;
    } else {
        coder->low += bit ? 0 : split;
    }
    coder->range = bit ? split : coder->range - split;
    while (coder->range < MIN_RANGE) {
        if (mode == CODER_READ) {
            const size_t at = coder->position++;
            coder->low = coder->low << 8 | (at < coder->size ? coder->input[at] : 0);
        } else {
            mvd_coder_shift_out(coder);
        }
        coder->range <<= 8;
    }
    return bit;
}

ALWAYS_INLINE int code_bit_as(Coder *coder, CoderMode mode, Context *context, int bit) {
    bit = code_with_probability_as(coder, mode, context_probability(context), bit);
    if (mode != CODER_PRICE)
        context_update(context, bit);
    return bit;
}

ALWAYS_INLINE int code_raw_bit_as(Coder *coder, CoderMode mode, int bit) {
    if (mode == CODER_PRICE || mode == CODER_ADAPT) {
        coder->cost += COST_ONE;
        return bit;
    }
    return code_with_probability_as(coder, mode, 1 << (PROBABILITY_BITS - 1), bit);
}

int mvd_code_bit(Coder *coder, Context *context, int bit);

/* One adaptive bit, 0 or 1. Pricing, which the encoder does most, stays inline. */
static inline int code_bit(Coder *coder, Context *context, int bit) {
    if (coder->mode == CODER_PRICE && !coder->mixer)
        return code_bit_as(coder, CODER_PRICE, context, bit);
    return mvd_code_bit(coder, context, bit);
}

#endif
