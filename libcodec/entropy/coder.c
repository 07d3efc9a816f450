#include "libcodec/entropy/coder.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/entropy/mixer.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

enum { MAX_GOLOMB_BITS = 24, FIRST_CAPACITY = 1024 };

static void restart_reading(Coder *coder) {
    coder->range = UINT32_MAX;
    coder->low = 0;
    for (int i = 0; i < 4; i++, coder->position++)
        coder->low =
            coder->low << 8 | (coder->position < coder->size ? coder->input[coder->position] : 0);
    if (coder->low == UINT32_MAX) /* no writer makes this; the value must lie within the range */
        coder->low--;
}

void mvd_coder_start_reading(Coder *coder, const uint8_t *data, size_t size) {
    *coder = (Coder){.mode = CODER_READ, .input = data, .size = size};
    restart_reading(coder);
}

const uint8_t *mvd_coder_skip_bytes(Coder *coder, size_t size, size_t *available) {
    const size_t start = coder->position, left = start < coder->size ? coder->size - start : 0;
    *available = size < left ? size : left;
    coder->position += *available;
    restart_reading(coder);
    return left ? coder->input + start : NULL;
}

/* A reader that has kept in step ends a few bytes past the payload: it reads ahead, and trailing
 * zeros are left out. One that wrong references have misled seldom ends there. */
bool mvd_coder_kept_step(const Coder *coder) {
    enum { MAX_OVERRUN = 6 };
    return !coder->lost_step && coder->position >= coder->size &&
           (coder->size == 0 || coder->position <= coder->size + MAX_OVERRUN);
}

void mvd_coder_start_writing(Coder *coder) {
    *coder = (Coder){.mode = CODER_WRITE, .range = UINT32_MAX};
}

static bool reserve_bytes(Coder *coder, size_t count) {
    if (count > coder->size - coder->position && !coder->out_of_memory) {
        const size_t capacity = (coder->size ? coder->size * 2 : FIRST_CAPACITY) + count;
        uint8_t *grown = mvd_realloc(coder->output, capacity);
        coder->out_of_memory = !grown;
        if (grown) {
            coder->output = grown;
            coder->size = capacity;
        }
    }
    return !coder->out_of_memory;
}

void mvd_coder_shift_out(Coder *coder) {
    if (reserve_bytes(coder, 1)) {
        bool carry = coder->low >> 32;
        for (size_t i = coder->position; carry && i > 0; i--)
            carry = ++coder->output[i - 1] == 0;
        coder->output[coder->position++] = (uint8_t)(coder->low >> 24);
    }
    coder->low = (coder->low & 0xffffff) << 8;
}

void mvd_coder_append_bytes(Coder *coder, const uint8_t *data, size_t size) {
    if (size > 0 && reserve_bytes(coder, size)) {
        memcpy(coder->output + coder->position, data, size);
        coder->position += size;
    }
}

/* The range is at least 2^24, so all values that share some two top bytes lie within it. */
void mvd_coder_seal(Coder *coder) {
    MVD_ASSERT(coder->mode == CODER_WRITE);
    const uint64_t one_byte = (coder->low + MIN_RANGE - 1) & ~(uint64_t)(MIN_RANGE - 1);
    const bool needs_two = one_byte + MIN_RANGE > coder->low + coder->range;
    coder->low = needs_two ? (coder->low + UINT16_MAX) & ~(uint64_t)UINT16_MAX : one_byte;
    for (int i = 0; i <= needs_two; i++)
        mvd_coder_shift_out(coder);
    coder->range = UINT32_MAX;
}

/* The reader is four bytes ahead, so all of `low` goes out first. */
void mvd_coder_insert_bytes(Coder *coder, const uint8_t *data, size_t size) {
    MVD_ASSERT(coder->mode == CODER_WRITE);
    for (int i = 0; i < 4; i++)
        mvd_coder_shift_out(coder);
    mvd_coder_append_bytes(coder, data, size);
    coder->range = UINT32_MAX;
}

bool mvd_coder_finish(Coder *coder, uint8_t **data, size_t *size) {
    MVD_ASSERT(coder->mode == CODER_WRITE);
    /* The range is at least 2^24, so it holds a value with three zero bytes, and maybe four. */
    const uint64_t whole = (coder->low + UINT32_MAX) & ~(uint64_t)UINT32_MAX;
    const uint64_t one_byte = (coder->low + MIN_RANGE - 1) & ~(uint64_t)(MIN_RANGE - 1);
    coder->low = whole < coder->low + coder->range ? whole : one_byte;
    mvd_coder_shift_out(coder);
    if (coder->out_of_memory) {
        mvd_freep(&coder->output);
        coder->position = 0;
    }
    while (coder->position > 0 && coder->output[coder->position - 1] == 0)
        coder->position--;
    *data = coder->output;
    *size = coder->position;
    coder->output = NULL;
    return !coder->out_of_memory;
}

int64_t mvd_coder_tell(const Coder *coder) {
    if (coder->mode == CODER_PRICE || coder->mode == CODER_ADAPT)
        return coder->cost;
    const int64_t bytes = (int64_t)coder->position - (coder->mode == CODER_READ ? 4 : 0);
    const int zeros = 31 - ilog2(coder->range);
    return (bytes * 8 + zeros) * COST_ONE +
           probability_cost(coder->range << zeros >> (32 - PROBABILITY_BITS), 1);
}

int mvd_code_bit(Coder *coder, Context *context, int bit) {
    if (coder->mixer)
        return mvd_code_mixed_bit(coder, context, bit);
    if (coder->mode == CODER_READ)
        return code_bit_as(coder, CODER_READ, context, 0);
    return code_bit_as(coder, coder->mode, context, bit);
}

uint32_t mvd_code_bits(Coder *coder, int count, uint32_t value) {
    MVD_ASSERT(count >= 0 && count <= 32);
    if (coder->mode == CODER_PRICE || coder->mode == CODER_ADAPT) {
        coder->cost += (int64_t)count * COST_ONE;
        return count < 32 ? value & ((1U << count) - 1) : value;
    }
    uint32_t coded = 0;
    while (count-- > 0)
        coded = coded << 1 | code_raw_bit_as(coder, coder->mode, (int)(value >> count & 1));
    return coded;
}

int mvd_code_uniform(Coder *coder, int count, int value) {
    MVD_ASSERT(count > 0);
    const int bits = ilog2(count);
    const uint32_t short_codes = (2U << bits) - count;
    const uint32_t long_code = value + short_codes;
    const uint32_t head = mvd_code_bits(
        coder, bits, (uint32_t)value < short_codes ? (uint32_t)value : long_code >> 1);
    if (head < short_codes)
        return (int)head;
    return (int)((head << 1 | mvd_code_bits(coder, 1, long_code)) - short_codes);
}

int mvd_code_golomb(Coder *coder, int order, int value) {
    const uint32_t biased = (uint32_t)value + (1U << order);
    int bits = order;
    while (bits < MAX_GOLOMB_BITS && code_raw_bit_as(coder, coder->mode, biased >> (bits + 1) != 0))
        bits++;
    return (int)((1U << bits | mvd_code_bits(coder, bits, biased)) - (1U << order));
}

int mvd_code_unary(Coder *coder, Context *contexts, int context_count, int max, int value) {
    int coded = 0;
    while (coded < max && code_bit(coder, &contexts[imin(coded, context_count - 1)], value > coded))
        coded++;
    return coded;
}

int mvd_code_magnitude(Coder *coder, Context *contexts, int context_count, int value) {
    const uint32_t biased = (uint32_t)value + 1;
    const int bits =
        mvd_code_unary(coder, contexts, context_count, MAX_GOLOMB_BITS, ilog2(biased | 1));
    return (int)((1U << bits | mvd_code_bits(coder, bits, biased)) - 1);
}

int mvd_code_signed(Coder *coder, Context *contexts, int context_count, int value) {
    if (coder->mode == CODER_READ)
        value = 0;
    const int magnitude = mvd_code_magnitude(coder, contexts, context_count, abs(value));
    return magnitude && mvd_code_bits(coder, 1, value < 0) ? -magnitude : magnitude;
}
