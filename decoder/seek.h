/* Finds random-access points without an index. Each one tells its distance from the start of its
 * stream, so joined streams are found from the end, one step each, and a frame by bisection. */
#ifndef MVD_SEEK_H
#define MVD_SEEK_H

#include "decoder/parser.h"

typedef struct RandomAccessPoint {
    int64_t position;          /* in the input, in bytes */
    int64_t offset;            /* from the start of its stream, in bytes */
    int64_t number, timestamp; /* as coded */
} RandomAccessPoint;

typedef struct Piece {
    RandomAccessPoint start; /* its first */
    int64_t last;            /* the position of its last random access point */
    Clock clock;             /* after its last instant */
} Piece;

typedef struct SeekTable {
    bool done;
    Piece *pieces; /* none if damage has made the offsets useless */
    int count;
    int64_t end; /* the number after that of the last instant */
} SeekTable;

/* These two leave the reader anywhere. */
MvdResult mvd_build_seek_table(SeekTable *table, PacketReader *reader, Message *message);

/* Where to start decoding so as to reach `target`, and with what clock. */
MvdResult mvd_find_entry(const SeekTable *table, PacketReader *reader, MvdSeekUnit unit,
                         int64_t target, int64_t *position, Clock *clock, Message *message);

void mvd_free_seek_table(SeekTable *table);

#endif
