#include "libio/media/media_video_encoder.h"

#include <string.h>

#include <libavutil/mastering_display_metadata.h>

#include "libio/file/file_list.h"

/* The stream has been coded once, so these aim to add no visible loss: x264's CRF, and the
 * quantiser of JPEG and MPEG-4 Part 2. */
#define LOSSY_CRF "18"
enum { LOSSY_QUANTISER = 2 };

/* MPEG-4 Part 2 takes no finer time base, and this one is exact for the usual frame rates. */
static const AVRational FINEST_MP4_TIME_BASE = {1, 60000};

static const AVCodec *find_encoder(const MediaSpec *spec) {
    static const char *const SHALLOW[] = {"libx264", "libopenh264", "mpeg4", NULL};
    static const char *const DEEP[] = {"libx265", "libx264", NULL};
    if (file_has_extension(spec->name, "png"))
        return ffmpeg.avcodec_find_encoder(AV_CODEC_ID_PNG);
    if (file_has_extension(spec->name, "tif,tiff"))
        return ffmpeg.avcodec_find_encoder(AV_CODEC_ID_TIFF);
    if (file_has_extension(spec->name, "jpg,jpeg"))
        return ffmpeg.avcodec_find_encoder(AV_CODEC_ID_MJPEG);
    if (!file_has_extension(spec->name, MP4_EXTENSIONS))
        return ffmpeg.avcodec_find_encoder(AV_CODEC_ID_FFV1);
    const AVCodec *codec = NULL;
    for (const char *const *name = pixel_format_bits(spec->format->pixel_format) > 8 ? DEEP
                                                                                     : SHALLOW;
         *name && !codec; name++)
        codec = ffmpeg.avcodec_find_encoder_by_name(*name);
    return codec;
}

/* Televisions read HDR10's data from the bitstream, and not from the container. */
static void set_x265_options(AVDictionary **options, const MvdHdr *hdr) {
    char text[256];
    av_dict_set(options, "x265-params", "log-level=none", 0);
    const uint16_t(*xy)[2] = hdr->primaries;
    snprintf(text, sizeof text, ":master-display=G(%d,%d)B(%d,%d)R(%d,%d)WP(%d,%d)L(%u,%u)",
             xy[1][0], xy[1][1], xy[2][0], xy[2][1], xy[0][0], xy[0][1], hdr->white_point[0],
             hdr->white_point[1], (unsigned)hdr->max_luminance, (unsigned)hdr->min_luminance);
    if (hdr->has_mastering)
        av_dict_set(options, "x265-params", text, AV_DICT_APPEND);
    snprintf(text, sizeof text, ":max-cll=%d,%d", hdr->max_cll, hdr->max_fall);
    if (hdr->has_light_level)
        av_dict_set(options, "x265-params", text, AV_DICT_APPEND);
}

static void set_up_for_mp4(AVCodecContext *encoder, AVDictionary **options, const MediaSpec *spec) {
    enum { BITS_PER_PIXEL_DIVISOR = 4 }; /* for an encoder that has only a bitrate */
    encoder->width += encoder->width & 1;
    encoder->height += encoder->height & 1;
    encoder->thread_count = 0;
    if (encoder->time_base.den > FINEST_MP4_TIME_BASE.den)
        encoder->time_base = FINEST_MP4_TIME_BASE;
    if (spec->tags.field_order != MVD_PROGRESSIVE && encoder->height % 4 == 0)
        encoder->flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
    if (strcmp(encoder->codec->name, "libopenh264") == 0)
        encoder->bit_rate =
            av_rescale((int64_t)encoder->width * encoder->height / BITS_PER_PIXEL_DIVISOR,
                       spec->frame_rate.num, spec->frame_rate.den);
    av_dict_set(options, "crf", LOSSY_CRF, 0);
    av_dict_set(options, "preset", "fast", 0);
    if (spec->tags.packing != PACKING_NONE) /* H.264's frame packing arrangement types */
        av_dict_set(
            options, "x264-params",
            spec->tags.packing == PACKING_SIDE_BY_SIDE ? "frame-packing=3" : "frame-packing=4", 0);
    set_x265_options(options, &spec->tags.hdr);
}

int media_open_video_encoder(AVCodecContext **result, const MediaSpec *spec) {
    static const enum AVFieldOrder FIELD_ORDERS[] = {AV_FIELD_UNKNOWN, AV_FIELD_TT, AV_FIELD_BB};
    const MvdFormat *format = spec->format;
    const AVCodec *codec = find_encoder(spec);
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
    encoder->field_order = FIELD_ORDERS[spec->tags.field_order];
    encoder->time_base = spec->time_base;
    encoder->framerate = spec->frame_rate;
    encoder->flags |= AV_CODEC_FLAG_BITEXACT | AV_CODEC_FLAG_GLOBAL_HEADER;
    AVDictionary *options = NULL;
    if (codec->id == AV_CODEC_ID_PNG)
        av_dict_set(&options, "pred", "paeth", 0); /* the default is no prediction */
    if (codec->id == AV_CODEC_ID_MJPEG || codec->id == AV_CODEC_ID_MPEG4) {
        encoder->flags |= AV_CODEC_FLAG_QSCALE;
        encoder->global_quality = LOSSY_QUANTISER * FF_QP2LAMBDA;
    }
    if (codec->id == AV_CODEC_ID_MJPEG) /* before 5.0, it takes only the yuvj formats otherwise */
        encoder->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
    if (file_has_extension(spec->name, MP4_EXTENSIONS))
        set_up_for_mp4(encoder, &options, spec);
    const int code = ffmpeg.avcodec_open2(encoder, codec, &options);
    av_dict_free(&options);
    return code;
}

/* Repeats the last column and row of a planar frame. */
static AVFrame *padded_frame(const AVFrame *frame, int width, int height) {
    MvdFormat format = frame_format(frame);
    format.width = width;
    format.height = height;
    AVFrame *padded = frame_create(&format);
    if (!padded)
        return NULL;
    int rows, padded_rows;
    size_t size, padded_size;
    for (int p = 0; frame_plane_size(frame, p, &rows, &size); p++) {
        frame_plane_size(padded, p, &padded_rows, &padded_size);
        for (int y = 0; y < padded_rows; y++) {
            const uint8_t *from = frame_row(frame, p, FFMIN(y, rows - 1));
            memcpy(frame_row(padded, p, y), from, size);
            memcpy(frame_row(padded, p, y) + size, from + 2 * size - padded_size,
                   padded_size - size);
        }
    }
    return padded;
}

static void mark_fields(AVFrame *frame, enum AVFieldOrder order) {
#ifdef AV_FRAME_FLAG_INTERLACED
    frame->flags |=
        AV_FRAME_FLAG_INTERLACED | (order == AV_FIELD_TT ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
#else
    frame->interlaced_frame = 1;
    frame->top_field_first = order == AV_FIELD_TT;
#endif
}

int media_send_video(AVCodecContext *encoder, const AVFrame *frame, int64_t timestamp) {
    if (!frame)
        return ffmpeg.avcodec_send_frame(encoder, NULL);
    AVFrame *sent = frame->width == encoder->width && frame->height == encoder->height
                        ? av_frame_clone(frame)
                        : padded_frame(frame, encoder->width, encoder->height);
    if (!sent)
        return AVERROR(ENOMEM);
    sent->pts = timestamp;
    sent->quality = encoder->global_quality;
    if (encoder->field_order != AV_FIELD_UNKNOWN)
        mark_fields(sent, encoder->field_order);
    const int code = ffmpeg.avcodec_send_frame(encoder, sent);
    av_frame_free(&sent);
    return code;
}

static bool add_side_data(AVStream *stream, enum AVPacketSideDataType type, const void *data,
                          size_t size) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
    AVCodecParameters *parameters = stream->codecpar;
    const AVPacketSideData *side = ffmpeg.av_packet_side_data_new(
        &parameters->coded_side_data, &parameters->nb_coded_side_data, type, size, 0);
    uint8_t *place = side ? side->data : NULL;
#else
    uint8_t *place = ffmpeg.av_stream_new_side_data(stream, type, size);
#endif
    return place && memcpy(place, data, size);
}

static bool add_hdr(AVStream *stream, const MvdHdr *hdr) {
    AVMasteringDisplayMetadata display = {.has_primaries = 1, .has_luminance = 1};
    const AVContentLightMetadata light = {hdr->max_cll, hdr->max_fall};
    for (int i = 0; i < 6; i++)
        display.display_primaries[i / 2][i % 2] = (AVRational){hdr->primaries[i / 2][i % 2], 50000};
    for (int i = 0; i < 2; i++)
        display.white_point[i] = (AVRational){hdr->white_point[i], 50000};
    display.max_luminance = (AVRational){(int)FFMIN(hdr->max_luminance, INT_MAX), 10000};
    display.min_luminance = (AVRational){(int)FFMIN(hdr->min_luminance, INT_MAX), 10000};
    return (!hdr->has_mastering || add_side_data(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA,
                                                 &display, sizeof display)) &&
           (!hdr->has_light_level ||
            add_side_data(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL, &light, sizeof light));
}

/* The matrix of ISO/IEC 14496-12, which takes the row vector (x, y, 1) to the screen. */
static bool add_display_matrix(AVStream *stream, const VideoTags *tags) {
    static const int32_t SINES[] = {0, 1 << 16, 0, -(1 << 16)};
    const int32_t sine = SINES[tags->rotation / 90], cosine = SINES[(tags->rotation / 90 + 1) % 4];
    const int32_t flip = tags->mirrored ? -1 : 1;
    const int32_t matrix[9] = {flip * cosine, flip * sine, 0, -sine, cosine, 0, 0, 0, 1 << 30};
    return add_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, matrix, sizeof matrix);
}

int media_describe_video(AVStream *stream, const AVCodecContext *encoder, const MediaSpec *spec) {
    const VideoTags *tags = &spec->tags;
    stream->time_base = encoder->time_base;
    stream->avg_frame_rate = spec->frame_rate;
    stream->sample_aspect_ratio = encoder->sample_aspect_ratio;
    int code = ffmpeg.avcodec_parameters_from_context(stream->codecpar, encoder);
    if (encoder->codec_id == AV_CODEC_ID_HEVC) /* Apple's players refuse the default, hev1 */
        stream->codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
    if (code >= 0 && tags->packing != PACKING_NONE)
        code = av_dict_set(&stream->metadata, "stereo_mode",
                           tags->packing == PACKING_SIDE_BY_SIDE ? "left_right" : "top_bottom", 0);
    const bool turned = tags->rotation || tags->mirrored;
    if (code >= 0 &&
        !(add_hdr(stream, &tags->hdr) && (!turned || add_display_matrix(stream, tags))))
        code = AVERROR(ENOMEM);
    return code;
}
