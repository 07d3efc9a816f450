/* Reads one track of sound, subtitles or data from a container, packet for packet. */
#include <libavutil/avstring.h>
#include <string.h>

#include "libio/media/media_container.h"
#include "libio/media/media_sound.h"
#include "libio/media/media_tracks.h"

typedef struct MediaTrackReader {
    TrackReader base;
    MediaContainer container;
    const AVStream *stream;
    int track;
    AVPacket *packet;
    bool has_packet, ended;
    int64_t timestamp, expected;     /* of that packet, and of the one after it */
    char cause[DIAGNOSTIC_SIZE / 4]; /* of damage that is yet to be reported */
} MediaTrackReader;

static void on_logged_error(void *opaque, const void *context, const char *message) {
    MediaTrackReader *self = opaque;
    if (context == self->container.format)
        av_strlcpy(self->cause, message, sizeof self->cause);
}

static void read_packet(MediaTrackReader *self) {
    AVPacket *packet = self->packet;
    int code;
    media_log_listen(&(MediaLogListener){on_logged_error, self});
    do {
        ffmpeg.av_packet_unref(packet);
        code = ffmpeg.av_read_frame(self->container.format, packet);
    } while (code >= 0 && packet->stream_index != self->stream->index);
    media_log_listen(NULL);
    self->ended = code < 0;
    self->has_packet = code >= 0;
    /* The last packet of plain samples is short, and FFmpeg marks it as it would a cut one. */
    const bool is_plain =
        self->stream->codecpar->block_align && self->stream->codecpar->bits_per_coded_sample;
    if (code < 0 && code != AVERROR_EOF && !*self->cause)
        av_strlcpy(self->cause, av_err2str(code), sizeof self->cause);
    else if (code >= 0 ? packet->flags & AV_PKT_FLAG_CORRUPT && !is_plain
                       : container_is_cut_ogg(&self->container))
        av_strlcpy(self->cause, "a part of its data is missing", sizeof self->cause);
    self->timestamp = packet->pts != AV_NOPTS_VALUE ? packet->pts : self->expected;
    self->expected = av_sat_add64(self->timestamp, packet->duration);
}

static bool peek_packet(TrackReader *reader, bool *follows, int64_t *time) {
    MediaTrackReader *self = (MediaTrackReader *)reader;
    if (!self->has_packet && !self->ended)
        read_packet(self);
    if (*self->cause) {
        diagnose_error(reader->diagnostics, "%s#%d: cannot read it all: %s", reader->path,
                       self->stream->index, self->cause);
        *self->cause = '\0';
        return false;
    }
    *follows = self->has_packet;
    *time = av_rescale_q(self->timestamp, self->stream->time_base, (AVRational){1, 1000000000});
    return true;
}

static bool take_packet(TrackReader *reader, MvdInstant *instant) {
    MediaTrackReader *self = (MediaTrackReader *)reader;
    self->has_packet = false;
    return !instant ||
           media_add_sound_packet(instant, self->track, self->packet, self->timestamp) ||
           DIAGNOSE_MEMORY(reader->diagnostics);
}

static void close_track(TrackReader *reader) {
    MediaTrackReader *self = (MediaTrackReader *)reader;
    if (self->packet)
        ffmpeg.av_packet_free(&self->packet);
    container_close(&self->container);
}

/* An attachment is one packet and not a setup, which every random-access point would repeat. */
static bool describe_track(MediaTrackReader *self, MvdRig *rig) {
    MvdTrack *track = rig->tracks[self->track];
    const AVCodecParameters *codec = self->stream->codecpar;
    const size_t size = (size_t)codec->extradata_size;
    if (track->kind == MVD_SOUND)
        return media_describe_sound(rig, track, codec, self->stream->time_base);
    track->time_base = self->stream->time_base;
    if (codec->codec_type != AVMEDIA_TYPE_ATTACHMENT) {
        track->setup_size = size;
        return !size || (track->setup = mvd_rig_keep(rig, codec->extradata, size));
    }
    self->has_packet = self->ended = true;
    if (ffmpeg.av_new_packet(self->packet, (int)size) < 0)
        return false;
    if (size)
        memcpy(self->packet->data, codec->extradata, size);
    return true;
}

bool media_track_open(const char *path, int index, MvdRig *rig, int track, TrackReader **list,
                      Diagnostics *diagnostics) {
    const TrackReader base = {peek_packet, take_packet, close_track, path,
                              .diagnostics = diagnostics};
    MediaTrackReader *self = track_reader_append(list, sizeof *self, &base);
    if (!self || !container_open_path(&self->container, path, diagnostics))
        return false;
    const AVFormatContext *format = self->container.format;
    for (unsigned i = 0; i < format->nb_streams && !self->stream; i++)
        if (index < 0 ? format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_AUDIO
                      : index == (int)i)
            self->stream = format->streams[i];
    if (!self->stream)
        return DIAGNOSE(diagnostics, "%s: it has no sound", path);
    container_select(&self->container, self->stream);
    self->track = track;
    return ((self->packet = ffmpeg.av_packet_alloc()) && describe_track(self, rig)) ||
           DIAGNOSE_MEMORY(diagnostics);
}
