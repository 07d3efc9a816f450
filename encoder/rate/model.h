/* Predicts the bits of instants from their complexity, and learns from those that are coded. */
#ifndef MVD_MODEL_H
#define MVD_MODEL_H

#include <math.h>

/* Instants of one rank behave alike: keys, and the rest by how many others lean on them. */
enum { RANK_KEY, RANK_COUNT = 8 };

/* The bits that follow the quantiser, at QP 0, and the others: headers and exact layers. */
typedef struct Demand {
    double scalable, fixed;
} Demand;

typedef struct RateModel {
    Demand seen[RANK_COUNT], expected[RANK_COUNT];
} RateModel;

/* `guess` is in any unit that stays the same, but the nearer to bits, the better the start. */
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
