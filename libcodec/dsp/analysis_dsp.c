#include "libcodec/dsp/analysis_dsp.h"

#include <math.h>
#include <stdlib.h>

#include "libcodec/util/integer.h"

static void halve_row_c(uint16_t *target, const uint16_t *source, ptrdiff_t stride, int width) {
    for (int x = 0; x < width; x++, source += 2)
        target[x] =
            (uint16_t)round_shift(source[0] + source[1] + source[stride] + source[stride + 1], 2);
}

static int sample_weight(const Match *match, int difference) {
    const int distance = imin(abs(difference), match->reach) * match_slope(match);
    const int closeness = INT16_MAX - round_shift(distance * distance, 15);
    return round_shift(round_shift(closeness * closeness, 15) * match->weight, 15);
}

static void mctf_merge_c(uint16_t *block, ptrdiff_t stride, int size, const Match *matches,
                         int count) {
    for (int y = 0; y < size; y++, block += stride) {
        for (int x = 0; x < size; x++) {
            int sum = 0, total = MATCH_WEIGHT_ONE;
            for (int i = 0; i < count; i++) {
                const int difference = matches[i].samples[y * size + x] - block[x];
                const int weight = sample_weight(&matches[i], difference);
                sum += weight * difference;
                total += weight;
            }
            block[x] = (uint16_t)(block[x] + lrintf((float)sum / (float)total));
        }
    }
}

void mvd_analysis_dsp_init(AnalysisDsp *dsp) {
    dsp->halve_row = halve_row_c;
    dsp->merge_matches = mctf_merge_c;
}
