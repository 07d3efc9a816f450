/* Kernels for the adaptive loop filter (ALF). It adds to a sample a weighted sum of features, which
 * are differences to its neighbours. The kernels read tiles: copies with a margin, reduced to 10
 * bits. */
#ifndef MVD_ALF_DSP_H
#define MVD_ALF_DSP_H

#include <stddef.h>
#include <stdint.h>

enum {
    ALF_TAPS = 16,
    ALF_TAP_BITS = 7,
    ALF_MAX_TAP = 127,
    ALF_BITS = 10,
    /* A block's kind is its activity, how much one axis and one diagonal stand out, and whether a
     * deblocked edge touches it; the last varies fastest. */
    ALF_ACTIVITIES = 8,
    ALF_STRENGTHS = 3,
    ALF_KINDS = ALF_ACTIVITIES * ALF_STRENGTHS * ALF_STRENGTHS * 2,
    ALF_TURNS = 4,
    ALF_BLOCK = 4, /* the side of the luma samples that share a class */
    ALF_BLOCK_AREA = ALF_BLOCK * ALF_BLOCK,
    ALF_TILE_LOG2 = 6,
    ALF_TILE = 1 << ALF_TILE_LOG2,
    ALF_TILE_BLOCKS = ALF_TILE / ALF_BLOCK,
    ALF_MARGIN = 3,
    ALF_LEAD = 8, /* room on each side of a row */
    ALF_STRIDE = ALF_TILE + 2 * ALF_LEAD,
    ALF_ORIGIN = ALF_MARGIN * ALF_STRIDE + ALF_LEAD,
    ALF_TILE_SAMPLES = (ALF_TILE + 2 * ALF_MARGIN + 2) * ALF_STRIDE,
    ALF_TERMS = ALF_TAPS + 1, /* the features, then the error */
    ALF_BATCH = 16 * ALF_BLOCK_AREA,
};

typedef enum AlfFeatureKind {
    FEATURE_PAIR,  /* two opposite neighbours */
    FEATURE_TIGHT, /* the same, each difference clipped */
    FEATURE_GUIDE, /* one neighbour in the guide, which is downsampled luma (CC-ALF) */
} AlfFeatureKind;

typedef struct AlfFeature {
    int8_t x, y, kind;
} AlfFeature;

/* For luma and for chroma. */
static const AlfFeature alf_features[2][ALF_TAPS] = {
    {{1, 0, FEATURE_PAIR},
     {0, 1, FEATURE_PAIR},
     {1, 1, FEATURE_PAIR},
     {-1, 1, FEATURE_PAIR},
     {2, 0, FEATURE_PAIR},
     {0, 2, FEATURE_PAIR},
     {2, 1, FEATURE_PAIR},
     {1, 2, FEATURE_PAIR},
     {-2, 1, FEATURE_PAIR},
     {-1, 2, FEATURE_PAIR},
     {3, 0, FEATURE_PAIR},
     {0, 3, FEATURE_PAIR},
     {1, 0, FEATURE_TIGHT},
     {0, 1, FEATURE_TIGHT},
     {1, 1, FEATURE_TIGHT},
     {-1, 1, FEATURE_TIGHT}},
    {{1, 0, FEATURE_PAIR},
     {0, 1, FEATURE_PAIR},
     {1, 1, FEATURE_PAIR},
     {-1, 1, FEATURE_PAIR},
     {2, 0, FEATURE_PAIR},
     {0, 2, FEATURE_PAIR},
     {1, 0, FEATURE_TIGHT},
     {0, 1, FEATURE_TIGHT},
     {1, 0, FEATURE_GUIDE},
     {-1, 0, FEATURE_GUIDE},
     {0, 1, FEATURE_GUIDE},
     {0, -1, FEATURE_GUIDE},
     {1, 1, FEATURE_GUIDE},
     {-1, 1, FEATURE_GUIDE},
     {1, -1, FEATURE_GUIDE},
     {-1, -1, FEATURE_GUIDE}},
};

/* The tap of each luma feature under each geometric transform, or turn. Bit 0 of a turn swaps x and
 * y, and bit 1 mirrors x. */
static const uint8_t alf_turns[ALF_TURNS][ALF_TAPS] = {
    {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
    {1, 0, 2, 3, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 14, 15},
    {0, 1, 3, 2, 4, 5, 8, 9, 6, 7, 10, 11, 12, 13, 15, 14},
    {1, 0, 3, 2, 5, 4, 9, 8, 7, 6, 11, 10, 13, 12, 15, 14},
};

typedef struct AlfInput {
    const uint16_t *samples, *guide; /* in tiles; luma has no guide */
    int clip;                        /* below 2^ALF_BITS */
    int bit_depth;                   /* of the picture */
} AlfInput;

/* Widths are multiples of 16 and heights of 4. A label is kind * ALF_TURNS + turn; labels lie in
 * rows of ALF_TILE_BLOCKS. */
typedef struct AlfDsp {
    /* Labels the blocks of a whole tile's width. `touched` is laid out like `labels`. */
    void (*classify)(uint16_t *labels, const uint16_t *samples, const uint8_t *touched, int height);

    /* Adds to `target`, which holds the samples at their full depth. `weights` has ALF_TAPS for
     * each label; chroma has no labels, and uses the first. The sum of weighted features is taken
     * modulo 2^16, which holds a change of up to a quarter of the range. */
    void (*filter)(uint16_t *target, ptrdiff_t stride, const AlfInput *input,
                   const uint16_t *labels, const int16_t *weights, int width, int height);

    /* The terms of four blocks side by side, each in raster order: feature k goes to row
     * alf_turns[turns[block]][k] of terms[block], whose rows are ALF_BATCH apart. The error
     * is `source`, cut to 10 bits, less the sample. */
    void (*terms)(int16_t *const terms[4], const uint8_t turns[4], const AlfInput *input,
                  const uint16_t *source, ptrdiff_t stride);

    /* For j <= i, adds the product of the first `count` terms of rows i and j to sums[i][j].
     * `count` is a multiple of 16. */
    void (*correlate)(int64_t sums[ALF_TERMS][ALF_TERMS], const int16_t *terms, int count);
} AlfDsp;

void mvd_alf_dsp_init(AlfDsp *dsp);
void mvd_alf_dsp_init_v128(AlfDsp *dsp);
void mvd_alf_dsp_init_avx2(AlfDsp *dsp);
void mvd_alf_dsp_init_avx512(AlfDsp *dsp);

#endif
