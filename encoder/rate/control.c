/* The constants were tuned on the corpus's videos, and on synthetic clips with black, frozen and
 * noisy openings, fades and cuts. */
#include "encoder/rate/control.h"

#include <libavutil/common.h>

#include "encoder/rate/budget.h"
#include "libcodec/util/assertion.h"

/* In QP. A GOP starts within MAX_GOP_STEP of the one before, unless that leaves it more than
 * MAX_IMBALANCE from the balanced QP. Its other instants stay within MAX_DRIFT of its start, and
 * unless they follow a checkpoint, within MAX_STEP of each other. */
static const double MAX_GOP_STEP = 2, MAX_IMBALANCE = 2, MAX_DRIFT = 8, MAX_STEP = 1;
/* What is left of a guess in the forecast after each further instant. */
static const double RECENT_MEMORY = 0.94;
/* An instant is a checkpoint if it may take this many instants' bits, or this share of all bits. */
static const double CHECKPOINT_INSTANTS = 4, CHECKPOINT_SHARE = 0.03;
/* In a stream of fewer instants than this, each one is a checkpoint. */
static const double SHORT_STREAM = 12;
/* A size that is off its prediction by this factor shows that the content has changed. */
static const double SURPRISE = 3;
/* A checkpoint is coded again if the right QP would change its size by RETRY_SHARE of all bits. It
 * also is if its QP is off by RETRY_QP, and that is worth RETRY_INSTANTS instants' bits. */
static const double RETRY_SHARE = 0.04, RETRY_QP = 3, RETRY_INSTANTS = 2;
enum { MAX_ATTEMPTS = 6 };

static RateEntry *entry_at(RateControl *control, int64_t index) {
    return &control->ring[index % RATE_RING];
}

void mvd_rate_start(RateControl *control, const RateTarget *target) {
    /* The first pass counts as much as this many instants of the second, or this share of them. */
    static const double TRUSTED_INSTANTS = 30, MAX_TRUSTED_SHARE = 0.1;
    MVD_ASSERT(target->bits > 0 && target->lag >= 1 && target->lag <= MAX_RATE_LAG);
    control->target = *target;
    control->lookahead_qp = control->qp = target->first_qp;
    control->fullness = target->buffer;
    for (int64_t i = 0; i < control->log.count; i++) {
        Demand demand;
        const int rank = mvd_pass_log_entry(&control->log, i, &demand);
        const double share = fmin(TRUSTED_INSTANTS / (double)control->log.count, MAX_TRUSTED_SHARE);
        add_demand(&control->forecast.logged[rank], demand, 1);
        add_demand(&control->model.seen[rank], demand, share);
        add_demand(&control->model.expected[rank], demand, share);
    }
    if (target->pass == 2) {
        control->target.length = control->log.count;
        control->lookahead_qp = mvd_balanced_qp(control, 0);
    }
}

/* The debt keeps its length in instants, so that a sender who adjusts the rate at every instant
 * still gets it on average, and bits saved at a high rate do not flood a low one. */
void mvd_rate_retarget(RateControl *control, const RateTarget *target) {
    const double ratio = target->bits / control->target.bits;
    control->target.buffer = target->buffer;
    control->fullness = fmin(control->fullness, target->buffer);
    if (ratio == 1)
        return;
    const double debt = mvd_debt_before(control, control->chosen) * ratio;
    control->target.bits = target->bits;
    control->target.first_qp = target->first_qp;
    control->rebase += debt - mvd_debt_before(control, control->chosen);
    control->qp =
        av_clipd(control->qp - QP_PER_HALVING * log2(ratio), LOWEST_BASE_QP, HIGHEST_BASE_QP);
}

static bool follows_checkpoint(const RateControl *control) {
    return control->chosen > 0 && control->ring[(control->chosen - 1) % RATE_RING].checkpoint;
}

int mvd_rate_lag(const RateControl *control) {
    enum { LAST_STRETCH = 24, LAST_LAG = 3 }; /* errors near the end cannot be made up for later */
    const int64_t left = control->target.length - control->chosen;
    if (control->target.buffer > 0 || follows_checkpoint(control))
        return 1;
    return left > 0 && left < LAST_STRETCH ? FFMIN(control->target.lag, LAST_LAG)
                                           : control->target.lag;
}

static void fade_recent(RateForecast *forecast, double factor) {
    for (int rank = 0; rank < RANK_COUNT; rank++)
        scale_demand(&forecast->recent[rank], factor);
    forecast->recent_count *= factor;
}

/* Guesses fade by whole GOPs. Otherwise a GOP's first instant, its largest, would count least. */
void mvd_rate_open_gop(RateControl *control, int64_t remaining) {
    RateForecast *forecast = &control->forecast;
    MVD_ASSERT(control->chosen == forecast->announced);
    fade_recent(forecast, pow(RECENT_MEMORY, (double)(forecast->announced - forecast->gop_start)));
    forecast->gop_start = forecast->announced;
    forecast->remaining = remaining;
}

bool mvd_rate_announce(RateControl *control, int rank, Demand guess, bool after_cut) {
    RateForecast *forecast = &control->forecast;
    MVD_ASSERT(rank >= 0 && rank < RANK_COUNT);
    MVD_ASSERT(forecast->announced - control->learned < RATE_RING);
    if (control->target.pass == 2) {
        if (forecast->announced == control->log.count ||
            mvd_pass_log_entry(&control->log, forecast->announced, &guess) != rank)
            return false;
        add_demand(&forecast->logged[rank], guess, -1);
    }
    if (after_cut)
        fade_recent(forecast, 0);
    if (rank == RANK_KEY) {
        forecast->last_key = forecast->announced;
        forecast->latest_key = guess;
    } else {
        add_demand(&forecast->recent[rank], guess, 1);
        forecast->recent_count++;
    }
    *entry_at(control, forecast->announced++) = (RateEntry){
        .rank = rank,
        .after_cut = after_cut,
        .guess = guess,
        .too_fine.qp = -INFINITY,
        .too_coarse.qp = INFINITY,
    };
    return true;
}

/* Whether what the model has learned is about other content than this instant's. A periodic key is
 * no evidence, as keys are too rare to be predicted well. */
static bool outdates_model(const RateControl *control, int64_t index) {
    const RateEntry *entry = &control->ring[index % RATE_RING];
    if (control->target.pass == 2 || !entry->checkpoint)
        return false;
    if (entry->rank == RANK_KEY && control->target.keyint > 1)
        return entry->after_cut;
    const double predicted = demand_bits(predicted_demand(control, index), entry->qp);
    const double actual = demand_bits(entry->actual, entry->qp);
    return fmax(actual, predicted) > fmax(SURPRISE * fmin(actual, predicted), control->target.bits);
}

static void learn_size(RateControl *control, int64_t index) {
    const RateEntry *entry = entry_at(control, index);
    if (outdates_model(control, index))
        mvd_forget_scalable_demand(&control->model);
    /* A first pass at a very different QP misjudges that instant, but says nothing of the others.
     */
    static const double MAX_LOG_ERROR = 1.5;
    Demand actual = entry->actual;
    if (control->target.pass == 2)
        actual.scalable = av_clipd(actual.scalable, entry->guess.scalable / MAX_LOG_ERROR,
                                   entry->guess.scalable * MAX_LOG_ERROR);
    mvd_learn_demand(&control->model, entry->rank, entry->guess, actual);
}

static void learn_until(RateControl *control, int64_t end) {
    MVD_ASSERT(end <= control->reviewed);
    for (; control->learned < end; control->learned++) {
        learn_size(control, control->learned);
        control->spent += entry_at(control, control->learned)->bits;
    }
}

static double within(double qp, double centre, double reach) {
    return av_clipd(qp, centre - reach, centre + reach);
}

/* A picture that is much finer than its references spends its bits on detail that few others
 * inherit. That is worth it only in the last GOP, when there is nothing else to spend them on. */
static double limit_drift(const RateControl *control, double qp) {
    static const double MAX_FALL = 3;
    const double lowest = control->forecast.remaining == 0
                              ? fmin(control->gop_qp - MAX_DRIFT, control->qp - MAX_FALL)
                              : control->gop_qp - MAX_FALL;
    return av_clipd(qp, lowest, control->gop_qp + MAX_DRIFT);
}

/* The uncorrected guess counts too: after blank pictures the model predicts no bits at any QP. */
static bool needs_checkpoint(const RateControl *control, int64_t index) {
    const RateEntry *entry = &control->ring[index % RATE_RING];
    const double scalable = fmax(predicted_demand(control, index).scalable, entry->guess.scalable);
    const double instants = fmin(CHECKPOINT_INSTANTS, CHECKPOINT_SHARE * mvd_plan_end(control));
    const bool all_intra = control->target.keyint == 1 && control->target.lag > 1;
    const bool starts_gop =
        index == control->forecast.gop_start && (!all_intra || index % control->target.lag == 0);
    return starts_gop || mvd_plan_end(control) < SHORT_STREAM ||
           demand_bits((Demand){scalable, 0}, entry->qp) > instants * control->target.bits;
}

double mvd_rate_choose(RateControl *control) {
    const int64_t index = control->chosen;
    RateEntry *entry = entry_at(control, index);
    const bool starts_gop = index == control->forecast.gop_start;
    MVD_ASSERT(index < control->forecast.announced);
    learn_until(control, index + 1 - mvd_rate_lag(control));
    if (starts_gop) {
        control->deferred = mvd_deferred_debt(control, index);
        control->suspects_cut = false;
    }
    const double balanced = mvd_balanced_qp(control, index);
    if (index == 0 || entry->after_cut) {
        control->gop_qp = control->qp = balanced;
    } else if (starts_gop) {
        const double smooth = within(balanced, control->qp, MAX_GOP_STEP);
        control->gop_qp = control->qp = within(smooth, balanced, MAX_IMBALANCE);
    } else {
        const double bounded = limit_drift(control, balanced);
        control->qp =
            follows_checkpoint(control) ? bounded : within(bounded, control->qp, MAX_STEP);
    }
    entry->qp = mvd_vbv_safe_qp(control, index, control->qp);
    entry->checkpoint = needs_checkpoint(control, index);
    control->lookahead_qp = control->qp;
    control->chosen_forecast = control->forecast;
    control->budget += control->target.bits;
    control->chosen++;
    return entry->qp;
}

static RateAttempt latest_attempt(const RateEntry *entry) {
    return (RateAttempt){entry->qp, entry->bits - entry->actual.fixed};
}

/* The QP at which the instant should take the bits that the model gives it at `wanted`. Sizes do
 * not follow the model's slope exactly, so two attempts give the true one, for a secant step. Where
 * noise starts to be coded, sizes jump, and bisection takes over. The last attempt lies on the
 * bracket's chord, which errs towards too few bits. */
static double refine_qp(RateEntry *entry, double wanted) {
    static const double MIN_QP_PER_HALVING = 2.5, MAX_QP_PER_HALVING = 12, MAX_QP_CHANGE = 16;
    const RateAttempt latest = latest_attempt(entry);
    const double halvings = log2((entry->previous.bits + 1) / (latest.bits + 1));
    const double slope = entry->attempts > 1 && halvings != 0
                             ? fabs((latest.qp - entry->previous.qp) / halvings)
                             : QP_PER_HALVING;
    const double step = (wanted - latest.qp) / QP_PER_HALVING *
                        av_clipd(slope, MIN_QP_PER_HALVING, MAX_QP_PER_HALVING);
    const double qp = av_clipd(within(latest.qp + step, latest.qp, MAX_QP_CHANGE * entry->attempts),
                               LOWEST_BASE_QP, HIGHEST_BASE_QP);
    *(step > 0 ? &entry->too_fine : &entry->too_coarse) = latest;
    const RateAttempt fine = entry->too_fine, coarse = entry->too_coarse;
    if (!isfinite(fine.qp) || !isfinite(coarse.qp))
        return qp;
    if (entry->attempts == MAX_ATTEMPTS - 1 && fine.bits > coarse.bits) {
        const double excess = fine.bits - entry->actual.scalable * qp_factor(wanted);
        return fine.qp + (coarse.qp - fine.qp) * av_clipd(excess / (fine.bits - coarse.bits), 0, 1);
    }
    const bool trusted = slope >= MIN_QP_PER_HALVING && qp > fine.qp && qp < coarse.qp;
    return trusted ? qp : (fine.qp + coarse.qp) / 2;
}

static bool is_worth_a_retry(const RateControl *control, const RateEntry *entry, double qp) {
    const RateAttempt *beyond = qp > entry->qp ? &entry->too_coarse : &entry->too_fine;
    const bool far = fabs(qp - entry->qp) >= RETRY_QP;
    double change = fabs(demand_bits(entry->actual, qp) - entry->bits);
    if (isfinite(beyond->qp) && beyond->qp != entry->qp) {
        const double reach = far ? 1 : fmin(fabs((qp - entry->qp) / (beyond->qp - entry->qp)), 1);
        change = fmax(change, reach * fabs(beyond->bits - latest_attempt(entry).bits));
    }
    change /= control->target.bits;
    return change >= RETRY_SHARE * mvd_plan_end(control) || (far && change >= RETRY_INSTANTS);
}

/* Without scene-cut detection, a cut shows as an inter instant that is far larger than predicted.
 * The instants after it will be predicted from it, and so will cost less than its size suggests. */
static bool looks_like_a_cut(const RateControl *control, int64_t index) {
    enum { MIN_HISTORY = 16 };
    const RateEntry *entry = &control->ring[index % RATE_RING];
    return entry->rank != RANK_KEY && index >= MIN_HISTORY && outdates_model(control, index) &&
           entry->actual.scalable > predicted_demand(control, index).scalable;
}

/* Works out the QP that a checkpoint would have got had its size been known. Returns that QP if it
 * is worth another attempt, and otherwise the present one. */
static double reconsider(RateControl *control) {
    const int64_t index = control->reviewed;
    RateEntry *entry = entry_at(control, index);
    MVD_ASSERT(control->chosen == index + 1);
    learn_until(control, index);
    control->suspects_cut |= looks_like_a_cut(control, index);
    RateControl informed = *control;
    informed.forecast = control->chosen_forecast;
    learn_size(&informed, index);
    entry_at(&informed, index)->in_hindsight = true;
    double wanted = mvd_balanced_qp(&informed, index);
    /* The GOP's other instants keep near the QP of its first. Only harder content frees them. */
    const bool starts_gop = index == informed.forecast.gop_start;
    entry->sets_gop_qp |= starts_gop || (wanted > entry->qp && outdates_model(control, index));
    if (entry->sets_gop_qp)
        control->gop_qp = fmax(wanted, control->qp);
    else
        wanted = limit_drift(&informed, wanted);
    const double safe = mvd_vbv_safe_qp(&informed, index, wanted);
    /* Where a picture was all skipped, its size does not show what a finer QP would add. */
    const bool too_easy = starts_gop && entry->attempts == 1 && safe < entry->qp - RETRY_QP &&
                          outdates_model(control, index);
    if (!too_easy && !is_worth_a_retry(&informed, entry, safe))
        return entry->qp;
    const double qp = refine_qp(entry, safe);
    control->qp = safe > wanted ? wanted : qp;
    if (entry->sets_gop_qp)
        control->gop_qp = control->qp;
    return qp;
}

static void add_to_totals(RateTotals *totals, const RateEntry *entry) {
    totals->bits += entry->bits;
    totals->fixed_bits += entry->actual.fixed;
    totals->at_lowest_qp += entry->qp <= FINE_QP;
    totals->at_highest_qp += entry->qp >= COARSE_QP;
}

RateVerdict mvd_rate_review(RateControl *control, double bits, double scalable_bits, double *qp) {
    RateEntry *entry = entry_at(control, control->reviewed);
    MVD_ASSERT(control->reviewed < control->chosen && scalable_bits <= bits);
    entry->bits = bits;
    entry->actual = (Demand){scalable_bits / qp_factor(entry->qp), bits - scalable_bits};
    entry->attempts++;
    double next = entry->qp;
    if (control->target.buffer > 0 && bits > control->fullness) {
        if (entry->qp >= HIGHEST_BASE_QP)
            return VERDICT_OVERFLOW;
        const double fitting = demand_qp(entry->actual, (1 - VBV_MARGIN) * control->fullness);
        next = fmin(fmax(fitting, entry->qp + entry->attempts), HIGHEST_BASE_QP);
        entry->too_fine = latest_attempt(entry);
    } else if (entry->checkpoint && entry->attempts < MAX_ATTEMPTS) {
        next = reconsider(control);
    }
    if (next != entry->qp) {
        entry->previous = latest_attempt(entry);
        *qp = entry->qp = next;
        return VERDICT_RETRY;
    }
    if (control->target.pass == 1 && !mvd_pass_log_add(&control->log, entry->rank, entry->actual))
        return VERDICT_NO_MEMORY;
    control->fullness = vbv_refill(&control->target, control->fullness, bits);
    add_to_totals(&control->totals, entry);
    control->reviewed++;
    return VERDICT_ACCEPT;
}
