/* The residuals of the lane model that have no symbol, for all versions of its kernels. The code's
 * order follows `spread`, which measures the noise in the neighbours. */
#ifndef MVD_LANE_ESCAPE_H
#define MVD_LANE_ESCAPE_H

#include "libcodec/dsp/lane_dsp.h"
#include "libcodec/util/bytes.h"
#include "libcodec/util/integer.h"

enum {
    MAX_ESCAPE_ZEROS = 16,
    MAX_ESCAPE_BYTES = 5, /* of an escape that write_escape() made, rounded up */
    SPREAD_BESIDE_HOLE = 1,
};

ALWAYS_INLINE int read_escape(EscapeBits *bits, uint16_t spread) {
    const int order = ilog2(spread + 1U);
    const uint8_t *at = bits->data + (bits->position >> 3);
    const uint64_t window = read_le64(at) >> (bits->position & 7);
    const int zeros = __builtin_ctz((uint32_t)window | 1U << MAX_ESCAPE_ZEROS);
    const uint64_t top = (uint64_t)1 << (zeros + order),
                   next = bits->position + 2 * zeros + 1 + order;
    const int folded = (int)((top + (window >> (zeros + 1) & (top - 1)) - (1U << order)) & 0x1ffff);
    bits->position = next < bits->end ? next : bits->end;
    return folded & 1 ? -2 - (folded >> 1) : 2 + (folded >> 1);
}

/* `residual` is at least 2 in size. The byte at the position must be zero from there on. */
ALWAYS_INLINE void write_escape(EscapeBits *bits, uint16_t spread, int16_t residual) {
    const int order = ilog2(spread + 1U);
    const uint32_t biased = (residual < 0 ? -2 * residual - 3 : 2 * residual - 4) + (1U << order);
    const int length = ilog2(biased), zeros = length - order;
    uint8_t *at = bits->data + (bits->position >> 3);
    const uint64_t code = ((uint64_t)(biased ^ 1U << length) << 1 | 1) << zeros;
    const uint64_t window = *at | code << (bits->position & 7);
    for (int i = 0; i < 8; i++)
        at[i] = (uint8_t)(window >> 8 * i);
    bits->position += zeros + 1 + length;
}

#endif
