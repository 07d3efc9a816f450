/* Keeps a window of instants decoding, and hands them out in display order. */
#ifndef MVD_SCHEDULE_H
#define MVD_SCHEDULE_H

#include "decoder/decoding.h"
#include "libcodec/rig/reorder.h"

typedef struct Schedule {
    const DecoderSettings *settings;
    Runtime runtime;
    PacketReader reader;
    Parser parser;
    Sequence *sequence; /* that `selection` is for */
    Selection selection;

    Decoding *oldest, *newest;
    int decoding_count, window;
    Reorder finished;
    MvdInstant *shown; /* a copy of the latest instant that came due, for concealment */
    bool rig_given;    /* the caller has had an instant with the rig of `shown` */

    MvdResult obstacle; /* reading has stopped at this, to be returned once all before it is out */
    Message cause;

    bool seeking; /* instants before the target are not given */
    MvdSeekUnit unit;
    int64_t target;
} Schedule;

/* As mvd_decoder_receive(). */
MvdResult mvd_schedule_next(Schedule *schedule, MvdInstant **instant, Message *message);

/* Drops all that is under way; the parser starts afresh with `clock`. */
void mvd_schedule_reset(Schedule *schedule, const Clock *clock);

#endif
