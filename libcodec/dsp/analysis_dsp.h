/* Kernels for the encoder's lookahead and temporal pre-filter (MCTF), on samples of up to 12 bits.
 * Strides are in samples. Nothing need be aligned. */
#ifndef MVD_ANALYSIS_DSP_H
#define MVD_ANALYSIS_DSP_H

#include <stddef.h>
#include <stdint.h>

enum {
    MATCH_SIZE = 16,
    MAX_MATCHES = 8,
    MATCH_WEIGHT_ONE = 1 << 10, /* the weight of the block itself */
    MAX_MATCH_WEIGHT = 3 * MATCH_WEIGHT_ONE,
    MIN_MATCH_REACH = 1,
    MAX_MATCH_REACH = 1 << 12,
};

/* A motion-compensated block from another picture. A sample that differs by d from the block's own
 * has Tukey's biweight, `weight` (1 - (d / reach)^2)^2, and no weight beyond `reach`. */
typedef struct Match {
    uint16_t samples[MATCH_SIZE * MATCH_SIZE]; /* packed */
    int weight, reach;
} Match;

typedef struct AnalysisDsp {
    /* The rounded means of 2x2 samples. `width` is the target's, a multiple of 16. */
    void (*halve_row)(uint16_t *target, const uint16_t *source, ptrdiff_t source_stride, int width);
    /* Replaces a square block of 8 or 16 by the weighted mean of itself and its matches. */
    void (*merge_matches)(uint16_t *block, ptrdiff_t stride, int size, const Match *matches,
                          int count);
} AnalysisDsp;

/* Turns a difference of at most `reach` into a fraction of it with 15 bits. */
static inline int match_slope(const Match *match) {
    return INT16_MAX / match->reach;
}

void mvd_analysis_dsp_init(AnalysisDsp *dsp);
void mvd_analysis_dsp_init_v128(AnalysisDsp *dsp);
void mvd_analysis_dsp_init_avx2(AnalysisDsp *dsp);

#endif
