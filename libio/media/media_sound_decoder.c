#include "libio/media/media_sound.h"
#include "libio/media/sound_decoder.h"

struct SoundDecoder {
    AVCodecContext *context;
    AVPacket *packet;
    AVFrame *frame;
    int channels, sample_rate;
    float *samples;
    unsigned capacity; /* in bytes */
    double next_seconds;
};

static int start_decoder(SoundDecoder *self, const MvdTrack *track) {
    AVCodecParameters *parameters = ffmpeg.avcodec_parameters_alloc();
    int code = parameters ? media_sound_parameters(track, parameters) : AVERROR(ENOMEM);
    const AVCodec *codec = code >= 0 ? ffmpeg.avcodec_find_decoder(parameters->codec_id) : NULL;
    if (code >= 0 && !codec)
        code = AVERROR_DECODER_NOT_FOUND;
    if (code >= 0 &&
        !((self->context = ffmpeg.avcodec_alloc_context3(codec)) &&
          (self->packet = ffmpeg.av_packet_alloc()) && (self->frame = av_frame_alloc())))
        code = AVERROR(ENOMEM);
    if (code >= 0)
        code = ffmpeg.avcodec_parameters_to_context(self->context, parameters);
    ffmpeg.avcodec_parameters_free(&parameters);
    if (code < 0)
        return code;
    self->context->pkt_timebase = track->time_base;
    self->channels = sound_channels(track);
    self->sample_rate = track->sample_rate;
    return ffmpeg.avcodec_open2(self->context, codec, NULL);
}

SoundDecoder *sound_decoder_open(const MvdTrack *track, Diagnostics *diagnostics) {
    if (!media_load(track->name, diagnostics))
        return NULL;
    SoundDecoder *self = av_mallocz(sizeof *self);
    if (!media_check(self ? start_decoder(self, track) : AVERROR(ENOMEM), track->name,
                     "decode this sound", diagnostics))
        sound_decoder_close(&self);
    return self;
}

void sound_decoder_close(SoundDecoder **decoder) {
    SoundDecoder *self = *decoder;
    if (!self)
        return;
    ffmpeg.avcodec_free_context(&self->context);
    ffmpeg.av_packet_free(&self->packet);
    av_frame_free(&self->frame);
    av_free(self->samples);
    av_freep((void *)decoder);
}

bool sound_decoder_send(SoundDecoder *self, const MvdTrackPacket *packet) {
    if (packet->size == 0) /* it would end the decoder's input */
        return true;
    const bool sent = media_sound_packet(packet, self->packet) >= 0 &&
                      ffmpeg.avcodec_send_packet(self->context, self->packet) >= 0;
    ffmpeg.av_packet_unref(self->packet);
    return sent;
}

static float sample_value(const uint8_t *plane, size_t index, enum AVSampleFormat packed) {
    switch (packed) {
    case AV_SAMPLE_FMT_U8:
        return (float)(plane[index] - 128) * 0x1p-7F;
    case AV_SAMPLE_FMT_S16:
        return (float)((const int16_t *)plane)[index] * 0x1p-15F;
    case AV_SAMPLE_FMT_S32:
        return (float)((const int32_t *)plane)[index] * 0x1p-31F;
    case AV_SAMPLE_FMT_S64:
        return (float)((const int64_t *)plane)[index] * 0x1p-63F;
    case AV_SAMPLE_FMT_DBL:
        return (float)((const double *)plane)[index];
    default:
        return ((const float *)plane)[index];
    }
}

/* A stream may change its channels or its rate on the way. The nearest ones then stand in. */
static void convert(const SoundDecoder *self, int count) {
    const AVFrame *frame = self->frame;
    const int channels = CHANNEL_COUNT(frame);
    const bool planar = av_sample_fmt_is_planar(frame->format);
    const enum AVSampleFormat packed = av_get_packed_sample_fmt(frame->format);
    float *to = self->samples;
    for (int i = 0; i < count; i++) {
        const size_t at = (size_t)((int64_t)i * frame->nb_samples / count);
        for (int c = 0; c < self->channels; c++) {
            const int from = FFMIN(c, channels - 1);
            *to++ = sample_value(frame->extended_data[planar ? from : 0],
                                 planar ? at : at * channels + from, packed);
        }
    }
}

bool sound_decoder_receive(SoundDecoder *self, SoundBlock *block) {
    enum { MAX_BLOCK = 1 << 24 }; /* samples */
    const AVFrame *frame = self->frame;
    if (ffmpeg.avcodec_receive_frame(self->context, self->frame) < 0)
        return false;
    const int64_t count = av_rescale(frame->nb_samples, self->sample_rate, frame->sample_rate);
    if (count < 0 || count > MAX_BLOCK)
        return false;
    av_fast_malloc((void *)&self->samples, &self->capacity,
                   (size_t)(count + 1) * self->channels * sizeof(float));
    if (!self->samples)
        return false;
    convert(self, (int)count);
    *block = (SoundBlock){self->samples, (int)count, self->next_seconds};
    if (frame->pts != AV_NOPTS_VALUE)
        block->seconds = (double)frame->pts * av_q2d(self->context->pkt_timebase);
    self->next_seconds = block->seconds + (double)count / self->sample_rate;
    return true;
}

void sound_decoder_reset(SoundDecoder *self) {
    ffmpeg.avcodec_flush_buffers(self->context);
}
