#include "encoder/rate/control.h"

#include <libavutil/common.h>

/* Wide enough that every picture can reach both ends of the quantiser's range. */
static const double LOWEST_QP = -10, HIGHEST_QP = 90;
/* Above this, sizes fall far more slowly than the model has it. */
static const double SATURATED_QP = 55;
/* A debt is paid off over this many instants beyond the group, or as many as the buffer holds. */
static const double HORIZON = 40, MIN_HORIZON = 4;
/* The plan reaches past the stream's end by this share of its length, so that the last few
 * instants are not starved or gorged for the sake of the last few bits. */
static const double ONE_PASS_SLACK = 0.03, TWO_PASS_SLACK = 0.015;
/* How far the QP may move at a new scene, at another group, within one at a time and in all. */
static const double MAX_SCENE_STEP = 12, MAX_GROUP_STEP = 5, MAX_STEP = 0.75, MAX_DRIFT = 6;
/* Of a key that is due, this share is saved up for. More would be left over if the stream ended. */
static const double KEY_SAVINGS = 0.5;
static const double MODEL_MEMORY = 0.96, RECENT_MEMORY = 0.94;
/* The share of the buffer that a plan leaves alone, for errors of the model. */
static const double BUFFER_MARGIN = 0.15;
static const double BUFFER_QP_STEP = 0.25;
/* The first instant is coded again if its size puts the QP out by more than this. */
static const double MAX_FIRST_ERROR = 2;
enum { MAX_FIRST_ATTEMPTS = 3 };

static RateEntry *entry_at(RateControl *control, int64_t index) {
    return &control->ring[index % RATE_RING];
}

static Demand predict(const RateControl *control, int64_t index) {
    const RateEntry *entry = &control->ring[index % RATE_RING];
    return mvd_predict_demand(&control->model, entry->rank, entry->guess);
}

void mvd_rate_start(RateControl *control, const RateTarget *target) {
    static const double TRUST_IN_FIRST_PASS = 30; /* as much as in this many instants of its own */
    static const double MAX_TRUSTED_SHARE = 0.1;
    control->target = *target;
    control->qp = av_clipd(target->first_qp, LOWEST_QP, HIGHEST_QP);
    control->fullness = target->buffer;
    control->model.memory = MODEL_MEMORY;
    for (int64_t i = 0; i < control->log.count; i++) {
        Demand demand;
        const int rank = mvd_pass_log_entry(&control->log, i, &demand);
        const double share =
            fmin(TRUST_IN_FIRST_PASS / (double)control->log.count, MAX_TRUSTED_SHARE);
        add_demand(&control->logged[rank], demand, 1);
        add_demand(&control->model.seen[rank], demand, share);
        add_demand(&control->model.expected[rank], demand, share);
    }
}

int mvd_rate_lag(const RateControl *control) {
    enum { LAST_STRETCH = 24, LAST_LAG = 3 }; /* errors at the end cannot be made up for later */
    if (control->target.buffer > 0 || control->judged == 0)
        return 1;
    if (control->target.pass == 2 && control->log.count - control->chosen < LAST_STRETCH)
        return FFMIN(control->target.lag, LAST_LAG);
    return control->target.lag;
}

void mvd_rate_open_gop(RateControl *control, int64_t remaining) {
    control->group_start = control->announced;
    control->remaining = remaining;
}

bool mvd_rate_announce(RateControl *control, int rank, Demand guess) {
    if (control->target.pass == 2) {
        if (control->announced == control->log.count ||
            mvd_pass_log_entry(&control->log, control->announced, &guess) != rank)
            return false;
        add_demand(&control->logged[rank], guess, -1);
    }
    if (rank == RANK_KEY) {
        control->last_key = control->announced;
        control->latest_key = guess;
    } else {
        for (int i = 0; i < RANK_COUNT; i++)
            add_demand(&control->recent[i], control->recent[i], RECENT_MEMORY - 1);
        add_demand(&control->recent[rank], guess, 1);
        control->recent_count = control->recent_count * RECENT_MEMORY + 1;
    }
    *entry_at(control, control->announced++) = (RateEntry){.rank = rank, .guess = guess};
    return true;
}

/* Adds the demand of the unknown instants that the plan reaches to, and counts them. */
static double add_future(const RateControl *control, Demand *sum) {
    static const double SHARE_OF_KEY = 0.08; /* for an instant, while there has been only a key */
    const RateTarget *target = &control->target;
    const RateModel *model = &control->model;
    double count = target->buffer > 0
                       ? av_clipd(target->buffer / target->bits, MIN_HORIZON, HORIZON)
                       : HORIZON;
    if (target->pass == 2)
        count = fmin(TWO_PASS_SLACK * (double)control->log.count, count);
    else if (control->remaining != UNKNOWN_LENGTH)
        count =
            (double)control->remaining + fmin(ONE_PASS_SLACK * (double)control->announced, count);
    const double due =
        (count + (double)(control->announced - 1 - control->last_key)) / (double)target->keyint;
    const bool saves =
        control->remaining == UNKNOWN_LENGTH && target->buffer == 0 && target->pass != 2;
    const double keys = fmin(floor(due) + (saves ? KEY_SAVINGS * (due - floor(due)) : 0), count);
    const Demand key = mvd_predict_demand(model, RANK_KEY, control->latest_key);
    add_demand(sum, key, keys);
    if (control->recent_count == 0)
        add_demand(sum, key, (count - keys) * SHARE_OF_KEY);
    for (int rank = 0; rank < RANK_COUNT && control->recent_count > 0; rank++)
        add_demand(sum, mvd_predict_demand(model, rank, control->recent[rank]),
                   (count - keys) / control->recent_count);
    return count;
}

static double add_logged(const RateControl *control, Demand *sum) {
    if (control->target.pass != 2)
        return 0;
    for (int rank = 0; rank < RANK_COUNT; rank++)
        add_demand(sum, mvd_predict_demand(&control->model, rank, control->logged[rank]), 1);
    return (double)(control->log.count - control->announced);
}

/* The one QP that, from instant `first` on, would leave neither debt nor credit. */
static double balance(const RateControl *control, int64_t first) {
    Demand demand = {0};
    double spent = control->spent;
    for (int64_t i = control->learned; i < first; i++)
        spent += demand_bits(predict(control, i), control->ring[i % RATE_RING].qp);
    for (int64_t i = first; i < control->announced; i++)
        add_demand(&demand, predict(control, i), 1);
    double count = (double)control->announced + add_logged(control, &demand);
    count += add_future(control, &demand);
    return av_clipd(demand_qp(demand, count * control->target.bits - spent), LOWEST_QP, HIGHEST_QP);
}

static double refill(const RateTarget *target, double fullness, double bits) {
    return fmin(fullness - bits + target->bits, target->buffer);
}

static bool keeps_buffer(const RateControl *control, int64_t first, double qp) {
    static const double NEARLY_FIXED = 1.1; /* a higher QP would not help such a packet */
    const RateTarget *target = &control->target;
    const double margin = BUFFER_MARGIN * fmin(target->buffer, control->fullness);
    double fullness = control->fullness;
    for (int64_t i = first; i < control->announced; i++) {
        const Demand demand = predict(control, i);
        const double bits = demand_bits(demand, qp);
        if (bits > fullness - margin && bits > NEARLY_FIXED * demand.fixed)
            return false;
        fullness = refill(target, fullness, bits);
        if (fullness >= target->buffer) /* what comes later does not depend on this choice */
            break;
    }
    return true;
}

static double spare_buffer(const RateControl *control, int64_t first, double qp) {
    while (control->target.buffer > 0 && qp < HIGHEST_QP && !keeps_buffer(control, first, qp))
        qp = fmin(qp + BUFFER_QP_STEP, HIGHEST_QP);
    return qp;
}

static void learn_until(RateControl *control, int64_t end) {
    for (; control->learned < end; control->learned++) {
        const RateEntry *entry = entry_at(control, control->learned);
        mvd_learn_demand(&control->model, entry->rank, entry->guess, entry->actual);
        control->spent += entry->bits;
    }
}

static double near(double qp, double centre, double reach) {
    return av_clipd(qp, centre - reach, centre + reach);
}

double mvd_rate_choose(RateControl *control) {
    const int64_t index = control->chosen;
    learn_until(control, FFMAX(index + 1 - mvd_rate_lag(control), FFMIN(index, 1)));
    control->chosen++;
    const double qp = balance(control, index);
    if (index == control->group_start) {
        const bool scene = entry_at(control, index)->rank == RANK_KEY;
        control->group_qp = control->qp =
            index == 0 ? qp : near(qp, control->qp, scene ? MAX_SCENE_STEP : MAX_GROUP_STEP);
    } else {
        control->qp = near(near(qp, control->group_qp, MAX_DRIFT), control->qp, MAX_STEP);
    }
    return entry_at(control, index)->qp = spare_buffer(control, index, control->qp);
}

/* What would have been chosen for the first instant, had its size been known. */
static double hindsight(const RateControl *control) {
    RateControl informed = *control;
    mvd_learn_demand(&informed.model, control->ring[0].rank, control->ring[0].guess,
                     control->ring[0].actual);
    return spare_buffer(&informed, 0, balance(&informed, 0));
}

RateVerdict mvd_rate_review(RateControl *control, double bits, double scalable_bits, double *qp) {
    RateEntry *entry = entry_at(control, control->judged);
    entry->bits = bits;
    entry->actual = (Demand){scalable_bits * exp2(fmin(entry->qp, SATURATED_QP) / QP_PER_HALVING),
                             bits - scalable_bits};
    entry->attempts++;
    if (control->target.buffer > 0 && bits > control->fullness) {
        if (entry->qp >= HIGHEST_QP)
            return VERDICT_OVERFLOW;
        const double fitting = demand_qp(entry->actual, (1 - BUFFER_MARGIN) * control->fullness);
        *qp = entry->qp = fmin(fmax(fitting, entry->qp + entry->attempts), HIGHEST_QP);
        return VERDICT_RETRY;
    }
    if (control->judged == 0 && control->target.pass != 2 && entry->attempts < MAX_FIRST_ATTEMPTS) {
        const double better = hindsight(control);
        if (fabs(better - entry->qp) > MAX_FIRST_ERROR) {
            *qp = control->group_qp = control->qp = entry->qp = better;
            return VERDICT_RETRY;
        }
    }
    if (control->target.pass == 1 && !mvd_pass_log_add(&control->log, entry->rank, entry->actual))
        return VERDICT_NO_MEMORY;
    control->fullness = refill(&control->target, control->fullness, bits);
    control->judged++;
    return VERDICT_ACCEPT;
}
