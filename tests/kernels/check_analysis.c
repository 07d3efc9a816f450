/* Trials of the kernels for the lookahead and the temporal pre-filter (MCTF). */
#include "tests/kernels/trial.h"

static void halve_row(Trial *t) {
    const uint16_t *source = input_block(t);
    TIMED(t, t->dsp->analysis.halve_row(t->output, source, TRIAL_STRIDE,
                                        imin(imax(t->width, 16), 32)));
}

static void merge_matches(Trial *t) {
    const int size = t->width >= 16 ? 16 : 8, top = (1 << t->bit_depth) - 1;
    const int count = t->timing ? MAX_MATCHES : draw(t, 0, MAX_MATCHES);
    uint16_t *block = output_block(t);
    Match matches[MAX_MATCHES];
    for (int i = 0; i < count; i++) {
        fill(t, matches[i].samples, size * size, 0, top);
        matches[i].weight = draw(t, 0, MAX_MATCH_WEIGHT);
        matches[i].reach = draw(t, MIN_MATCH_REACH, MAX_MATCH_REACH);
    }
    TIMED(t, t->dsp->analysis.merge_matches(block, TRIAL_STRIDE, size, matches, count));
}

const Kernel analysis_kernels[] = {
    {"analysis.halve_row", halve_row},
    {"analysis.merge_matches", merge_matches},
    {0},
};
