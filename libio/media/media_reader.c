/* Opens video and picture files through libavformat and libavcodec. */
#include <libavutil/avstring.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/media/media_decoding.h"

static void close_reader(PictureReader *reader) {
    MediaReader *self = (MediaReader *)reader;
    ffmpeg.av_packet_free(&self->packet);
    ffmpeg.avcodec_free_context(&self->decoder);
    container_close(&self->container);
    free(self);
}

/* `track` is a title, or a number that MV-HEVC's ":left" or ":right" may follow. */
static bool is_named(MediaReader *self, const AVStream *stream, const char *track) {
    char *end;
    if (strtol(track, &end, 10) != stream->index || end == track)
        return av_strcasecmp(track, media_tag(stream->metadata, "title")) == 0;
    if (stream_has_two_eyes(stream))
        self->eye = strcmp(end, ":left") == 0 ? 1 : strcmp(end, ":right") == 0 ? 2 : 0;
    return !*end || self->eye;
}

static bool choose_stream(MediaReader *self, const char *track) {
    const AVFormatContext *format = self->container.format;
    const bool wants_depth = self->kind == MVD_DEPTH;
    for (unsigned i = 0; i < format->nb_streams; i++) {
        AVStream *stream = format->streams[i];
        if (stream_is_video(stream) && (!track || is_named(self, stream, track)) &&
            (!self->stream || (stream_is_depth(self->stream) != wants_depth &&
                               stream_is_depth(stream) == wants_depth)))
            self->stream = stream;
    }
    if (!self->stream)
        return DIAGNOSE(self->base.diagnostics, "%s: it has no video track %s", self->base.name,
                        track ? track : "at all");
    container_select(&self->container, self->stream);
    return true;
}

static int open_decoder(MediaReader *self) {
    const AVCodec *codec = ffmpeg.avcodec_find_decoder(self->stream->codecpar->codec_id);
    int code;
    if (!codec)
        return AVERROR_DECODER_NOT_FOUND;
    if (!(self->decoder = ffmpeg.avcodec_alloc_context3(codec)) ||
        !(self->packet = ffmpeg.av_packet_alloc()))
        return AVERROR(ENOMEM);
    if ((code = ffmpeg.avcodec_parameters_to_context(self->decoder, self->stream->codecpar)) < 0)
        return code;
    self->decoder->max_pixels = (int64_t)READER_MAX_SIDE * MVD_MAX_SIDE;
    self->decoder->flags |= AV_CODEC_FLAG_UNALIGNED; /* or a crop at the left is not applied */
    self->decoder->err_recognition = AV_EF_CRCCHECK;
    /* With AV_EF_EXPLODE, TIFF refuses any tag that it does not know, and H.264 refuses a start in
     * an open GOP. Both log real damage. */
    if (codec->id != AV_CODEC_ID_TIFF && codec->id != AV_CODEC_ID_H264)
        self->decoder->err_recognition |= AV_EF_EXPLODE;
    AVDictionary *options = NULL;
    /* EXR holds linear light, so a texture is given the sRGB curve. */
    if (self->kind == MVD_TEXTURE)
        av_dict_set(&options, "apply_trc", "iec61966_2_1", 0);
    if (self->eye)
        av_dict_set(&options, "view_ids", "-1", 0);
    code = ffmpeg.avcodec_open2(self->decoder, codec, &options);
    av_dict_free(&options);
    return code;
}

/* FFmpeg can draw a text file as a terminal would show it, and calls the result video. */
static bool check_not_text(const MediaReader *self) {
    const enum AVCodecID codec = self->decoder->codec_id;
    return (codec != AV_CODEC_ID_ANSI && codec != AV_CODEC_ID_BINTEXT &&
            codec != AV_CODEC_ID_XBIN && codec != AV_CODEC_ID_IDF) ||
           DIAGNOSE(self->base.diagnostics,
                    "%s: it is not a video or a picture; name a list of pictures in a rig file, "
                    "and give raw video a --size",
                    self->base.name);
}

/* FFmpeg finds the end of these pictures only by the size of their file. */
static bool check_pipe(const MediaReader *self) {
    const enum AVCodecID codec = self->decoder->codec_id;
    return !self->base.live || !self->is_picture_file ||
           (codec != AV_CODEC_ID_TIFF && codec != AV_CODEC_ID_EXR) ||
           DIAGNOSE(self->base.diagnostics, "%s: TIFF and EXR cannot be read from a pipe",
                    self->base.name);
}

/* Without a survey, as of a pipe, only one track is read. */
static void report_other_tracks(const MediaReader *self) {
    const AVFormatContext *format = self->container.format;
    const PictureReader *base = &self->base;
    for (unsigned i = 0; i < format->nb_streams; i++) {
        const char *kind = av_get_media_type_string(format->streams[i]->codecpar->codec_type);
        if (format->streams[i] != self->stream)
            diagnose_warning(base->diagnostics, "%s: its track %u (%s) is left out%s", base->name,
                             i, kind ? kind : "data", base->live ? "; a pipe gives only one" : "");
    }
    if (base->live && stream_side_data(self->stream, AV_PKT_DATA_STEREO3D, 1))
        diagnose_warning(base->diagnostics, "%s: the stereo tag of a pipe is not followed",
                         base->name);
}

static void describe_video(MediaReader *self) {
    PictureReader *base = &self->base;
    AVFormatContext *format = self->container.format;
    const AVRational rate = ffmpeg.av_guess_frame_rate(format, self->stream, NULL);
    const int64_t offset = container_capture_offset(&self->container);
    if (rate.num > 0 && rate.den > 0)
        base->frame_rate = rate;
    if (!(format->iformat->flags & AVFMT_NOTIMESTAMPS))
        base->time_base = self->stream->time_base;
    base->arbitrary_origin = av_match_name(format->iformat->name, "mpegts,mpeg");
    if ((base->has_capture_times = offset != AV_NOPTS_VALUE))
        base->capture_offset = offset;
    base->length = self->stream->nb_frames;
    if (!base->length && format->duration > 0 && base->frame_rate.num)
        base->length = av_rescale_q(format->duration, AV_TIME_BASE_Q, av_inv_q(rate));
    /* From jittering timestamps, FFmpeg guesses a rate that has a tick for each of them. */
    const double mean_rate =
        self->stream->avg_frame_rate.num ? av_q2d(self->stream->avg_frame_rate) : 0;
    if (base->time_base.num && mean_rate > 0 && av_q2d(base->frame_rate) > 2.5 * mean_rate)
        base->step = llround(1 / mean_rate / av_q2d(base->time_base));
}

static bool start(MediaReader *self, FILE *file, const char *track) {
    PictureReader *base = &self->base;
    if (!media_check(container_open(&self->container, file, base->name), base->name,
                     "read it as video or a picture", base->diagnostics))
        return false;
    base->live = self->container.file_size < 0;
    self->is_picture_file = container_is_picture(&self->container);
    /* Probing a picture would decode it twice. A pipe needs it, to find where each picture ends. */
    const int code = self->is_picture_file && !base->live ? 0 : media_probe_streams(self);
    if (!media_check(code, base->name, "decode its video", base->diagnostics) ||
        !choose_stream(self, track) ||
        !media_check(open_decoder(self), base->name, "decode its video", base->diagnostics) ||
        !check_not_text(self) || !check_pipe(self))
        return false;
    if (!self->is_picture_file)
        describe_video(self);
    self->looks_for_layers = !track;
    if (!track)
        report_other_tracks(self);
    else if (self->container.format->nb_streams > 1 || self->eye)
        reader_name_track(base, track);
    return true;
}

PictureReader *media_reader_open(FILE *file, const char *name, const char *track, MvdLayerKind kind,
                                 Diagnostics *diagnostics) {
    MediaReader *self =
        media_load(name, diagnostics) ? reader_allocate(sizeof *self, name, diagnostics) : NULL;
    if (!self) {
        fclose(file);
        return NULL;
    }
    self->base.read = media_read_frame;
    self->base.resume = media_resume;
    self->base.close = close_reader;
    self->kind = kind;
    if (start(self, file, track))
        return &self->base;
    close_reader(&self->base);
    return NULL;
}
