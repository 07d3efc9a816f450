/* From the statistics of a plane to the set of ALF filters that pays best. */
#ifndef MVD_ALF_DESIGN_H
#define MVD_ALF_DESIGN_H

#include "libcodec/texture/alf.h"

/* Sums of products of the features and the error; only the lower triangle is filled. */
typedef struct Moments {
    int64_t sums[ALF_TERMS][ALF_TERMS];
} Moments;

static inline void add_moments(Moments *total, const Moments *part) {
    for (int i = 0; i < ALF_TERMS; i++)
        for (int j = 0; j <= i; j++)
            total->sums[i][j] += part->sums[i][j];
}

static inline int alf_class_count(int plane) {
    return plane ? 1 : ALF_CLASSES;
}

static inline int alf_kind_count(int plane) {
    return plane ? 1 : ALF_KINDS;
}

/* At strength s, with 1 for full, a set takes 2 s linear - s s square off the squared error. */
typedef struct AlfGain {
    double linear, square;
} AlfGain;

typedef struct AlfStatistics {
    int plane;
    Moments classes[ALF_CLASSES];
    AlfGain trained;                       /* of the trained filters alone */
    double overlap[ALF_CLASSES][ALF_TAPS]; /* their output times each feature */
} AlfStatistics;

/* From the moments of each kind of block. */
void mvd_alf_summarise(AlfStatistics *statistics, const PictureJob *job, int plane,
                       const Moments *kinds);

AlfGain mvd_alf_gain(const AlfStatistics *statistics, const AlfSet *set);

/* `lambda` is the squared error, as the statistics count it, that is worth one bit. */
void mvd_alf_design(AlfSet *set, const AlfStatistics *statistics, const AlfContexts *contexts,
                    double lambda);

#endif
