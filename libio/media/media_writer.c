/* Writes PNG, TIFF and FFV1 through libavcodec and libavformat. */
#include <errno.h>
#include <libavutil/mem.h>

#include "libio/file/file_list.h"
#include "libio/media/media_library.h"

#if LIBAVFORMAT_VERSION_MAJOR >= 61
typedef const uint8_t WrittenByte;
#else
typedef uint8_t WrittenByte;
#endif

struct MediaWriter {
    OutputFile *file;
    bool file_failed; /* a write failed, and the error is already set */
    const char *name;
    Diagnostics *diagnostics;
    AVIOContext *io;
    AVFormatContext *container;
    AVCodecContext *encoder;
    AVPacket *packet;
};

static int open_encoder(AVCodecContext **result, enum AVCodecID id, const MvdFormat *format,
                        AVRational time_base) {
    const AVCodec *codec = ffmpeg.avcodec_find_encoder(id);
    if (!codec)
        return AVERROR_ENCODER_NOT_FOUND;
    AVCodecContext *encoder = *result = ffmpeg.avcodec_alloc_context3(codec);
    if (!encoder)
        return AVERROR(ENOMEM);
    encoder->pix_fmt = format->pixel_format;
    encoder->width = format->width;
    encoder->height = format->height;
    encoder->color_range = format->range;
    encoder->colorspace = format->matrix;
    encoder->color_primaries = format->primaries;
    encoder->color_trc = format->transfer;
    encoder->chroma_sample_location = format->chroma_location;
    encoder->sample_aspect_ratio = format->sample_aspect;
    encoder->time_base = time_base;
    encoder->flags |= AV_CODEC_FLAG_BITEXACT | AV_CODEC_FLAG_GLOBAL_HEADER;
    AVDictionary *options = NULL;
    av_dict_set(&options, "pred", "paeth", 0); /* PNG's default is no prediction */
    int code = ffmpeg.avcodec_open2(encoder, codec, &options);
    av_dict_free(&options);
    return code;
}

/* PNG, TIFF and FFV1 have no delay, so each frame's packet is ready at once. */
static int encode(AVCodecContext *encoder, const AVFrame *frame, int64_t timestamp,
                  AVPacket *packet) {
    AVFrame *timed = av_frame_clone(frame);
    if (!timed || !packet) {
        av_frame_free(&timed);
        return AVERROR(ENOMEM);
    }
    timed->pts = timestamp;
    int code = ffmpeg.avcodec_send_frame(encoder, timed);
    av_frame_free(&timed);
    return code < 0 ? code : ffmpeg.avcodec_receive_packet(encoder, packet);
}

bool media_write_picture(OutputFile *file, const char *name, const AVFrame *frame,
                         Diagnostics *diagnostics) {
    if (!media_load(name, diagnostics))
        return false;
    MvdFormat format = frame_format(frame);
    AVCodecContext *encoder = NULL;
    AVPacket *packet = ffmpeg.av_packet_alloc();
    int code =
        open_encoder(&encoder, file_has_extension(name, "png") ? AV_CODEC_ID_PNG : AV_CODEC_ID_TIFF,
                     &format, (AVRational){1, 1});
    if (code >= 0)
        code = encode(encoder, frame, 0, packet);
    bool ok = media_check(code, name, "write it", diagnostics) &&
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

static int start_container(MediaWriter *self, AVRational frame_rate) {
    int code = ffmpeg.avformat_alloc_output_context2(&self->container, NULL, NULL, self->name);
    if (code < 0)
        return code;
    uint8_t *buffer = av_malloc(MEDIA_BUFFER_SIZE);
    bool can_seek = output_seek(self->file, 0, SEEK_CUR) == 0;
    if (buffer)
        self->io = ffmpeg.avio_alloc_context(buffer, MEDIA_BUFFER_SIZE, 1, self, NULL, write_bytes,
                                             can_seek ? seek_bytes : NULL);
    if (!self->io)
        av_free(buffer);
    AVStream *stream = ffmpeg.avformat_new_stream(self->container, NULL);
    if (!self->io || !stream || !(self->packet = ffmpeg.av_packet_alloc()))
        return AVERROR(ENOMEM);
    self->container->pb = self->io;
    self->container->flags |= AVFMT_FLAG_BITEXACT;
    stream->time_base = self->encoder->time_base;
    stream->avg_frame_rate = frame_rate;
    stream->sample_aspect_ratio = self->encoder->sample_aspect_ratio;
    code = ffmpeg.avcodec_parameters_from_context(stream->codecpar, self->encoder);
    return code < 0 ? code : ffmpeg.avformat_write_header(self->container, NULL);
}

MediaWriter *media_writer_open(OutputFile *file, const char *name, const MvdFormat *format,
                               AVRational frame_rate, AVRational time_base,
                               Diagnostics *diagnostics) {
    if (!media_load(name, diagnostics))
        return NULL;
    MediaWriter *self = av_mallocz(sizeof *self);
    if (!self) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    *self = (MediaWriter){.file = file, .name = name, .diagnostics = diagnostics};
    if (!check(self, open_encoder(&self->encoder, AV_CODEC_ID_FFV1, format, time_base)) ||
        !check(self, start_container(self, frame_rate)))
        media_writer_close(&self, false);
    return self;
}

bool media_writer_write(MediaWriter *self, const AVFrame *frame, int64_t timestamp) {
    if (!check(self, encode(self->encoder, frame, timestamp, self->packet)))
        return false;
    ffmpeg.av_packet_rescale_ts(self->packet, self->encoder->time_base,
                                self->container->streams[0]->time_base);
    return check(self, ffmpeg.av_interleaved_write_frame(self->container, self->packet));
}

bool media_writer_close(MediaWriter **writer, bool keep) {
    MediaWriter *self = *writer;
    if (!self)
        return keep;
    keep = keep && check(self, ffmpeg.av_write_trailer(self->container));
    ffmpeg.av_packet_free(&self->packet);
    ffmpeg.avcodec_free_context(&self->encoder);
    ffmpeg.avformat_free_context(self->container);
    media_free_io(&self->io);
    av_freep((void *)writer);
    return keep;
}
