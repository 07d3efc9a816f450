#include "libio/picture/stored_format.h"

#include "libio/file/file_list.h"
#include "libio/picture/colour_tags.h"
#include "libio/picture/repack.h"

static enum AVPixelFormat ffv1_format(enum AVPixelFormat format, bool with_alpha) {
    static const enum AVPixelFormat WITH_ALPHA[][2] = {
        {AV_PIX_FMT_GRAY8, AV_PIX_FMT_YA8},
        {AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUVA420P},
        {AV_PIX_FMT_YUV420P9, AV_PIX_FMT_YUVA420P9},
        {AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUVA420P10},
        {AV_PIX_FMT_YUV420P16, AV_PIX_FMT_YUVA420P16},
        {AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUVA444P},
        {AV_PIX_FMT_YUV444P9, AV_PIX_FMT_YUVA444P9},
        {AV_PIX_FMT_YUV444P10, AV_PIX_FMT_YUVA444P10},
        {AV_PIX_FMT_YUV444P16, AV_PIX_FMT_YUVA444P16},
        {AV_PIX_FMT_GBRP, AV_PIX_FMT_RGB32},
        {AV_PIX_FMT_GBRP10, AV_PIX_FMT_GBRAP10},
        {AV_PIX_FMT_GBRP12, AV_PIX_FMT_GBRAP12},
        {AV_PIX_FMT_GBRP16, AV_PIX_FMT_GBRAP16},
    };
    for (size_t i = 0; with_alpha && i < FF_ARRAY_ELEMS(WITH_ALPHA); i++)
        if (WITH_ALPHA[i][0] == format)
            return WITH_ALPHA[i][1];
    if (format == AV_PIX_FMT_GRAY14)
        return AV_PIX_FMT_GRAY16;
    return format == AV_PIX_FMT_GBRP ? AV_PIX_FMT_0RGB32 : format;
}

/* PNG, TIFF and Netpbm. */
static enum AVPixelFormat packed_format(const char *name, enum AVPixelFormat format,
                                        int alpha_bits) {
    static const enum AVPixelFormat FORMATS[2][2][2] = {
        {{AV_PIX_FMT_GRAY8, AV_PIX_FMT_YA8}, {AV_PIX_FMT_RGB24, AV_PIX_FMT_RGBA}},
        {{AV_PIX_FMT_GRAY16BE, AV_PIX_FMT_YA16BE}, {AV_PIX_FMT_RGB48BE, AV_PIX_FMT_RGBA64BE}}};
    if (file_has_extension(name, "pgm,ppm"))
        alpha_bits = 0;
    const bool deep = pixel_format_bits(format) > 8 || alpha_bits > 8;
    const enum AVPixelFormat packed = FORMATS[deep][colour_components(format) == 3][alpha_bits > 0];
    return deep && file_has_extension(name, "tif,tiff") ? av_pix_fmt_swap_endianness(packed)
                                                        : packed;
}

/* Ordinary players take only limited-range 4:2:0, and more than 8 bits only for HDR. JFIF has
 * full-range BT.601. */
static MvdFormat lossy_format(const char *name, const MvdFormat *format) {
    const MvdFormat tags = colour_complete_tags(format);
    const bool subsampled = av_pix_fmt_desc_get(format->pixel_format)->log2_chroma_w;
    const bool hdr =
        format->transfer == AVCOL_TRC_SMPTE2084 || format->transfer == AVCOL_TRC_ARIB_STD_B67;
    MvdFormat stored = *format;
    if (file_has_extension(name, "jpg,jpeg")) {
        stored.pixel_format = subsampled ? AV_PIX_FMT_YUV420P : AV_PIX_FMT_YUV444P;
        stored.range = AVCOL_RANGE_JPEG;
        stored.matrix = AVCOL_SPC_BT470BG;
        stored.chroma_location = AVCHROMA_LOC_CENTER;
        return stored;
    }
    stored.pixel_format = hdr && pixel_format_bits(format->pixel_format) > 8 ? AV_PIX_FMT_YUV420P10
                                                                             : AV_PIX_FMT_YUV420P;
    stored.range = AVCOL_RANGE_MPEG;
    stored.matrix = hdr ? AVCOL_SPC_BT2020_NCL : AVCOL_SPC_BT709;
    if (pixel_format_is_yuv(format->pixel_format))
        stored.matrix = tags.matrix;
    stored.chroma_location = subsampled ? tags.chroma_location : AVCHROMA_LOC_LEFT;
    return stored;
}

static enum AVPixelFormat exact_format(const char *name, enum AVPixelFormat format,
                                       int alpha_bits) {
    if (format == AV_PIX_FMT_RGB24 && file_has_extension(name, SINK_VIDEO_TYPES))
        return AV_PIX_FMT_YUV444P;
    if (file_has_extension(name, "y4m,yuv"))
        return av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_BE
                   ? av_pix_fmt_swap_endianness(format)
                   : format;
    if (file_has_extension(name, "mkv,nut"))
        return ffv1_format(format, alpha_bits > 0);
    return file_has_extension(name, SINK_FLOAT_TYPES) ? format
                                                      : packed_format(name, format, alpha_bits);
}

MvdFormat stored_format(const char *name, const MvdFormat *format, int alpha_bits, bool is_depth) {
    if (file_has_extension(name, SINK_LOSSY_TYPES))
        return lossy_format(name, format);
    MvdFormat stored = *format;
    stored.pixel_format = exact_format(name, format->pixel_format, alpha_bits);
    const bool rgb = pixel_format_is_rgb(stored.pixel_format);
    const bool recoloured = pixel_format_is_rgb(format->pixel_format) != rgb;
    /* Picture files always have full range. */
    const bool expanded = !is_depth && colour_complete_tags(format).range == AVCOL_RANGE_MPEG &&
                          file_has_extension(name, SINK_PICTURE_TYPES);
    if (recoloured)
        stored.matrix = rgb ? AVCOL_SPC_RGB : AVCOL_SPC_BT470BG;
    if (recoloured || expanded)
        stored.range = AVCOL_RANGE_JPEG;
    return stored;
}

bool stores_alpha_exactly(const char *name, const MvdView *view) {
    const MvdFormat *texture = &view->formats[MVD_TEXTURE];
    const enum AVPixelFormat with =
        stored_format(name, texture, view->alpha_bits, false).pixel_format;
    const enum AVPixelFormat without = stored_format(name, texture, 0, false).pixel_format;
    return pixel_format_has_alpha(with) && pixel_format_bits(with) == view->alpha_bits &&
           pixel_format_bits(without) == view->alpha_bits;
}
