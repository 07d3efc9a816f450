#include "encoder/rate/budget.h"

#include <libavutil/common.h>

/* Horizons, in instants. Where the stream's length is unknown, the horizon is a share of the
 * instants so far, which keeps the error small wherever the stream ends. */
static const double SHORT_HORIZON = 40, LONG_HORIZON = 256, HORIZON_PER_ELAPSED = 0.5;
static const double MIN_VBV_HORIZON = 4;
/* The plan reaches past the stream's end by this share of its length, so that the last instants do
 * not swing in quality for the sake of the last few bits. */
static const double ONE_PASS_SLACK = 0.03, TWO_PASS_SLACK = 0.015;
/* Limits in one pass, as shares of the target rate. A GOP may borrow MAX_LOAN from the horizon. A
 * plan lowers its rate by at most MAX_REPAYMENT, which costs about 2 dB, and raises it by at most
 * MAX_BONUS unless it reaches the stream's end. */
static const double MAX_LOAN = 0.25, MAX_REPAYMENT = 0.25, MAX_BONUS = 2;
/* The share of the rate that lossy layers keep when the fixed bits take all of it. Less would ruin
 * the pictures and hardly change the size. */
static const double MIN_SCALABLE_SHARE = 0.04;
/* The share of a key beyond the horizon that a plan saves up for. More would be left unspent if the
 * stream ended first. */
static const double KEY_SAVINGS = 0.5;
/* An inter instant's demand as a share of a key's, while the scene has had only its key. */
static const double INTER_SHARE_OF_KEY = 0.08;
/* The demand after a suspected cut, as a share of what the size of the cut itself suggests. */
static const double DEMAND_AFTER_CUT = 0.5;

static bool is_unconstrained_single_pass(const RateTarget *target) {
    return target->pass != 2 && target->buffer == 0;
}

/* The number of instants in the plan that are neither announced nor in the first pass's log. */
static double horizon(const RateControl *control) {
    const RateTarget *target = &control->target;
    const RateForecast *forecast = &control->forecast;
    const double elapsed = (double)forecast->announced;
    const double longest =
        target->buffer > 0 ? av_clipd(target->buffer / target->bits, MIN_VBV_HORIZON, SHORT_HORIZON)
                           : LONG_HORIZON;
    if (target->pass == 2)
        return fmin(TWO_PASS_SLACK * (double)control->log.count, fmin(longest, SHORT_HORIZON));
    if (forecast->remaining == UNKNOWN_LENGTH)
        return fmin(fmax(HORIZON_PER_ELAPSED * elapsed, SHORT_HORIZON), longest);
    return fmin((double)forecast->remaining + fmin(ONE_PASS_SLACK * elapsed, SHORT_HORIZON),
                longest);
}

double mvd_plan_end(const RateControl *control) {
    const bool logged = control->target.pass == 2;
    return (double)(logged ? control->log.count : control->forecast.announced) + horizon(control);
}

static bool plan_reaches_end(const RateControl *control) {
    const int64_t remaining = control->forecast.remaining;
    return control->target.pass == 2 ||
           (remaining != UNKNOWN_LENGTH && (double)remaining <= horizon(control));
}

/* The demand of the plan's instants that are not yet announced. */
static Demand later_demand(const RateControl *control) {
    const RateTarget *target = &control->target;
    const RateForecast *forecast = &control->forecast;
    const RateModel *model = &control->model;
    const double count = horizon(control);
    const double due =
        (count + (double)(forecast->announced - 1 - forecast->last_key)) / (double)target->keyint;
    const bool saves = target->buffer == 0 && !plan_reaches_end(control);
    const double keys = fmin(floor(due) + (saves ? KEY_SAVINGS * (due - floor(due)) : 0), count);
    const Demand key = mvd_predict_demand(model, RANK_KEY, forecast->latest_key);
    Demand sum = {0};
    add_demand(&sum, key, keys);
    if (forecast->recent_count == 0) {
        sum.scalable += key.scalable * (count - keys) * INTER_SHARE_OF_KEY;
        sum.fixed += fmin(key.fixed, target->bits) * (count - keys) * INTER_SHARE_OF_KEY;
    }
    for (int rank = 0; rank < RANK_COUNT; rank++) {
        if (forecast->recent_count > 0)
            add_demand(&sum, mvd_predict_demand(model, rank, forecast->recent[rank]),
                       (count - keys) / forecast->recent_count);
        add_demand(&sum, mvd_predict_demand(model, rank, forecast->logged[rank]), 1);
    }
    if (control->suspects_cut)
        sum.scalable *= DEMAND_AFTER_CUT;
    return sum;
}

double mvd_debt_before(const RateControl *control, int64_t first) {
    double spent = control->spent + control->rebase;
    for (int64_t i = control->learned; i < first; i++)
        spent += demand_bits(predicted_demand(control, i), control->ring[i % RATE_RING].qp);
    return spent - (double)first * control->target.bits;
}

double mvd_deferred_debt(const RateControl *control, int64_t first) {
    if (!is_unconstrained_single_pass(&control->target))
        return 0;
    const double debt = mvd_debt_before(control, first);
    const double bits = (mvd_plan_end(control) - (double)first) * control->target.bits;
    const double least = plan_reaches_end(control) ? -INFINITY : -MAX_BONUS * bits;
    return debt - fmin(fmax(debt, least), MAX_REPAYMENT * bits);
}

/* The QP at which `count` instants with this demand repay `debt`. */
static double solve(const RateTarget *target, Demand demand, double count, double debt) {
    const double bits = count * target->bits;
    const double least = target->buffer > 0 ? 0 : demand.fixed + MIN_SCALABLE_SHARE * bits;
    return demand_qp(demand, fmax(bits - debt, least));
}

/* Content that needs a far higher QP than is typical of the rate, such as noise, seldom lasts.
 * Where the stream is known to go on for long enough to repay a loan, the horizon is taken to be
 * easier. Returns the factor for its demand. */
static double expected_easing(const RateControl *control, double qp) {
    static const double USUAL_EXCESS = 12, QP_PER_EASING = 8, MOST_EASING = 0.5;
    const double excess = qp - control->target.first_qp - USUAL_EXCESS;
    if (!is_unconstrained_single_pass(&control->target) ||
        (double)control->forecast.remaining < 2 * SHORT_HORIZON)
        return 1;
    return av_clipd(exp2(-excess / QP_PER_EASING), MOST_EASING, 1);
}

double mvd_balanced_qp(const RateControl *control, int64_t first) {
    const RateTarget *target = &control->target;
    const double debt = mvd_debt_before(control, first) - control->deferred;
    const double planned = mvd_plan_end(control) - (double)first;
    const Demand later = later_demand(control);
    Demand announced = {0}, all = later;
    for (int64_t i = first; i < control->forecast.announced; i++)
        add_demand(&announced, predicted_demand(control, i), 1);
    add_demand(&all, announced, 1);
    const double easing = expected_easing(control, solve(target, all, planned, debt));
    all.scalable = announced.scalable + easing * later.scalable;
    double qp = solve(target, all, planned, debt);
    /* A still scene would spend the horizon's bits on its key, and have none left if it began to
     * move. So the GOP may add only a bounded loan to the debt, and need not repay an older one. */
    if (is_unconstrained_single_pass(target)) {
        const double count = (double)(control->forecast.announced - first);
        const double loan = MAX_LOAN * horizon(control) * target->bits;
        qp = fmax(qp, solve(target, announced, count,
                            fmin(debt - loan, MAX_REPAYMENT * count * target->bits)));
    }
    return av_clipd(qp, LOWEST_BASE_QP, HIGHEST_BASE_QP);
}

static bool fits_vbv(const RateControl *control, int64_t first, double qp) {
    static const double NEARLY_FIXED = 1.1; /* a higher QP would not shrink such a packet */
    const RateTarget *target = &control->target;
    const double margin = VBV_MARGIN * fmin(target->buffer, control->fullness);
    double fullness = control->fullness;
    for (int64_t i = first; i < control->forecast.announced; i++) {
        const Demand demand = predicted_demand(control, i);
        const double bits = demand_bits(demand, qp);
        if (bits > fullness - margin && bits > NEARLY_FIXED * demand.fixed)
            return false;
        fullness = vbv_refill(target, fullness, bits);
        if (fullness >= target->buffer) /* later packets do not depend on this choice */
            break;
    }
    return true;
}

double mvd_vbv_safe_qp(const RateControl *control, int64_t first, double qp) {
    static const double QP_STEP = 0.25;
    while (control->target.buffer > 0 && qp < HIGHEST_BASE_QP && !fits_vbv(control, first, qp))
        qp = fmin(qp + QP_STEP, HIGHEST_BASE_QP);
    return qp;
}
