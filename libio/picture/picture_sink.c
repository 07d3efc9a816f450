#include "libio/picture/picture_sink.h"

#include <libavutil/avstring.h>
#include <libavutil/mem.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/media/media.h"
#include "libio/picture/colour_convert.h"
#include "libio/picture/colour_tags.h"
#include "libio/picture/depth_extract.h"
#include "libio/picture/repack.h"
#include "libio/picture/y4m.h"

struct PictureSink {
    char *path;
    char typed_name[DIAGNOSTIC_SIZE]; /* the path, ending in the file type's extension */
    bool is_depth;
    MvdFormat stored; /* what the file holds */
    int largest;      /* the sample value that a Netpbm header calls maxval */
    Diagnostics *diagnostics;
    OutputFile *file; /* NULL if each picture has its own */
    MediaWriter *container;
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

static enum AVPixelFormat stored_pixel_format(const PictureSink *self, enum AVPixelFormat format) {
    bool deep = pixel_format_bits(format) > 8, grey = colour_components(format) == 1;
    bool big_endian = av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_BE;
    if (format == AV_PIX_FMT_RGB24 && has_type(self, SINK_VIDEO_TYPES))
        return AV_PIX_FMT_YUV444P;
    if (has_type(self, "y4m,yuv"))
        return big_endian ? av_pix_fmt_swap_endianness(format) : format;
    if (has_type(self, "mkv,nut")) {
        if (format == AV_PIX_FMT_GRAY14)
            return AV_PIX_FMT_GRAY16;
        return format == AV_PIX_FMT_GBRP ? AV_PIX_FMT_0RGB32 : format;
    }
    if (!deep)
        return grey ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_RGB24;
    if (has_type(self, "tif,tiff"))
        return grey ? AV_PIX_FMT_GRAY16LE : AV_PIX_FMT_RGB48LE;
    return grey ? AV_PIX_FMT_GRAY16BE : AV_PIX_FMT_RGB48BE;
}

static void choose_format(PictureSink *self, const MvdFormat *format) {
    enum AVPixelFormat from = format->pixel_format, to = stored_pixel_format(self, from);
    self->stored = self->latest = *format;
    self->stored.pixel_format = to;
    self->largest = (1 << pixel_format_bits(self->is_depth ? from : to)) - 1;
    const MvdFormat tags = colour_complete_tags(format);
    const bool recoloured = pixel_format_is_rgb(from) != pixel_format_is_rgb(to);
    const bool widened = pixel_format_bits(from) != pixel_format_bits(to);
    /* Picture files always have full range. */
    const bool expanded =
        !self->is_depth && tags.range == AVCOL_RANGE_MPEG && has_type(self, SINK_PICTURE_TYPES);
    if (recoloured)
        self->stored.matrix = pixel_format_is_rgb(to) ? AVCOL_SPC_RGB : AVCOL_SPC_BT470BG;
    if (recoloured || expanded)
        self->stored.range = AVCOL_RANGE_JPEG;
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

static bool write_y4m_header(const PictureSink *self, AVRational frame_rate) {
    Y4mHeader header = {.format = self->stored, .frame_rate = frame_rate};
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
    if (has_type(self, "mkv,nut")) {
        AVRational time_base = spec->time_base.num ? spec->time_base : av_inv_q(spec->frame_rate);
        self->container = media_writer_open(self->file, self->typed_name, &self->stored,
                                            spec->frame_rate, time_base, self->diagnostics);
        return self->container;
    }
    return !has_type(self, "y4m") || write_y4m_header(self, spec->frame_rate);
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
    choose_format(self, &spec->format);
    if (!start_file(self, spec))
        picture_sink_close(&self, false);
    return self;
}

static bool write_picture(const PictureSink *self, OutputFile *file, const AVFrame *frame) {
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

static bool convert(PictureSink *self, const AVFrame *from, AVFrame *to) {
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

bool picture_sink_close(PictureSink **sink, bool keep) {
    PictureSink *self = *sink;
    if (!self)
        return keep;
    keep = media_writer_close(&self->container, keep);
    keep = output_close(&self->file, keep);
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
