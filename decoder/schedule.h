/* Decodes several instants at once (frame-level threading), conceals lost ones, and outputs them
 * all in display order. */
#ifndef MVD_SCHEDULE_H
#define MVD_SCHEDULE_H

#include "decoder/decoding.h"
#include "libcodec/rig/reorder.h"

typedef struct Schedule {
    const DecoderSettings *settings;
    Runtime runtime;
    PacketReader reader;
    Parser parser;
    Sequence *sequence; /* the sequence that `selection` was made for */
    Selection selection;

    Decoding *oldest, *newest; /* a list in coding order */
    int decoding_count;
    int window; /* the most instants that may be decoding at once */
    Reorder finished;
    MvdInstant *shown; /* a copy of the latest instant that came due, for concealment */
    bool rig_given;    /* the caller has had an instant with the rig of `shown` */

    MvdResult pending_result; /* an error or the end, returned once all earlier instants are out */
    Message pending_message;

    bool seeking; /* instants before the target are not given */
    MvdSeekUnit unit;
    int64_t target;
} Schedule;

/* Implements mvd_decoder_receive(). */
MvdResult mvd_schedule_next(Schedule *schedule, MvdInstant **instant, Message *message);

/* Drops all instants that are under way, and restarts the parser with `clock`. */
void mvd_schedule_reset(Schedule *schedule, const Clock *clock);

#endif
