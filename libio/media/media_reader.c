/* Video and picture files, through libavformat and libavcodec. */
#include <errno.h>
#include <libavutil/display.h>
#include <libavutil/intreadwrite.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "libio/media/media_library.h"

typedef struct MediaReader {
    PictureReader base;
    FILE *file;
    int64_t file_size;
    AVIOContext *io;
    AVFormatContext *container;
    AVStream *stream;
    AVCodecContext *decoder;
    AVPacket *packet;
    int64_t packets, number;
} MediaReader;

static int read_bytes(void *opaque, uint8_t *data, int size) {
    const MediaReader *self = opaque;
    size_t count = fread(data, 1, (size_t)size, self->file);
    if (count)
        return (int)count;
    return ferror(self->file) ? AVERROR(errno) : AVERROR_EOF;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence) {
    const MediaReader *self = opaque;
    if (whence & AVSEEK_SIZE)
        return self->file_size;
    return fseeko(self->file, offset, whence & ~AVSEEK_FORCE) ? AVERROR(errno) : ftello(self->file);
}

/* libavcodec takes a lone EXR channel only if it is named Y, and depth is mostly named Z or R. */
static void rename_lone_channel(AVPacket *packet) {
    static const char ATTRIBUTE[] = "channels\0chlist";
    enum { LONE_CHANNEL_SIZE = 2 + 16 + 1, LENGTH_SIZE = 4 };
    for (size_t at = 0; at + sizeof ATTRIBUTE + LENGTH_SIZE < (size_t)packet->size; at++) {
        if (memcmp(packet->data + at, ATTRIBUTE, sizeof ATTRIBUTE) != 0)
            continue;
        at += sizeof ATTRIBUTE;
        if (AV_RL32(packet->data + at) == LONE_CHANNEL_SIZE &&
            ffmpeg.av_packet_make_writable(packet) >= 0)
            packet->data[at + LENGTH_SIZE] = 'Y';
        return;
    }
}

static int feed_decoder(MediaReader *self) {
    int code;
    do {
        ffmpeg.av_packet_unref(self->packet);
        code = ffmpeg.av_read_frame(self->container, self->packet);
    } while (code >= 0 && self->packet->stream_index != self->stream->index);
    if (code == AVERROR_EOF)
        return self->io->error < 0 ? self->io->error
                                   : ffmpeg.avcodec_send_packet(self->decoder, NULL);
    if (code < 0)
        return code;
    if (self->packet->flags & AV_PKT_FLAG_CORRUPT)
        return AVERROR_INVALIDDATA;
    self->packets++;
    if (self->decoder->codec_id == AV_CODEC_ID_EXR)
        rename_lone_channel(self->packet);
    return ffmpeg.avcodec_send_packet(self->decoder, self->packet);
}

static bool read_frame(PictureReader *reader, AVFrame **frame) {
    MediaReader *self = (MediaReader *)reader;
    AVFrame *picture = *frame = av_frame_alloc();
    if (!picture)
        return DIAGNOSE_MEMORY(reader->diagnostics);
    int code;
    while ((code = ffmpeg.avcodec_receive_frame(self->decoder, picture)) == AVERROR(EAGAIN))
        if ((code = feed_decoder(self)) < 0)
            break;
    if (code >= 0 && (picture->decode_error_flags || picture->flags & AV_FRAME_FLAG_CORRUPT))
        code = AVERROR_INVALIDDATA;
    if (code >= 0) {
        picture->pts = picture->best_effort_timestamp;
        picture->sample_aspect_ratio =
            ffmpeg.av_guess_sample_aspect_ratio(self->container, self->stream, picture);
        self->number++;
        return true;
    }
    av_frame_free(frame);
    if (code != AVERROR_EOF)
        return DIAGNOSE(reader->diagnostics, "%s: frame %lld: cannot decode it: %s", reader->name,
                        (long long)self->number, av_err2str(code));
    if (self->packets < self->stream->nb_frames)
        diagnose_warning(reader->diagnostics, "%s: it ends after %lld of the %lld frames it lists",
                         reader->name, (long long)self->packets,
                         (long long)self->stream->nb_frames);
    return true;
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
    /* A file is read for itself: a playlist must not lead to other files or to the network. */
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

static int open_decoder(MediaReader *self, MvdLayerKind kind) {
    const AVCodec *codec;
    /* Probing a picture would decode it twice. */
    int code = is_picture_file(self) ? 0 : ffmpeg.avformat_find_stream_info(self->container, NULL);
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
    if (codec->id != AV_CODEC_ID_TIFF) /* which would then refuse any tag that it does not know */
        self->decoder->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
    AVDictionary *options = NULL;
    if (kind == MVD_TEXTURE) /* EXR holds linear light */
        av_dict_set(&options, "apply_trc", "iec61966_2_1", 0);
    code = ffmpeg.avcodec_open2(self->decoder, codec, &options);
    av_dict_free(&options);
    return code;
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
    struct stat status;
    self->base.read = read_frame;
    self->base.close = close_reader;
    self->base.live = fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode);
    self->file = file;
    self->file_size = self->base.live ? -1 : status.st_size;
    if (!media_check(open_container(self), name, "read it as video or a picture", diagnostics) ||
        !media_check(open_decoder(self, kind), name, "decode its video", diagnostics)) {
        close_reader(&self->base);
        return NULL;
    }
    if (!is_picture_file(self))
        describe_video(self);
    return &self->base;
}
