#include "libio/picture/picture_source.h"

#include <libavutil/avstring.h>
#include <libavutil/bswap.h>
#include <libavutil/common.h>
#include <stdlib.h>
#include <string.h>

#include "libio/media/media.h"
#include "libio/picture/colour_convert.h"
#include "libio/picture/colour_tags.h"
#include "libio/picture/depth_extract.h"
#include "libio/picture/picture_traits.h"
#include "libio/picture/repack.h"

enum { MOST_LOSSY_BITS = 12, MOST_TEXTURE_BITS = 16 }; /* the codec's limits */

struct PictureSource {
    PictureReader *reader;
    const RigSource *source;
    const MvdView *view;
    MvdLayerKind kind;
    TextureWish wish;
    MvdFormat stored; /* the file's first frame, after cutting out the view's part */
    MvdFormat format;
    AVFrame *ahead; /* read for its format or its time, and not yet handed out */
    int64_t number; /* of the next frame */
    FramePool pool, alpha_pool;
    MvdFormat alpha_format; /* of no width if alpha is not kept */
    AVFrame *alpha;
    int64_t background_samples; /* of float depth, which became "no reading" */
    bool damaged;
    char early_damage[DIAGNOSTIC_SIZE];
    bool warned_of_change, warned_of_clipping, warned_of_alpha;
};

/* FFmpeg's yuvj formats are its yuv formats at full range. This turns them into a range tag. */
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
    MvdFormat whole = frame_format(frame);
    int step = 2 << (across ? layout->log2_chroma_w : layout->log2_chroma_h);
    if (side % step == 0 && !(layout->flags & AV_PIX_FMT_FLAG_BITSTREAM) &&
        av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED) >= 0) {
        format_resize(&whole, frame->width, frame->height);
        frame_set_format(frame, &whole);
        return true;
    }
    return DIAGNOSE(self->reader->diagnostics, "%s: %dx%d %s cannot be cut into equal halves",
                    self->reader->name, frame->width, frame->height, layout->name);
}

/* Demosaics a Bayer texture, and refuses a pixel format that cannot be read. */
static bool make_readable(const PictureSource *self, AVFrame **frame) {
    const PictureReader *reader = self->reader;
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get((*frame)->format);
    if (self->kind == MVD_TEXTURE && layout->flags & AV_PIX_FMT_FLAG_BAYER) {
        if (!self->format.width) /* this is the first frame */
            diagnose_warning(reader->diagnostics, "%s: demosaicing %s", reader->name, layout->name);
        return media_demosaic(frame, reader->name, reader->diagnostics);
    }
    return pixel_format_is_readable((*frame)->format) ||
           DIAGNOSE(reader->diagnostics,
                    "%s: the pixel format %s cannot be read; convert it to %s first", reader->name,
                    layout->name, self->kind == MVD_DEPTH ? "grey" : "RGB or YUV");
}

static bool read_stored(PictureSource *self, AVFrame **frame) {
    if (self->ahead) {
        *frame = self->ahead;
        self->ahead = NULL;
        return true;
    }
    if ((self->damaged = !self->reader->read(self->reader, frame)))
        return false;
    if (!*frame)
        return true;
    drop_jpeg_alias(*frame);
    if (make_readable(self, frame) && cut_part(self, *frame))
        return true;
    av_frame_free(frame);
    return false;
}

/* Deep grey is mostly a measurement, such as infrared, which may use only its lowest bits. */
static int most_bits(enum AVPixelFormat stored, const TextureWish *wish) {
    const bool keeps_all = wish->exact || wish->deep == DEEP_ALL ||
                           (wish->deep == DEEP_GREY && colour_components(stored) == 1);
    return keeps_all && !pixel_format_is_float(stored) ? MOST_TEXTURE_BITS : MOST_LOSSY_BITS;
}

static enum AVPixelFormat nearest_texture_format(enum AVPixelFormat stored, bool keep_rgb,
                                                 int bits) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(stored);
    const char *family = "yuv444p";
    if (colour_components(stored) == 1)
        family = "gray";
    else if (keep_rgb && pixel_format_is_rgb(stored))
        family = "gbrp";
    else if (layout->log2_chroma_w && layout->log2_chroma_h)
        family = "yuv420p";
    return pixel_format_with_bits(family, av_clip(layout->comp[0].depth, 8, bits));
}

static bool choose_texture_format(PictureSource *self) {
    const TextureWish wish = self->wish;
    const PictureReader *reader = self->reader;
    MvdFormat *format = &self->format;
    enum AVPixelFormat from = self->stored.pixel_format, to = wish.pixel_format;
    if (to == AV_PIX_FMT_NONE) {
        bool planar_rgb = av_strstart(av_get_pix_fmt_name(from), "gbrp", NULL);
        to = nearest_texture_format(
            from, wish.exact || wish.deep == DEEP_ALL || (planar_rgb && can_repack(from, from)),
            most_bits(from, &wish));
        if (wish.exact && pixel_format_bits(from) > pixel_format_bits(to))
            return DIAGNOSE(reader->diagnostics,
                            "%s: texture has no floats, so %s cannot be kept exactly; name a "
                            "--pixel-format to convert it to",
                            reader->name, av_get_pix_fmt_name(from));
    }
    format->pixel_format = to;
    const char *how = "";
    const MvdFormat tags = colour_complete_tags(&self->stored);
    if (pixel_format_is_rgb(to)) {
        format->matrix = AVCOL_SPC_RGB;
        format->range = pixel_format_is_rgb(from) ? tags.range : AVCOL_RANGE_JPEG;
    } else if (pixel_format_is_rgb(from)) {
        /* This is JPEG's matrix and range, which readers of Y4M assume when they see full range. */
        format->matrix = AVCOL_SPC_BT470BG;
        format->range = AVCOL_RANGE_JPEG;
        how = " (BT.601, full range)";
    } else {
        if (format->matrix == AVCOL_SPC_RGB)
            format->matrix = AVCOL_SPC_UNSPECIFIED;
        /* Untagged grey and untagged YUV differ in range, so a change between them needs a tag. */
        if (colour_complete_tags(format).range != tags.range)
            format->range = tags.range;
    }
    if (!av_pix_fmt_desc_get(to)->log2_chroma_w)
        format->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
    if (from != to && av_pix_fmt_swap_endianness(from) != to)
        diagnose_warning(reader->diagnostics, "%s: converting %s to %s%s%s", reader->name,
                         av_get_pix_fmt_name(from), av_get_pix_fmt_name(to), how,
                         self->alpha_format.width ? " and alpha" : "");
    if (pixel_format_bits(to) > MOST_LOSSY_BITS && !wish.exact && wish.deep == DEEP_GREY)
        diagnose_warning(reader->diagnostics,
                         "%s: its %d bits are kept exactly; --texture-max-error or a "
                         "--pixel-format of 12 bits makes it smaller",
                         reader->name, pixel_format_bits(to));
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
    if (depth_looks_coloured(self->ahead))
        diagnose_warning(reader->diagnostics,
                         "%s: it is coloured, but only its luma is taken as depth; a colour map "
                         "gives wrong values",
                         reader->name);
    if (!pixel_format_is_float(from))
        return self->source->disparity.scale == 0 ||
               DIAGNOSE(reader->diagnostics,
                        "%s: \"disparity\" is for maps of floats; whole numbers are inverse depth, "
                        "with \"near\" and \"far\"",
                        reader->name);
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

/* Cameras often start with a broken frame. Only timestamps say where the first whole one belongs,
 * and a reader that can peek has lists that count its frames. */
static bool read_first(PictureSource *self, AVFrame **first) {
    const PictureReader *reader = self->reader;
    char *error = reader->diagnostics->error;
    while (!read_stored(self, first)) {
        if (!self->damaged || !self->wish.passes_damage || !reader->time_base.num || reader->peek)
            return false;
        if (!*self->early_damage)
            av_strlcpy(self->early_damage, error, sizeof self->early_damage);
        if (!picture_source_resume(self))
            return false;
        *error = '\0';
    }
    return *first || !*self->early_damage ||
           DIAGNOSE(reader->diagnostics, "%s", self->early_damage);
}

static bool start(PictureSource *self, MvdView *view) {
    const PictureReader *reader = self->reader;
    AVFrame *first;
    if (!read_first(self, &first))
        return false;
    if (!first)
        return DIAGNOSE(reader->diagnostics, "%s: it holds no pictures", reader->name);
    self->ahead = first;
    if (first->width > MVD_MAX_SIDE || first->height > MVD_MAX_SIDE)
        return DIAGNOSE(reader->diagnostics, "%s: %dx%d is past the limit of %dx%d", reader->name,
                        first->width, first->height, MVD_MAX_SIDE, MVD_MAX_SIDE);
    self->format = self->stored = frame_format(first);
    if (self->kind == MVD_TEXTURE || !view_has_layer(view, MVD_TEXTURE))
        view_take_traits(view, first, reader);
    const enum AVPixelFormat alpha = self->kind == MVD_TEXTURE && self->wish.keep_alpha
                                         ? frame_alpha_format(first)
                                         : AV_PIX_FMT_NONE;
    if (alpha != AV_PIX_FMT_NONE) {
        self->alpha_format = plain_format(alpha, first->width, first->height);
        view->alpha_bits = pixel_format_bits(alpha);
    }
    if (!(self->kind == MVD_DEPTH ? choose_depth_format(self, view) : choose_texture_format(self)))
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
    self->wish = wish ? *wish : (TextureWish){.pixel_format = AV_PIX_FMT_NONE};
    self->reader = reader_open(source, kind, diagnostics);
    if (!self->reader || !start(self, view))
        picture_source_close(&self);
    return self;
}

void picture_source_close(PictureSource **source) {
    PictureSource *self = *source;
    if (!self)
        return;
    if (self->reader)
        self->reader->close(self->reader);
    av_frame_free(&self->ahead);
    av_frame_free(&self->alpha);
    frame_pool_close(&self->pool);
    frame_pool_close(&self->alpha_pool);
    free(self);
    *source = NULL;
}

PictureReader *picture_source_reader(const PictureSource *source) {
    return source->reader;
}

/* A texture may change its layout, as optimised PNGs do, if it needs no more colours or bits than
 * the first had. Depth must keep its bit depth, on which the meaning of its values rests. */
static bool fits_first(const PictureSource *self, const AVFrame *frame, const char *place) {
    const MvdFormat *first = &self->stored;
    const int bits = pixel_format_bits(frame->format);
    bool fits = bits == pixel_format_bits(first->pixel_format);
    if (self->kind == MVD_TEXTURE)
        fits = self->wish.pixel_format != AV_PIX_FMT_NONE ||
               ((fits || bits <= pixel_format_bits(self->format.pixel_format)) &&
                colour_components(frame->format) <= colour_components(first->pixel_format));
    if (frame->width == first->width && frame->height == first->height && fits)
        return true;
    return DIAGNOSE(self->reader->diagnostics, "%s: it is %dx%d %s, but the first was %dx%d %s",
                    place, frame->width, frame->height, av_get_pix_fmt_name(frame->format),
                    first->width, first->height, av_get_pix_fmt_name(first->pixel_format));
}

/* Names what a later texture has changed about the meaning of its samples, or returns NULL. */
static const char *changed_property(const MvdFormat *first, const MvdFormat *later) {
    const MvdFormat a = colour_complete_tags(first), b = colour_complete_tags(later);
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(a.pixel_format);
    const AVPixFmtDescriptor *now = av_pix_fmt_desc_get(b.pixel_format);
    if (a.range != b.range)
        return "colour range";
    if (colour_components(b.pixel_format) == 1)
        return NULL;
    if (a.matrix != b.matrix)
        return "colour matrix";
    if (in->log2_chroma_w != now->log2_chroma_w || in->log2_chroma_h != now->log2_chroma_h)
        return "chroma subsampling";
    return a.chroma_location != b.chroma_location ? "chroma location" : NULL;
}

/* A layer has one format and one set of tags, so later textures are converted to the first's. */
static bool check_colours(PictureSource *self, const AVFrame *frame, const char *place) {
    Diagnostics *diagnostics = self->reader->diagnostics;
    const MvdFormat *first = &self->stored, later = frame_format(frame);
    const char *changed = changed_property(first, &later);
    if (changed && self->wish.exact && self->wish.pixel_format == AV_PIX_FMT_NONE)
        return DIAGNOSE(diagnostics,
                        "%s: its %s differs from the first frame's, so it cannot be kept exactly; "
                        "name a --pixel-format to convert it to",
                        place, changed);
    const bool other_light =
        (later.primaries != first->primaries && later.primaries != AVCOL_PRI_UNSPECIFIED) ||
        (later.transfer != first->transfer && later.transfer != AVCOL_TRC_UNSPECIFIED);
    if (changed && !self->warned_of_change)
        diagnose_warning(diagnostics, "%s: its %s changes; converting it to the first frame's",
                         place, changed);
    if (other_light && !self->warned_of_change)
        diagnose_warning(diagnostics,
                         "%s: its primaries or transfer function change; the stream keeps the "
                         "first frame's tags",
                         place);
    self->warned_of_change |= changed || other_light;
    if (!self->warned_of_clipping && pixel_format_is_float(frame->format) &&
        colour_floats_are_clipped(frame)) {
        diagnose_warning(diagnostics, "%s: clipping its values to between 0 and 1", place);
        self->warned_of_clipping = true;
    }
    return true;
}

/* The words of a planar format can hold more bits than it allows, most often when the byte order
 * is wrong. The chroma planes of depth are not used, so they are not checked. */
static bool fits_bits(const PictureSource *self, const AVFrame *frame, const char *place) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    const int bits = layout->comp[0].depth;
    if (bits <= 8 || bits >= 16 || layout->comp[0].step != 2 || layout->comp[0].shift)
        return true;
    const int planes = self->kind == MVD_DEPTH && pixel_format_is_yuv(frame->format) ? 1 : 3;
    int rows;
    size_t size;
    uint16_t used = 0;
    for (int plane = 0; plane < planes && frame_plane_size(frame, plane, &rows, &size); plane++) {
        for (int y = 0; y < rows; y++) {
            const uint16_t *row = (const uint16_t *)frame_row(frame, plane, y);
            for (size_t x = 0; x < size / 2; x++)
                used |= row[x];
        }
    }
    used = layout->flags & AV_PIX_FMT_FLAG_BE ? av_be2ne16(used) : av_le2ne16(used);
    return !(used >> bits) ||
           DIAGNOSE(self->reader->diagnostics, "%s: it has samples that do not fit its %d bits",
                    place, bits);
}

static bool needs_no_conversion(const PictureSource *self, const AVFrame *frame) {
    if (self->kind == MVD_DEPTH)
        return depth_is_first_plane(frame->format);
    const MvdFormat format = frame_format(frame);
    return format.pixel_format == self->format.pixel_format &&
           colour_tags_agree(&format, &self->format);
}

static bool convert(PictureSource *self, const AVFrame *from, AVFrame *to, const MvdShot *shot,
                    const char *place) {
    Diagnostics *diagnostics = self->reader->diagnostics;
    to->pts = from->pts;
    if (self->kind == MVD_DEPTH) {
        DepthConversion scale = {.view = self->view,
                                 .disparity = self->source->disparity,
                                 .z_near = shot ? shot->z_near : self->view->z_near,
                                 .z_far = shot ? shot->z_far : self->view->z_far,
                                 .float_unit =
                                     self->source->float_unit ? self->source->float_unit : 1,
                                 .background = self->source->background};
        const bool ok = extract_depth(from, to, &scale, place, diagnostics);
        self->background_samples += scale.background_samples;
        return ok;
    }
    return colour_convert(from, to, place, diagnostics);
}

static bool read_alpha(PictureSource *self, const AVFrame *frame, const char *place) {
    Diagnostics *diagnostics = self->reader->diagnostics;
    av_frame_free(&self->alpha);
    if (self->alpha_format.width) {
        if (!(self->alpha = frame_pool_get(&self->alpha_pool, &self->alpha_format)))
            return DIAGNOSE_MEMORY(diagnostics);
        extract_alpha(frame, self->alpha);
    } else if (self->wish.keep_alpha && !self->warned_of_alpha &&
               frame_alpha_format(frame) != AV_PIX_FMT_NONE) {
        if (self->wish.exact)
            return DIAGNOSE(diagnostics,
                            "%s: it has alpha and the first frame had none, so it cannot be kept "
                            "exactly; --drop-alpha leaves it out",
                            place);
        diagnose_warning(diagnostics, "%s: its alpha is left out, as the first frame had none",
                         place);
        self->warned_of_alpha = true;
    }
    return true;
}

AVFrame *picture_source_take_alpha(PictureSource *self) {
    AVFrame *alpha = self->alpha;
    self->alpha = NULL;
    return alpha;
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
    bool ok = fits_first(self, stored, place) && fits_bits(self, stored, place) &&
              (self->kind == MVD_DEPTH ||
               (check_colours(self, stored, place) && read_alpha(self, stored, place)));
    if (ok && needs_no_conversion(self, stored)) {
        frame_set_format(stored, &self->format);
        FFSWAP(AVFrame *, *frame, stored);
    } else if (ok) {
        *frame = frame_pool_get(&self->pool, &self->format);
        ok = *frame ? convert(self, stored, *frame, shot, place)
                    : DIAGNOSE_MEMORY(self->reader->diagnostics);
    }
    if (!ok)
        av_frame_free(frame);
    av_frame_free(&stored);
    return ok;
}

bool picture_source_peek(PictureSource *self, bool *follows, int64_t *pts) {
    if (!self->ahead && self->reader->peek)
        return !(self->damaged = !self->reader->peek(self->reader, follows, pts));
    AVFrame *frame;
    if (!read_stored(self, &frame))
        return false;
    self->ahead = frame;
    if ((*follows = frame))
        *pts = frame->pts;
    return true;
}

bool picture_source_is_damaged(const PictureSource *self) {
    return self->damaged;
}

const char *picture_source_early_damage(const PictureSource *self) {
    return self->early_damage;
}

bool picture_source_resume(PictureSource *self) {
    self->damaged = false;
    self->number++;
    return self->reader->resume && self->reader->resume(self->reader);
}

void picture_source_report(const PictureSource *self) {
    if (self->background_samples)
        diagnose_warning(
            self->reader->diagnostics, "%s: %lld sample%s of far background became \"no reading\"",
            self->source->path ? self->source->path : self->reader->name,
            (long long)self->background_samples, self->background_samples > 1 ? "s" : "");
}

bool picture_source_skip(PictureSource *self, int64_t count) {
    self->number += count;
    for (AVFrame *frame; count > 0; count--) {
        if (!self->ahead && self->reader->skip)
            return !(self->damaged = !self->reader->skip(self->reader, &count));
        if (!read_stored(self, &frame))
            return false;
        if (!frame)
            break;
        av_frame_free(&frame);
    }
    return true;
}
