#include "libcodec/dsp/alf_dsp.h"

#include <stdlib.h>

#include "libcodec/dsp/alf_class.h"

static void alf_measure_cells_c(CellRow *row, const uint16_t *first) {
    static const int steps[DIRECTIONS] = {1, ALF_STRIDE, ALF_STRIDE + 1, ALF_STRIDE - 1};
    *row = (CellRow){0};
    for (ptrdiff_t y = 0; y < ALF_BLOCK; y++) {
        for (ptrdiff_t x = y & 1; x < ALF_TILE + ALF_BLOCK; x += 2) {
            const uint16_t *p = first + y * ALF_STRIDE + x;
            for (int d = 0; d < DIRECTIONS; d++)
                row->sums[d][x / ALF_BLOCK] += abs(2 * p[0] - p[steps[d]] - p[-steps[d]]);
        }
    }
}

static void alf_classify_c(uint16_t *labels, const uint16_t *samples, const uint8_t *touched,
                           int height) {
    CellRow rows[2];
    for (ptrdiff_t y = 0; y <= height / ALF_BLOCK; y++) {
        alf_measure_cells_c(&rows[y & 1], samples + (y * ALF_BLOCK - 2) * ALF_STRIDE - 2);
        if (y > 0)
            label_row(labels + (y - 1) * ALF_TILE_BLOCKS, &rows[0], &rows[1],
                      touched + (y - 1) * ALF_TILE_BLOCKS);
    }
}

static int16_t clipped_difference(uint16_t a, uint16_t b, int16_t limit) {
    const int16_t difference = (int16_t)(a - b), lowest = (int16_t)-limit;
    const int16_t above = difference > lowest ? difference : lowest;
    return above < limit ? above : limit;
}

/* The features of 16 samples in a row. The loops stay whole and in 16 bits, for the vectoriser. */
static void alf_features_c(int16_t features[restrict ALF_TAPS][16], const AlfInput *input,
                           ptrdiff_t at) {
    for (int k = 0; k < ALF_TAPS; k++) {
        const AlfFeature *feature = &alf_features[input->guide != NULL][k];
        const int16_t limit =
            (int16_t)(feature->kind == FEATURE_TIGHT ? input->clip : 1 << ALF_BITS);
        const uint16_t *centre =
            (input->guide && feature->kind == FEATURE_GUIDE ? input->guide : input->samples) + at;
        const ptrdiff_t offset = feature->y * ALF_STRIDE + feature->x;
        const uint16_t *one = centre + offset,
                       *other = feature->kind == FEATURE_GUIDE ? centre : centre - offset;
#pragma GCC unroll 1
        for (int x = 0; x < 16; x++)
            features[k][x] = (int16_t)(clipped_difference(one[x], centre[x], limit) +
                                       clipped_difference(other[x], centre[x], limit));
    }
}

static void alf_filter_run_c(uint16_t *target, const AlfInput *input, ptrdiff_t at,
                             int16_t weights[ALF_TAPS][16]) {
    const int shift = ALF_TAP_BITS + ALF_BITS - input->bit_depth, max = (1 << input->bit_depth) - 1;
    int16_t features[ALF_TAPS][16], sums[16] = {0};
    alf_features_c(features, input, at);
    for (int k = 0; k < ALF_TAPS; k++)
        for (int x = 0; x < 16; x++)
            sums[x] = (int16_t)(sums[x] + weights[k][x] * features[k][x]);
    for (int x = 0; x < 16; x++)
        target[x] = (uint16_t)iclip(target[x] + round_shift(sums[x], shift), 0, max);
}

static void alf_filter_c(uint16_t *target, ptrdiff_t stride, const AlfInput *input,
                         const uint16_t *labels, const int16_t *weights, int width, int height) {
    for (ptrdiff_t top = 0; top < height; top += ALF_BLOCK) {
        for (int left = 0; left < width; left += 16) {
            int16_t spread[ALF_TAPS][16];
            for (int x = 0; x < 16; x++) {
                const int label =
                    input->guide ? 0 : labels[(top * ALF_TILE_BLOCKS + left + x) / ALF_BLOCK];
                for (int k = 0; k < ALF_TAPS; k++)
                    spread[k][x] = weights[label * ALF_TAPS + k];
            }
            for (ptrdiff_t y = top; y < top + ALF_BLOCK; y++)
                alf_filter_run_c(target + y * stride + left, input, y * ALF_STRIDE + left, spread);
        }
    }
}

static void alf_terms_c(int16_t *const terms[4], const uint8_t turns[4], const AlfInput *input,
                        const uint16_t *source, ptrdiff_t stride) {
    for (ptrdiff_t y = 0; y < ALF_BLOCK; y++) {
        int16_t features[ALF_TAPS][16];
        alf_features_c(features, input, y * ALF_STRIDE);
        for (int x = 0; x < 16; x++) {
            int16_t *column = terms[x / ALF_BLOCK] + y * ALF_BLOCK + x % ALF_BLOCK;
            const int error = (source[y * stride + x] >> (input->bit_depth - ALF_BITS)) -
                              input->samples[y * ALF_STRIDE + x];
            for (int k = 0; k < ALF_TAPS; k++)
                column[(ptrdiff_t)alf_turns[turns[x / ALF_BLOCK]][k] * ALF_BATCH] = features[k][x];
            column[(ptrdiff_t)ALF_TAPS * ALF_BATCH] = (int16_t)error;
        }
    }
}

static void alf_correlate_c(int64_t sums[ALF_TERMS][ALF_TERMS], const int16_t *terms, int count) {
    for (int i = 0; i < ALF_TERMS; i++) {
        for (int j = 0; j <= i; j++) {
            int32_t sum = 0;
            for (int n = 0; n < count; n++)
                sum += terms[i * ALF_BATCH + n] * terms[j * ALF_BATCH + n];
            sums[i][j] += sum;
        }
    }
}

void mvd_alf_dsp_init(AlfDsp *dsp) {
    *dsp = (AlfDsp){alf_classify_c, alf_filter_c, alf_terms_c, alf_correlate_c};
}
