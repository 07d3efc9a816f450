/* A thin layer over the 128-bit vectors of SSE4.1, NEON and WebAssembly. The types are the
 * compiler's generic vectors, so C's operators work on them, and a comparison gives -1 in the lanes
 * where it holds. This file adds what C has no operator for. */
#ifndef MVD_V128_H
#define MVD_V128_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "libcodec/util/integer.h"

/* ISA() picks this instruction set's argument, and KERNEL() adds its name to a function's. */
#if defined(__aarch64__)
#include <arm_neon.h>
#define V128_NEON
#define ISA(sse4, neon, wasm) neon
#define KERNEL(job) job##_neon
#define NATIVE(v) (v)
#elif defined(__wasm_simd128__)
#include <wasm_simd128.h>
#define ISA(sse4, neon, wasm) wasm
#define KERNEL(job) job##_wasm
#define NATIVE(v) ((v128_t)(v))
#elif defined(__SSE4_1__)
#include <smmintrin.h>
#define V128_SSE4
#define ISA(sse4, neon, wasm) sse4
#define KERNEL(job) job##_sse4
#define NATIVE(v) ((__m128i)(v))
#else
#error "The 128-bit kernels need AArch64, -msse4.1 or -msimd128."
#endif

#ifdef V128_NEON
typedef uint8x16_t U8x16;
typedef int16x8_t I16x8;
typedef uint16x8_t U16x8;
typedef int32x4_t I32x4;
typedef uint32x4_t U32x4;
typedef int64x2_t I64x2;
typedef float32x4_t F32x4;
typedef float64x2_t F64x2;
#else
typedef uint8_t U8x16 __attribute__((vector_size(16)));
typedef int16_t I16x8 __attribute__((vector_size(16)));
typedef uint16_t U16x8 __attribute__((vector_size(16)));
typedef int32_t I32x4 __attribute__((vector_size(16)));
typedef uint32_t U32x4 __attribute__((vector_size(16)));
typedef int64_t I64x2 __attribute__((vector_size(16)));
typedef float F32x4 __attribute__((vector_size(16)));
typedef double F64x2 __attribute__((vector_size(16)));
#endif

ALWAYS_INLINE I16x8 splat16(int value) {
    return (I16x8){0} + (int16_t)value;
}
ALWAYS_INLINE I32x4 splat32(int32_t value) {
    return (I32x4){value, value, value, value};
}

/* Nothing need be aligned. The halves are the low 64 bits; loading one clears the rest. */
ALWAYS_INLINE I16x8 load16(const void *p) {
    I16x8 v;
    memcpy(&v, p, sizeof(v));
    return v;
}
ALWAYS_INLINE I32x4 load32(const void *p) {
    return (I32x4)load16(p);
}
ALWAYS_INLINE I16x8 load_half(const void *p) {
    int64_t half;
    memcpy(&half, p, sizeof(half));
    return (I16x8)(I64x2){half, 0};
}
ALWAYS_INLINE void store16(void *p, I16x8 v) {
    memcpy(p, &v, sizeof(v));
}
ALWAYS_INLINE void store32(void *p, I32x4 v) {
    memcpy(p, &v, sizeof(v));
}
ALWAYS_INLINE void store_half(void *p, I16x8 v) {
    const int64_t half = ((I64x2)v)[0];
    memcpy(p, &half, sizeof(half));
}
ALWAYS_INLINE int32_t read32(const void *p) {
    int32_t value;
    memcpy(&value, p, sizeof(value));
    return value;
}

/* Two neighbouring 16-bit values in every 32-bit lane. */
ALWAYS_INLINE I16x8 splat_pair(const void *p) {
    return (I16x8)splat32(read32(p));
}

/* One instruction everywhere. `Lanes` is how the instruction sees its operands. */
#define UNARY(Result, name, Type, Lanes, sse4, neon, wasm)                                         \
    ALWAYS_INLINE Result name(Type a) {                                                            \
        return (Result)ISA(sse4, neon, wasm)(NATIVE((Lanes)a));                                    \
    }
#define BINARY(Result, name, Type, Lanes, sse4, neon, wasm)                                        \
    ALWAYS_INLINE Result name(Type a, Type b) {                                                    \
        return (Result)ISA(sse4, neon, wasm)(NATIVE((Lanes)a), NATIVE((Lanes)b));                  \
    }

/* Different expressions of the parameters. */
#define COMPOSED(Result, name, parameters, sse4, neon, wasm)                                       \
    ALWAYS_INLINE Result name parameters {                                                         \
        return (Result)(ISA(sse4, neon, wasm));                                                    \
    }

// clang-format off
/* Samples travel as I16x8. Operations whose names end in _u16 take them as unsigned. */
UNARY(I16x8, abs16, I16x8, I16x8, _mm_abs_epi16, vabsq_s16, wasm_i16x8_abs)
UNARY(I32x4, abs32, I32x4, I32x4, _mm_abs_epi32, vabsq_s32, wasm_i32x4_abs)
BINARY(I16x8, min16, I16x8, I16x8, _mm_min_epi16, vminq_s16, wasm_i16x8_min)
BINARY(I16x8, max16, I16x8, I16x8, _mm_max_epi16, vmaxq_s16, wasm_i16x8_max)
BINARY(I16x8, min_u16, I16x8, U16x8, _mm_min_epu16, vminq_u16, wasm_u16x8_min)
BINARY(I16x8, max_u16, I16x8, U16x8, _mm_max_epu16, vmaxq_u16, wasm_u16x8_max)
BINARY(I32x4, min32, I32x4, I32x4, _mm_min_epi32, vminq_s32, wasm_i32x4_min)
BINARY(I32x4, max32, I32x4, I32x4, _mm_max_epi32, vmaxq_s32, wasm_i32x4_max)
BINARY(I16x8, add_saturated16, I16x8, I16x8, _mm_adds_epi16, vqaddq_s16, wasm_i16x8_add_sat)
BINARY(I16x8, add_saturated_u16, I16x8, U16x8, _mm_adds_epu16, vqaddq_u16, wasm_u16x8_add_sat)
BINARY(I16x8, sub_saturated_u16, I16x8, U16x8, _mm_subs_epu16, vqsubq_u16, wasm_u16x8_sub_sat)
/* (a + b + 1) >> 1 */
BINARY(I16x8, mean_u16, I16x8, U16x8, _mm_avg_epu16, vrhaddq_u16, wasm_u16x8_avgr)
/* (a b + 2^14) >> 15. The factors must not both be -2^15. */
BINARY(I16x8, mul_q15, I16x8, I16x8, _mm_mulhrs_epi16, vqrdmulhq_s16, wasm_i16x8_q15mulr_sat)
/* Byte i is byte b[i] of a, or zero if b[i] has its top bit set. Other indexes are below 16. */
BINARY(I16x8, pick_bytes, I16x8, U8x16, _mm_shuffle_epi8, vqtbl1q_u8, wasm_i8x16_swizzle)

/* Byte i is byte index[i] of a followed by b. */
COMPOSED(I16x8, pick_bytes32, (I16x8 a, I16x8 b, I16x8 index),
         pick_bytes(a, (I16x8)((U8x16)index + 0x70)) | pick_bytes(b, (I16x8)((U8x16)index - 16)),
         vqtbl2q_u8((uint8x16x2_t){{(U8x16)a, (U8x16)b}}, (U8x16)index),
         pick_bytes(a, index) | pick_bytes(b, (I16x8)((U8x16)index - 16)))

/* These interleave the low or the high halves of a and b, in units of 16, 32 or 64 bits. */
COMPOSED(I16x8, zip_low16, (I16x8 a, I16x8 b), _mm_unpacklo_epi16(NATIVE(a), NATIVE(b)), vzip1q_s16(a, b),
         wasm_i16x8_shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11))
COMPOSED(I16x8, zip_high16, (I16x8 a, I16x8 b), _mm_unpackhi_epi16(NATIVE(a), NATIVE(b)), vzip2q_s16(a, b),
         wasm_i16x8_shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15))
COMPOSED(I16x8, zip_low32, (I16x8 a, I16x8 b), _mm_unpacklo_epi32(NATIVE(a), NATIVE(b)),
         vzip1q_s32((I32x4)a, (I32x4)b), wasm_i32x4_shuffle(a, b, 0, 4, 1, 5))
COMPOSED(I16x8, zip_high32, (I16x8 a, I16x8 b), _mm_unpackhi_epi32(NATIVE(a), NATIVE(b)),
         vzip2q_s32((I32x4)a, (I32x4)b), wasm_i32x4_shuffle(a, b, 2, 6, 3, 7))
COMPOSED(I16x8, zip_low64, (I16x8 a, I16x8 b), _mm_unpacklo_epi64(NATIVE(a), NATIVE(b)),
         vzip1q_s64((I64x2)a, (I64x2)b), wasm_i64x2_shuffle(a, b, 0, 2))
COMPOSED(I16x8, zip_high64, (I16x8 a, I16x8 b), _mm_unpackhi_epi64(NATIVE(a), NATIVE(b)),
         vzip2q_s64((I64x2)a, (I64x2)b), wasm_i64x2_shuffle(a, b, 1, 3))

/* The even lanes of a with the odd lanes of b. */
COMPOSED(I16x8, even_and_odd, (I16x8 a, I16x8 b), _mm_blend_epi16(NATIVE(a), NATIVE(b), 0xaa),
         vbslq_s16((U16x8)splat32(0xffff), a, b), wasm_v128_bitselect(NATIVE(a), NATIVE(b), splat32(0xffff)))

/* Each lane of a mask is 0 or -1. */
COMPOSED(I16x8, select16, (I16x8 mask, I16x8 yes, I16x8 no), _mm_blendv_epi8(NATIVE(no), NATIVE(yes), NATIVE(mask)),
         vbslq_s16((U16x8)mask, yes, no), wasm_v128_bitselect(NATIVE(yes), NATIVE(no), NATIVE(mask)))
COMPOSED(bool, any16, (I16x8 mask), _mm_movemask_epi8(NATIVE(mask)) != 0,
         vget_lane_u64((uint64x1_t)vmovn_u16((U16x8)mask), 0) != 0, wasm_v128_any_true(NATIVE(mask)))

/* A bit for each lane of a mask. */
COMPOSED(unsigned, lane_bits16, (I16x8 mask), _mm_movemask_epi8(_mm_packs_epi16(NATIVE(mask), _mm_setzero_si128())),
         vaddvq_s16(mask & (I16x8){1, 2, 4, 8, 16, 32, 64, 128}), wasm_i16x8_bitmask(NATIVE(mask)))
COMPOSED(unsigned, lane_bits32, (I32x4 mask), _mm_movemask_ps((__m128)mask), vaddvq_s32(mask & (I32x4){1, 2, 4, 8}),
         wasm_i32x4_bitmask(mask))

/* From 32 to 16 bits, saturating. */
COMPOSED(I16x8, pack16, (I32x4 a, I32x4 b), _mm_packs_epi32(NATIVE(a), NATIVE(b)),
         vqmovn_high_s32(vqmovn_s32(a), b), wasm_i16x8_narrow_i32x4(a, b))

/* The low eight bytes, as unsigned or as signed. */
COMPOSED(I16x8, widen_u8, (I16x8 a), _mm_cvtepu8_epi16(NATIVE(a)), vmovl_u8(vget_low_u8((U8x16)a)),
         wasm_u16x8_extend_low_u8x16(NATIVE(a)))
COMPOSED(I16x8, widen_i8, (I16x8 a), _mm_cvtepi8_epi16(NATIVE(a)), vmovl_s8(vget_low_s8((int8x16_t)a)),
         wasm_i16x8_extend_low_i8x16(NATIVE(a)))

/* |a - b|, where that is below 2^15 for the first. */
COMPOSED(I16x8, distance16, (I16x8 a, I16x8 b), abs16(a - b), vabdq_s16(a, b), abs16(a - b))
COMPOSED(I16x8, distance_u16, (I16x8 a, I16x8 b), sub_saturated_u16(a, b) | sub_saturated_u16(b, a),
         vabdq_u16((U16x8)a, (U16x8)b), sub_saturated_u16(a, b) | sub_saturated_u16(b, a))

/* (a b) >> 16 */
COMPOSED(I16x8, mul_high16, (I16x8 a, I16x8 b), _mm_mulhi_epi16(NATIVE(a), NATIVE(b)),
         vuzp2q_s16((I16x8)vmull_s16(vget_low_s16(a), vget_low_s16(b)), (I16x8)vmull_high_s16(a, b)),
         wasm_i16x8_shuffle(wasm_i32x4_extmul_low_i16x8(NATIVE(a), NATIVE(b)),
                            wasm_i32x4_extmul_high_i16x8(NATIVE(a), NATIVE(b)), 1, 3, 5, 7, 9, 11, 13, 15))
COMPOSED(I16x8, mul_high_u16, (I16x8 a, I16x8 b), _mm_mulhi_epu16(NATIVE(a), NATIVE(b)),
         vuzp2q_u16((U16x8)vmull_u16(vget_low_u16((U16x8)a), vget_low_u16((U16x8)b)),
                    (U16x8)vmull_high_u16((U16x8)a, (U16x8)b)),
         wasm_i16x8_shuffle(wasm_u32x4_extmul_low_u16x8(NATIVE(a), NATIVE(b)),
                            wasm_u32x4_extmul_high_u16x8(NATIVE(a), NATIVE(b)), 1, 3, 5, 7, 9, 11, 13, 15))

/* Lane i is the sum of lanes 2i and 2i + 1: of the products, of a, and of a followed by b. */
COMPOSED(I32x4, mul_pairs, (I16x8 a, I16x8 b), _mm_madd_epi16(NATIVE(a), NATIVE(b)),
         vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)),
         wasm_i32x4_dot_i16x8(NATIVE(a), NATIVE(b)))
COMPOSED(I32x4, add_pairs16, (I16x8 a), mul_pairs(a, splat16(1)), vpaddlq_s16(a),
         wasm_i32x4_extadd_pairwise_i16x8(NATIVE(a)))
COMPOSED(I32x4, add_pairs32, (I32x4 a, I32x4 b),
         (U32x4)_mm_shuffle_ps((__m128)a, (__m128)b, 0x88) + (U32x4)_mm_shuffle_ps((__m128)a, (__m128)b, 0xdd),
         vpaddq_s32(a, b),
         (U32x4)wasm_i32x4_shuffle(a, b, 0, 2, 4, 6) + (U32x4)wasm_i32x4_shuffle(a, b, 1, 3, 5, 7))

/* Adds two of the products to each of the sums, modulo 2^32. Which two is left open, so only the
 * total is defined. */
COMPOSED(I32x4, dot_add, (I32x4 sums, I16x8 a, I16x8 b), (U32x4)sums + (U32x4)mul_pairs(a, b),
         vmlal_high_s16(vmlal_s16(sums, vget_low_s16(a), vget_low_s16(b)), a, b),
         (U32x4)sums + (U32x4)mul_pairs(a, b))

/* To the nearest integer, halves to even. */
COMPOSED(I32x4, round_f32, (F32x4 a), _mm_cvtps_epi32(a), vcvtnq_s32_f32(a),
         wasm_i32x4_trunc_sat_f32x4(wasm_f32x4_nearest(NATIVE(a))))

/* No operand may be a NaN. */
COMPOSED(F64x2, floor_f64, (F64x2 a), _mm_floor_pd(a), vrndmq_f64(a), wasm_f64x2_floor(NATIVE(a)))
COMPOSED(F64x2, clip_f64, (F64x2 a, F64x2 low, F64x2 high), _mm_min_pd(_mm_max_pd(a, low), high),
         vminq_f64(vmaxq_f64(a, low), high), wasm_f64x2_pmin(wasm_f64x2_pmax(NATIVE(a), NATIVE(low)), NATIVE(high)))

/* The low two lanes as doubles; and four doubles truncated, where they fit. */
COMPOSED(F64x2, low_to_f64, (I32x4 a), _mm_cvtepi32_pd(NATIVE(a)), vcvtq_f64_s64(vmovl_s32(vget_low_s32(a))),
         wasm_f64x2_convert_low_i32x4(a))
COMPOSED(I32x4, truncate_f64, (F64x2 a, F64x2 b), _mm_unpacklo_epi64(_mm_cvttpd_epi32(a), _mm_cvttpd_epi32(b)),
         vuzp1q_s32((I32x4)vcvtq_s64_f64(a), (I32x4)vcvtq_s64_f64(b)),
         wasm_i64x2_shuffle(wasm_i32x4_trunc_sat_f64x2_zero(NATIVE(a)), wasm_i32x4_trunc_sat_f64x2_zero(NATIVE(b)), 0, 2))

/* Eight lanes of a followed by b, from lane n on. n is a constant from 1 to 7. */
#define LANES_FROM(a, b, n)                                                                        \
    ((I16x8)ISA(_mm_alignr_epi8(NATIVE(b), NATIVE(a), 2 * (n)), vextq_s16(a, b, n),                \
                wasm_i16x8_shuffle(a, b, n, (n) + 1, (n) + 2, (n) + 3, (n) + 4, (n) + 5, (n) + 6, (n) + 7)))
// clang-format on

ALWAYS_INLINE I32x4 select32(I32x4 mask, I32x4 yes, I32x4 no) {
    return (I32x4)select16((I16x8)mask, (I16x8)yes, (I16x8)no);
}

ALWAYS_INLINE F64x2 high_to_f64(I32x4 a) {
    return low_to_f64((I32x4)zip_high64((I16x8)a, (I16x8)a));
}

ALWAYS_INLINE I32x4 low_u16_to_32(I16x8 a) {
    return (I32x4)zip_low16(a, splat16(0));
}
ALWAYS_INLINE I32x4 high_u16_to_32(I16x8 a) {
    return (I32x4)zip_high16(a, splat16(0));
}

/* Modulo 2^16, where C's signed operators would overflow. */
ALWAYS_INLINE I16x8 add_u16(I16x8 a, I16x8 b) {
    return (I16x8)((U16x8)a + (U16x8)b);
}
ALWAYS_INLINE I16x8 sub_u16(I16x8 a, I16x8 b) {
    return (I16x8)((U16x8)a - (U16x8)b);
}
ALWAYS_INLINE I16x8 mul_u16(I16x8 a, I16x8 b) {
    return (I16x8)((U16x8)a * (U16x8)b);
}

/* Times a constant, in one multiplication. GCC would make it several shifts and additions. */
ALWAYS_INLINE I16x8 mul_small(I16x8 a, int factor) {
    I16x8 hidden = splat16(factor);
#ifdef V128_SSE4
    __asm__("" : "+x"(hidden));
#endif
    return a * hidden;
}

ALWAYS_INLINE I16x8 shift_right_u16(I16x8 a, int bits) {
    return (I16x8)((U16x8)a >> bits);
}

/* value / 2^shift, halves rounded up. */
ALWAYS_INLINE I32x4 round32(I32x4 v, int shift) {
    return ISA((v + (1 << shift >> 1)) >> shift, vrshlq_s32(v, splat32(-shift)),
               (v + (1 << shift >> 1)) >> shift);
}

/* The sum of the lanes, modulo 2^32. */
ALWAYS_INLINE int32_t total32(I32x4 v) {
#ifdef V128_NEON
    return vaddvq_s32(v);
#else
    const U32x4 halves = (U32x4)v + (U32x4)zip_high64((I16x8)v, (I16x8)v);
    return (int32_t)(halves[0] + halves[1]);
#endif
}

/* The sums of the lanes of four vectors. */
ALWAYS_INLINE I32x4 totals32(const I32x4 v[4]) {
    return add_pairs32(add_pairs32(v[0], v[1]), add_pairs32(v[2], v[3]));
}

/* Adds lanes, taken as unsigned, to two 64-bit sums. */
ALWAYS_INLINE I64x2 accumulate64(I64x2 sums, I32x4 v) {
    return sums + (I64x2)zip_low32((I16x8)v, splat16(0)) + (I64x2)zip_high32((I16x8)v, splat16(0));
}

ALWAYS_INLINE int least_u16(I16x8 v) {
#if defined(V128_NEON)
    return vminvq_u16((U16x8)v);
#elif defined(V128_SSE4)
    return ((U16x8)_mm_minpos_epu16(NATIVE(v)))[0];
#else
    v = min_u16(v, LANES_FROM(v, v, 4));
    v = min_u16(v, LANES_FROM(v, v, 2));
    return (uint16_t)min_u16(v, LANES_FROM(v, v, 1))[0];
#endif
}

#endif
