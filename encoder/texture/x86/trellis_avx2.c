/* The trellis search with a vector for the eight states. */
#include <immintrin.h>

#include "encoder/texture/quantise.h"

typedef int32_t Lane;
typedef __m256i Lanes;
typedef __m256 StateCosts;

#define OPERATION(Type, name, parameters, value)                                                   \
    ALWAYS_INLINE Type name parameters {                                                           \
        return value;                                                                              \
    }

// clang-format off
OPERATION(Lanes, all, (int32_t value), _mm256_set1_epi32(value))
OPERATION(Lanes, lanes_of, (const int32_t *values), _mm256_loadu_si256((const Lanes *)values))
OPERATION(Lanes, add, (Lanes a, Lanes b), _mm256_add_epi32(a, b))
OPERATION(Lanes, subtract, (Lanes a, Lanes b), _mm256_sub_epi32(a, b))
OPERATION(Lanes, least, (Lanes a, Lanes b), _mm256_min_epi32(a, b))
OPERATION(Lanes, both, (Lanes a, Lanes b), _mm256_and_si256(a, b))
OPERATION(Lanes, keep_unless, (Lanes a, Lanes mask), _mm256_andnot_si256(mask, a))
OPERATION(Lanes, shift_right, (Lanes a, int bits), _mm256_srai_epi32(a, bits))
OPERATION(Lanes, is_less, (Lanes a, Lanes b), _mm256_cmpgt_epi32(b, a))
OPERATION(Lanes, is_equal, (Lanes a, Lanes b), _mm256_cmpeq_epi32(a, b))
OPERATION(Lanes, is_cheaper, (StateCosts a, StateCosts b), _mm256_castps_si256(_mm256_cmp_ps(a, b, _CMP_LT_OQ)))
OPERATION(Lanes, choose, (Lanes mask, Lanes a, Lanes b), _mm256_blendv_epi8(b, a, mask))
OPERATION(Lanes, pick, (Lanes a, Lanes index), _mm256_permutevar8x32_epi32(a, index))
OPERATION(Lanes, follow, (Lanes a, Lanes states), keep_unless(pick(a, states), is_less(states, all(0))))
OPERATION(StateCosts, all_costs, (float value), _mm256_set1_ps(value))
OPERATION(StateCosts, costs_of, (const float *values), _mm256_loadu_ps(values))
OPERATION(StateCosts, add_costs, (StateCosts a, StateCosts b), _mm256_add_ps(a, b))
OPERATION(StateCosts, times, (StateCosts a, StateCosts b), _mm256_mul_ps(a, b))
OPERATION(StateCosts, choose_costs, (Lanes mask, StateCosts a, StateCosts b), _mm256_blendv_ps(b, a, _mm256_castsi256_ps(mask)))
OPERATION(StateCosts, pick_costs, (StateCosts a, Lanes index), _mm256_permutevar8x32_ps(a, index))
// clang-format on

#include "encoder/texture/trellis_search.h"

float mvd_quantise_trellis_avx2(const Quantiser *quantiser, Levels *levels) {
    return search_trellis(quantiser, levels);
}
