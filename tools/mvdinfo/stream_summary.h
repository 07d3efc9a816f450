/* What mvdinfo learns of a stream. A part is a run of instants with one rig. */
#ifndef MVD_STREAM_SUMMARY_H
#define MVD_STREAM_SUMMARY_H

#include <mvd/decoder.h>

#include "tools/common/tally.h"
#include "tools/mvdinfo/capture_summary.h"

enum { MAX_SUMMARY_MODES = 32, MAX_SUMMARY_TOOLS = 256 };

typedef struct ModeShares {
    double area[MAX_SUMMARY_MODES], bits[MAX_SUMMARY_MODES];
    double all_area, all_bits;
} ModeShares;

typedef struct ViewSummary {
    CaptureSummary captures[2]; /* by MvdLayerKind */
    int64_t lost_poses;
} ViewSummary;

typedef struct StreamPart StreamPart;
struct StreamPart {
    StreamPart *next;
    MvdRig *rig;
    int64_t first_frame;
    double first_time, last_time;  /* seconds */
    bool tools[MAX_SUMMARY_TOOLS]; /* by the index of mvd_tool() */
    Tally tally;
    ViewSummary *views;
    ModeShares (*modes)[2]; /* for each view; NULL without statistics */
};

typedef struct StreamSummary {
    bool with_modes, damaged;
    StreamPart *first, *last;
} StreamSummary;

/* False when out of memory. */
bool summary_add(StreamSummary *summary, const MvdDecoder *decoder, const MvdInstant *instant);

/* Charges the bytes that no instant holds, those of closing packets, to the last part. */
void summary_set_size(StreamSummary *summary, int64_t bytes);
void summary_free(StreamSummary *summary);

int mode_count(void);
double instant_seconds(const MvdInstant *instant);

/* Returns the seconds from the first frame's start to the last one's end. */
double part_seconds(const StreamPart *part);

void print_text(const StreamSummary *summary);

/* False when out of memory. */
bool print_json(const StreamSummary *summary);

#endif
