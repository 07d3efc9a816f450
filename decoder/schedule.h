/* Decodes several instants at once (frame-level threading), conceals lost ones, and outputs them
 * all in display order. A seek decodes only the instants that its target refers to. */
#ifndef MVD_SCHEDULE_H
#define MVD_SCHEDULE_H

#include "decoder/backlog.h"
#include "decoder/decoding.h"
#include "decoder/reference_cache.h"
#include "libcodec/rig/reorder.h"

typedef struct Schedule {
    const DecoderSettings *settings;
    Runtime runtime;
    PacketReader reader;
    Parser parser;
    Sequence *sequence; /* the sequence that `selection` was made for */
    Selection selection;
    bool reselects; /* the settings have changed since */

    Decoding *oldest, *newest; /* a list in coding order */
    int decoding_count;
    int window; /* the most instants that may be decoding at once */
    Reorder finished;
    Decoding *unexported; /* a list of those whose results are in `finished`, without frames */
    MvdInstant *shown;    /* a copy of the latest instant that came due, for concealment */
    bool rig_given;       /* the caller has had an instant with the rig of `shown` */

    MvdResult pending_result; /* an error or the end, returned once all earlier instants are out */
    Message pending_message;

    bool seeking; /* instants before the target are not given */
    MvdSeekUnit unit;
    int64_t target;
    int64_t first_wanted; /* the lowest number that has been parsed at or past the target */
    int64_t key_position; /* of the latest key packet that was parsed */
    Backlog backlog;
    ReferenceCache cache;
    int cache_capacity; /* in instants; what the memory budget leaves */
} Schedule;

/* Implements mvd_decoder_receive(). */
MvdResult mvd_schedule_next(Schedule *schedule, MvdInstant **instant, Message *message);

/* Makes the next instant the first at or after `target`, of those that are still to come. */
void mvd_schedule_skip_to(Schedule *schedule, MvdSeekUnit unit, int64_t target);

/* Whether `target` lies ahead, and going on reaches it with no more work than a restart at the key
 * packet at `position` would. */
bool mvd_schedule_leads_to(const Schedule *schedule, MvdSeekUnit unit, int64_t target,
                           int64_t position);

/* Drops all instants that are under way, and restarts the parser with `clock`. */
void mvd_schedule_reset(Schedule *schedule, const Clock *clock);

/* Frees all that the schedule holds. */
void mvd_schedule_close(Schedule *schedule);

#endif
