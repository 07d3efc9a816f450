#include "libio/picture/picture_source.h"

#include <libavutil/avstring.h>
#include <libavutil/common.h>
#include <stdlib.h>
#include <string.h>

#include "libio/media/media.h"
#include "libio/picture/depth_extract.h"
#include "libio/picture/repack.h"

enum { MOST_TEXTURE_BITS = 12 };

struct PictureSource {
    PictureReader *reader;
    const RigSource *source;
    const MvdView *view;
    MvdLayerKind kind;
    MvdFormat stored; /* the file's first frame, after cutting out the view's part */
    MvdFormat format;
    AVFrame *first; /* read for its format, and not yet handed out */
    int64_t number; /* of the next frame */
    FramePool pool;
    MediaScaler *scaler;
};

/* FFmpeg has names of their own for some formats at full range. */
static void drop_jpeg_alias(AVFrame *frame) {
    const char *layout;
    if (!av_strstart(av_get_pix_fmt_name(frame->format), "yuvj", &layout))
        return;
    char name[32];
    snprintf(name, sizeof name, "yuv%s", layout);
    frame->format = av_get_pix_fmt(name);
    frame->color_range = AVCOL_RANGE_JPEG;
}

static bool cut_part(const PictureSource *self, AVFrame *frame) {
    RigPart part = self->source->part;
    if (part == RIG_PART_WHOLE)
        return true;
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    bool across = part == RIG_PART_LEFT || part == RIG_PART_RIGHT;
    int side = across ? frame->width : frame->height;
    size_t half = (size_t)side / 2;
    frame->crop_left = part == RIG_PART_RIGHT ? half : 0;
    frame->crop_right = part == RIG_PART_LEFT ? half : 0;
    frame->crop_top = part == RIG_PART_BOTTOM ? half : 0;
    frame->crop_bottom = part == RIG_PART_TOP ? half : 0;
    int step = 2 << (across ? layout->log2_chroma_w : layout->log2_chroma_h);
    if (side % step == 0 && !(layout->flags & AV_PIX_FMT_FLAG_BITSTREAM) &&
        av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED) >= 0)
        return true;
    return DIAGNOSE(self->reader->diagnostics, "%s: %dx%d %s cannot be cut into equal halves",
                    self->reader->name, frame->width, frame->height, layout->name);
}

static bool read_stored(PictureSource *self, AVFrame **frame) {
    if (self->first) {
        *frame = self->first;
        self->first = NULL;
        return true;
    }
    if (!self->reader->read(self->reader, frame))
        return false;
    if (!*frame)
        return true;
    drop_jpeg_alias(*frame);
    if (cut_part(self, *frame))
        return true;
    av_frame_free(frame);
    return false;
}

static enum AVPixelFormat nearest_texture_format(enum AVPixelFormat stored, bool keep_rgb) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(stored);
    const char *family = "yuv444p";
    if (colour_components(stored) == 1)
        family = "gray";
    else if (keep_rgb && pixel_format_is_rgb(stored))
        family = "gbrp";
    else if (layout->log2_chroma_w && layout->log2_chroma_h)
        family = "yuv420p";
    return pixel_format_with_bits(family, av_clip(layout->comp[0].depth, 8, MOST_TEXTURE_BITS));
}

static bool choose_texture_format(PictureSource *self, TextureWish wish) {
    const PictureReader *reader = self->reader;
    MvdFormat *format = &self->format;
    enum AVPixelFormat from = self->stored.pixel_format, to = wish.pixel_format;
    if (to == AV_PIX_FMT_NONE) {
        bool planar_rgb = av_strstart(av_get_pix_fmt_name(from), "gbrp", NULL);
        to = nearest_texture_format(from, wish.exact || (planar_rgb && can_repack(from, from)));
        if (wish.exact && pixel_format_bits(from) > pixel_format_bits(to))
            return DIAGNOSE(reader->diagnostics,
                            "%s: texture has at most %d bits, so %s cannot be kept exactly; name a "
                            "--pixel-format to convert it to",
                            reader->name, MOST_TEXTURE_BITS, av_get_pix_fmt_name(from));
    }
    format->pixel_format = to;
    const char *how = "";
    if (pixel_format_is_rgb(to)) {
        format->matrix = AVCOL_SPC_RGB;
        format->range = AVCOL_RANGE_JPEG;
    } else if (pixel_format_is_rgb(from)) {
        /* JPEG's choice, which is what readers of Y4M assume once they see the full range. */
        format->matrix = AVCOL_SPC_BT470BG;
        format->range = AVCOL_RANGE_JPEG;
        how = " (BT.601, full range)";
    } else if (format->matrix == AVCOL_SPC_RGB) {
        format->matrix = AVCOL_SPC_UNSPECIFIED;
    }
    if (!av_pix_fmt_desc_get(to)->log2_chroma_w)
        format->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
    if (from != to && av_pix_fmt_swap_endianness(from) != to)
        diagnose_warning(reader->diagnostics, "%s: converting %s to %s%s", reader->name,
                         av_get_pix_fmt_name(from), av_get_pix_fmt_name(to), how);
    return true;
}

static bool choose_depth_format(PictureSource *self, MvdView *view) {
    const PictureReader *reader = self->reader;
    enum AVPixelFormat from = self->stored.pixel_format;
    self->format = plain_format(depth_pixel_format(from), self->stored.width, self->stored.height);
    self->format.sample_aspect = self->stored.sample_aspect;
    if (colour_components(from) == 1)
        self->format.range = self->stored.range;
    if (self->format.pixel_format == AV_PIX_FMT_NONE)
        return DIAGNOSE(reader->diagnostics, "%s: %s cannot hold depth", reader->name,
                        av_get_pix_fmt_name(from));
    if (!pixel_format_is_float(from))
        return true;
    if (view->depth_kind == MVD_DEPTH_UNSCALED)
        return DIAGNOSE(reader->diagnostics,
                        "%s: float depth needs a step to be rounded to, such as --depth-unit 0.001 "
                        "or a \"depth_scale\" in a rig file",
                        reader->name);
    if (!view->invalid_count)
        view->invalid[view->invalid_count++] = 0;
    if (view->depth_kind == MVD_DEPTH_LINEAR)
        diagnose_warning(reader->diagnostics, "%s: rounding float depth to 16 bits, in steps of %g",
                         reader->name, view->unit);
    else
        diagnose_warning(reader->diagnostics, "%s: rounding float depth to 16-bit inverse depth",
                         reader->name);
    return true;
}

static bool start(PictureSource *self, MvdView *view, TextureWish wish) {
    const PictureReader *reader = self->reader;
    AVFrame *first;
    if (!read_stored(self, &first))
        return false;
    if (!first)
        return DIAGNOSE(reader->diagnostics, "%s: it holds no pictures", reader->name);
    self->first = first;
    if (first->width > MVD_MAX_SIDE || first->height > MVD_MAX_SIDE)
        return DIAGNOSE(reader->diagnostics, "%s: %dx%d is past the limit of %dx%d", reader->name,
                        first->width, first->height, MVD_MAX_SIDE, MVD_MAX_SIDE);
    self->format = self->stored = frame_format(first);
    if (!(self->kind == MVD_DEPTH ? choose_depth_format(self, view)
                                  : choose_texture_format(self, wish)))
        return false;
    view->formats[self->kind] = self->format;
    return true;
}

PictureSource *picture_source_open(const RigSource *source, MvdView *view, MvdLayerKind kind,
                                   const TextureWish *wish, Diagnostics *diagnostics) {
    PictureSource *self = calloc(1, sizeof *self);
    if (!self) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    *self = (PictureSource){.source = source, .view = view, .kind = kind};
    self->reader = reader_open(source, kind, diagnostics);
    if (!self->reader || !start(self, view, wish ? *wish : (TextureWish){AV_PIX_FMT_NONE, false}))
        picture_source_close(&self);
    return self;
}

void picture_source_close(PictureSource **source) {
    PictureSource *self = *source;
    if (!self)
        return;
    if (self->reader)
        self->reader->close(self->reader);
    av_frame_free(&self->first);
    frame_pool_close(&self->pool);
    media_scaler_free(&self->scaler);
    free(self);
    *source = NULL;
}

const PictureReader *picture_source_reader(const PictureSource *source) {
    return source->reader;
}

/* Pictures may change their layout, as optimised PNGs do, but not what their values mean. */
static bool fits_first(const PictureSource *self, const AVFrame *frame, const char *place) {
    const MvdFormat *first = &self->stored;
    bool same_values = pixel_format_bits(frame->format) == pixel_format_bits(first->pixel_format) &&
                       (self->kind == MVD_DEPTH || colour_components(frame->format) == 1 ||
                        colour_components(first->pixel_format) == 3);
    if (frame->width == first->width && frame->height == first->height && same_values)
        return true;
    return DIAGNOSE(self->reader->diagnostics, "%s: it is %dx%d %s, but the first was %dx%d %s",
                    place, frame->width, frame->height, av_get_pix_fmt_name(frame->format),
                    first->width, first->height, av_get_pix_fmt_name(first->pixel_format));
}

/* Words can hold more than their format allows, most often when the byte order is wrong. */
static bool fits_bits(const PictureSource *self, const AVFrame *frame, const char *place) {
    int bits = pixel_format_bits(frame->format), rows;
    size_t size;
    uint16_t used = 0;
    for (int plane = 0; bits % 8 && frame_plane_size(frame, plane, &rows, &size); plane++) {
        for (int y = 0; y < rows; y++) {
            const uint16_t *row = (const uint16_t *)frame_row(frame, plane, y);
            for (size_t x = 0; x < size / 2; x++)
                used |= row[x];
        }
    }
    return !(used >> bits) ||
           DIAGNOSE(self->reader->diagnostics, "%s: it has samples that do not fit its %d bits",
                    place, bits);
}

static bool convert(PictureSource *self, const AVFrame *from, AVFrame *to, const MvdShot *shot,
                    const char *place) {
    Diagnostics *diagnostics = self->reader->diagnostics;
    to->pts = from->pts;
    if (self->kind == MVD_DEPTH) {
        DepthConversion scale = {.view = self->view,
                                 .z_near = shot ? shot->z_near : self->view->z_near,
                                 .z_far = shot ? shot->z_far : self->view->z_far,
                                 .float_unit =
                                     self->source->float_unit ? self->source->float_unit : 1};
        return extract_depth(from, to, &scale, place, diagnostics);
    }
    if (!can_repack(from->format, to->format))
        return media_convert(&self->scaler, from, to, place, diagnostics);
    repack(from, to);
    return true;
}

bool picture_source_read(PictureSource *self, const MvdShot *shot, AVFrame **frame) {
    AVFrame *stored;
    *frame = NULL;
    if (!read_stored(self, &stored))
        return false;
    if (!stored)
        return true;
    char place[DIAGNOSTIC_SIZE];
    snprintf(place, sizeof place, "%s: frame %lld", self->reader->name, (long long)self->number++);
    bool ok = fits_first(self, stored, place);
    if (ok && (self->kind == MVD_DEPTH ? depth_is_first_plane(stored->format)
                                       : stored->format == self->format.pixel_format)) {
        frame_set_format(stored, &self->format);
        FFSWAP(AVFrame *, *frame, stored);
    } else if (ok) {
        *frame = frame_pool_get(&self->pool, &self->format);
        ok = *frame ? convert(self, stored, *frame, shot, place)
                    : DIAGNOSE_MEMORY(self->reader->diagnostics);
    }
    ok = ok && fits_bits(self, *frame, place);
    if (!ok)
        av_frame_free(frame);
    av_frame_free(&stored);
    return ok;
}

bool picture_source_skip(PictureSource *self, int64_t count) {
    self->number += count;
    for (AVFrame *frame; count > 0; count--) {
        if (!self->first && self->reader->skip)
            return self->reader->skip(self->reader, &count);
        if (!read_stored(self, &frame))
            return false;
        if (!frame)
            break;
        av_frame_free(&frame);
    }
    return true;
}
