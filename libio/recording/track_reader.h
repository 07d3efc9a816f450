/* The interface of the readers of sound and data tracks. */
#ifndef MVD_TRACK_READER_H
#define MVD_TRACK_READER_H

#include <mvd/instant.h>
#include <mvd/track.h>

#include "libio/file/diagnostics.h"

typedef struct TrackReader TrackReader;

/* Each kind of reader has this as its first member. */
struct TrackReader {
    /* Tells whether a packet follows, and its time in nanoseconds. It fails at damage, and the
     * next call then goes on behind it, or gives the end. */
    bool (*peek)(TrackReader *reader, bool *follows, int64_t *time);
    /* Moves that packet into the instant, or drops it if `instant` is NULL. */
    bool (*take)(TrackReader *reader, MvdInstant *instant);
    void (*close)(TrackReader *reader);

    const char *path; /* it outlives the reader */
    Diagnostics *diagnostics;
    int64_t shift; /* nanoseconds from its times to those of the instants */
    TrackReader *next;
};

/* Allocates `size` zeroed bytes that start with a copy of `base`, at the end of the list. */
void *track_reader_append(TrackReader **list, size_t size, const TrackReader *base);

/* Closes all readers of the list. */
void track_readers_close(TrackReader **list);

/* As mvd_rig_add_track(), with the name made valid and unique. NULL, with an error, on failure. */
MvdTrack *track_add_named(MvdRig *rig, MvdTrackKind kind, const char *name, const char *type,
                          const char *path, Diagnostics *diagnostics);

/* Adds a packet to the instant, if that is not NULL. */
bool track_add_packet(const TrackReader *reader, MvdInstant *instant, int track, int64_t timestamp,
                      const void *data, size_t size);

/* A table whose first column is a time. Each row is a packet, and the heading is the setup. */
bool table_track_open(const char *path, MvdRig *rig, int track, TrackReader **list,
                      Diagnostics *diagnostics);

#endif
