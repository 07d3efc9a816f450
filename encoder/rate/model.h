/* The rate model: it predicts the bits of instants from their complexity, and learns from those
 * that are coded, like the size predictors of x264's rate control. */
#ifndef MVD_MODEL_H
#define MVD_MODEL_H

#include <math.h>

/* Instants of one *rank* share a predictor. Keys have rank 0. Any other has 1 + log2(1 + its
 * dependants), which is its height in the hierarchy. */
enum { RANK_KEY, RANK_COUNT = 8 };

/* The *demand* of an instant is its size as a function of the QP: the bits that follow the QP,
 * scaled to qp_factor() = 1, and the fixed bits of headers and of layers with a quality of their
 * own. */
typedef struct Demand {
    double scalable, fixed;
} Demand;

typedef struct RateModel {
    Demand seen[RANK_COUNT], expected[RANK_COUNT]; /* decaying sums of results and their guesses */
} RateModel;

/* Corrects a guess by what instants of that rank have turned out to take. */
Demand mvd_predict_demand(const RateModel *model, int rank, Demand guess);
void mvd_learn_demand(RateModel *model, int rank, Demand guess, Demand actual);

/* Starts afresh for other content. What is known about the fixed bits stays. */
void mvd_forget_scalable_demand(RateModel *model);

/* bits = scalable * 2^(-QP / QP_PER_HALVING) + fixed, where a pure 1 / step law would have 6.
 * Outside the range from FINE_QP to COARSE_QP, pictures reach the quantiser's limits one by one,
 * and each QP counts only OUTER_SLOPE. */
#define QP_PER_HALVING 5.5
#define FINE_QP 5.0
#define COARSE_QP 55.0
#define OUTER_SLOPE 0.4

static inline double stretch_outer_qps(double qp, double factor) {
    const double inner = fmin(fmax(qp, FINE_QP), COARSE_QP);
    return inner + factor * (qp - inner);
}

/* The factor from scalable demand to bits. */
static inline double qp_factor(double qp) {
    return exp2(-stretch_outer_qps(qp, OUTER_SLOPE) / QP_PER_HALVING);
}

static inline double demand_bits(Demand demand, double qp) {
    return demand.scalable * qp_factor(qp) + demand.fixed;
}

static inline void add_demand(Demand *sum, Demand demand, double times) {
    sum->scalable += demand.scalable * times;
    sum->fixed += demand.fixed * times;
}

static inline void scale_demand(Demand *demand, double factor) {
    demand->scalable *= factor;
    demand->fixed *= factor;
}

/* The QP at which a demand takes `bits`; infinite if none does. */
static inline double demand_qp(Demand demand, double bits) {
    if (bits <= demand.fixed || demand.scalable <= 0)
        return INFINITY;
    const double qp = QP_PER_HALVING * log2(demand.scalable / (bits - demand.fixed));
    return stretch_outer_qps(qp, 1 / OUTER_SLOPE);
}

#endif
