/* AVX2 kernels for the sample coder's neural network. */
#include <immintrin.h>
#include <string.h>

#include "libcodec/dsp/network_data.h"
#include "libcodec/util/integer.h"

static inline __m256i load(const void *from) {
    return _mm256_loadu_si256(from);
}

static inline void store(void *to, __m256i value) {
    _mm256_storeu_si256(to, value);
}

static inline __m256i splat(int value) {
    return _mm256_set1_epi16((int16_t)value);
}

static inline __m256i splat_pair(const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof(both));
    return _mm256_set1_epi32(both);
}

static inline __m256i limit(__m256i value, int most) {
    return _mm256_max_epi16(_mm256_min_epi16(value, splat(most)), splat(-most));
}

static inline __m256i load_patch(const uint16_t *at, const NetworkPatch *patch) {
    __m128i runs[4];
    for (int i = 0; i < 4; i++)
        runs[i] = _mm_loadl_epi64((const __m128i *)(at + patch->runs[i]));
    return _mm256_set_m128i(_mm_unpacklo_epi64(runs[2], runs[3]),
                            _mm_unpacklo_epi64(runs[0], runs[1]));
}

static inline void store_inputs(int16_t *wide, int16_t *narrow, __m256i value) {
    store(wide, value);
    store(narrow, _mm256_add_epi16(limit(value, NARROW_KNEE), limit(value, NARROW_LIMIT)));
}

static inline __m256i scale(__m256i value, int shift) {
    return _mm256_sll_epi16(limit(value, MAX_WIDE_INPUT >> shift), _mm_cvtsi32_si128(shift));
}

static bool network_gather_ranks_avx2(int16_t *wide, int16_t *narrow, const uint16_t *at,
                                      const NetworkPatch *patch, const NetworkTrend *trend,
                                      int shift) {
    const __m256i ranks = load_patch(at, patch), holes = _mm256_cmpeq_epi16(ranks, splat(HOLE));
    const __m256i rise =
        _mm256_add_epi16(_mm256_mullo_epi16(load(patch->dx), splat(trend->slope_x)),
                         _mm256_mullo_epi16(load(patch->dy), splat(trend->slope_y)));
    const __m256i rest = _mm256_sub_epi16(ranks, _mm256_add_epi16(rise, splat(trend->level)));
    store_inputs(wide, narrow, scale(_mm256_andnot_si256(holes, rest), shift));
    return _mm256_movemask_epi8(holes) != 0;
}

static void network_gather_errors_avx2(int16_t *wide, int16_t *narrow, const int16_t *at,
                                       const NetworkPatch *patch, int shift) {
    const __m256i errors = load_patch((const uint16_t *)at, patch);
    store_inputs(wide, narrow,
                 scale(_mm256_sra_epi16(errors, _mm_cvtsi32_si128(imax(ERROR_BITS - shift, 0))),
                       imax(shift - ERROR_BITS, 0)));
}

static void network_gather_holes_avx2(int16_t *narrow, const uint16_t *at,
                                      const NetworkPatch *patch) {
    const __m256i holes = _mm256_cmpeq_epi16(load_patch(at, patch), splat(HOLE));
    store(narrow, _mm256_and_si256(holes, splat(1 << INPUT_BITS)));
}

static void network_gather_matches_avx2(int16_t *narrow, const uint16_t *at,
                                        const NetworkPatch *patch, ptrdiff_t offset) {
    const __m256i same = _mm256_cmpeq_epi16(load_patch(at, patch), load_patch(at + offset, patch));
    store(narrow, _mm256_and_si256(same, splat(1 << INPUT_BITS)));
}

static int32_t network_dot_avx2(const int16_t *a, const int16_t *b, int count) {
    __m256i sums = _mm256_setzero_si256();
    for (int i = 0; i < count; i += 16)
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(load(a + i), load(b + i)));
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4e));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xb1)));
}

/* A 32-bit sum, kept as two halves. */
static inline void adapt_16(int16_t *upper, uint16_t *lower, __m256i inputs, __m256i step) {
    const __m256i low = _mm256_mullo_epi16(inputs, step), sum = _mm256_add_epi16(load(lower), low);
    const __m256i sign = splat(INT16_MIN);
    const __m256i carry =
        _mm256_cmpgt_epi16(_mm256_xor_si256(low, sign), _mm256_xor_si256(sum, sign));
    store(lower, sum);
    store(upper,
          _mm256_add_epi16(load(upper), _mm256_sub_epi16(_mm256_mulhi_epi16(inputs, step), carry)));
}

static void network_adapt_avx2(NetworkWeights weights, const int16_t *inputs, int step, int count) {
    for (int i = 0; i < count; i += 16)
        adapt_16(weights.upper + i, weights.lower + i, load(inputs + i), splat(step));
}

static void network_adapt_output_avx2(NetworkWeights weights, const int16_t *activations,
                                      int16_t *blame, int step, int back_step, int count) {
    for (int i = 0; i < count; i += 16) {
        const __m256i share = _mm256_mulhrs_epi16(load(weights.upper + i), splat(back_step));
        store(blame + i, _mm256_adds_epi16(load(blame + i), share));
        adapt_16(weights.upper + i, weights.lower + i, load(activations + i), splat(step));
    }
}

ALWAYS_INLINE void sum_layer(__m256i *sums, int start, const int16_t *weights,
                             const int16_t *inputs, int input_count, int unit_count) {
    for (int u = 0; u < unit_count / 8; u++)
        sums[u] = _mm256_set1_epi32(start);
    for (int i = 0; i < input_count; i += 4) {
        const __m256i first = splat_pair(inputs + i), second = splat_pair(inputs + i + 2);
        for (int u = 0; u < unit_count / 8; u++) {
            const int16_t *at = weights + i * unit_count + u * 16;
            sums[u] = _mm256_add_epi32(
                sums[u], _mm256_add_epi32(_mm256_madd_epi16(first, load(at)),
                                          _mm256_madd_epi16(second, load(at + 2 * unit_count))));
        }
    }
}

ALWAYS_INLINE void activate_units(int16_t *activations, const int16_t *weights,
                                  const int16_t *inputs, int input_count, int unit_count) {
    __m256i sums[MAX_UNITS / 8];
    sum_layer(sums, 0, weights, inputs, input_count, unit_count);
    for (int u = 0; u < unit_count / 8; u += 2) {
        const __m256i packed = _mm256_packus_epi32(_mm256_srai_epi32(sums[u], WEIGHT_BITS),
                                                   _mm256_srai_epi32(sums[u + 1], WEIGHT_BITS));
        store(activations + u * 8,
              _mm256_min_epu16(_mm256_permute4x64_epi64(packed, 0xd8), splat(MAX_ACTIVATION)));
    }
}

static void network_activate_avx2(int16_t *activations, const int16_t *weights,
                                  const int16_t *inputs, int input_count, int unit_count) {
    if (unit_count == 16)
        activate_units(activations, weights, inputs, input_count, 16);
    else if (unit_count == 32)
        activate_units(activations, weights, inputs, input_count, 32);
    else
        activate_units(activations, weights, inputs, input_count, MAX_UNITS);
}

static void network_propagate_avx2(int16_t *below, const int16_t *weights, const int16_t *blame,
                                   const int16_t *activations) {
    _Alignas(32) int16_t active[MAX_TOP_UNITS];
    for (int u = 0; u < MAX_TOP_UNITS; u += 16)
        store(active + u,
              _mm256_and_si256(load(blame + u),
                               _mm256_cmpgt_epi16(load(activations + u), _mm256_setzero_si256())));
    __m256i sums[MAX_UNITS / 8];
    sum_layer(sums, 1 << WEIGHT_BITS >> 1, weights, active, MAX_TOP_UNITS, MAX_UNITS);
    for (int u = 0; u < MAX_UNITS / 8; u += 2) {
        const __m256i packed = _mm256_packs_epi32(_mm256_srai_epi32(sums[u], WEIGHT_BITS),
                                                  _mm256_srai_epi32(sums[u + 1], WEIGHT_BITS));
        store(below + u * 8, _mm256_permute4x64_epi64(packed, 0xd8));
    }
}

static inline void interleave(int16_t *to, __m256i even, __m256i odd) {
    even = _mm256_permute4x64_epi64(even, 0xd8);
    odd = _mm256_permute4x64_epi64(odd, 0xd8);
    store(to, _mm256_unpacklo_epi16(even, odd));
    store(to + 16, _mm256_unpackhi_epi16(even, odd));
}

static inline __m256i active_blame(const NetworkBatch *batch, int sample, int unit) {
    const __m256i active =
        _mm256_cmpgt_epi16(load(&batch->activations[sample][unit]), _mm256_setzero_si256());
    return _mm256_and_si256(load(&batch->blame[sample][unit]), active);
}

static void network_adapt_hidden_avx2(NetworkWeights weights, const NetworkBatch *batch,
                                      int input_count, int unit_count) {
    enum { PAIRS = BATCH_SIZE / 2 };
    _Alignas(32) int16_t inputs[PAIRS][2 * MAX_INPUTS], blame[PAIRS][2 * MAX_UNITS];
    for (int t = 0; t < PAIRS; t++) {
        for (int i = 0; i < input_count; i += 16)
            interleave(&inputs[t][2 * i], load(&batch->inputs[2 * t][i]),
                       load(&batch->inputs[2 * t + 1][i]));
        for (int u = 0; u < unit_count; u += 16)
            interleave(&blame[t][2 * u], active_blame(batch, 2 * t, u),
                       active_blame(batch, 2 * t + 1, u));
    }
    for (int i = 0; i < input_count; i += 2) {
        __m256i even_inputs[PAIRS], odd_inputs[PAIRS];
        for (int t = 0; t < PAIRS; t++) {
            even_inputs[t] = splat_pair(&inputs[t][2 * i]);
            odd_inputs[t] = splat_pair(&inputs[t][2 * i + 2]);
        }
        for (int u = 0; u < 2 * unit_count; u += 16) {
            int16_t *upper_at = weights.upper + i * unit_count + u;
            uint16_t *lower_at = weights.lower + i * unit_count + u;
            const __m256i upper = load(upper_at), lower = load(lower_at);
            __m256i even = _mm256_blend_epi16(lower, _mm256_slli_epi32(upper, 16), 0xaa);
            __m256i odd = _mm256_blend_epi16(_mm256_srli_epi32(lower, 16), upper, 0xaa);
            for (int t = 0; t < PAIRS; t++) {
                const __m256i steps = load(&blame[t][u]);
                even = _mm256_add_epi32(even, _mm256_madd_epi16(even_inputs[t], steps));
                odd = _mm256_add_epi32(odd, _mm256_madd_epi16(odd_inputs[t], steps));
            }
            store(upper_at, _mm256_blend_epi16(_mm256_srli_epi32(even, 16), odd, 0xaa));
            store(lower_at, _mm256_blend_epi16(even, _mm256_slli_epi32(odd, 16), 0xaa));
        }
    }
}

void mvd_network_dsp_init_avx2(NetworkDsp *dsp) {
    *dsp = (NetworkDsp){network_gather_ranks_avx2, network_gather_errors_avx2,
                        network_gather_holes_avx2, network_gather_matches_avx2,
                        network_dot_avx2,          network_adapt_avx2,
                        network_adapt_output_avx2, network_activate_avx2,
                        network_propagate_avx2,    network_adapt_hidden_avx2};
}
