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

/* Wipes the line, and gives the seconds since the start. */
double progress_finish(const Progress *progress);

#endif
