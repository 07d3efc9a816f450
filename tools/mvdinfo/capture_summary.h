/* What mvdinfo learns of the capture times of one layer. */
#ifndef MVD_CAPTURE_SUMMARY_H
#define MVD_CAPTURE_SUMMARY_H

#include <mvd/rig.h>

/* All zero at first. Times are in nanoseconds. */
typedef struct CaptureSummary {
    int64_t count, first, last;
    int64_t longest_step;
} CaptureSummary;

void capture_summary_add(CaptureSummary *summary, int64_t time);

typedef struct ClockText {
    char text[48];
} ClockText;

/* A date and time in UTC for the Unix clock, and otherwise seconds. */
ClockText clock_text(MvdClock clock, int64_t time);

#endif
