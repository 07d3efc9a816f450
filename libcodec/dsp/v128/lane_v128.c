/* 128-bit kernels for the lane model. */
#include "libcodec/dsp/lane_dsp.h"
#include "libcodec/dsp/v128/v128.h"

typedef I16x8 LaneVector;

ALWAYS_INLINE I16x8 shift_in(I16x8 before, I16x8 v) {
    return LANES_FROM(before, v, 7);
}

ALWAYS_INLINE void look_up_starts(I16x8 found[4], const LaneStarts *starts, I16x8 contexts) {
    I16x8 pairs[4], fours[4];
    for (int i = 0; i < 4; i++) {
        const uint32_t two = ((U32x4)contexts)[i];
        pairs[i] = zip_low16(load_half(&starts[two & 0xffff]), load_half(&starts[two >> 16]));
    }
    for (int i = 0; i < 4; i += 2) {
        fours[i] = zip_low32(pairs[i], pairs[i + 1]);
        fours[i + 1] = zip_high32(pairs[i], pairs[i + 1]);
    }
    for (ptrdiff_t i = 0; i < 2; i++) {
        found[2 * i] = zip_low64(fours[i], fours[i + 2]);
        found[2 * i + 1] = zip_high64(fours[i], fours[i + 2]);
    }
}

/* The count of the hungry lanes up to one says which word it takes. */
ALWAYS_INLINE I16x8 take_words(I16x8 hungry, uint8_t **words, uint8_t *end) {
    const I16x8 zero = {0};
    I16x8 bytes = hungry & 0x0202;
    bytes += LANES_FROM(zero, bytes, 7);
    bytes += LANES_FROM(zero, bytes, 6);
    bytes += LANES_FROM(zero, bytes, 4);
    const I16x8 fresh = pick_bytes(load16(*words), bytes - 0x0102);
    uint8_t *next = *words + ((U8x16)bytes)[15];
    *words = next < end ? next : end;
    return fresh;
}

#include "libcodec/dsp/lane_steps.h"

/* The quotient is below 2^20, so floats give it to within a quarter. Rounding the dividend and the
 * factor up makes the estimate right or one too large. */
ALWAYS_INLINE U32x4 put_symbols(U32x4 states, I32x4 frequencies, U32x4 starts) {
    const F32x4 factor = RANS_RECIPROCAL / __builtin_convertvector(frequencies, F32x4);
    const F32x4 half = __builtin_convertvector((I32x4)(states >> 1), F32x4) + 0.5F;
    const U32x4 quotient = (U32x4) __builtin_convertvector(half * factor, I32x4);
    const I32x4 rest = (I32x4)(states - quotient * (U32x4)frequencies);
    return (quotient << RANS_BITS) + starts +
           (U32x4)(rest + (rest >> 31 & (frequencies - RANS_TOTAL)));
}

static void KERNEL(lanes_write)(RansLanes *rans, const uint16_t *events, size_t count,
                                const uint32_t *slots) {
    U32x4 states[LANE_COUNT / 4];
    uint8_t *words = rans->words;
    memcpy(states, rans->states, sizeof(states));
    while (count-- > 0) {
#pragma GCC unroll 4
        for (ptrdiff_t i = LANE_COUNT / 4 - 1; i >= 0; i--) {
            const uint16_t *four = events + count * LANE_COUNT + 4 * i;
            const U32x4 slot = {slots[four[0]], slots[four[1]], slots[four[2]], slots[four[3]]};
            const I32x4 frequencies = (I32x4)(slot & 0xffff);
            const I32x4 has_room = frequencies > (I32x4)(states[i] >> (32 - RANS_BITS));
            const unsigned givers = lane_bits32(has_room) ^ 15;
            store_half(words - 8, pick_bytes((I16x8)states[i], load_half(&WORD_PICKS[givers])));
            words -= WORD_BYTES[givers];
            const I32x4 kept = select32(has_room, (I32x4)states[i], (I32x4)(states[i] >> 16));
            states[i] = put_symbols((U32x4)kept, frequencies, slot >> 16);
        }
    }
    memcpy(rans->states, states, sizeof(states));
    rans->words = words;
}

void mvd_lane_dsp_init_v128(LaneDsp *dsp) {
    *dsp = (LaneDsp){KERNEL(lanes_read), KERNEL(lanes_analyse), KERNEL(lanes_write)};
}
