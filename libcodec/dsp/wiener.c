#include "libcodec/dsp/wiener.h"

#include <stdlib.h>

#include "libcodec/dsp/wiener_label.h"

static void measure_cells(CellRow *row, const uint16_t *first) {
    static const int steps[DIRECTIONS] = {1, WIENER_STRIDE, WIENER_STRIDE + 1, WIENER_STRIDE - 1};
    *row = (CellRow){0};
    for (ptrdiff_t y = 0; y < WIENER_BLOCK; y++) {
        for (ptrdiff_t x = y & 1; x < WIENER_TILE + WIENER_BLOCK; x += 2) {
            const uint16_t *p = first + y * WIENER_STRIDE + x;
            for (int d = 0; d < DIRECTIONS; d++)
                row->sums[d][x / WIENER_BLOCK] += abs(2 * p[0] - p[steps[d]] - p[-steps[d]]);
        }
    }
}

static void classify(uint16_t *labels, const uint16_t *samples, const uint8_t *touched,
                     int height) {
    CellRow rows[2];
    for (ptrdiff_t y = 0; y <= height / WIENER_BLOCK; y++) {
        measure_cells(&rows[y & 1], samples + (y * WIENER_BLOCK - 2) * WIENER_STRIDE - 2);
        if (y > 0)
            label_row(labels + (y - 1) * WIENER_TILE_BLOCKS, &rows[0], &rows[1],
                      touched + (y - 1) * WIENER_TILE_BLOCKS);
    }
}

static int16_t clipped_difference(uint16_t a, uint16_t b, int16_t limit) {
    const int16_t difference = (int16_t)(a - b), lowest = (int16_t)-limit;
    const int16_t above = difference > lowest ? difference : lowest;
    return above < limit ? above : limit;
}

/* The features of 16 samples in a row. The loops stay whole and in 16 bits, for the vectoriser. */
static void find_features(int16_t features[restrict WIENER_TAPS][16], const WienerInput *input,
                          ptrdiff_t at) {
    for (int k = 0; k < WIENER_TAPS; k++) {
        const WienerFeature *feature = &wiener_features[input->guide != NULL][k];
        const int16_t limit =
            (int16_t)(feature->kind == FEATURE_TIGHT ? input->clip : 1 << WIENER_BITS);
        const uint16_t *centre =
            (input->guide && feature->kind == FEATURE_GUIDE ? input->guide : input->samples) + at;
        const ptrdiff_t offset = feature->y * WIENER_STRIDE + feature->x;
        const uint16_t *one = centre + offset,
                       *other = feature->kind == FEATURE_GUIDE ? centre : centre - offset;
#pragma GCC unroll 1
        for (int x = 0; x < 16; x++)
            features[k][x] = (int16_t)(clipped_difference(one[x], centre[x], limit) +
                                       clipped_difference(other[x], centre[x], limit));
    }
}

static void filter_run(uint16_t *target, const WienerInput *input, ptrdiff_t at,
                       int16_t weights[WIENER_TAPS][16]) {
    const int shift = WIENER_TAP_BITS + WIENER_BITS - input->bit_depth,
              max = (1 << input->bit_depth) - 1;
    int16_t features[WIENER_TAPS][16], sums[16] = {0};
    find_features(features, input, at);
    for (int k = 0; k < WIENER_TAPS; k++)
        for (int x = 0; x < 16; x++)
            sums[x] = (int16_t)(sums[x] + weights[k][x] * features[k][x]);
    for (int x = 0; x < 16; x++)
        target[x] = (uint16_t)iclip(target[x] + round_shift(sums[x], shift), 0, max);
}

static void filter(uint16_t *target, ptrdiff_t stride, const WienerInput *input,
                   const uint16_t *labels, const int16_t *weights, int width, int height) {
    for (ptrdiff_t top = 0; top < height; top += WIENER_BLOCK) {
        for (int left = 0; left < width; left += 16) {
            int16_t spread[WIENER_TAPS][16];
            for (int x = 0; x < 16; x++) {
                const int label =
                    input->guide ? 0 : labels[(top * WIENER_TILE_BLOCKS + left + x) / WIENER_BLOCK];
                for (int k = 0; k < WIENER_TAPS; k++)
                    spread[k][x] = weights[label * WIENER_TAPS + k];
            }
            for (ptrdiff_t y = top; y < top + WIENER_BLOCK; y++)
                filter_run(target + y * stride + left, input, y * WIENER_STRIDE + left, spread);
        }
    }
}

static void find_terms(int16_t *const terms[4], const uint8_t turns[4], const WienerInput *input,
                       const uint16_t *source, ptrdiff_t stride) {
    for (ptrdiff_t y = 0; y < WIENER_BLOCK; y++) {
        int16_t features[WIENER_TAPS][16];
        find_features(features, input, y * WIENER_STRIDE);
        for (int x = 0; x < 16; x++) {
            int16_t *column = terms[x / WIENER_BLOCK] + y * WIENER_BLOCK + x % WIENER_BLOCK;
            const int error = (source[y * stride + x] >> (input->bit_depth - WIENER_BITS)) -
                              input->samples[y * WIENER_STRIDE + x];
            for (int k = 0; k < WIENER_TAPS; k++)
                column[(ptrdiff_t)wiener_turns[turns[x / WIENER_BLOCK]][k] * WIENER_BATCH] =
                    features[k][x];
            column[(ptrdiff_t)WIENER_TAPS * WIENER_BATCH] = (int16_t)error;
        }
    }
}

static void correlate(int64_t sums[WIENER_TERMS][WIENER_TERMS], const int16_t *terms, int count) {
    for (int i = 0; i < WIENER_TERMS; i++) {
        for (int j = 0; j <= i; j++) {
            int32_t sum = 0;
            for (int n = 0; n < count; n++)
                sum += terms[i * WIENER_BATCH + n] * terms[j * WIENER_BATCH + n];
            sums[i][j] += sum;
        }
    }
}

void mvd_wiener_dsp_init(WienerDsp *dsp) {
    *dsp = (WienerDsp){classify, filter, find_terms, correlate};
}
