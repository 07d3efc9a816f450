/* Writes picture files, and containers of video and sound, through libavformat. */
#include <errno.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/mem.h>

#include "libio/file/file_list.h"
#include "libio/media/media_aac.h"
#include "libio/media/media_video_encoder.h"

#if LIBAVFORMAT_VERSION_MAJOR >= 61
typedef const uint8_t WrittenByte;
#else
typedef uint8_t WrittenByte;
#endif

/* The sound codecs that ordinary players take in MP4. */
#define MP4_SOUND "aac,mp3,ac3,eac3,alac"

static const AVRational NANOSECONDS = {1, 1000000000};

typedef struct MuxedSound {
    MediaWriter *writer;
    AVStream *stream;
    MvdTrack track; /* its pointers are not used */
    AacRecoder *recoder;
    int64_t latest; /* timestamp, in the stream's time base */
    bool reported;  /* that a later rig has other parameters */
} MuxedSound;

struct MediaWriter {
    OutputFile *file;
    bool file_failed; /* a write failed, and the error is already set */
    const char *name;
    bool is_mp4;
    Diagnostics *diagnostics;
    AVIOContext *io;
    AVFormatContext *container;
    AVPacket *packet;
    int64_t origin;

    AVCodecContext *encoder; /* NULL without video, which is otherwise the first stream */
    AVRational time_base;    /* of the caller's timestamps */
    int64_t latest;          /* timestamp, in the encoder's time base */

    int sound_count;
    MuxedSound sounds[];
};

bool media_write_picture(OutputFile *file, const char *name, const AVFrame *frame,
                         Diagnostics *diagnostics) {
    if (!media_load(name, diagnostics))
        return false;
    const MvdFormat format = frame_format(frame);
    const MediaSpec spec = {
        .name = name, .format = &format, .frame_rate = {1, 1}, .time_base = {1, 1}};
    AVCodecContext *encoder = NULL;
    AVPacket *packet = ffmpeg.av_packet_alloc();
    int code = packet ? media_open_video_encoder(&encoder, &spec) : AVERROR(ENOMEM);
    if (code >= 0)
        code = media_send_video(encoder, frame, 0);
    if (code >= 0)
        code = media_send_video(encoder, NULL, 0);
    if (code >= 0)
        code = ffmpeg.avcodec_receive_packet(encoder, packet);
    const bool ok = media_check(code, name, "write it", diagnostics) &&
                    output_write(file, packet->data, (size_t)packet->size);
    ffmpeg.av_packet_free(&packet);
    ffmpeg.avcodec_free_context(&encoder);
    return ok;
}

static int write_bytes(void *opaque, WrittenByte *data, int size) {
    MediaWriter *self = opaque;
    self->file_failed = self->file_failed || !output_write(self->file, data, (size_t)size);
    return self->file_failed ? AVERROR(EIO) : size;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence) {
    MediaWriter *self = opaque;
    self->file_failed = self->file_failed || !output_flush(self->file);
    return whence & AVSEEK_SIZE ? -1 : output_seek(self->file, offset, whence & ~AVSEEK_FORCE);
}

static bool check(const MediaWriter *self, int code) {
    return !self->file_failed && media_check(code, self->name, "write it", self->diagnostics);
}

static int start_container(MediaWriter *self) {
    const char *muxer = file_has_extension(self->name, "m4a") ? "mp4" : NULL;
    const int code =
        ffmpeg.avformat_alloc_output_context2(&self->container, NULL, muxer, self->name);
    if (code < 0)
        return code;
    uint8_t *buffer = av_malloc(MEDIA_BUFFER_SIZE);
    const bool can_seek = output_seek(self->file, 0, SEEK_CUR) == 0;
    if (buffer)
        self->io = ffmpeg.avio_alloc_context(buffer, MEDIA_BUFFER_SIZE, 1, self, NULL, write_bytes,
                                             can_seek ? seek_bytes : NULL);
    if (!self->io)
        av_free(buffer);
    if (!self->io || !(self->packet = ffmpeg.av_packet_alloc()))
        return AVERROR(ENOMEM);
    self->container->pb = self->io;
    self->container->flags |= AVFMT_FLAG_BITEXACT;
    self->container->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL; /* MP4's HDR boxes */
    return 0;
}

static int add_video(MediaWriter *self, const MediaSpec *spec) {
    AVStream *stream = ffmpeg.avformat_new_stream(self->container, NULL);
    const int code = stream ? media_open_video_encoder(&self->encoder, spec) : AVERROR(ENOMEM);
    return code < 0 ? code : media_describe_video(stream, self->encoder, spec);
}

static bool holds_sound(const MediaWriter *self, const MvdTrack *track, enum AVCodecID codec) {
    if (self->is_mp4)
        return av_match_name(track->type, MP4_SOUND) ||
               (file_has_extension(self->name, "mov") && av_strstart(track->type, "pcm_s", NULL));
    return ffmpeg.avformat_query_codec(self->container->oformat, codec, FF_COMPLIANCE_NORMAL) != 0;
}

/* A negative result says why the track cannot go into this file. */
static int choose_sound(const MediaWriter *self, MuxedSound *sound, AVCodecParameters *parameters) {
    const int code = media_sound_parameters(&sound->track, parameters);
    if (code < 0 || holds_sound(self, &sound->track, parameters->codec_id))
        return code;
    return aac_recoder_open(&sound->recoder, &sound->track, parameters);
}

static int add_sound(MediaWriter *self, const MvdTrack *track) {
    MuxedSound *sound = &self->sounds[self->sound_count];
    *sound = (MuxedSound){.writer = self, .track = *track, .latest = INT64_MIN};
    AVCodecParameters *parameters = ffmpeg.avcodec_parameters_alloc();
    const int code = parameters ? choose_sound(self, sound, parameters) : AVERROR(ENOMEM);
    if (code < 0 || !(sound->stream = ffmpeg.avformat_new_stream(self->container, NULL))) {
        ffmpeg.avcodec_parameters_free(&parameters);
        aac_recoder_close(&sound->recoder);
        if (code >= 0 || code == AVERROR(ENOMEM))
            return AVERROR(ENOMEM);
        diagnose_warning(self->diagnostics,
                         "%s: it cannot hold the sound \"%s\" (%s), which is left out", self->name,
                         track->name, track->type);
        return 0;
    }
    if (sound->recoder)
        diagnose_warning(self->diagnostics, "%s: converting the sound \"%s\" from %s to AAC%s",
                         self->name, track->name, track->type,
                         self->is_mp4 ? "; MKV keeps it as it is" : "");
    self->sound_count++;
    FFSWAP(AVCodecParameters, *sound->stream->codecpar, *parameters);
    ffmpeg.avcodec_parameters_free(&parameters);
    sound->stream->time_base = (AVRational){1, track->sample_rate};
    return av_dict_set(&sound->stream->metadata, "title", track->name, 0);
}

static int start_file(MediaWriter *self, const MediaSpec *spec) {
    int code = start_container(self);
    if (code >= 0 && spec->format)
        code = add_video(self, spec);
    for (int t = 0; t < spec->track_count && code >= 0; t++)
        if (spec->tracks[t]->kind == MVD_SOUND)
            code = add_sound(self, spec->tracks[t]);
    if (code < 0)
        return code;
    AVDictionary *options = NULL;
    if (!self->io->seekable) /* MP4's index then comes in pieces */
        av_dict_set(&options, "movflags", "frag_keyframe+empty_moov+delay_moov", 0);
    code = ffmpeg.avformat_write_header(self->container, &options);
    av_dict_free(&options);
    return code;
}

MediaWriter *media_writer_open(OutputFile *file, const MediaSpec *spec, Diagnostics *diagnostics) {
    if (!media_load(spec->name, diagnostics))
        return NULL;
    MediaWriter *self = av_mallocz(sizeof *self + spec->track_count * sizeof(MuxedSound));
    if (!self) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    *self = (MediaWriter){.file = file,
                          .name = spec->name,
                          .is_mp4 = file_has_extension(spec->name, MP4_EXTENSIONS),
                          .diagnostics = diagnostics,
                          .origin = spec->origin,
                          .time_base = spec->time_base,
                          .latest = INT64_MIN};
    if (!check(self, start_file(self, spec)))
        media_writer_close(&self, false);
    return self;
}

/* A timestamp from the file's origin on, in another time base. MP4 needs them to rise. */
static int64_t file_time(const MediaWriter *self, int64_t timestamp, AVRational from, AVRational to,
                         int64_t *latest) {
    const int64_t shifted = av_sat_sub64(timestamp, av_rescale_q(self->origin, NANOSECONDS, from));
    const int64_t time = av_rescale_q(shifted, from, to);
    *latest = FFMAX(time, av_sat_add64(*latest, self->is_mp4));
    return *latest;
}

static int write_coded_video(MediaWriter *self) {
    const AVCodecContext *encoder = self->encoder;
    int code;
    while ((code = ffmpeg.avcodec_receive_packet(self->encoder, self->packet)) >= 0) {
        if (self->is_mp4 && !self->packet->duration) /* or the last picture would not be shown */
            self->packet->duration =
                av_rescale_q(1, av_inv_q(encoder->framerate), encoder->time_base);
        self->packet->stream_index = 0;
        ffmpeg.av_packet_rescale_ts(self->packet, encoder->time_base,
                                    self->container->streams[0]->time_base);
        if ((code = ffmpeg.av_interleaved_write_frame(self->container, self->packet)) < 0)
            return code;
    }
    return code == AVERROR(EAGAIN) || code == AVERROR_EOF ? 0 : code;
}

bool media_writer_write(MediaWriter *self, const AVFrame *frame, int64_t timestamp) {
    timestamp =
        file_time(self, timestamp, self->time_base, self->encoder->time_base, &self->latest);
    return check(self, media_send_video(self->encoder, frame, timestamp)) &&
           check(self, write_coded_video(self));
}

static int write_coded_sound(void *opaque, AVPacket *packet) {
    MuxedSound *sound = opaque;
    const AVRational from =
        sound->recoder ? (AVRational){1, sound->track.sample_rate} : sound->track.time_base;
    const AVRational to = sound->stream->time_base;
    packet->pts = packet->dts = file_time(sound->writer, packet->pts, from, to, &sound->latest);
    packet->duration = av_rescale_q(packet->duration, from, to);
    packet->stream_index = sound->stream->index;
    return ffmpeg.av_interleaved_write_frame(sound->writer->container, packet);
}

static bool same_coding(const MvdTrack *a, const MvdTrack *b) {
    return strcmp(a->type, b->type) == 0 && a->sample_rate == b->sample_rate &&
           a->channels == b->channels && av_cmp_q(a->time_base, b->time_base) == 0;
}

bool media_writer_write_sound(MediaWriter *self, const MvdTrack *track,
                              const MvdTrackPacket *packet) {
    MuxedSound *sound = self->sounds;
    while (sound < self->sounds + self->sound_count && strcmp(sound->track.name, track->name) != 0)
        sound++;
    if (sound == self->sounds + self->sound_count || packet->size == 0)
        return true;
    if (!same_coding(&sound->track, track)) {
        if (!sound->reported)
            diagnose_warning(
                self->diagnostics,
                "%s: the sound \"%s\" changes its coding, and is left out from there on",
                self->name, track->name);
        sound->reported = true;
        return true;
    }
    if (sound->recoder)
        return check(self, aac_recoder_send(sound->recoder, packet, write_coded_sound, sound));
    return check(self, media_sound_packet(packet, self->packet)) &&
           check(self, write_coded_sound(sound, self->packet));
}

static int finish_file(MediaWriter *self) {
    int code = self->encoder ? media_send_video(self->encoder, NULL, 0) : 0;
    if (code >= 0 && self->encoder)
        code = write_coded_video(self);
    for (MuxedSound *sound = self->sounds; sound < self->sounds + self->sound_count; sound++)
        if (code >= 0 && sound->recoder)
            code = aac_recoder_send(sound->recoder, NULL, write_coded_sound, sound);
    return code < 0 ? code : ffmpeg.av_write_trailer(self->container);
}

bool media_writer_close(MediaWriter **writer, bool keep) {
    MediaWriter *self = *writer;
    if (!self)
        return keep;
    keep = keep && check(self, finish_file(self));
    for (int i = 0; i < self->sound_count; i++)
        aac_recoder_close(&self->sounds[i].recoder);
    ffmpeg.av_packet_free(&self->packet);
    ffmpeg.avcodec_free_context(&self->encoder);
    ffmpeg.avformat_free_context(self->container);
    media_free_io(&self->io);
    av_freep((void *)writer);
    return keep;
}

/* Only MP4's edit list keeps the samples that AAC's encoder put before the start. */
const char *media_sound_extension(const MvdTrack *track, Diagnostics *diagnostics) {
    Diagnostics loading = {0};
    if (!media_load(track->name, &loading)) {
        diagnose_warning(diagnostics, "leaving out the sound %s", loading.error);
        return NULL;
    }
    const AVCodecDescriptor *codec = ffmpeg.avcodec_descriptor_get_by_name(track->type);
    if (codec && codec->type == AVMEDIA_TYPE_AUDIO)
        return av_match_name(track->type, MP4_SOUND) ? "m4a" : "mka";
    diagnose_warning(diagnostics, "leaving out the sound \"%s\": FFmpeg does not know the codec %s",
                     track->name, track->type);
    return NULL;
}
