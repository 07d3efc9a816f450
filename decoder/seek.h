/* Finds random-access points without an index. Each one tells its distance from the start of its
 * stream, so joined streams are found from the end, one step each, and a frame by bisection. */
#ifndef MVD_DECODER_SEEK_H
#define MVD_DECODER_SEEK_H

#include "decoder/parser.h"

typedef struct Piece {
    int64_t first, last; /* the positions of its first and last key */
    Clock clock;         /* after its last instant */
} Piece;

typedef struct Survey {
    bool done;
    Piece *pieces; /* none if damage has made the offsets useless */
    int count;
    int64_t end; /* the number after that of the last instant */
} Survey;

/* These two leave the reader anywhere. */
MvdResult mvd_survey_input(Survey *survey, Reader *reader, Message *message);

/* Where to start decoding so as to reach `target`, and with what clock. */
MvdResult mvd_find_entry(const Survey *survey, Reader *reader, MvdSeekUnit unit, int64_t target,
                         int64_t *position, Clock *clock, Message *message);

void mvd_forget_survey(Survey *survey);

#endif
