/* Parses the headers of packets into instants that have no pictures yet. It keeps the DPB, detects
 * losses, and places joined streams on one clock. A key packet is a random access point. */
#ifndef MVD_PARSER_H
#define MVD_PARSER_H

#include "decoder/clock.h"
#include "decoder/packet_reader.h"
#include "libcodec/stream/timeline.h"

/* The state of reading ahead through a stream that starts at frame 0, to learn whether it is the
 * misplaced opening piece of the current recording. */
typedef struct OpeningScan {
    int64_t position; /* of the stream's first packet in the input */
    size_t distance;  /* bytes that have been scanned */
    uint32_t crc;     /* of the last packet among them */
    int64_t instants;
    bool closed; /* that packet was the closing one */
    bool done, found;
} OpeningScan;

typedef struct Parser {
    Sequence *sequence;
    /* Borrowed until the first key packet, and taken over if that has the same header. A seek then
     * keeps the rig, and the pictures that were decoded with it. */
    Sequence *earlier_sequence;
    Timeline timeline;
    Clock clock;
    int64_t origin;  /* the position of the stream's start in the input, according to its offsets */
    int64_t settled; /* every instant with a lower number has been parsed or is lost */
    int64_t settled_timestamp; /* of the instant `settled`; AV_NOPTS_VALUE if it is not known */
    int64_t limit;             /* if not 0, the input counts as ending at this position */
    OpeningScan scan;
    bool in_stream;      /* between a key and a closing packet */
    bool synced;         /* the DPB holds what the next packet may refer to */
    bool reported;       /* the latest loss has been reported */
    int leading_to_skip; /* leading instants to skip, since their references precede the key */
} Parser;

typedef struct ParsedInstant {
    Instant *instant;          /* the caller owns this reference */
    int64_t number, timestamp; /* on the clock */
    bool late;                 /* its number has been passed, so it serves only as a reference */
    int64_t position;
    size_t size;
    Bytes payloads; /* valid until the next call with the reader */
} ParsedInstant;

/* MVD_OK gives an instant. After MVD_ERROR_DAMAGED, MVD_ERROR_UNSUPPORTED or MVD_ERROR_LIMIT the
 * caller may call again, and parsing continues. */
MvdResult mvd_parser_next(Parser *parser, PacketReader *reader, bool may_read,
                          ParsedInstant *parsed, Message *message);

/* Empties the DPB, so that every packet up to the next random access point is skipped. */
void mvd_parser_lose_sync(Parser *parser);

/* Resets the parser for a seek. If `clock` is running, the next key packet is taken to belong to
 * the stream that it describes. */
void mvd_parser_reset(Parser *parser, const Clock *clock);

/* Reads the number, timestamp and `leading` of a key or refresh packet, which need no sequence
 * header. */
void mvd_read_key_place(const Packet *packet, Instant *key);

#endif
