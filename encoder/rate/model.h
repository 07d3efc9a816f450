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
    double memory; /* what is left of an observation after each further one */
    Demand seen[RANK_COUNT], expected[RANK_COUNT];
} RateModel;

/* `guess` is in any unit that stays the same, but the nearer to bits, the better the start. */
Demand mvd_predict_demand(const RateModel *model, int rank, Demand guess);
void mvd_learn_demand(RateModel *model, int rank, Demand guess, Demand actual);

#define QP_PER_HALVING 5.5

static inline double demand_bits(Demand demand, double qp) {
    return demand.scalable * exp2(-qp / QP_PER_HALVING) + demand.fixed;
}

static inline void add_demand(Demand *sum, Demand demand, double times) {
    sum->scalable += demand.scalable * times;
    sum->fixed += demand.fixed * times;
}

/* The QP at which a demand takes `bits`; infinite if none does. */
static inline double demand_qp(Demand demand, double bits) {
    return bits > demand.fixed && demand.scalable > 0
               ? QP_PER_HALVING * log2(demand.scalable / (bits - demand.fixed))
               : INFINITY;
}

#endif
