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

/* At strength s, from 0 to 1, a set takes 2 s linear - s s square off the squared error. */
typedef struct WienerGain {
    double linear, square;
} WienerGain;

WienerGain mvd_wiener_gain(const Moments *classes, int plane, const WienerSet *set);

/* `lambda` is the squared error, as `classes` count it, that is worth one bit. */
void mvd_wiener_design(WienerSet *set, const Moments *classes, int plane,
                       const WienerContexts *contexts, double lambda);

#endif
