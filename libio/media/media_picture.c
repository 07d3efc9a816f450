#include "libio/media/media_picture.h"

#include "libio/media/media_library.h"

static int decode(AVCodecContext *decoder, AVPacket *packet, const uint8_t *data, size_t size,
                  AVFrame *frame) {
    decoder->max_pixels = (int64_t)READER_MAX_SIDE * MVD_MAX_SIDE;
    decoder->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
    int code = ffmpeg.avcodec_open2(decoder, NULL, NULL);
    if (code < 0 || (code = ffmpeg.av_new_packet(packet, (int)size)) < 0)
        return code;
    memcpy(packet->data, data, size);
    if ((code = ffmpeg.avcodec_send_packet(decoder, packet)) < 0 ||
        (code = ffmpeg.avcodec_receive_frame(decoder, frame)) < 0)
        return code;
    return FFMAX(frame->width, frame->height) > READER_MAX_SIDE ? AVERROR(ERANGE) : 0;
}

bool media_decode_picture(const uint8_t *data, size_t size, AVFrame **frame, const char *place,
                          Diagnostics *diagnostics) {
    if (!media_picture_is_known(data, size) || size > INT_MAX / 2)
        return DIAGNOSE(diagnostics, "%s: it is neither a PNG nor a JPEG", place);
    if (!media_load(place, diagnostics))
        return false;
    const AVCodec *codec =
        ffmpeg.avcodec_find_decoder(data[0] == 0xff ? AV_CODEC_ID_MJPEG : AV_CODEC_ID_PNG);
    AVCodecContext *decoder = ffmpeg.avcodec_alloc_context3(codec);
    AVPacket *packet = ffmpeg.av_packet_alloc();
    *frame = av_frame_alloc();
    const int code =
        decoder && packet && *frame ? decode(decoder, packet, data, size, *frame) : AVERROR(ENOMEM);
    ffmpeg.av_packet_free(&packet);
    ffmpeg.avcodec_free_context(&decoder);
    if (code < 0)
        av_frame_free(frame);
    return media_check(code, place, "decode it", diagnostics);
}
