#include "libcodec/dsp/network_data.h"

static ptrdiff_t patch_offset(const NetworkPatch *patch, int index) {
    return patch->runs[index / PATCH_RUN] + index % PATCH_RUN;
}

static int16_t scale(int value, int shift) {
    const int most = MAX_WIDE_INPUT >> shift;
    return (int16_t)(iclip(value, -most, most) * (1 << shift));
}

static bool network_gather_ranks_c(int16_t *wide, int16_t *narrow, const uint16_t *at,
                                   const NetworkPatch *patch, const NetworkTrend *trend,
                                   int shift) {
    bool has_hole = false;
    for (int i = 0; i < PATCH_SIZE; i++) {
        const int rank = at[patch_offset(patch, i)];
        const int expected =
            trend->level + trend->slope_x * patch->dx[i] + trend->slope_y * patch->dy[i];
        wide[i] = rank == HOLE ? 0 : scale((int16_t)(rank - expected), shift);
        narrow[i] = narrow_input(wide[i]);
        has_hole |= rank == HOLE;
    }
    return has_hole;
}

static void network_gather_errors_c(int16_t *wide, int16_t *narrow, const int16_t *at,
                                    const NetworkPatch *patch, int shift) {
    for (int i = 0; i < PATCH_SIZE; i++) {
        wide[i] = scale(at[patch_offset(patch, i)] >> imax(ERROR_BITS - shift, 0),
                        imax(shift - ERROR_BITS, 0));
        narrow[i] = narrow_input(wide[i]);
    }
}

static void network_gather_holes_c(int16_t *narrow, const uint16_t *at, const NetworkPatch *patch) {
    for (int i = 0; i < PATCH_SIZE; i++)
        narrow[i] = at[patch_offset(patch, i)] == HOLE ? 1 << INPUT_BITS : 0;
}

static void network_gather_matches_c(int16_t *narrow, const uint16_t *at, const NetworkPatch *patch,
                                     ptrdiff_t offset) {
    for (int i = 0; i < PATCH_SIZE; i++) {
        const uint16_t *sample = at + patch_offset(patch, i);
        narrow[i] = sample[0] == sample[offset] ? 1 << INPUT_BITS : 0;
    }
}

static int32_t network_dot_c(const int16_t *a, const int16_t *b, int count) {
    uint32_t sum = 0;
    for (int i = 0; i < count; i++)
        sum += (uint32_t)(a[i] * b[i]);
    return (int32_t)sum;
}

static void add_to_weight(NetworkWeights weights, int index, uint32_t change) {
    const uint32_t sum = ((uint32_t)weights.upper[index] << 16 | weights.lower[index]) + change;
    weights.upper[index] = (int16_t)(sum >> 16);
    weights.lower[index] = (uint16_t)sum;
}

static void network_adapt_c(NetworkWeights weights, const int16_t *inputs, int step, int count) {
    for (int i = 0; i < count; i++)
        add_to_weight(weights, i, (uint32_t)(inputs[i] * (int16_t)step));
}

static void network_adapt_output_c(NetworkWeights weights, const int16_t *activations,
                                   int16_t *blame, int step, int back_step, int count) {
    for (int i = 0; i < count; i++)
        blame[i] = (int16_t)iclip(blame[i] + round_shift(weights.upper[i] * back_step, 15),
                                  INT16_MIN, INT16_MAX);
    network_adapt_c(weights, activations, step, count);
}

static void sum_layer(uint32_t *restrict sums, const int16_t *weights, const int16_t *inputs,
                      int input_count, int unit_count) {
    for (int i = 0; i < input_count; i += 2, weights += 2 * unit_count)
        for (int u = 0; u < unit_count; u++)
            sums[u] += (uint32_t)(inputs[i] * weights[2 * u]) +
                       (uint32_t)(inputs[i + 1] * weights[2 * u + 1]);
}

static void network_activate_c(int16_t *activations, const int16_t *weights, const int16_t *inputs,
                               int input_count, int unit_count) {
    uint32_t sums[MAX_UNITS] = {0};
    sum_layer(sums, weights, inputs, input_count, unit_count);
    for (int u = 0; u < unit_count; u++)
        activations[u] = (int16_t)iclip((int32_t)sums[u] >> WEIGHT_BITS, 0, MAX_ACTIVATION);
}

static void network_propagate_c(int16_t *below, const int16_t *weights, const int16_t *blame,
                                const int16_t *activations) {
    uint32_t sums[MAX_UNITS] = {0};
    int16_t active[MAX_TOP_UNITS];
    for (int u = 0; u < MAX_TOP_UNITS; u++)
        active[u] = activations[u] > 0 ? blame[u] : 0;
    sum_layer(sums, weights, active, MAX_TOP_UNITS, MAX_UNITS);
    for (int u = 0; u < MAX_UNITS; u++)
        below[u] = (int16_t)iclip((int32_t)(sums[u] + (1 << WEIGHT_BITS >> 1)) >> WEIGHT_BITS,
                                  INT16_MIN, INT16_MAX);
}

static void network_adapt_hidden_c(NetworkWeights weights, const NetworkBatch *batch,
                                   int input_count, int unit_count) {
    int16_t blame[MAX_UNITS][BATCH_SIZE], inputs[BATCH_SIZE];
    for (int u = 0; u < unit_count; u++)
        for (int t = 0; t < BATCH_SIZE; t++)
            blame[u][t] = batch->activations[t][u] > 0 ? batch->blame[t][u] : 0;
    for (int i = 0; i < input_count; i++) {
        for (int t = 0; t < BATCH_SIZE; t++)
            inputs[t] = batch->inputs[t][i];
        for (int u = 0; u < unit_count; u++)
            add_to_weight(weights, weight_index(i, u, unit_count),
                          (uint32_t)network_dot_c(inputs, blame[u], BATCH_SIZE));
    }
}

void mvd_network_dsp_init(NetworkDsp *dsp) {
    *dsp = (NetworkDsp){network_gather_ranks_c,   network_gather_errors_c, network_gather_holes_c,
                        network_gather_matches_c, network_dot_c,           network_adapt_c,
                        network_adapt_output_c,   network_activate_c,      network_propagate_c,
                        network_adapt_hidden_c};
}
