/* Average-bitrate (ABR) and two-pass rate control, with an optional VBV. It chooses one base QP for
 * each instant, to which the lookahead's offsets are added.
 *
 * Every instant is announced, then given a QP, then reviewed, each in coding order. A choice uses
 * only results that are at least mvd_rate_lag() instants old, so it does not depend on how many
 * threads there are, or on which of them finishes first. */
#ifndef MVD_CONTROL_H
#define MVD_CONTROL_H

#include "encoder/rate/pass_log.h"

enum { RATE_RING = 64, MAX_RATE_LAG = 16, UNKNOWN_LENGTH = -1 };

typedef struct RateTarget {
    double bits; /* for each instant */
    /* The VBV's size in bits, or 0. It starts full, and gains `bits` after each packet. */
    double buffer;
    int64_t keyint;
    double first_qp; /* a guess from the bits for each sample */
    int lag;         /* 1 to MAX_RATE_LAG */
    int pass;        /* 0 if there is only one */
    int64_t length;  /* how many instants the caller expects, or 0. It may be wrong. */
} RateTarget;

/* One coding of an instant. `bits` counts only those that follow the QP. */
typedef struct RateAttempt {
    double qp, bits;
} RateAttempt;

typedef struct RateEntry {
    int rank;
    bool after_cut;
    Demand guess, actual;
    bool in_hindsight; /* `actual` stands in for the prediction; set only in a trial copy */
    double qp, bits;

    /* No later instant starts until a checkpoint is accepted, so it can be coded again. */
    bool checkpoint;
    bool sets_gop_qp; /* it starts the GOP, or has shown that the content got harder */
    int attempts;
    RateAttempt previous;
    RateAttempt too_fine, too_coarse; /* the nearest on each side; at first of infinite QP */
} RateEntry;

/* What is known about the instants that have no QP yet. */
typedef struct RateForecast {
    int64_t announced;           /* a count of instants */
    int64_t gop_start, last_key; /* indices in coding order */
    int64_t remaining;           /* instants after those announced, or UNKNOWN_LENGTH */
    Demand recent[RANK_COUNT];   /* decaying sums of this scene's guesses, without keys */
    double recent_count;
    Demand latest_key;
    Demand logged[RANK_COUNT]; /* second pass: the sums of what has not been announced */
} RateForecast;

/* Sums over the accepted instants. */
typedef struct RateTotals {
    double bits, fixed_bits;
    int64_t at_lowest_qp, at_highest_qp; /* counts of instants beyond FINE_QP and COARSE_QP */
} RateTotals;

typedef struct RateControl {
    RateTarget target;
    PassLog log;
    RateModel model;
    RateEntry ring[RATE_RING];
    RateForecast forecast;
    /* The forecast at the latest choice. A review uses this one, because whether the next GOP has
     * been announced by then depends on timing. */
    RateForecast chosen_forecast;
    int64_t chosen, reviewed, learned; /* counts of instants */
    RateTotals totals;
    double budget;       /* bits that the target rate has allowed the instants that have a QP */
    double spent;        /* bits of the instants that the model has learned from */
    double rebase;       /* bits that keep the debt right across changes of the target rate */
    double deferred;     /* bits of debt, or of credit if negative, that this GOP's plan ignores */
    double fullness;     /* of the VBV in bits, before the next packet to be reviewed */
    double qp;           /* the latest base QP, before the VBV raised it */
    double gop_qp;       /* the same for the first instant of the GOP */
    bool suspects_cut;   /* this GOP seems to hold a cut that is not a key */
    double lookahead_qp; /* the base QP at which to plan the next GOP; no review changes it */
} RateControl;

typedef enum RateVerdict {
    VERDICT_ACCEPT,
    VERDICT_RETRY,    /* code the instant again, with the new QP */
    VERDICT_OVERFLOW, /* no QP makes the instant fit into the VBV */
    VERDICT_NO_MEMORY,
} RateVerdict;

/* `control` must be all zeros, except for the log of a first pass. The caller frees the log. */
void mvd_rate_start(RateControl *control, const RateTarget *target);

/* How many instants may have a QP and not yet be accepted. It is 1 whenever a retry is possible. */
int mvd_rate_lag(const RateControl *control);

/* Opens a GOP of up to 33 instants, once every earlier instant has its QP. `remaining` is the
 * number of instants that follow the GOP, or UNKNOWN_LENGTH. */
void mvd_rate_open_gop(RateControl *control, int64_t remaining);

/* `after_cut` marks the key that starts a new scene. Returns false in a second pass if the first
 * had another instant here, or none. */
bool mvd_rate_announce(RateControl *control, int rank, Demand guess, bool after_cut);

/* Takes the `bits`, `buffer` and `first_qp` of `target` from the next choice on. */
void mvd_rate_retarget(RateControl *control, const RateTarget *target);

/* Returns the base QP of the next instant. */
double mvd_rate_choose(RateControl *control);

/* `bits` is the whole packet, and `scalable_bits` the part of it that follows the QP. */
RateVerdict mvd_rate_review(RateControl *control, double bits, double scalable_bits, double *qp);

#endif
