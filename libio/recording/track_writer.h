/* Writes each of a rig's tracks to a file of its own: sound in a container, data as JSON Lines. */
#ifndef MVD_TRACK_WRITER_H
#define MVD_TRACK_WRITER_H

#include "libio/rig/rig_file.h"

typedef struct TrackWriter TrackWriter;

/* The files go into FOLDER/tracks/, and their times count from that of `first`. The writer enters
 * them into `rig_file`, which has a copy of the instant's rig and must outlive it. NULL on failure.
 */
TrackWriter *track_writer_open(const char *folder, const MvdInstant *first, RigFile *rig_file,
                               Diagnostics *diagnostics);

bool track_writer_write(TrackWriter *writer, const MvdInstant *instant);

/* As output_close(). */
bool track_writer_close(TrackWriter **writer, bool keep);

#endif
