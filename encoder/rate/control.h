/* Chooses each instant's quality so that the stream meets a rate, and keeps a receiver's buffer.
 *
 * Every instant is announced, then chosen for, then judged, each in coding order. A choice uses
 * only results that are at least mvd_rate_lag() instants old, so it does not depend on how many
 * threads there are, or on which of them finishes first. */
#ifndef MVD_CONTROL_H
#define MVD_CONTROL_H

#include "encoder/rate/pass_log.h"

enum { RATE_RING = 64, UNKNOWN_LENGTH = -1 };

typedef struct RateTarget {
    double bits; /* for each instant */
    double
        buffer; /* bits, or 0. It starts full, and gains `bits` after each packet, up to its size */
    int64_t keyint;
    double first_qp;
    int lag;  /* 1 to 16 */
    int pass; /* 0 if there is only one */
} RateTarget;

typedef struct RateEntry {
    int rank;
    Demand guess, actual;
    double qp, bits;
    int attempts;
} RateEntry;

typedef struct RateControl {
    RateTarget target;
    PassLog log;
    RateModel model;
    RateEntry ring[RATE_RING];
    int64_t announced, chosen, judged, learned; /* counts of instants */
    int64_t group_start, last_key;              /* as indices */
    int64_t remaining;                          /* after those announced, or UNKNOWN_LENGTH */
    Demand recent[RANK_COUNT];                  /* fading sums of the guesses */
    double recent_count;
    Demand latest_key;
    Demand logged[RANK_COUNT]; /* second pass: the sums of what has not been announced */
    double spent;              /* by the instants that have been learned from */
    double fullness;           /* of the buffer, before the next packet to be judged */
    double qp;                 /* the latest choice, before the buffer had its say */
    double group_qp;           /* the same for the first of the group */
} RateControl;

typedef enum RateVerdict {
    VERDICT_ACCEPT,
    VERDICT_RETRY,    /* code it again, with the new QP */
    VERDICT_OVERFLOW, /* no quantiser fits it into the buffer */
    VERDICT_NO_MEMORY,
} RateVerdict;

/* `control` is zeros, but for the log of a first pass. Free the log afterwards. */
void mvd_rate_start(RateControl *control, const RateTarget *target);

/* How many instants may be chosen for and not yet accepted. It is 1 whenever a retry is possible.
 */
int mvd_rate_lag(const RateControl *control);

/* Opens a group of up to 33 instants, once all before it are chosen for. `remaining` is the number
 * that follow the group, or UNKNOWN_LENGTH. */
void mvd_rate_open_gop(RateControl *control, int64_t remaining);

/* Returns false in a second pass if the first had another instant here, or none. */
bool mvd_rate_announce(RateControl *control, int rank, Demand guess);

double mvd_rate_choose(RateControl *control);

/* `bits` is the whole packet, and `scalable_bits` the part of it that follows the QP. */
RateVerdict mvd_rate_review(RateControl *control, double bits, double scalable_bits, double *qp);

#endif
