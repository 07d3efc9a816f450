#include "libio/recording/track_reader.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/recording/survey.h"

void *track_reader_append(TrackReader **list, size_t size, const TrackReader *base) {
    while (*list)
        list = &(*list)->next;
    if ((*list = calloc(1, size)))
        **list = *base;
    else
        diagnose_error(base->diagnostics, "out of memory");
    return *list;
}

void track_readers_close(TrackReader **list) {
    while (*list) {
        TrackReader *reader = *list;
        *list = reader->next;
        reader->close(reader);
        free(reader);
    }
}

static bool name_is_taken(const MvdRig *rig, const char *name) {
    for (int i = 0; i < rig->track_count; i++)
        if (strcmp(rig->tracks[i]->name, name) == 0)
            return true;
    return false;
}

MvdTrack *track_add_named(MvdRig *rig, MvdTrackKind kind, const char *name, const char *type,
                          const char *path, Diagnostics *diagnostics) {
    enum { NUMBER_ROOM = 8 };
    char stem[MVD_MAX_NAME + 1 - NUMBER_ROOM], unique[MVD_MAX_NAME + 1], ascii[MVD_MAX_NAME + 1];
    av_strlcpy(stem, name, sizeof stem);
    name_from_text(stem, unique);
    if (!*unique)
        av_strlcpy(unique, kind == MVD_SOUND ? "sound" : "data", sizeof unique);
    const size_t length = strlen(unique);
    for (int number = 2; name_is_taken(rig, unique); number++)
        snprintf(unique + length, sizeof unique - length, "-%d", number);
    av_strlcpy(ascii, type, sizeof ascii);
    for (char *c = ascii; *c; c++)
        if (*c != ' ' && !av_isgraph(*c))
            *c = '_';
    MvdTrack *track = mvd_rig_add_track(rig, kind, unique, ascii);
    if (!track && rig->track_count == MVD_MAX_TRACKS)
        diagnose_error(diagnostics,
                       "%s: a stream holds at most %d sound and data tracks; choose with --tracks",
                       path, MVD_MAX_TRACKS);
    else if (!track)
        diagnose_error(diagnostics, "out of memory");
    return track;
}

bool track_add_packet(const TrackReader *reader, MvdInstant *instant, int track, int64_t timestamp,
                      const void *data, size_t size) {
    return !instant || mvd_instant_add_packet(instant, track, timestamp, data, size) ||
           DIAGNOSE_MEMORY(reader->diagnostics);
}
