/* Sound and data tracks that have a file each: those of a rig file, and those of --data. */
#ifndef MVD_FILE_TRACKS_H
#define MVD_FILE_TRACKS_H

#include "libio/recording/track_reader.h"
#include "libio/rig/rig_file.h"

/* What [NAME=]FILE[:TYPE] says. */
typedef struct DataFile {
    char *path;                                          /* from av_malloc() */
    char name[MVD_MAX_NAME + 1], type[MVD_MAX_NAME + 1]; /* the type may be empty */
} DataFile;

/* False when out of memory. */
bool data_file_parse(const char *text, DataFile *file);

/* Whether it is JSON Lines or a table, and not a file for FFmpeg. */
bool data_file_is_text(const DataFile *file);
bool data_file_open(const DataFile *file, MvdRig *rig, TrackReader **list,
                    Diagnostics *diagnostics);

/* `rig` is a copy of the file's. */
bool rig_tracks_open(const RigFile *file, MvdRig *rig, TrackReader **list,
                     Diagnostics *diagnostics);

#endif
