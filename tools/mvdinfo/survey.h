/* What mvdinfo learns of a stream. A part is a run of instants with one rig. */
#ifndef TOOLS_MVDINFO_SURVEY_H
#define TOOLS_MVDINFO_SURVEY_H

#include <mvd/decoder.h>

#include "tools/common/tally.h"

enum { MOST_MODES = 32, MOST_TOOLS = 256 };

typedef struct ModeShares {
    double area[MOST_MODES], bits[MOST_MODES];
    double all_area, all_bits;
} ModeShares;

typedef struct Part Part;
struct Part {
    Part *next;
    MvdRig *rig;
    int64_t first_frame;
    double first_time, last_time; /* seconds */
    bool tools[MOST_TOOLS];       /* by the index of mvd_tool() */
    Tally tally;
    ModeShares (*modes)[2]; /* for each view; NULL without statistics */
};

typedef struct Survey {
    bool with_modes, damaged;
    Part *first, *last;
} Survey;

/* False when out of memory. */
bool survey_add(Survey *survey, const MvdDecoder *decoder, const MvdInstant *instant);

/* Charges the bytes that no instant holds, those of closing packets, to the last part. */
void survey_set_size(Survey *survey, int64_t bytes);
void survey_free(Survey *survey);

int mode_count(void);
double instant_seconds(const MvdInstant *instant);

/* From the first frame's start to the last one's end. */
double part_seconds(const Part *part);

void print_text(const Survey *survey);

/* False when out of memory. */
bool print_json(const Survey *survey);

#endif
