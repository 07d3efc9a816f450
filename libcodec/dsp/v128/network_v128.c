/* 128-bit kernels for the sample coder's neural network. */
#include "libcodec/dsp/network_data.h"
#include "libcodec/dsp/v128/v128_blocks.h"

/* The samples of a patch from `first` on. */
ALWAYS_INLINE I16x8 load_patch(const void *at, const NetworkPatch *patch, int first) {
    const ptrdiff_t *runs = patch->runs + first / PATCH_RUN;
    return load_rows(4, (const uint16_t *)at + runs[0], runs[1] - runs[0]);
}

ALWAYS_INLINE void store_inputs(int16_t *wide, int16_t *narrow, I16x8 value, int shift) {
    value = limit16(value, splat16(MAX_WIDE_INPUT >> shift)) << shift;
    store16(wide, value);
    store16(narrow, limit16(value, splat16(NARROW_KNEE)) + limit16(value, splat16(NARROW_LIMIT)));
}

static bool KERNEL(network_gather_ranks)(int16_t *wide, int16_t *narrow, const uint16_t *at,
                                         const NetworkPatch *patch, const NetworkTrend *trend,
                                         int shift) {
    const NetworkTrend own = *trend;
    I16x8 found = {0};
    for (int i = 0; i < PATCH_SIZE; i += 8) {
        const I16x8 ranks = load_patch(at, patch, i), holes = ranks == splat16(HOLE);
        const I16x8 rise = add_u16(mul_u16(load16(patch->dx + i), splat16(own.slope_x)),
                                   mul_u16(load16(patch->dy + i), splat16(own.slope_y)));
        const I16x8 rest = sub_u16(ranks, add_u16(rise, splat16(own.level)));
        store_inputs(wide + i, narrow + i, rest & ~holes, shift);
        found |= holes;
    }
    return any16(found);
}

static void KERNEL(network_gather_errors)(int16_t *wide, int16_t *narrow, const int16_t *at,
                                          const NetworkPatch *patch, int shift) {
    for (int i = 0; i < PATCH_SIZE; i += 8)
        store_inputs(wide + i, narrow + i, load_patch(at, patch, i) >> imax(ERROR_BITS - shift, 0),
                     imax(shift - ERROR_BITS, 0));
}

static void KERNEL(network_gather_holes)(int16_t *narrow, const uint16_t *at,
                                         const NetworkPatch *patch) {
    for (int i = 0; i < PATCH_SIZE; i += 8)
        store16(narrow + i, (load_patch(at, patch, i) == splat16(HOLE)) & splat16(1 << INPUT_BITS));
}

static void KERNEL(network_gather_matches)(int16_t *narrow, const uint16_t *at,
                                           const NetworkPatch *patch, ptrdiff_t offset) {
    for (int i = 0; i < PATCH_SIZE; i += 8)
        store16(narrow + i, (load_patch(at, patch, i) == load_patch(at + offset, patch, i)) &
                                splat16(1 << INPUT_BITS));
}

static int32_t KERNEL(network_dot)(const int16_t *a, const int16_t *b, int count) {
    I32x4 sums = {0};
    for (int i = 0; i < count; i += 16)
        sums = dot_add(dot_add(sums, load16(a + i), load16(b + i)), load16(a + i + 8),
                       load16(b + i + 8));
    return total32(sums);
}

/* A 32-bit sum, kept as two halves. */
ALWAYS_INLINE void adapt_eight(NetworkWeights weights, int i, I16x8 inputs, I16x8 step) {
    const I16x8 low = mul_u16(inputs, step), sum = add_u16(load16(weights.lower + i), low);
    const I16x8 carry = (I16x8)((U16x8)sum < (U16x8)low);
    store16(weights.lower + i, sum);
    store16(weights.upper + i,
            add_u16(load16(weights.upper + i), mul_high16(inputs, step) - carry));
}

static void KERNEL(network_adapt)(NetworkWeights weights, const int16_t *inputs, int step,
                                  int count) {
    for (int i = 0; i < count; i += 8)
        adapt_eight(weights, i, load16(inputs + i), splat16(step));
}

static void KERNEL(network_adapt_output)(NetworkWeights weights, const int16_t *activations,
                                         int16_t *blame, int step, int back_step, int count) {
    for (int i = 0; i < count; i += 8) {
        const I16x8 share = mul_q15(load16(weights.upper + i), splat16(back_step));
        store16(blame + i, add_saturated16(load16(blame + i), share));
        adapt_eight(weights, i, load16(activations + i), splat16(step));
    }
}

/* Adds to the sums of `count` units, in a layer of `unit_count`. */
ALWAYS_INLINE void sum_units(WideSums *sums, int count, const int16_t *weights,
                             const int16_t *inputs, int input_count, int unit_count) {
    for (int i = 0; i < input_count; i += 2) {
        const I16x8 pair = splat_pair(inputs + i);
        for (int u = 0; u < count / 8; u++)
            sums[u] = add_taps(sums[u], load_pair(weights + i * unit_count + u * 16), pair);
    }
}

ALWAYS_INLINE void activate_units(int16_t *activations, int count, const int16_t *weights,
                                  const int16_t *inputs, int input_count, int unit_count) {
    WideSums sums[MAX_TOP_UNITS / 8] = {0};
    sum_units(sums, count, weights, inputs, input_count, unit_count);
    for (int u = 0; u < count / 8; u++)
        store16(activations + u * 8, min16(max16(narrow_sums(sums[u], WEIGHT_BITS), splat16(0)),
                                           splat16(MAX_ACTIVATION)));
}

/* The sums of MAX_TOP_UNITS units fill half of x86's registers. */
static void KERNEL(network_activate)(int16_t *activations, const int16_t *weights,
                                     const int16_t *inputs, int input_count, int unit_count) {
    if (unit_count == 16)
        activate_units(activations, 16, weights, inputs, input_count, 16);
    else
        for (int u = 0; u < unit_count; u += MAX_TOP_UNITS)
            activate_units(activations + u, MAX_TOP_UNITS, weights + 2 * u, inputs, input_count,
                           unit_count);
}

static void KERNEL(network_propagate)(int16_t *below, const int16_t *weights, const int16_t *blame,
                                      const int16_t *activations) {
    int16_t active[MAX_TOP_UNITS];
    for (int u = 0; u < MAX_TOP_UNITS; u += 8)
        store16(active + u, load16(blame + u) & (load16(activations + u) > 0));
    for (int first = 0; first < MAX_UNITS; first += MAX_TOP_UNITS) {
        WideSums sums[MAX_TOP_UNITS / 8];
        for (int u = 0; u < COUNT_OF(sums); u++)
            sums[u] = start_sums(WEIGHT_BITS);
        sum_units(sums, MAX_TOP_UNITS, weights + 2 * first, active, MAX_TOP_UNITS, MAX_UNITS);
        for (int u = 0; u < COUNT_OF(sums); u++)
            store16(below + first + u * 8, narrow_sums(sums[u], WEIGHT_BITS));
    }
}

ALWAYS_INLINE I16x8 active_blame(const NetworkBatch *batch, int sample, int unit) {
    return load16(&batch->blame[sample][unit]) & (load16(&batch->activations[sample][unit]) > 0);
}

/* Adds to four units' weights for an even and an odd input, which alternate in memory. */
ALWAYS_INLINE void add_to_weights(NetworkWeights weights, int i, I32x4 even, I32x4 odd) {
    const I16x8 upper = load16(weights.upper + i), lower = load16(weights.lower + i);
    const U32x4 first = (U32x4)even + (U32x4)even_and_odd(lower, (I16x8)((U32x4)upper << 16));
    const U32x4 second = (U32x4)odd + (U32x4)even_and_odd((I16x8)((U32x4)lower >> 16), upper);
    store16(weights.upper + i, even_and_odd((I16x8)(first >> 16), (I16x8)second));
    store16(weights.lower + i, even_and_odd((I16x8)first, (I16x8)(second << 16)));
}

/* The samples of the batch are taken in pairs. */
static void KERNEL(network_adapt_hidden)(NetworkWeights weights, const NetworkBatch *batch,
                                         int input_count, int unit_count) {
    enum { PAIRS = BATCH_SIZE / 2 };
    int16_t inputs[PAIRS][2 * MAX_INPUTS];
    RowPair blame[MAX_UNITS / 8][PAIRS];
    for (int t = 0; t < PAIRS; t++) {
        for (int i = 0; i < input_count; i += 8) {
            const I16x8 a = load16(&batch->inputs[2 * t][i]);
            const I16x8 b = load16(&batch->inputs[2 * t + 1][i]);
            store16(&inputs[t][2 * i], zip_low16(a, b));
            store16(&inputs[t][2 * i + 8], zip_high16(a, b));
        }
        for (int u = 0; u < unit_count; u += 8)
            blame[u / 8][t] =
                pair_rows(active_blame(batch, 2 * t, u), active_blame(batch, 2 * t + 1, u));
    }
    for (int i = 0; i < input_count; i += 2) {
        for (int u = 0; u < unit_count; u += 8) {
            WideSums even = {0}, odd = {0};
            for (int t = 0; t < PAIRS; t++) {
                even = add_taps(even, blame[u / 8][t], splat_pair(&inputs[t][2 * i]));
                odd = add_taps(odd, blame[u / 8][t], splat_pair(&inputs[t][2 * i + 2]));
            }
            add_to_weights(weights, i * unit_count + 2 * u, even.low, odd.low);
            add_to_weights(weights, i * unit_count + 2 * u + 8, even.high, odd.high);
        }
    }
}

void mvd_network_dsp_init_v128(NetworkDsp *dsp) {
    *dsp = (NetworkDsp){KERNEL(network_gather_ranks), KERNEL(network_gather_errors),
                        KERNEL(network_gather_holes), KERNEL(network_gather_matches),
                        KERNEL(network_dot),          KERNEL(network_adapt),
                        KERNEL(network_adapt_output), KERNEL(network_activate),
                        KERNEL(network_propagate),    KERNEL(network_adapt_hidden)};
}
