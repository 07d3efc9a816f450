/* The line that shows a terminal how far the work has come. */
#ifndef MVD_PROGRESS_H
#define MVD_PROGRESS_H

#include "tools/common/cli.h"

typedef struct Progress {
    bool shown;
    int64_t total;               /* frames; 0 if unknown */
    int64_t started, last_drawn; /* microseconds */
} Progress;

Progress progress_start(const Cli *cli, int64_t total);
void progress_update(Progress *progress, int64_t frames);

/* For work on a frame, counted from 0, before it is coded. */
void progress_of_depth(Progress *progress, int64_t number, double share);

/* Wipes the line, and gives the seconds since the start. */
double progress_finish(const Progress *progress);

#endif
