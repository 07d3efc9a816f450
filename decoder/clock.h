/* The one run of frame numbers and timestamps on which joined streams play.
 *
 * A stream is either independent, and is then renumbered to follow the one before it, or it is a
 * piece of the same recording (the encoder's first-frame option), and keeps its place. The format
 * does not mark pieces, so they are recognised by their rig, numbers and timestamps. */
#ifndef MVD_CLOCK_H
#define MVD_CLOCK_H

#include "libcodec/stream/coded_instant.h"

/* All zeros before the first stream. Timestamps are in `time_base`. */
typedef struct Clock {
    bool running;
    int64_t number_shift, timestamp_shift; /* added to the current stream's own values */
    int64_t end;                           /* one more than the highest number so far */
    int64_t end_timestamp;                 /* when the instant `end` would be due */
    int64_t latest_timestamp;              /* of the highest instant that was read */
    int64_t floor; /* the current stream's instants below this number come too late to be shown */
    AVRational time_base;

    /* The current recording. */
    uint32_t rig_hash;
    int64_t first_number; /* as coded in its first stream */
    bool lacks_opening;   /* its first stream is a whole piece that starts after frame 0 */
    bool has_gap;         /* a piece was missing, and may still come */
} Clock;

typedef enum JoinKind {
    JOIN_IN_ORDER, /* the first stream, an independent stream, or the next piece */
    JOIN_GAP,      /* a piece with frames missing before it */
    JOIN_LATE,     /* a piece whose first frames have been passed already */
} JoinKind;

/* The first random access point that was read of a stream. */
typedef struct StreamStart {
    const Instant *key;
    bool whole;         /* the packet is the first of its stream */
    bool opening_piece; /* the stream is known to be the opening that the recording lacks */
} StreamStart;

/* Places a new stream on the clock. A second call with the same stream changes nothing. */
JoinKind mvd_clock_join(Clock *clock, const StreamStart *start);

/* Gives the instant's number and timestamp on the clock, and advances the clock past it. */
void mvd_clock_tick(Clock *clock, const Instant *instant, int64_t *number, int64_t *timestamp);

/* Advances the clock over lost instants, so that `end` is the next number. */
void mvd_clock_skip_to(Clock *clock, const Sequence *sequence, int64_t end);

/* Timestamps come from the stream, so their sums may overflow. */
static inline int64_t wrapping_sum(int64_t a, int64_t b) {
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

#endif
