/* A layer's capture times, with a line for each frame: seconds, "?" for a picture whose time is not
 * known, or "-" where the layer has no picture. */
#ifndef MVD_CAPTURE_FILE_H
#define MVD_CAPTURE_FILE_H

#include <stddef.h>
#include <stdint.h>

#include "libio/file/diagnostics.h"

typedef struct CaptureEntry {
    int64_t time; /* in nanoseconds, or AV_NOPTS_VALUE */
    bool absent;
} CaptureEntry;

/* All zeros when empty. */
typedef struct CaptureList {
    CaptureEntry *entries;
    size_t count;
} CaptureList;

/* False when out of memory. */
bool capture_list_add(CaptureList *list, CaptureEntry entry);
void capture_list_free(CaptureList *list);

/* The list is to be freed either way. */
bool capture_file_read(const char *path, CaptureList *list, Diagnostics *diagnostics);
bool capture_file_write(const char *path, const CaptureList *list, Diagnostics *diagnostics);

#endif
