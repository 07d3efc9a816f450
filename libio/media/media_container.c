#include "libio/media/media_container.h"

#include <errno.h>
#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/recording/survey.h"

static int read_bytes(void *opaque, uint8_t *data, int size) {
    MediaContainer *self = opaque;
    size_t count = fread(data, 1, (size_t)size, self->file);
    if (count)
        return (int)count;
    self->read_past_end = true;
    return ferror(self->file) ? AVERROR(errno) : AVERROR_EOF;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence) {
    const MediaContainer *self = opaque;
    if (whence & AVSEEK_SIZE)
        return self->file_size;
    return fseeko(self->file, offset, whence & ~AVSEEK_FORCE) ? AVERROR(errno) : ftello(self->file);
}

int container_open(MediaContainer *self, FILE *file, const char *name) {
    *self = (MediaContainer){.file = file, .file_size = reader_file_size(file)};
    uint8_t *buffer = av_malloc(MEDIA_BUFFER_SIZE);
    if (buffer)
        self->io = ffmpeg.avio_alloc_context(buffer, MEDIA_BUFFER_SIZE, 0, self, read_bytes, NULL,
                                             self->file_size < 0 ? NULL : seek_bytes);
    if (!self->io)
        av_free(buffer);
    if (!self->io || !(self->format = ffmpeg.avformat_alloc_context()))
        return AVERROR(ENOMEM);
    self->format->pb = self->io;
    /* Only this file may be read: a playlist must not lead to other files or to the network. */
    AVDictionary *options = NULL;
    av_dict_set(&options, "protocol_whitelist", "none", 0);
    av_dict_set(&options, "pattern_type", "none", 0);
    int code = ffmpeg.avformat_open_input(&self->format, name, NULL, &options);
    av_dict_free(&options);
    return code;
}

bool container_open_path(MediaContainer *self, const char *path, Diagnostics *diagnostics) {
    FILE *file = media_load(path, diagnostics) ? reader_open_input(path, diagnostics) : NULL;
    if (!file)
        return false;
    int code = container_open(self, file, path);
    if (code >= 0 && !container_is_picture(self))
        code = ffmpeg.avformat_find_stream_info(self->format, NULL);
    return media_check(code, path, "read it as video or a picture", diagnostics);
}

void container_close(MediaContainer *self) {
    if (!self->file)
        return;
    ffmpeg.avformat_close_input(&self->format);
    media_free_io(&self->io);
    fclose(self->file);
    self->file = NULL;
}

void container_select(const MediaContainer *self, const AVStream *stream) {
    for (unsigned i = 0; i < self->format->nb_streams; i++)
        if (self->format->streams[i] != stream)
            self->format->streams[i]->discard = AVDISCARD_ALL;
}

bool container_is_picture(const MediaContainer *self) {
    const char *name = self->format->iformat->name;
    return strstr(name, "image2") || strstr(name, "_pipe");
}

bool container_is_cut_ogg(const MediaContainer *self) {
    /* RFC 3533, section 6. */
    enum { FLAGS_AT = 5, SEGMENTS_AT = 26, HEADER_SIZE = 27, LAST_PAGE = 4, LARGEST_PAGE = 65307 };
    if (strcmp(self->format->iformat->name, "ogg") != 0 || self->file_size < 0)
        return false;
    const ssize_t size = FFMIN(self->file_size, LARGEST_PAGE);
    uint8_t *tail = malloc((size_t)size);
    bool is_cut =
        tail && pread(fileno(self->file), tail, (size_t)size, self->file_size - size) == size;
    for (ssize_t at = size - HEADER_SIZE; is_cut && at >= 0; at--) {
        const uint8_t *page = tail + at;
        ssize_t end = at + HEADER_SIZE + page[SEGMENTS_AT];
        if (memcmp(page, "OggS", 4) != 0 || !(page[FLAGS_AT] & LAST_PAGE) || end > size)
            continue;
        for (int i = 0; i < page[SEGMENTS_AT]; i++)
            end += page[HEADER_SIZE + i];
        is_cut = end > size;
    }
    free(tail);
    return is_cut;
}

const char *media_tag(const AVDictionary *tags, const char *key) {
    const AVDictionaryEntry *entry = av_dict_get(tags, key, NULL, 0);
    return entry ? entry->value : "";
}

int64_t container_capture_offset(const MediaContainer *self) {
    const char *text = media_tag(self->format->metadata, "K4A_START_OFFSET_NS");
    return av_isdigit(*text) ? strtoll(text, NULL, 10) : AV_NOPTS_VALUE;
}

bool media_tags_to_json(const AVDictionary *tags, json_t **object) {
    static const char OF_THE_FILE[] = "encoder,duration,major_brand,minor_version,"
                                      "compatible_brands,handler_name,vendor_id,stereo_mode,rotate";
    for (const AVDictionaryEntry *tag = NULL;
         (tag = av_dict_get(tags, "", tag, AV_DICT_IGNORE_SUFFIX));)
        if (!av_match_name(tag->key, OF_THE_FILE) && strcmp(tag->value, "und") != 0 &&
            !av_strstart(tag->value, "Lavf", NULL) && !metadata_set(object, tag->key, tag->value))
            return false;
    return true;
}

bool stream_is_video(const AVStream *stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
           !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
}

bool stream_is_depth(const AVStream *stream) {
    const char *title = media_tag(stream->metadata, "title");
    if (!*title)
        title = media_tag(stream->metadata, "handler_name");
    return stream_is_video(stream) && av_stristr(title, "depth");
}

const void *stream_side_data(const AVStream *stream, enum AVPacketSideDataType type, size_t size) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
    const AVPacketSideData *entry = ffmpeg.av_packet_side_data_get(
        stream->codecpar->coded_side_data, stream->codecpar->nb_coded_side_data, type);
    return entry && entry->size >= size ? entry->data : NULL;
#else
    size_t stored;
    const uint8_t *data = ffmpeg.av_stream_get_side_data(stream, type, &stored);
    return data && stored >= size ? data : NULL;
#endif
}

bool stream_has_two_eyes(av_unused const AVStream *stream) {
#ifdef AV_DISPOSITION_MULTILAYER /* FFmpeg 7.1 */
    /* A second layer may also be alpha, but then the file does not describe stereo. */
    return stream->codecpar->codec_id == AV_CODEC_ID_HEVC &&
           stream->disposition & AV_DISPOSITION_MULTILAYER &&
           stream_side_data(stream, AV_PKT_DATA_STEREO3D, 1);
#else
    return false;
#endif
}
