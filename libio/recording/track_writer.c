#include "libio/recording/track_writer.h"

#include <stdlib.h>

#include <libavutil/avutil.h>

#include "libio/file/paths.h"
#include "libio/media/media_writer.h"
#include "libio/picture/layer_writer.h"
#include "libio/text/track_file.h"

typedef struct TrackOutput {
    bool started;
    OutputFile *file; /* NULL if the track is left out */
    MediaWriter *container;
} TrackOutput;

struct TrackWriter {
    char *folder;
    RigFile *rig_file;
    Diagnostics *diagnostics;
    int64_t origin; /* in nanoseconds */
    TrackOutput outputs[];
};

static bool start_track(TrackWriter *self, int index) {
    MvdTrack *const *track = &self->rig_file->rig->tracks[index];
    TrackOutput *output = &self->outputs[index];
    char **path = &self->rig_file->track_files[index];
    const bool is_sound = (*track)->kind == MVD_SOUND;
    const char *extension = is_sound ? media_sound_extension(*track, self->diagnostics) : "jsonl";
    output->started = true;
    if (!extension)
        return true;
    if (!(*path = path_format("%s/%s.%s", self->folder, (*track)->name, extension)))
        return DIAGNOSE_MEMORY(self->diagnostics);
    if (!output_make_folder(self->folder, self->diagnostics) ||
        !(output->file = output_open(*path, self->diagnostics)))
        return false;
    const MediaSpec spec = {
        .name = *path, .tracks = track, .track_count = 1, .origin = self->origin};
    return !is_sound ||
           (output->container = media_writer_open(output->file, &spec, self->diagnostics));
}

/* A container without packets cannot be read again, so that of sound waits for its first. */
TrackWriter *track_writer_open(const char *folder, const MvdInstant *first, RigFile *rig_file,
                               Diagnostics *diagnostics) {
    const MvdRig *rig = rig_file->rig;
    TrackWriter *self = calloc(1, sizeof *self + rig->track_count * sizeof(TrackOutput));
    if (!self) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    *self = (TrackWriter){path_format("%s/tracks", folder), rig_file, diagnostics,
                          instant_nanoseconds(first)};
    bool ok = self->folder || DIAGNOSE_MEMORY(diagnostics);
    for (int t = 0; ok && t < rig->track_count; t++) {
        MvdTrack *track = rig->tracks[t];
        if (track->capture_offset || rig->capture_clock != MVD_CLOCK_NONE)
            track->capture_offset = av_sat_add64(track->capture_offset, self->origin);
        ok = track->kind == MVD_SOUND || start_track(self, t);
    }
    if (!ok)
        track_writer_close(&self, false);
    return self;
}

static bool write_packet(TrackWriter *self, const MvdTrack *track, MvdTrackPacket packet) {
    const TrackOutput *output = &self->outputs[packet.track];
    if (!output->started && !start_track(self, packet.track))
        return false;
    if (track->kind == MVD_SOUND)
        return !output->container || media_writer_write_sound(output->container, track, &packet);
    packet.timestamp = av_sat_sub64(
        av_rescale_q(packet.timestamp, track->time_base, NANOSECOND_BASE), self->origin);
    packet.duration = av_rescale_q(packet.duration, track->time_base, NANOSECOND_BASE);
    return track_file_write(output->file, &packet, self->diagnostics);
}

bool track_writer_write(TrackWriter *self, const MvdInstant *instant) {
    for (int i = 0; i < instant->packet_count; i++)
        if (!write_packet(self, instant->rig->tracks[instant->packets[i]->track],
                          *instant->packets[i]))
            return false;
    return true;
}

bool track_writer_close(TrackWriter **writer, bool keep) {
    TrackWriter *self = *writer;
    if (!self)
        return keep;
    for (int t = 0; t < self->rig_file->rig->track_count; t++) {
        keep = media_writer_close(&self->outputs[t].container, keep);
        keep = output_close(&self->outputs[t].file, keep);
    }
    free(self->folder);
    free(self);
    *writer = NULL;
    return keep;
}
