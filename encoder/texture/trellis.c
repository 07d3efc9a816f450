/* The trellis search in plain C. A comparison gives -1 in the lanes where it holds, and 0
 * elsewhere. */

#include "encoder/texture/quantise.h"

typedef int32_t Lane;

typedef struct Lanes {
    Lane at[TRELLIS_STATES];
} Lanes;

typedef struct StateCosts {
    float at[TRELLIS_STATES];
} StateCosts;

#define EACH_LANE(Type, name, parameters, value)                                                   \
    ALWAYS_INLINE Type name parameters {                                                           \
        Type result;                                                                               \
        for (int i = 0; i < TRELLIS_STATES; i++)                                                   \
            result.at[i] = (value);                                                                \
        return result;                                                                             \
    }

// clang-format off
EACH_LANE(Lanes, all, (int32_t value), value)
EACH_LANE(Lanes, lanes_of, (const int32_t *values), values[i])
EACH_LANE(Lanes, add, (Lanes a, Lanes b), a.at[i] + b.at[i])
EACH_LANE(Lanes, subtract, (Lanes a, Lanes b), a.at[i] - b.at[i])
EACH_LANE(Lanes, least, (Lanes a, Lanes b), imin(a.at[i], b.at[i]))
EACH_LANE(Lanes, both, (Lanes a, Lanes b), a.at[i] & b.at[i])
EACH_LANE(Lanes, keep_unless, (Lanes a, Lanes mask), a.at[i] & ~mask.at[i])
EACH_LANE(Lanes, shift_right, (Lanes a, int bits), a.at[i] >> bits)
EACH_LANE(Lanes, is_less, (Lanes a, Lanes b), -(a.at[i] < b.at[i]))
EACH_LANE(Lanes, is_equal, (Lanes a, Lanes b), -(a.at[i] == b.at[i]))
EACH_LANE(Lanes, is_cheaper, (StateCosts a, StateCosts b), -(a.at[i] < b.at[i]))
EACH_LANE(Lanes, choose, (Lanes mask, Lanes a, Lanes b), mask.at[i] ? a.at[i] : b.at[i])
EACH_LANE(Lanes, pick, (Lanes a, Lanes index), a.at[index.at[i] & 7])
EACH_LANE(Lanes, follow, (Lanes a, Lanes states), states.at[i] < 0 ? 0 : a.at[states.at[i]])
EACH_LANE(StateCosts, all_costs, (float value), value)
EACH_LANE(StateCosts, costs_of, (const float *values), values[i])
EACH_LANE(StateCosts, add_costs, (StateCosts a, StateCosts b), a.at[i] + b.at[i])
EACH_LANE(StateCosts, times, (StateCosts a, StateCosts b), a.at[i] * b.at[i])
EACH_LANE(StateCosts, choose_costs, (Lanes mask, StateCosts a, StateCosts b), mask.at[i] ? a.at[i] : b.at[i])
EACH_LANE(StateCosts, pick_costs, (StateCosts a, Lanes index), a.at[index.at[i] & 7])
// clang-format on

#include "encoder/texture/trellis_search.h"
#include "libcodec/util/cpu.h"

static __attribute__((noinline)) float quantise_trellis_c(const Quantiser *quantiser,
                                                          Levels *levels) {
    return search_trellis(quantiser, levels);
}

float mvd_quantise_trellis(const Quantiser *quantiser, Levels *levels) {
#ifdef __x86_64__
    if (quantiser->cpu_flags & CPU_AVX2)
        return mvd_quantise_trellis_avx2(quantiser, levels);
#endif
#if HAVE_V128
    if (quantiser->cpu_flags & CPU_V128)
        return mvd_quantise_trellis_v128(quantiser, levels);
#endif
    return quantise_trellis_c(quantiser, levels);
}
