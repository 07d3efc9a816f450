/* Finds random access points without an index. Each one stores its distance from the start of its
 * stream, so joined streams are found from the end of the input, with one step for each. A frame
 * within a stream is then found by bisection. */
#ifndef MVD_SEEK_H
#define MVD_SEEK_H

#include "decoder/parser.h"

typedef struct RandomAccessPoint {
    int64_t position;          /* in the input, in bytes */
    int64_t offset;            /* from the start of its stream, in bytes */
    int64_t number, timestamp; /* as coded */
} RandomAccessPoint;

/* One of the joined streams in the input. */
typedef struct StreamSpan {
    RandomAccessPoint start; /* its first random access point */
    int64_t last;            /* the position of its last random access point */
    Clock clock;             /* the state after its last instant */
} StreamSpan;

typedef struct SeekTable {
    bool done;
    StreamSpan *streams; /* last first; empty if damage has made the offsets useless */
    int count;
    int64_t end; /* the number after that of the last instant */
} SeekTable;

/* Builds the table, unless that is done. This function and the next change the reader's position.
 */
MvdResult mvd_build_seek_table(SeekTable *table, PacketReader *reader, Message *message);

/* Gives the position and the clock with which decoding must start so as to reach `target`. */
MvdResult mvd_find_entry(const SeekTable *table, PacketReader *reader, MvdSeekUnit unit,
                         int64_t target, int64_t *position, Clock *clock, Message *message);

void mvd_free_seek_table(SeekTable *table);

#endif
