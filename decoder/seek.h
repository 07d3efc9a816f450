/* Finds the random access point from which a frame is decoded.
 *
 * The index of a whole stream says where it is. Failing that, each key packet stores its distance
 * from the start of its stream, so joined streams are found from the end of the input, with one
 * step for each, and a frame within a stream is found by bisection. */
#ifndef MVD_SEEK_H
#define MVD_SEEK_H

#include "decoder/index_lookup.h"
#include "decoder/parser.h"

typedef struct RandomAccessPoint {
    int64_t position;          /* in the input, in bytes */
    int64_t offset;            /* from the start of its stream, in bytes */
    int64_t number, timestamp; /* as coded */
} RandomAccessPoint;

/* One of the joined streams in the input. */
typedef struct StreamSpan {
    RandomAccessPoint start; /* its first random access point */
    int64_t last;            /* none of its random access points lies past this position */
    Clock clock;             /* the state after its last instant */
} StreamSpan;

typedef struct SeekTable {
    bool done;
    StreamSpan *streams; /* last first; empty if damage has made the offsets useless */
    int count;
    StreamIndex index;  /* empty unless the input is one whole stream that has one */
    int64_t size;       /* of the input, in bytes */
    int64_t first, end; /* the number of the first instant, and that after the last */
    Sequence *sequence; /* of the first instant; NULL if there is none */
    MvdResult fault;    /* why there is none */
    Message cause;
} SeekTable;

/* Where decoding must start so as to reach a target. */
typedef struct SeekEntry {
    int64_t position;
    int64_t needed_end; /* the target's packets lie before this position; 0 if it is not known */
    Clock clock;
} SeekEntry;

/* Builds the table, unless that is done. All functions here change the reader's position. */
MvdResult mvd_build_seek_table(SeekTable *table, PacketReader *reader, Message *message);

MvdResult mvd_find_entry(SeekTable *table, PacketReader *reader, MvdSeekUnit unit, int64_t target,
                         SeekEntry *entry, Message *message);

/* Implements mvd_decoder_timestamps(), for a range within the table's. */
MvdResult mvd_list_timestamps(SeekTable *table, PacketReader *reader, int64_t first, int64_t count,
                              int64_t *timestamps, Message *message);

void mvd_free_seek_table(SeekTable *table);

#endif
