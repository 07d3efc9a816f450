#include "libio/media/media_aac.h"

#include <math.h>

#include "libio/media/sound_decoder.h"

enum { BITS_PER_CHANNEL_SAMPLE = 2 }; /* 96 kbit/s a channel at 48 kHz */

/* In seconds: a jump in the timestamps that is a gap in the sound, and not their jitter. */
static const double LEAST_GAP = 0.05;
static const double LATEST_SAMPLE = 0x1p62;

struct AacRecoder {
    SoundDecoder *decoder;
    AVCodecContext *encoder;
    AVFrame *frame; /* being filled */
    int filled;
    bool started;
    AVPacket *packet;
};

/* The layouts that AAC has a number for. */
static uint64_t usual_layout(int channels) {
    static const uint64_t LAYOUTS[MAX_SOUND_CHANNELS] = {
        AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,       AV_CH_LAYOUT_SURROUND,
        AV_CH_LAYOUT_4POINT0, AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
        AV_CH_LAYOUT_6POINT1, AV_CH_LAYOUT_7POINT1};
    return LAYOUTS[channels - 1];
}

int aac_recoder_open(AacRecoder **recoder, const MvdTrack *track, AVCodecParameters *parameters) {
    Diagnostics unused = {0};
    const AVCodec *codec = ffmpeg.avcodec_find_encoder(AV_CODEC_ID_AAC);
    if (!codec)
        return AVERROR_ENCODER_NOT_FOUND;
    AacRecoder *self = *recoder = av_mallocz(sizeof *self);
    if (!self || !(self->encoder = ffmpeg.avcodec_alloc_context3(codec)) ||
        !(self->frame = av_frame_alloc()) || !(self->packet = ffmpeg.av_packet_alloc()))
        return AVERROR(ENOMEM);
    if (!(self->decoder = sound_decoder_open(track, &unused)))
        return AVERROR_DECODER_NOT_FOUND;
    const int channels = sound_channels(track);
    AVCodecContext *encoder = self->encoder;
    encoder->sample_fmt = self->frame->format = AV_SAMPLE_FMT_FLTP;
    encoder->sample_rate = self->frame->sample_rate = track->sample_rate;
    encoder->time_base = (AVRational){1, track->sample_rate};
    encoder->bit_rate = (int64_t)BITS_PER_CHANNEL_SAMPLE * channels * track->sample_rate;
    encoder->flags |= AV_CODEC_FLAG_BITEXACT | AV_CODEC_FLAG_GLOBAL_HEADER;
    SET_CHANNELS(encoder, channels, usual_layout(channels));
    SET_CHANNELS(self->frame, channels, usual_layout(channels));
    int code = ffmpeg.avcodec_open2(encoder, codec, NULL);
    self->frame->nb_samples = encoder->frame_size;
    if (code >= 0)
        code = av_frame_get_buffer(self->frame, 0);
    return code < 0 ? code : ffmpeg.avcodec_parameters_from_context(parameters, encoder);
}

static int encode(AacRecoder *self, const AVFrame *frame, AacTake *take, void *opaque) {
    int code = ffmpeg.avcodec_send_frame(self->encoder, frame);
    while (code >= 0 && (code = ffmpeg.avcodec_receive_packet(self->encoder, self->packet)) >= 0)
        code = take(opaque, self->packet);
    return code == AVERROR(EAGAIN) || code == AVERROR_EOF ? 0 : code;
}

/* Codes the frame, with silence in what has not been filled. */
static int finish_frame(AacRecoder *self, AacTake *take, void *opaque) {
    AVFrame *frame = self->frame;
    av_samples_set_silence(frame->extended_data, self->filled, frame->nb_samples - self->filled,
                           CHANNEL_COUNT(frame), AV_SAMPLE_FMT_FLTP);
    const int code = encode(self, frame, take, opaque);
    self->filled = 0;
    frame->pts += frame->nb_samples;
    return code < 0 ? code : av_frame_make_writable(frame);
}

static int add_block(AacRecoder *self, const SoundBlock *block, AacTake *take, void *opaque) {
    AVFrame *frame = self->frame;
    const double due = block->seconds * frame->sample_rate;
    int code = 0;
    if (fabs(due) > LATEST_SAMPLE)
        return AVERROR(ERANGE);
    if (!self->started ||
        due - (double)(frame->pts + self->filled) > LEAST_GAP * frame->sample_rate) {
        if (self->filled)
            code = finish_frame(self, take, opaque);
        frame->pts = self->started ? FFMAX(llround(due), frame->pts) : llround(due);
        self->started = true;
    }
    const float *from = block->samples;
    for (int i = 0; i < block->count && code >= 0; i++) {
        for (int c = 0; c < CHANNEL_COUNT(frame); c++)
            ((float *)frame->extended_data[c])[self->filled] = *from++;
        if (++self->filled == frame->nb_samples)
            code = finish_frame(self, take, opaque);
    }
    return code;
}

int aac_recoder_send(AacRecoder *self, const MvdTrackPacket *packet, AacTake *take, void *opaque) {
    int code = 0;
    if (!packet) {
        code = self->filled ? finish_frame(self, take, opaque) : 0;
        return code < 0 ? code : encode(self, NULL, take, opaque);
    }
    sound_decoder_send(self->decoder, packet);
    for (SoundBlock block; code >= 0 && sound_decoder_receive(self->decoder, &block);)
        code = add_block(self, &block, take, opaque);
    return code;
}

void aac_recoder_close(AacRecoder **recoder) {
    AacRecoder *self = *recoder;
    if (!self)
        return;
    sound_decoder_close(&self->decoder);
    ffmpeg.avcodec_free_context(&self->encoder);
    ffmpeg.av_packet_free(&self->packet);
    av_frame_free(&self->frame);
    av_freep((void *)recoder);
}
