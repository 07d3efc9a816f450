#include "libio/media/media_sound.h"

#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

/* The bytes of AV_PKT_DATA_SKIP_SAMPLES: two counts of 32 bits, and two reasons. */
enum { SKIP_SIZE = 10 };

bool media_describe_sound(MvdRig *rig, MvdTrack *track, const AVCodecParameters *parameters,
                          AVRational time_base) {
    track->kind = MVD_SOUND;
    av_strlcpy(track->type, ffmpeg.avcodec_get_name(parameters->codec_id), sizeof track->type);
    track->time_base = time_base;
    track->sample_rate = parameters->sample_rate;
    track->channels = CHANNEL_COUNT(parameters);
    track->channel_mask = CHANNEL_MASK(parameters);
    track->bits_per_sample = FFMAX(parameters->bits_per_coded_sample, 0);
    track->block_align = FFMAX(parameters->block_align, 0);
    track->frame_size = FFMAX(parameters->frame_size, 0);
    track->initial_padding = FFMAX(parameters->initial_padding, 0);
    track->seek_preroll = FFMAX(parameters->seek_preroll, 0);
    track->bit_rate = FFMAX(parameters->bit_rate, 0);
    track->setup_size = parameters->extradata ? (size_t)parameters->extradata_size : 0;
    track->setup = mvd_rig_keep(rig, parameters->extradata, track->setup_size);
    return track->setup != NULL;
}

bool media_add_sound_packet(MvdInstant *instant, int track, const AVPacket *packet,
                            int64_t timestamp) {
    MvdTrackPacket *added =
        mvd_instant_add_packet(instant, track, timestamp, packet->data, (size_t)packet->size);
    if (!added)
        return false;
    added->duration = FFMAX(packet->duration, 0);
    for (int i = 0; i < packet->side_data_elems; i++) {
        const AVPacketSideData *side = &packet->side_data[i];
        if (side->type == AV_PKT_DATA_SKIP_SAMPLES && side->size >= SKIP_SIZE) {
            added->skip_start = (int)FFMIN(AV_RL32(side->data), INT_MAX);
            added->skip_end = (int)FFMIN(AV_RL32(side->data + 4), INT_MAX);
        }
    }
    return true;
}

int media_sound_parameters(const MvdTrack *track, AVCodecParameters *parameters) {
    const AVCodecDescriptor *codec = ffmpeg.avcodec_descriptor_get_by_name(track->type);
    if (!codec || codec->type != AVMEDIA_TYPE_AUDIO)
        return AVERROR_DECODER_NOT_FOUND;
    parameters->codec_type = AVMEDIA_TYPE_AUDIO;
    parameters->codec_id = codec->id;
    parameters->sample_rate = track->sample_rate;
    SET_CHANNELS(parameters, track->channels,
                 av_popcount64(track->channel_mask) == track->channels ? track->channel_mask : 0);
    parameters->bits_per_coded_sample = track->bits_per_sample;
    parameters->block_align = track->block_align;
    parameters->frame_size = track->frame_size;
    parameters->initial_padding = track->initial_padding;
    parameters->seek_preroll = track->seek_preroll;
    parameters->bit_rate = track->bit_rate;
    if (!track->setup_size)
        return 0;
    if (!(parameters->extradata = av_mallocz(track->setup_size + AV_INPUT_BUFFER_PADDING_SIZE)))
        return AVERROR(ENOMEM);
    memcpy(parameters->extradata, track->setup, track->setup_size);
    parameters->extradata_size = (int)track->setup_size;
    return 0;
}

int media_sound_packet(const MvdTrackPacket *from, AVPacket *to) {
    const int code = ffmpeg.av_new_packet(to, (int)from->size);
    if (code < 0)
        return code;
    memcpy(to->data, from->data, from->size);
    to->pts = to->dts = from->timestamp;
    to->duration = from->duration;
    to->flags |= AV_PKT_FLAG_KEY;
    if (!from->skip_start && !from->skip_end)
        return 0;
    uint8_t *skip = ffmpeg.av_packet_new_side_data(to, AV_PKT_DATA_SKIP_SAMPLES, SKIP_SIZE);
    if (!skip)
        return AVERROR(ENOMEM);
    AV_WL32(skip, from->skip_start);
    AV_WL32(skip + 4, from->skip_end);
    return 0;
}
