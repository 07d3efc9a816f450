/* A data track as JSON Lines. Each line is a packet: {"time": SECONDS, "duration": SECONDS} with
 * its bytes as "text", as "base64", or as the very text of the value "json". Files of any length
 * are read a line at a time. */
#ifndef MVD_TRACK_FILE_H
#define MVD_TRACK_FILE_H

#include <mvd/track.h>

#include "libio/file/output_file.h"

typedef struct TrackFileReader TrackFileReader;

/* NULL on failure. */
TrackFileReader *track_file_open(const char *path, Diagnostics *diagnostics);

/* Gives the next packet, or NULL at the end. It is timed in nanoseconds, its `track` is 0, and it
 * is valid until the next call. */
bool track_file_read(TrackFileReader *reader, const MvdTrackPacket **packet);

/* Clears the pointer. Accepts a null reader. */
void track_file_close(TrackFileReader **reader);

/* Writes the line of a packet that is timed in nanoseconds. */
bool track_file_write(OutputFile *file, const MvdTrackPacket *packet, Diagnostics *diagnostics);

#endif
