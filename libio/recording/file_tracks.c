#include "libio/recording/file_tracks.h"

#include <libavutil/avstring.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/media/media_tracks.h"
#include "libio/text/track_file.h"

typedef struct JsonTrack {
    TrackReader base;
    TrackFileReader *file; /* NULL once it has ended */
    int track;
    const MvdTrackPacket *packet; /* the next, or NULL */
} JsonTrack;

static void close_json(TrackReader *reader) {
    track_file_close(&((JsonTrack *)reader)->file);
}

static bool peek_json(TrackReader *reader, bool *follows, int64_t *time) {
    JsonTrack *self = (JsonTrack *)reader;
    const bool ok = self->packet || !self->file || track_file_read(self->file, &self->packet);
    if (!ok)
        self->packet = NULL;
    if ((*follows = self->packet))
        *time = self->packet->timestamp;
    else
        close_json(reader);
    return ok;
}

static bool take_json(TrackReader *reader, MvdInstant *instant) {
    JsonTrack *self = (JsonTrack *)reader;
    const MvdTrackPacket *packet = self->packet;
    self->packet = NULL;
    if (!track_add_packet(reader, instant, self->track, packet->timestamp, packet->data,
                          packet->size))
        return false;
    if (instant)
        instant->packets[instant->packet_count - 1]->duration = packet->duration;
    return true;
}

static bool json_track_open(const char *path, int track, TrackReader **list,
                            Diagnostics *diagnostics) {
    const TrackReader base = {peek_json, take_json, close_json, path, .diagnostics = diagnostics};
    JsonTrack *self = track_reader_append(list, sizeof *self, &base);
    if (!self)
        return false;
    self->track = track;
    return (self->file = track_file_open(path, diagnostics)) && output_protect(path, diagnostics);
}

bool rig_tracks_open(const RigFile *file, MvdRig *rig, TrackReader **list,
                     Diagnostics *diagnostics) {
    for (int i = 0; i < file->rig->track_count; i++) {
        const char *path = file->track_files[i];
        if (!(rig->tracks[i]->kind == MVD_SOUND
                  ? media_track_open(path, -1, rig, i, list, diagnostics)
                  : json_track_open(path, i, list, diagnostics)))
            return false;
    }
    return true;
}

bool data_file_parse(const char *text, DataFile *file) {
    const char *equals = strchr(text, '='), *colon = strchr(text, ':');
    if (path_exists(text))
        equals = colon = NULL;
    if (equals && colon && equals > colon) /* it belongs to a parameter of the type */
        equals = NULL;
    const char *path = equals ? equals + 1 : text;
    *file = (DataFile){.path = av_strndup(path, colon ? (size_t)(colon - path) : strlen(path))};
    if (!file->path)
        return false;
    const char *name = equals ? text : path_base(file->path);
    av_strlcpy(file->name, name, FFMIN(strcspn(name, equals ? "=" : ".") + 1, sizeof file->name));
    av_strlcpy(file->type, colon ? colon + 1 : "", sizeof file->type);
    return true;
}

bool data_file_is_text(const DataFile *file) {
    return file_has_extension(file->path, "jsonl,ndjson,csv,tsv,txt,log,dat");
}

bool data_file_open(const DataFile *file, MvdRig *rig, TrackReader **list,
                    Diagnostics *diagnostics) {
    const bool is_json = file_has_extension(file->path, "jsonl,ndjson");
    const char *usual = is_json ? "application/octet-stream" : "text/csv";
    const int track = rig->track_count;
    return track_add_named(rig, MVD_DATA, file->name, *file->type ? file->type : usual, file->path,
                           diagnostics) &&
           (is_json ? json_track_open(file->path, track, list, diagnostics)
                    : table_track_open(file->path, rig, track, list, diagnostics));
}
