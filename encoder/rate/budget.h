/* Solves for the base QP that spends rate control's budget. The *plan* covers the announced
 * instants that have no QP yet, and a horizon of later ones that are taken to resemble the recent
 * ones. */
#ifndef MVD_BUDGET_H
#define MVD_BUDGET_H

#include "encoder/rate/control.h"

/* The range of the base QP. It lets every picture reach both ends of the quantiser's range,
 * whatever its offset. */
enum { LOWEST_BASE_QP = -15, HIGHEST_BASE_QP = 90 };

/* The share of the VBV that a plan leaves unused, for errors of the model. */
#define VBV_MARGIN 0.15

/* The number of instants from the start of the stream to the end of the plan. */
double mvd_plan_end(const RateControl *control);

/* The bits beyond the target rate before instant `first`. Recent sizes are predictions. */
double mvd_debt_before(const RateControl *control, int64_t first);

/* The part of the debt before instant `first` that is too large for one plan to repay, in bits.
 * Credit is negative. */
double mvd_deferred_debt(const RateControl *control, int64_t first);

/* The one QP that, from instant `first` on, leaves neither debt nor credit at the end of the plan.
 */
double mvd_balanced_qp(const RateControl *control, int64_t first);

/* Raises `qp` until the announced instants from `first` on are predicted to fit into the VBV. */
double mvd_vbv_safe_qp(const RateControl *control, int64_t first, double qp);

static inline Demand predicted_demand(const RateControl *control, int64_t index) {
    const RateEntry *entry = &control->ring[index % RATE_RING];
    return entry->in_hindsight ? entry->actual
                               : mvd_predict_demand(&control->model, entry->rank, entry->guess);
}

/* The VBV's fullness before the next packet, after one of `bits`. */
static inline double vbv_refill(const RateTarget *target, double fullness, double bits) {
    return fmin(fullness - bits + target->bits, target->buffer);
}

#endif
