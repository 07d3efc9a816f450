/* Opens video and picture files through libavformat and libavcodec. */
#include <errno.h>
#include <libavutil/display.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/media/media_decoding.h"

static int read_bytes(void *opaque, uint8_t *data, int size) {
    MediaReader *self = opaque;
    size_t count = fread(data, 1, (size_t)size, self->file);
    if (count)
        return (int)count;
    self->read_past_end = true;
    return ferror(self->file) ? AVERROR(errno) : AVERROR_EOF;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence) {
    const MediaReader *self = opaque;
    if (whence & AVSEEK_SIZE)
        return self->file_size;
    return fseeko(self->file, offset, whence & ~AVSEEK_FORCE) ? AVERROR(errno) : ftello(self->file);
}

static void close_reader(PictureReader *reader) {
    MediaReader *self = (MediaReader *)reader;
    ffmpeg.av_packet_free(&self->packet);
    ffmpeg.avcodec_free_context(&self->decoder);
    ffmpeg.avformat_close_input(&self->container);
    media_free_io(&self->io);
    fclose(self->file);
    free(self);
}

static int open_container(MediaReader *self) {
    uint8_t *buffer = av_malloc(MEDIA_BUFFER_SIZE);
    if (buffer)
        self->io = ffmpeg.avio_alloc_context(buffer, MEDIA_BUFFER_SIZE, 0, self, read_bytes, NULL,
                                             self->base.live ? NULL : seek_bytes);
    if (!self->io)
        av_free(buffer);
    if (!self->io || !(self->container = ffmpeg.avformat_alloc_context()))
        return AVERROR(ENOMEM);
    self->container->pb = self->io;
    /* Only this file may be read: a playlist must not lead to other files or to the network. */
    AVDictionary *options = NULL;
    av_dict_set(&options, "protocol_whitelist", "none", 0);
    av_dict_set(&options, "pattern_type", "none", 0);
    int code = ffmpeg.avformat_open_input(&self->container, self->base.name, NULL, &options);
    av_dict_free(&options);
    return code;
}

static bool is_picture_file(const MediaReader *self) {
    const char *name = self->container->iformat->name;
    return strstr(name, "image2") || strstr(name, "_pipe");
}

static int open_decoder(MediaReader *self) {
    const AVCodec *codec;
    /* Probing a picture would decode it twice. A pipe needs it, to find where each picture ends. */
    int code = is_picture_file(self) && !self->base.live ? 0 : media_probe_streams(self);
    if (code >= 0)
        code = ffmpeg.av_find_best_stream(self->container, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
    if (code < 0)
        return code;
    self->stream = self->container->streams[code];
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
    return !self->base.live || !is_picture_file(self) ||
           (codec != AV_CODEC_ID_TIFF && codec != AV_CODEC_ID_EXR) ||
           DIAGNOSE(self->base.diagnostics, "%s: TIFF and EXR cannot be read from a pipe",
                    self->base.name);
}

static void report_other_tracks(const MediaReader *self) {
    int count = 0;
    for (unsigned i = 0; i < self->container->nb_streams; i++) {
        const AVStream *stream = self->container->streams[i];
        count += stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
                 !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
    }
    if (count > 1)
        diagnose_warning(self->base.diagnostics,
                         "%s: it has %d video tracks; all but track %d are left out",
                         self->base.name, count, self->stream->index);
}

static const int32_t *display_matrix(const AVStream *stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
    const AVPacketSideData *entry = ffmpeg.av_packet_side_data_get(
        stream->codecpar->coded_side_data, stream->codecpar->nb_coded_side_data,
        AV_PKT_DATA_DISPLAYMATRIX);
    return entry ? (const int32_t *)entry->data : NULL;
#else
    return (const int32_t *)ffmpeg.av_stream_get_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, NULL);
#endif
}

static void describe_video(MediaReader *self) {
    PictureReader *base = &self->base;
    AVRational rate = ffmpeg.av_guess_frame_rate(self->container, self->stream, NULL);
    if (rate.num > 0 && rate.den > 0)
        base->frame_rate = rate;
    if (!(self->container->iformat->flags & AVFMT_NOTIMESTAMPS))
        base->time_base = self->stream->time_base;
    base->length = self->stream->nb_frames;
    if (!base->length && self->container->duration > 0 && base->frame_rate.num)
        base->length = av_rescale_q(self->container->duration, AV_TIME_BASE_Q, av_inv_q(rate));
    if (ffmpeg.av_find_best_stream(self->container, AVMEDIA_TYPE_AUDIO, -1, -1, NULL, 0) >= 0)
        diagnose_warning(base->diagnostics, "%s: its sound is left out", base->name);
    report_other_tracks(self);
    const int32_t *matrix = display_matrix(self->stream);
    double turn = matrix ? av_display_rotation_get(matrix) : 0;
    if (fabs(turn) >= 1)
        diagnose_warning(base->diagnostics,
                         "%s: players turn it by %.0f degrees; coding it as it is stored",
                         base->name, turn);
}

PictureReader *media_reader_open(FILE *file, const char *name, MvdLayerKind kind,
                                 Diagnostics *diagnostics) {
    MediaReader *self =
        media_load(name, diagnostics) ? reader_allocate(sizeof *self, name, diagnostics) : NULL;
    if (!self) {
        fclose(file);
        return NULL;
    }
    self->base.read = media_read_frame;
    self->base.close = close_reader;
    self->kind = kind;
    self->file = file;
    self->file_size = reader_file_size(file);
    self->base.live = self->file_size < 0;
    if (!media_check(open_container(self), name, "read it as video or a picture", diagnostics) ||
        !media_check(open_decoder(self), name, "decode its video", diagnostics) ||
        !check_not_text(self) || !check_pipe(self)) {
        close_reader(&self->base);
        return NULL;
    }
    self->is_picture_file = is_picture_file(self);
    if (!self->is_picture_file)
        describe_video(self);
    return &self->base;
}
