#include "libio/picture/picture_sink.h"

#include <libavutil/avstring.h>
#include <libavutil/mem.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/media/media.h"
#include "libio/picture/colour_convert.h"
#include "libio/picture/colour_tags.h"
#include "libio/picture/depth_extract.h"
#include "libio/picture/float_depth.h"
#include "libio/picture/repack.h"
#include "libio/picture/y4m.h"

#define CONTAINER_TYPES "mkv,nut,mp4,mov"

struct PictureSink {
    char *path;
    char typed_name[DIAGNOSTIC_SIZE]; /* the path, ending in the file type's extension */
    bool is_depth;
    MvdFormat stored; /* what the file holds */
    int largest;      /* the sample value that a Netpbm header calls maxval */
    Diagnostics *diagnostics;
    OutputFile *file; /* NULL if each picture has its own */
    MediaWriter *container;
    AVFrame *alpha; /* NULL if opaque */
    FramePool pool;
    int64_t written;
    MvdFormat latest; /* of the latest frame, or at first the one that was announced */
};

static bool has_type(const PictureSink *self, const char *types) {
    return file_has_extension(self->typed_name, types);
}

static bool write_planes(OutputFile *file, const AVFrame *frame) {
    int rows;
    size_t row_bytes;
    for (int plane = 0; frame_plane_size(frame, plane, &rows, &row_bytes); plane++) {
        if ((size_t)frame->linesize[plane] == row_bytes) {
            row_bytes *= (size_t)rows;
            rows = 1;
        }
        for (int y = 0; y < rows; y++)
            if (!output_write(file, frame_row(frame, plane, y), row_bytes))
                return false;
    }
    return true;
}

static bool write_netpbm(const PictureSink *self, OutputFile *file, const AVFrame *frame) {
    char header[64];
    int length = snprintf(header, sizeof header, "P%d\n%d %d\n%d\n",
                          colour_components(frame->format) == 1 ? 5 : 6, frame->width,
                          frame->height, self->largest);
    return output_write(file, header, (size_t)length) && write_planes(file, frame);
}

static bool check_type(const PictureSink *self, const MvdFormat *format) {
    if (self->is_depth && has_type(self, SINK_LOSSY_TYPES))
        return DIAGNOSE(self->diagnostics,
                        "%s: this type would change the depth's values; MKV and PNG keep them",
                        self->path);
    return has_type(self, SINK_FLOAT_TYPES) == (format->pixel_format == AV_PIX_FMT_GRAYF32) ||
           DIAGNOSE(self->diagnostics, "%s: PFM and NumPy files are for depth as lengths",
                    self->path);
}

static void report_alpha(const PictureSink *self, int alpha_bits) {
    const enum AVPixelFormat stored = self->stored.pixel_format;
    if (!pixel_format_has_alpha(stored))
        diagnose_warning(self->diagnostics,
                         "%s: it cannot hold the alpha, which is left out; PNG and folders keep it",
                         self->path);
    else if (pixel_format_bits(stored) != alpha_bits)
        diagnose_warning(self->diagnostics, "%s: converting alpha from %d to %d bits", self->path,
                         alpha_bits, pixel_format_bits(stored));
}

/* Whoever asks for a lossy type expects a conversion, so that gets no warning. */
static void report_conversion(const PictureSink *self, const MvdFormat *format) {
    const enum AVPixelFormat from = format->pixel_format, to = self->stored.pixel_format;
    const MvdFormat tags = colour_complete_tags(format);
    const bool recoloured = pixel_format_is_rgb(from) != pixel_format_is_rgb(to);
    const bool widened = pixel_format_bits(from) != pixel_format_bits(to);
    const bool expanded = tags.range != colour_complete_tags(&self->stored).range;
    if (has_type(self, "mp4,mov") && (format->width | format->height) & 1)
        diagnose_warning(self->diagnostics,
                         "%s: players need even sides, so the last row or column is repeated",
                         self->path);
    if (has_type(self, SINK_LOSSY_TYPES))
        return;
    if (self->is_depth) {
        if (widened && !has_type(self, "pgm,ppm"))
            diagnose_warning(self->diagnostics,
                             "%s: storing %d-bit depth in 16 bits; its values are unchanged, so "
                             "the largest is still %d",
                             self->path, pixel_format_bits(from), self->largest);
    } else if (recoloured || widened || expanded) {
        const char *matrix = pixel_format_is_yuv(from) ? av_color_space_name(tags.matrix) : NULL;
        diagnose_warning(self->diagnostics, "%s: converting %s (%s%s%s range) to %s", self->path,
                         av_get_pix_fmt_name(from), matrix ? matrix : "", matrix ? ", " : "",
                         tags.range == AVCOL_RANGE_JPEG ? "full" : "limited",
                         av_get_pix_fmt_name(to));
    } else if (pixel_format_is_rgb(to) && has_type(self, "y4m"))
        diagnose_warning(self->diagnostics,
                         "%s: its planes are G, B and R, which other programs will take for YUV; "
                         "PNG keeps RGB for them",
                         self->path);
}

static bool choose_format(PictureSink *self, const SinkSpec *spec) {
    if (!check_type(self, &spec->format))
        return false;
    self->latest = spec->format;
    self->stored = stored_format(self->typed_name, &spec->format, spec->alpha_bits, self->is_depth);
    if (has_type(self, SINK_FLOAT_TYPES))
        return true;
    self->largest =
        (1 << pixel_format_bits((self->is_depth ? &spec->format : &self->stored)->pixel_format)) -
        1;
    report_conversion(self, &spec->format);
    if (spec->alpha_bits)
        report_alpha(self, spec->alpha_bits);
    return true;
}

/* Warns if a reader of the file, which finds the tags `kept`, would see other colours. */
static void report_lost_tags(const PictureSink *self, const MvdFormat *kept) {
    const MvdFormat meant = colour_complete_tags(&self->stored), read = colour_complete_tags(kept);
    if (!self->is_depth && (meant.range != read.range || (pixel_format_is_yuv(meant.pixel_format) &&
                                                          meant.matrix != read.matrix)))
        diagnose_warning(self->diagnostics,
                         "%s: the file does not record the colour range and matrix, so readers "
                         "will assume others; MKV records them",
                         self->path);
}

static bool write_y4m_header(const PictureSink *self, const SinkSpec *spec) {
    Y4mHeader header = {.format = self->stored,
                        .frame_rate = spec->frame_rate,
                        .field_order = spec->tags.field_order};
    char line[Y4M_HEADER_SIZE];
    if (!y4m_print_header(&header, line))
        return DIAGNOSE(self->diagnostics, "%s: Y4M cannot hold %s", self->path,
                        av_get_pix_fmt_name(self->stored.pixel_format));
    if (!output_write(self->file, line, strlen(line)))
        return false;
    /* A header that would be too long for FFmpeg goes without its matrix. */
    line[strcspn(line, "\n")] = '\0';
    if (y4m_parse_header(line + strlen(Y4M_SIGNATURE), &header, self->path, self->diagnostics))
        report_lost_tags(self, &header.format);
    return true;
}

static bool start_file(PictureSink *self, const SinkSpec *spec) {
    if (has_type(self, SINK_PICTURE_TYPES) && strcmp(self->path, "-") != 0)
        return true;
    if (!(self->file = output_open(self->path, self->diagnostics)))
        return false;
    if (has_type(self, "yuv,nut")) {
        const MvdFormat untagged =
            plain_format(self->stored.pixel_format, self->stored.width, self->stored.height);
        report_lost_tags(self, &untagged);
    }
    if (has_type(self, CONTAINER_TYPES)) {
        const MediaSpec media = {
            .name = self->typed_name,
            .format = &self->stored,
            .frame_rate = spec->frame_rate,
            .time_base = spec->time_base.num ? spec->time_base : av_inv_q(spec->frame_rate),
            .tags = spec->tags,
            .tracks = spec->sound ? spec->sound->tracks : NULL,
            .track_count = spec->sound ? spec->sound->track_count : 0,
            .origin = has_type(self, "mp4,mov") ? spec->start : 0,
        };
        self->container = media_writer_open(self->file, &media, self->diagnostics);
        return self->container;
    }
    return !has_type(self, "y4m") || write_y4m_header(self, spec);
}

PictureSink *picture_sink_open(const SinkSpec *spec, Diagnostics *diagnostics) {
    PictureSink *self = av_mallocz(sizeof *self);
    if (!self || !(self->path = av_strdup(spec->path))) {
        av_free(self);
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    self->diagnostics = diagnostics;
    self->is_depth = spec->is_depth;
    const char *type = spec->type;
    if (!type && file_has_extension(spec->path, SINK_VIDEO_TYPES "," SINK_PICTURE_TYPES))
        type = strrchr(spec->path, '.') + 1;
    if (!type)
        type = "y4m";
    snprintf(self->typed_name, sizeof self->typed_name, "%.900s", spec->path);
    if (!has_type(self, type))
        av_strlcatf(self->typed_name, sizeof self->typed_name, ".%s", type);
    if (!choose_format(self, spec) || !start_file(self, spec))
        picture_sink_close(&self, false);
    return self;
}

static bool write_picture(const PictureSink *self, OutputFile *file, const AVFrame *frame) {
    if (has_type(self, SINK_FLOAT_TYPES))
        return has_type(self, "pfm") ? write_pfm(file, frame) : write_npy(file, frame);
    return has_type(self, "pgm,ppm")
               ? write_netpbm(self, file, frame)
               : media_write_picture(file, self->typed_name, frame, self->diagnostics);
}

static bool write_own_file(const PictureSink *self, const AVFrame *frame, int64_t number) {
    char *path = numbered_path(self->path, number);
    if (!path)
        return DIAGNOSE_MEMORY(self->diagnostics);
    OutputFile *file = NULL;
    if (self->written && strcmp(path, self->path) == 0)
        diagnose_error(self->diagnostics,
                       "%s: it holds one picture; for all of them put %%04d in the name, or ask "
                       "for --frames 1",
                       path);
    else
        file = output_open(path, self->diagnostics);
    av_free(path);
    return file && output_close(&file, write_picture(self, file, frame));
}

static bool write_stored(PictureSink *self, const AVFrame *frame, int64_t number,
                         int64_t timestamp) {
    if (!self->file)
        return write_own_file(self, frame, number);
    if (self->container)
        return timestamp == AV_NOPTS_VALUE || media_writer_write(self->container, frame, timestamp);
    if (has_type(self, SINK_PICTURE_TYPES))
        return write_picture(self, self->file, frame) && output_flush(self->file);
    return (!has_type(self, "y4m") || output_write(self->file, "FRAME\n", 6)) &&
           write_planes(self->file, frame) && output_flush(self->file);
}

static void add_alpha(const AVFrame *alpha, AVFrame *to) {
    const int component = av_pix_fmt_desc_get(to->format)->nb_components - 1;
    const uint32_t opaque = (1U << pixel_format_bits(to->format)) - 1;
    const uint32_t given = alpha ? (1U << pixel_format_bits(alpha->format)) - 1 : opaque;
    uint16_t row[MVD_MAX_SIDE];
    for (int y = 0; y < to->height; y++) {
        if (alpha)
            read_component(alpha, 0, y, to->width, row);
        for (int x = 0; x < to->width && (!alpha || given != opaque); x++)
            row[x] = (uint16_t)(alpha ? (row[x] * opaque + given / 2) / given : opaque);
        write_component(to, component, y, to->width, row);
    }
}

static bool convert(PictureSink *self, const AVFrame *from, AVFrame *to) {
    if (from->width > MVD_MAX_SIDE || from->height > MVD_MAX_SIDE)
        return DIAGNOSE(
            self->diagnostics,
            "%s: a picture with a side over %d cannot be converted; Y4M takes it as it is",
            self->path, MVD_MAX_SIDE);
    if (pixel_format_has_alpha(to->format))
        add_alpha(self->alpha, to);
    if (self->is_depth)
        return extract_depth(from, to, NULL, self->path, self->diagnostics);
    return colour_convert(from, to, self->path, self->diagnostics);
}

bool picture_sink_write(PictureSink *self, const AVFrame *frame, int64_t number,
                        int64_t timestamp) {
    const MvdFormat format = frame_format(frame);
    if (!self->is_depth && !colour_tags_agree(&format, &self->latest))
        diagnose_warning(self->diagnostics,
                         "%s: the colour tags change at frame %lld; converting to the file's",
                         self->path, (long long)number);
    self->latest = format;
    bool ok;
    if (format.pixel_format == self->stored.pixel_format &&
        (self->is_depth || colour_tags_agree(&format, &self->stored))) {
        ok = write_stored(self, frame, number, timestamp);
    } else {
        AVFrame *stored = frame_pool_get(&self->pool, &self->stored);
        ok = (stored || DIAGNOSE_MEMORY(self->diagnostics)) && convert(self, frame, stored) &&
             write_stored(self, stored, number, timestamp);
        av_frame_free(&stored);
    }
    self->written++;
    return ok;
}

bool picture_sink_set_alpha(PictureSink *self, const AVFrame *alpha) {
    av_frame_free(&self->alpha);
    return !alpha || (self->alpha = av_frame_clone(alpha)) || DIAGNOSE_MEMORY(self->diagnostics);
}

bool picture_sink_holds_sound(const PictureSink *self) {
    return self->container;
}

bool picture_sink_write_sound(PictureSink *self, const MvdInstant *instant) {
    for (int i = 0; self->container && i < instant->packet_count; i++) {
        const MvdTrackPacket *packet = instant->packets[i];
        if (!media_writer_write_sound(self->container, instant->rig->tracks[packet->track], packet))
            return false;
    }
    return true;
}

bool picture_sink_close(PictureSink **sink, bool keep) {
    PictureSink *self = *sink;
    if (!self)
        return keep;
    keep = media_writer_close(&self->container, keep);
    keep = output_close(&self->file, keep);
    av_frame_free(&self->alpha);
    frame_pool_close(&self->pool);
    av_free(self->path);
    av_freep((void *)sink);
    return keep;
}

bool picture_save(const char *path, const AVFrame *frame, Diagnostics *diagnostics) {
    SinkSpec spec = {.path = path, .format = frame_format(frame), .frame_rate = {25, 1}};
    PictureSink *sink = picture_sink_open(&spec, diagnostics);
    return sink && picture_sink_close(&sink, picture_sink_write(sink, frame, 0, 0));
}
