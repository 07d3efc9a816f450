/* Each frame's time in milliseconds, one a line: mkvmerge's "timestamp format v2". */
#ifndef MVD_TIMESTAMP_FILE_H
#define MVD_TIMESTAMP_FILE_H

#include <libavutil/rational.h>

#include "libio/file/output_file.h"

typedef struct TimestampList {
    int64_t *values; /* in AV_TIME_BASE_Q, rising; to be freed with av_free(), even on failure */
    int count;
} TimestampList;

bool timestamp_file_read(const char *path, TimestampList *list, Diagnostics *diagnostics);

/* As output_open(). */
OutputFile *timestamp_file_create(const char *path, Diagnostics *diagnostics);
bool timestamp_file_add(OutputFile *file, int64_t timestamp, AVRational time_base);

#endif
