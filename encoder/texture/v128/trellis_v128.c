/* The trellis search in 128-bit vectors: one for the eight states' integers, which fit 16 bits, and
 * two for their costs. */
#include "encoder/texture/quantise.h"
#include "libcodec/dsp/v128/v128.h"

typedef int16_t Lane;
typedef I16x8 Lanes;

typedef struct CostHalves {
    F32x4 low, high;
} CostHalves;
typedef CostHalves StateCosts;

#define OPERATION(Type, name, parameters, ...)                                                     \
    ALWAYS_INLINE Type name parameters {                                                           \
        return (Type){__VA_ARGS__};                                                                \
    }
#define ON_LANES(name, parameters, value)                                                          \
    ALWAYS_INLINE Lanes name parameters {                                                          \
        return value;                                                                              \
    }

ALWAYS_INLINE F32x4 select_half(I16x8 mask, F32x4 a, F32x4 b) {
    return (F32x4)select16(mask, (I16x8)a, (I16x8)b);
}

/* `twice` has each of four indexes in two neighbouring lanes. */
ALWAYS_INLINE F32x4 pick_half(StateCosts a, I16x8 twice) {
    return (F32x4)pick_bytes32((I16x8)a.low, (I16x8)a.high, twice + (I16x8)splat32(0x03020100));
}

// clang-format off
ON_LANES(all, (int32_t value), splat16(value))
ON_LANES(lanes_of, (const int32_t *v), ((Lanes){v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]}))
ON_LANES(add, (Lanes a, Lanes b), a + b)
ON_LANES(subtract, (Lanes a, Lanes b), a - b)
ON_LANES(least, (Lanes a, Lanes b), min16(a, b))
ON_LANES(both, (Lanes a, Lanes b), a & b)
ON_LANES(keep_unless, (Lanes a, Lanes mask), a & ~mask)
ON_LANES(shift_right, (Lanes a, int bits), a >> bits)
ON_LANES(is_less, (Lanes a, Lanes b), a < b)
ON_LANES(is_equal, (Lanes a, Lanes b), a == b)
ON_LANES(is_cheaper, (StateCosts a, StateCosts b), pack16((I32x4)(a.low < b.low), (I32x4)(a.high < b.high)))
ON_LANES(choose, (Lanes mask, Lanes a, Lanes b), select16(mask, a, b))
/* A negative index gives zero, so following is picking. */
ON_LANES(pick, (Lanes a, Lanes index), pick_bytes(a, (index * 0x0202 + 0x0100) | index >> 15))
ON_LANES(follow, (Lanes a, Lanes states), pick(a, states))
OPERATION(StateCosts, all_costs, (float v), {v, v, v, v}, {v, v, v, v})
OPERATION(StateCosts, costs_of, (const float *values), (F32x4)load32(values), (F32x4)load32(values + 4))
OPERATION(StateCosts, add_costs, (StateCosts a, StateCosts b), a.low + b.low, a.high + b.high)
OPERATION(StateCosts, times, (StateCosts a, StateCosts b), a.low * b.low, a.high * b.high)
OPERATION(StateCosts, choose_costs, (Lanes mask, StateCosts a, StateCosts b),
          select_half(zip_low16(mask, mask), a.low, b.low), select_half(zip_high16(mask, mask), a.high, b.high))
OPERATION(StateCosts, pick_costs, (StateCosts a, Lanes index),
          pick_half(a, zip_low16(index * 0x0404, index * 0x0404)), pick_half(a, zip_high16(index * 0x0404, index * 0x0404)))
// clang-format on

#include "encoder/texture/trellis_search.h"

static __attribute__((noinline)) float KERNEL(quantise_trellis)(const Quantiser *quantiser,
                                                                Levels *levels) {
    return search_trellis(quantiser, levels);
}

float mvd_quantise_trellis_v128(const Quantiser *quantiser, Levels *levels) {
    return KERNEL(quantise_trellis)(quantiser, levels);
}
