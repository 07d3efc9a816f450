/* From the statistics of a plane to the set of Wiener filters that pays best. */
#ifndef MVD_ENCODER_TEXTURE_WIENER_DESIGN_H
#define MVD_ENCODER_TEXTURE_WIENER_DESIGN_H

#include "libcodec/texture/wiener.h"

/* Sums of products of the features and the error; only the lower triangle is filled. */
typedef struct Moments {
    int64_t sums[WIENER_TERMS][WIENER_TERMS];
} Moments;

static inline void add_moments(Moments *total, const Moments *part) {
    for (int i = 0; i < WIENER_TERMS; i++)
        for (int j = 0; j <= i; j++)
            total->sums[i][j] += part->sums[i][j];
}

static inline int wiener_class_count(int plane) {
    return plane ? 1 : WIENER_CLASSES;
}

static inline int wiener_kind_count(int plane) {
    return plane ? 1 : WIENER_KINDS;
}

/* At strength s, with 1 for full, a set takes 2 s linear - s s square off the squared error. */
typedef struct WienerGain {
    double linear, square;
} WienerGain;

typedef struct WienerStatistics {
    int plane;
    Moments classes[WIENER_CLASSES];
    WienerGain trained;                          /* of the trained filters alone */
    double overlap[WIENER_CLASSES][WIENER_TAPS]; /* their output times each feature */
} WienerStatistics;

/* From the moments of each kind of block. */
void mvd_wiener_summarise(WienerStatistics *statistics, const PictureJob *job, int plane,
                          const Moments *kinds);

WienerGain mvd_wiener_gain(const WienerStatistics *statistics, const WienerSet *set);

/* `lambda` is the squared error, as the statistics count it, that is worth one bit. */
void mvd_wiener_design(WienerSet *set, const WienerStatistics *statistics,
                       const WienerContexts *contexts, double lambda);

#endif
