#include "libio/media/media_decoding.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/mastering_display_metadata.h>
#include <libavutil/stereo3d.h>
#include <string.h>
#include <unistd.h>

#include "libio/media/media_hevc_layers.h"
#include "libio/media/media_tiff.h"
#include "libio/picture/picture_traits.h"

/* Decoders log these as errors, but they concern metadata and leave the picture whole. */
static const char *const METADATA_ERRORS[] = {"APP fields", "SEI", "EXIF", "ICC", "iCCP", "VUI"};

/* H.264 and HEVC log these when an open GOP names pictures from before the start of the file. */
static const char *const REFERENCE_ERRORS[] = {"mmco", "reference", "short term", "POC"};

static bool mentions_any(const char *message, const char *const *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (strstr(message, words[i]))
            return true;
    return false;
}

static void note_damage(MediaReader *self, const char *cause) {
    if (!*self->cause)
        av_strlcpy(self->cause, cause, sizeof self->cause);
}

static void note_decoder_damage(MediaReader *self, const char *cause) {
    note_damage(self, cause);
    if (!self->decoder_has_damage)
        self->damaged_pts = self->packet->pts;
    self->decoder_has_damage = true;
}

static bool is_in_open_first_gop(const MediaReader *self) {
    return self->key_packets == 1 && (self->packets_before_key || self->leading_packets);
}

static void on_logged_error(void *opaque, const void *context, const char *message) {
    MediaReader *self = opaque;
    if (context == self->container.format && !*self->demuxer_error) {
        av_strlcpy(self->demuxer_error, message, sizeof self->demuxer_error);
        self->demuxer_error_at =
            self->container.io->pos - (self->container.io->buf_end - self->container.io->buf_ptr);
    } else if (context && context == self->decoder &&
               !mentions_any(message, METADATA_ERRORS, FF_ARRAY_ELEMS(METADATA_ERRORS)) &&
               !(is_in_open_first_gop(self) &&
                 mentions_any(message, REFERENCE_ERRORS, FF_ARRAY_ELEMS(REFERENCE_ERRORS)))) {
        note_decoder_damage(self, message);
    }
}

int media_probe_streams(MediaReader *self) {
    self->container.read_past_end = false;
    media_log_listen(&(MediaLogListener){on_logged_error, self});
    const int code = ffmpeg.avformat_find_stream_info(self->container.format, NULL);
    media_log_listen(NULL);
    return code;
}

/* A whole file can list more frames than it gives: AVI counts dropped frames, and an edit list in
 * MP4 hides some. So the list alone does not show that a file is cut. */
static bool is_cut(const MediaReader *self) {
    const char *container = self->container.format->iformat->name;
    uint8_t riff[8]; /* "RIFF", and the number of bytes that follow */
    if (strcmp(container, "avi") == 0)
        return pread(fileno(self->container.file), riff, sizeof riff, 0) == sizeof riff &&
               AV_RL32(riff + 4) + (int64_t)sizeof riff > self->container.file_size;
    return self->container.read_past_end &&
           (av_match_name("mov", container) || av_match_name(container, "gif,apng"));
}

/* A transport stream lists no length, but it has packets of 188 bytes, or 192 or 204 with extras.
 */
static bool ends_inside_transport_packet(const MediaReader *self) {
    const int64_t rest = self->container.io->pos - self->latest_position;
    return strcmp(self->container.format->iformat->name, "mpegts") == 0 &&
           self->latest_position > 0 && rest % 188 && rest % 192 && rest % 204;
}

/* The NUT demuxer shrinks a packet that the file's end cuts short, and does not mark it. */
static bool is_cut_nut_packet(const MediaReader *self, const AVPacket *packet) {
    return strcmp(self->container.format->iformat->name, "nut") == 0 &&
           self->container.read_past_end && packet->pos + packet->size == self->container.io->pos &&
           packet->buf &&
           (size_t)packet->buf->size > (size_t)packet->size + AV_INPUT_BUFFER_PADDING_SIZE;
}

static void check_end(MediaReader *self) {
    self->at_end = true;
    if (self->container.io->error < 0 && self->container.io->error != AVERROR_EOF)
        note_damage(self, av_err2str(self->container.io->error));
    note_damage(self, self->demuxer_error);
    if (ends_inside_transport_packet(self))
        note_damage(self, "the file ends inside a packet");
    if (container_is_cut_ogg(&self->container))
        note_damage(self, "the file ends before its last page");
    if (*self->cause || self->resumed || self->packets >= self->stream->nb_frames)
        return;
    char text[MEDIA_CAUSE_SIZE];
    snprintf(text, sizeof text, "it ends after %lld of the %lld frames it lists",
             (long long)self->packets, (long long)self->stream->nb_frames);
    if (is_cut(self))
        note_damage(self, text);
    else
        diagnose_warning(self->base.diagnostics, "%s: %s", self->base.name, text);
}

/* Whether the codec predicts between frames, and its packets reliably mark the key frames. */
static bool needs_key_frame(enum AVCodecID codec) {
    return codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC ||
           codec == AV_CODEC_ID_MPEG1VIDEO || codec == AV_CODEC_ID_MPEG2VIDEO ||
           codec == AV_CODEC_ID_MPEG4 || codec == AV_CODEC_ID_VP8 || codec == AV_CODEC_ID_VP9 ||
           codec == AV_CODEC_ID_AV1;
}

/* Counts the latest packet, and returns false if it comes before the first key frame. */
static bool is_decodable(MediaReader *self) {
    const AVPacket *packet = self->packet;
    const bool shown = !(packet->flags & AV_PKT_FLAG_DISCARD);
    self->packets++;
    self->latest_position = FFMAX(self->latest_position, packet->pos);
    if (!needs_key_frame(self->decoder->codec_id) && !self->resumed)
        return true;
    if (packet->flags & AV_PKT_FLAG_KEY && !self->key_packets++)
        self->first_key_pts = packet->pts;
    if (!self->key_packets)
        self->packets_before_key += shown;
    else if (!self->frames && packet->pts != AV_NOPTS_VALUE && packet->pts < self->first_key_pts)
        self->leading_packets += shown;
    return self->key_packets;
}

/* Leaves the track's next packet in self->packet. Returns false at the end and at damage. */
static bool next_packet(MediaReader *self) {
    AVPacket *packet = self->packet;
    int code = self->decoder->codec_id == AV_CODEC_ID_TIFF ? media_tiff_turn_page(packet) : 0;
    if (code > 0)
        return true;
    if (self->packet_waits) {
        self->packet_waits = false;
        if (is_decodable(self))
            return true;
    }
    while (code >= 0) {
        ffmpeg.av_packet_unref(packet);
        code = ffmpeg.av_read_frame(self->container.format, packet);
        if (code >= 0 && packet->stream_index == self->stream->index && is_decodable(self))
            break;
    }
    if (code < 0) { /* a demuxer that fails twice in one place will not get past it */
        self->at_end = self->resumed && self->resumed_at == self->container.io->pos;
        self->resumed_at = self->container.io->pos;
    }
    if (code == AVERROR_EOF)
        check_end(self);
    else if (code < 0)
        note_damage(self, *self->demuxer_error ? self->demuxer_error : av_err2str(code));
    else if (packet->flags & AV_PKT_FLAG_CORRUPT || is_cut_nut_packet(self, packet))
        note_damage(self, "a part of its data is missing");
    else if ((self->packet_waits = *self->demuxer_error && packet->pos >= self->demuxer_error_at))
        note_damage(self, self->demuxer_error);
    return code >= 0 && !*self->cause;
}

static void prepare_exr(MediaReader *self) {
    bool is_alone;
    const char *depth = media_exr_find_depth(self->packet, &is_alone);
    if (depth && !is_alone && self->kind == MVD_TEXTURE) {
        if (self->packets == 1)
            diagnose_warning(self->base.diagnostics,
                             "%s: its channel %s is not in the texture; --depth takes it",
                             self->base.name, depth);
    } else if (depth && media_exr_choose_depth(self->packet, self->decoder) < 0) {
        note_decoder_damage(self, "out of memory");
    }
}

static void report_further_pictures(MediaReader *self) {
    const PictureReader *base = &self->base;
    const enum AVCodecID codec = self->decoder->codec_id;
    if (self->is_picture_file && codec == AV_CODEC_ID_MJPEG && media_jpeg_has_more(self->packet))
        diagnose_warning(base->diagnostics,
                         "%s: a further picture follows its first, and is left out", base->name);
    if (self->looks_for_layers && self->packets <= self->packets_before_key + HEVC_SEARCHED_PACKETS)
        self->looks_for_layers =
            !media_report_hevc_layer(self->stream, self->packet, base->name, base->diagnostics);
}

static void feed_decoder(MediaReader *self) {
    self->draining = *self->cause || !next_packet(self);
    if (!self->draining) {
        if (self->decoder->codec_id == AV_CODEC_ID_EXR)
            prepare_exr(self);
        report_further_pictures(self);
        self->coding = media_sample_coding(self->decoder->codec_id, self->packet);
    }
    const int code =
        ffmpeg.avcodec_send_packet(self->decoder, self->draining ? NULL : self->packet);
    if (code < 0)
        note_decoder_damage(self, av_err2str(code));
}

/* Whether a frame that was waiting in the decoder comes before the damage. A frame that follows
 * lost B-frames is whole, but it would take their place, so it does not count. */
static bool precedes_damage(const MediaReader *self, const AVFrame *frame) {
    if (self->decoder_has_damage &&
        (frame->pts == AV_NOPTS_VALUE || frame->pts >= self->damaged_pts))
        return false;
    const PictureReader *base = &self->base;
    if (!self->frames || frame->pts == AV_NOPTS_VALUE || self->latest_pts == AV_NOPTS_VALUE ||
        !base->frame_rate.num)
        return true;
    const double seconds =
        ((double)frame->pts - (double)self->latest_pts) * av_q2d(self->stream->time_base);
    return seconds * av_q2d(base->frame_rate) < 1.5; /* frames; 2 or more means a gap */
}

/* The decoder gives both eyes. Where it does not say which is which, the base view is the left. */
static bool is_other_eye(av_unused const MediaReader *self, av_unused const AVFrame *frame) {
#ifdef AV_DISPOSITION_MULTILAYER /* FFmpeg 7.1 */
    const AVFrameSideData *stereo = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    const AVFrameSideData *id = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    const int side = stereo ? (int)((const AVStereo3D *)stereo->data)->view : 0;
    const bool is_right = side == AV_STEREO3D_VIEW_RIGHT ||
                          (side != AV_STEREO3D_VIEW_LEFT && id && *(const int *)id->data);
    return self->eye && self->eye != 1 + is_right;
#else
    return false;
#endif
}

/* After damage, the frames that are shown before the next key frame lack their references. */
static bool is_unwanted(const MediaReader *self, const AVFrame *frame) {
    return is_other_eye(self, frame) ||
           (self->resumed && frame->pts != AV_NOPTS_VALUE && frame->pts < self->first_key_pts);
}

/* Returns false at the end, and at damage, for which it leaves a cause. */
static bool decode_frame(MediaReader *self, AVFrame *frame) {
    for (;;) {
        const int code = ffmpeg.avcodec_receive_frame(self->decoder, frame);
        if (code >= 0 && is_unwanted(self, frame))
            continue;
        if (code >= 0)
            break;
        if (code != AVERROR(EAGAIN) && code != AVERROR_EOF)
            note_decoder_damage(self, av_err2str(code));
        if (self->draining)
            return false;
        feed_decoder(self);
    }
    if (frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT) {
        note_damage(self, "a part of the picture is missing");
        return false;
    }
    return !*self->cause || precedes_damage(self, frame);
}

static bool check_samples(const MediaReader *self, AVFrame *frame) {
    const PictureReader *base = &self->base;
    const char *fault =
        self->coding.channels ? media_tiff_restore_numbers(&self->coding, frame) : NULL;
    if (fault)
        return DIAGNOSE(base->diagnostics, "%s: %s", base->name, fault);
    if (!frame_set_orientation(frame, self->coding.orientation))
        return DIAGNOSE_MEMORY(base->diagnostics);
    if (!reader_check_size(base, frame->width, frame->height))
        return false;
    if ((self->coding.is_float && !pixel_format_is_float(frame->format)) ||
        (self->coding.is_signed && self->kind == MVD_TEXTURE))
        return DIAGNOSE(base->diagnostics,
                        "%s: FFmpeg would misread its %s samples; save it as PNG, PFM or EXR",
                        base->name, self->coding.is_float ? "float" : "signed");
    if (self->kind == MVD_DEPTH && !self->coding.channels)
        fault = media_restore_depth(self->decoder, self->coding, frame);
    return !fault ||
           DIAGNOSE(base->diagnostics, "%s: it cannot be read as depth: %s; save it as 16-bit PNG",
                    base->name, fault);
}

static void report_late_start(const MediaReader *self, const AVFrame *first) {
    const int64_t lost =
        self->packets_before_key + (first->pts >= self->first_key_pts ? self->leading_packets : 0);
    if (lost)
        diagnose_warning(self->base.diagnostics,
                         "%s: it starts between key frames; leaving out the first %lld frames, "
                         "which cannot be decoded",
                         self->base.name, (long long)lost);
}

static bool is_interlaced(const AVFrame *frame, bool *top_first) {
#ifdef AV_FRAME_FLAG_INTERLACED /* FFmpeg 6.1 */
    *top_first = frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
    return frame->flags & AV_FRAME_FLAG_INTERLACED;
#else
    *top_first = frame->top_field_first;
    return frame->interlaced_frame;
#endif
}

/* What the container says comes before what the codec says. */
static void add_container_traits(MediaReader *self, AVFrame *first) {
    static const struct {
        enum AVPacketSideDataType of_stream;
        enum AVFrameSideDataType of_frame;
        size_t size;
    } TRAITS[] = {
        {AV_PKT_DATA_DISPLAYMATRIX, AV_FRAME_DATA_DISPLAYMATRIX, 9 * sizeof(int32_t)},
        {AV_PKT_DATA_MASTERING_DISPLAY_METADATA, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA,
         sizeof(AVMasteringDisplayMetadata)},
        {AV_PKT_DATA_CONTENT_LIGHT_LEVEL, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL,
         sizeof(AVContentLightMetadata)},
    };
    for (size_t i = 0; i < FF_ARRAY_ELEMS(TRAITS); i++) {
        const void *data = stream_side_data(self->stream, TRAITS[i].of_stream, TRAITS[i].size);
        if (!data)
            continue;
        av_frame_remove_side_data(first, TRAITS[i].of_frame);
        AVFrameSideData *entry = av_frame_new_side_data(first, TRAITS[i].of_frame, TRAITS[i].size);
        if (entry)
            memcpy(entry->data, data, TRAITS[i].size);
    }
    /* PNG's "interlacing" has nothing to do with fields. FFmpeg writes TB for the top field first.
     */
    const enum AVFieldOrder order = self->stream->codecpar->field_order;
    bool top_first = order == AV_FIELD_TT || order == AV_FIELD_TB;
    if (!self->is_picture_file &&
        (order > AV_FIELD_PROGRESSIVE || is_interlaced(first, &top_first)))
        self->base.field_order = top_first ? MVD_TOP_FIELD_FIRST : MVD_BOTTOM_FIELD_FIRST;
}

bool media_resume(PictureReader *reader) {
    MediaReader *self = (MediaReader *)reader;
    if (self->at_end || self->is_picture_file || !*self->cause)
        return false;
    ffmpeg.avcodec_flush_buffers(self->decoder);
    if (self->packet_waits || strcmp(self->cause, self->demuxer_error) == 0)
        *self->demuxer_error = '\0';
    *self->cause = '\0';
    self->decoder_has_damage = self->draining = false;
    self->key_packets = 0;
    self->packets_before_key = 1; /* so that references to the lost frames are no new damage */
    self->latest_pts = AV_NOPTS_VALUE;
    return self->resumed = true;
}

bool media_read_frame(PictureReader *reader, AVFrame **frame) {
    MediaReader *self = (MediaReader *)reader;
    AVFrame *picture = *frame = av_frame_alloc();
    if (!picture)
        return DIAGNOSE_MEMORY(reader->diagnostics);
    media_log_listen(&(MediaLogListener){on_logged_error, self});
    const bool decoded = decode_frame(self, picture);
    media_log_listen(NULL);
    if (decoded && check_samples(self, picture)) {
        if (!self->frames++) {
            report_late_start(self, picture);
            add_container_traits(self, picture);
        }
        self->latest_pts = picture->pts;
        picture->pts = picture->best_effort_timestamp;
        picture->sample_aspect_ratio =
            ffmpeg.av_guess_sample_aspect_ratio(self->container.format, self->stream, picture);
        return true;
    }
    av_frame_free(frame);
    if (decoded)
        return false;
    if (self->is_picture_file && self->frames && strstr(self->cause, "PNG signature")) {
        diagnose_warning(reader->diagnostics, "%s: the bytes after its picture are left out",
                         reader->name);
        return true;
    }
    if (self->packets_before_key && !self->key_packets && !self->resumed)
        note_damage(self, "the file has no key frame");
    return !*self->cause || DIAGNOSE(reader->diagnostics, "%s: frame %lld: cannot decode it: %s",
                                     reader->name, (long long)self->frames, self->cause);
}
