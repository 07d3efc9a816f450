/* Kernels of the per-sample coder's learning model. Sums of products wrap modulo 2^32. */
#ifndef MVD_NETWORK_DSP_H
#define MVD_NETWORK_DSP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Defined in network_data.h, like the constants named here. */
struct NetworkBatch;
struct NetworkPatch;
struct NetworkTrend;
struct NetworkWeights;

/* All counts are multiples of 16, and steps fit in 16 bits without being -2^15. */
typedef struct NetworkDsp {
    /* wide = (sample - trend, modulo 2^16) * 2^shift, saturated, or 0 for a HOLE; `narrow` is its
     * narrow_input(). `shift` is 0 to 7. Returns whether there was a HOLE. */
    bool (*gather_ranks)(int16_t *wide, int16_t *narrow, const uint16_t *at,
                         const struct NetworkPatch *patch, const struct NetworkTrend *trend,
                         int shift);
    /* The same for errors, which have ERROR_BITS and no holes. */
    void (*gather_errors)(int16_t *wide, int16_t *narrow, const int16_t *at,
                          const struct NetworkPatch *patch, int shift);
    /* One for each HOLE, otherwise zero. */
    void (*gather_holes)(int16_t *narrow, const uint16_t *at, const struct NetworkPatch *patch);
    /* One for each sample that equals the one `offset` from it, otherwise zero. */
    void (*gather_matches)(int16_t *narrow, const uint16_t *at, const struct NetworkPatch *patch,
                           ptrdiff_t offset);

    int32_t (*dot)(const int16_t *a, const int16_t *b, int count);
    /* weight += step * input */
    void (*adapt)(struct NetworkWeights weights, const int16_t *inputs, int step, int count);
    /* First adds back_step * upper / 2^15, rounded, to each unit's `blame`, with saturation. */
    void (*adapt_output)(struct NetworkWeights weights, const int16_t *activations, int16_t *blame,
                         int step, int back_step, int count);

    /* The hidden layer's weights are [input / 2][unit][input % 2]. There are 16, 32 or 64 units. */
    void (*activate)(int16_t *activations, const int16_t *weights, const int16_t *inputs,
                     int input_count, int unit_count);
    /* Backpropagation to the layer below: the weighted sum of the `blame` of those MAX_TOP_UNITS
     * units that are active, rounded and saturated. `weights` is transposed: it is laid out as for
     * a layer with those inputs and MAX_UNITS units. */
    void (*propagate)(int16_t *below, const int16_t *weights, const int16_t *blame,
                      const int16_t *activations);
    /* weight += input * blame, for each sample in which the unit was active */
    void (*adapt_hidden)(struct NetworkWeights weights, const struct NetworkBatch *batch,
                         int input_count, int unit_count);
} NetworkDsp;

void mvd_network_dsp_init(NetworkDsp *dsp);
void mvd_network_dsp_init_v128(NetworkDsp *dsp);
void mvd_network_dsp_init_avx2(NetworkDsp *dsp);

#endif
