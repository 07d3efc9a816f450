/* AVX2 kernels for the lane model. One vector holds a band's lanes. */
#include <immintrin.h>

#include "libcodec/dsp/lane_dsp.h"
#include "libcodec/util/integer.h"

typedef int16_t LaneVector __attribute__((vector_size(32)));

#define KERNEL(job) job##_avx2
#define M(v) ((__m256i)(v))
#define OPERATION(Result, name, parameters, value)                                                 \
    ALWAYS_INLINE Result name parameters {                                                         \
        return (Result)(value);                                                                    \
    }
#define BINARY(name, instruction)                                                                  \
    OPERATION(LaneVector, name, (LaneVector a, LaneVector b), instruction(M(a), M(b)))

// clang-format off
BINARY(min16, _mm256_min_epi16)
BINARY(max16, _mm256_max_epi16)
BINARY(min_u16, _mm256_min_epu16)
BINARY(max_u16, _mm256_max_epu16)
BINARY(add_u16, _mm256_add_epi16)
BINARY(sub_u16, _mm256_sub_epi16)
BINARY(mul_u16, _mm256_mullo_epi16)
BINARY(mul_high_u16, _mm256_mulhi_epu16)
OPERATION(LaneVector, splat16, (int value), _mm256_set1_epi16((int16_t)value))
OPERATION(LaneVector, load16, (const void *p), _mm256_loadu_si256(p))
OPERATION(LaneVector, abs16, (LaneVector a), _mm256_abs_epi16(M(a)))
OPERATION(LaneVector, shift_right_u16, (LaneVector a, int bits), _mm256_srli_epi16(M(a), bits))
OPERATION(LaneVector, select16, (LaneVector mask, LaneVector yes, LaneVector no), _mm256_blendv_epi8(M(no), M(yes), M(mask)))
OPERATION(LaneVector, shift_in, (LaneVector before, LaneVector v),
          _mm256_alignr_epi8(M(v), _mm256_blend_epi32(_mm256_permute4x64_epi64(M(v), 0x44), M(before), 0x0f), 14))
OPERATION(bool, any16, (LaneVector mask), _mm256_movemask_epi8(M(mask)))
OPERATION(unsigned, lane_bits16, (LaneVector mask),
          _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(M(mask)), _mm256_extracti128_si256(M(mask), 1))))
// clang-format on

ALWAYS_INLINE void store16(void *p, LaneVector v) {
    _mm256_storeu_si256(p, M(v));
}

/* GCC would make several shifts and additions of a factor that it knows. */
ALWAYS_INLINE LaneVector mul_small(LaneVector a, int factor) {
    LaneVector hidden = splat16(factor);
    __asm__("" : "+x"(hidden));
    return a * hidden;
}

/* Gathers are slower than single loads on most processors. */
ALWAYS_INLINE void look_up_starts(LaneVector found[4], const LaneStarts *starts,
                                  LaneVector contexts) {
    LaneStep at;
    __m256i pairs[4], fours[4];
    store16(at, contexts);
    __asm__("" : "+m"(at)); /* loading the contexts again is cheaper than extracting them */
    for (ptrdiff_t i = 0; i < 4; i++) {
        __m256i entries[2];
        for (int k = 0; k < 2; k++)
            entries[k] = _mm256_blend_epi32(
                _mm256_castsi128_si256(_mm_loadl_epi64((const void *)&starts[at[2 * i + k]])),
                _mm256_broadcastq_epi64(_mm_loadl_epi64((const void *)&starts[at[2 * i + k + 8]])),
                0xf0);
        pairs[i] = _mm256_unpacklo_epi16(entries[0], entries[1]);
    }
    for (int i = 0; i < 4; i += 2) {
        fours[i] = _mm256_unpacklo_epi32(pairs[i], pairs[i + 1]);
        fours[i + 1] = _mm256_unpackhi_epi32(pairs[i], pairs[i + 1]);
    }
    for (ptrdiff_t i = 0; i < 2; i++) {
        found[2 * i] = (LaneVector)_mm256_unpacklo_epi64(fours[i], fours[i + 2]);
        found[2 * i + 1] = (LaneVector)_mm256_unpackhi_epi64(fours[i], fours[i + 2]);
    }
}

/* The count of the hungry lanes up to one, within its half, says which word it takes. */
ALWAYS_INLINE LaneVector take_words(LaneVector hungry, uint8_t **words, uint8_t *end) {
    const unsigned mask = _mm256_movemask_epi8(M(hungry));
    LaneVector bytes = hungry & 0x0202;
    bytes += (LaneVector)_mm256_slli_si256(M(bytes), 2);
    bytes += (LaneVector)_mm256_slli_si256(M(bytes), 4);
    bytes += (LaneVector)_mm256_slli_si256(M(bytes), 8);
    const __m256i next = _mm256_loadu2_m128i(
        (const void *)(*words + __builtin_popcount(mask & 0xffff)), (const void *)*words);
    uint8_t *after = *words + __builtin_popcount(mask);
    *words = after < end ? after : end;
    return (LaneVector)_mm256_shuffle_epi8(next, M(bytes - 0x0102));
}

#include "libcodec/dsp/lane_steps.h"

typedef int32_t I32x8 __attribute__((vector_size(32)));
typedef uint32_t U32x8 __attribute__((vector_size(32)));

/* The division is that of put_symbols() in v128/lane_v128.c. */
ALWAYS_INLINE U32x8 put_eight_symbols(U32x8 states, I32x8 frequencies, U32x8 starts) {
    const __m256 factor = RANS_RECIPROCAL / _mm256_cvtepi32_ps(M(frequencies));
    const U32x8 quotient =
        (U32x8)_mm256_cvttps_epi32((_mm256_cvtepi32_ps(M(states >> 1)) + 0.5F) * factor);
    const I32x8 rest = (I32x8)(states - quotient * (U32x8)frequencies);
    return (quotient << RANS_BITS) + starts +
           (U32x8)(rest + (rest >> 31 & (frequencies - RANS_TOTAL)));
}

ALWAYS_INLINE U32x8 look_up_slots(const uint32_t *slots, const uint16_t *events) {
    __m256 found[8];
    for (int i = 0; i < 8; i++)
        found[i] = _mm256_castsi256_ps(_mm256_set1_epi32((int32_t)slots[events[i]]));
    for (int i = 0; i < 8; i += 2)
        found[i] = _mm256_blend_ps(found[i], found[i + 1], 0xaa);
    return (U32x8)_mm256_blend_ps(_mm256_blend_ps(found[0], found[2], 0xcc),
                                  _mm256_blend_ps(found[4], found[6], 0xcc), 0xf0);
}

ALWAYS_INLINE uint8_t *give_words(uint8_t *words, __m128i states, unsigned givers) {
    const __m128i picks = _mm_loadl_epi64((const void *)&WORD_PICKS[givers]);
    _mm_storel_epi64((void *)(words - 8), _mm_shuffle_epi8(states, picks));
    return words - WORD_BYTES[givers];
}

static void lanes_write_avx2(RansLanes *rans, const uint16_t *events, size_t count,
                             const uint32_t *slots) {
    U32x8 states[2] = {(U32x8)load16(rans->states), (U32x8)load16(rans->states + 8)};
    uint8_t *words = rans->words;
    while (count-- > 0) {
#pragma GCC unroll 2
        for (ptrdiff_t i = 1; i >= 0; i--) {
            const U32x8 slot = look_up_slots(slots, events + count * LANE_COUNT + 8 * i);
            const I32x8 frequencies = (I32x8)(slot & 0xffff);
            const I32x8 is_full = (I32x8)(states[i] >> (32 - RANS_BITS)) > frequencies - 1;
            const unsigned givers = _mm256_movemask_ps((__m256)is_full);
            words = give_words(words, _mm256_extracti128_si256(M(states[i]), 1), givers >> 4);
            words = give_words(words, _mm256_castsi256_si128(M(states[i])), givers & 15);
            states[i] =
                put_eight_symbols(states[i] >> (U32x8)(is_full & 16), frequencies, slot >> 16);
        }
    }
    store16(rans->states, (LaneVector)states[0]);
    store16(rans->states + 8, (LaneVector)states[1]);
    rans->words = words;
}

void mvd_lane_dsp_init_avx2(LaneDsp *dsp) {
    *dsp = (LaneDsp){lanes_read_avx2, lanes_analyse_avx2, lanes_write_avx2};
}
