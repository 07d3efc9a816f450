/* Turns packets into instants without their pictures: headers, losses, and the joins of streams. */
#ifndef MVD_PARSER_H
#define MVD_PARSER_H

#include "decoder/packet_reader.h"
#include "libcodec/stream/timeline.h"

/* The one clock that joined streams play on. */
typedef struct Clock {
    bool running;
    int64_t number_shift, timestamp_shift; /* from the current stream's own */
    int64_t end;                           /* the number after the highest so far */
    int64_t end_timestamp;                 /* and when that instant would be due */
    AVRational time_base;
} Clock;

typedef struct Parser {
    Sequence *sequence;
    Timeline timeline;
    Clock clock;
    int64_t origin;  /* where the stream would start in the input, going by its offsets */
    int64_t settled; /* no instant before this one is still to come */
    bool in_stream;  /* between a key and a closing packet */
    bool synced;     /* the timeline is right for the next packet */
    bool reported;   /* the latest loss has been reported */
    int unusable;    /* leading instants to pass over */
} Parser;

typedef struct ParsedInstant {
    Instant *instant;          /* the caller's */
    int64_t number, timestamp; /* on the clock */
    int64_t position;
    size_t size;
    Bytes payloads; /* valid until the next call with the reader */
} ParsedInstant;

/* MVD_OK gives an instant. After MVD_ERROR_DAMAGED, MVD_ERROR_UNSUPPORTED or MVD_ERROR_LIMIT the
 * next call goes on. */
MvdResult mvd_parser_next(Parser *parser, PacketReader *reader, bool may_read,
                          ParsedInstant *parsed, Message *message);

/* Passes over everything up to the next key. */
void mvd_parser_lose_sync(Parser *parser);

/* Forgets everything. If `clock` is running, the next key belongs to a stream with its shifts. */
void mvd_parser_reset(Parser *parser, const Clock *clock);

/* Sets the shifts for a stream that begins with `key`, so that it follows what has played. */
void mvd_clock_join(Clock *clock, const Instant *key);

#endif
