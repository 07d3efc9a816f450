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

/* The features of 16 samples in a row. */
static void find_features(int16_t features[restrict WIENER_TAPS][16], const WienerInput *input,
                          ptrdiff_t at) {
    for (int k = 0; k < WIENER_TAPS; k++) {
        const WienerFeature *feature = &wiener_features[input->guide != NULL][k];
        const int offset = feature->y * WIENER_STRIDE + feature->x;
        const int limit = feature->kind == FEATURE_TIGHT ? input->clip : 1 << WIENER_BITS;
        const int opposite = feature->kind == FEATURE_GUIDE ? 0 : -offset;
        const uint16_t *p =
            (input->guide && feature->kind == FEATURE_GUIDE ? input->guide : input->samples) + at;
        for (int x = 0; x < 16; x++)
            features[k][x] = (int16_t)(iclip(p[x + offset] - p[x], -limit, limit) +
                                       iclip(p[x + opposite] - p[x], -limit, limit));
    }
}

static void filter(uint16_t *target, ptrdiff_t stride, const WienerInput *input,
                   const uint16_t *labels, const int16_t *weights, int width, int height) {
    for (ptrdiff_t y = 0; y < height; y++) {
        for (int left = 0; left < width; left += 16) {
            int16_t features[WIENER_TAPS][16];
            find_features(features, input, y * WIENER_STRIDE + left);
            for (int x = left; x < left + 16; x++) {
                const int label =
                    input->guide ? 0
                                 : labels[y / WIENER_BLOCK * WIENER_TILE_BLOCKS + x / WIENER_BLOCK];
                int sum = 0;
                for (int k = 0; k < WIENER_TAPS; k++)
                    sum += weights[label * WIENER_TAPS + k] * features[k][x - left];
                const int value =
                    target[y * stride + x] +
                    round_shift((int16_t)sum, WIENER_TAP_BITS + WIENER_BITS - input->bit_depth);
                target[y * stride + x] = (uint16_t)iclip(value, 0, (1 << input->bit_depth) - 1);
            }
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
