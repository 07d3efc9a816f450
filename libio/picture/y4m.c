#include "libio/picture/y4m.h"

#include <libavutil/avstring.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/frames.h"

enum { LONGEST_PORTABLE_HEADER = 96 }; /* bytes; FFmpeg 5 refuses a longer header */

static const struct {
    const char *tag;
    enum AVChromaLocation location;
} SITINGS[] = {
    {"420jpeg", AVCHROMA_LOC_CENTER},
    {"420mpeg2", AVCHROMA_LOC_LEFT},
    {"420paldv", AVCHROMA_LOC_TOPLEFT},
};

/* Reads up to `most` numbers with `separator` between them. Returns their count, 0 if malformed. */
static int parse_numbers(const char *text, char separator, int *numbers, int most) {
    for (int count = 0; count < most && av_isdigit(*text);) {
        char *end;
        long long value = strtoll(text, &end, 10);
        if (value > INT_MAX || (*end && *end != separator))
            return 0;
        numbers[count++] = (int)value;
        if (!*end)
            return count;
        text = end + 1;
    }
    return 0;
}

static bool parse_ratio(const char *text, AVRational *ratio) {
    int parts[2] = {0, 1};
    if (!parse_numbers(text, ':', parts, 2))
        return false;
    *ratio = (AVRational){0, 1};
    if (parts[0] && parts[1])
        av_reduce(&ratio->num, &ratio->den, parts[0], parts[1], INT_MAX);
    return true;
}

static bool parse_layout(const char *tag, MvdFormat *format) {
    for (size_t i = 0; i < FF_ARRAY_ELEMS(SITINGS); i++) {
        if (av_strcasecmp(tag, SITINGS[i].tag) == 0) {
            format->pixel_format = AV_PIX_FMT_YUV420P;
            format->chroma_location = SITINGS[i].location;
            return true;
        }
    }
    if (av_strcasecmp(tag, "444alpha") == 0) {
        format->pixel_format = AV_PIX_FMT_YUVA444P;
        return true;
    }
    char name[32] = "gray";
    const char *rest;
    if (!av_stristart(tag, "mono", &rest)) {
        if (strspn(tag, "0124") != 3)
            return false;
        snprintf(name, sizeof name, "yuv%.3sp", tag);
        rest = tag + 3;
    }
    int bits = 8;
    if (*rest && !parse_numbers(rest + (av_tolower(*rest) == 'p'), ',', &bits, 1))
        return false;
    if (bits != 8)
        av_strlcatf(name, sizeof name, "%dle", bits);
    format->pixel_format = av_get_pix_fmt(name);
    return format->pixel_format != AV_PIX_FMT_NONE;
}

static void parse_colours(const char *text, MvdFormat *format) {
    int codes[4];
    int count = parse_numbers(text, ',', codes, 4);
    if (count < 3 || codes[0] >= AVCOL_PRI_NB || codes[1] >= AVCOL_TRC_NB ||
        codes[2] >= AVCOL_SPC_NB)
        return;
    format->primaries = codes[0];
    format->transfer = codes[1];
    format->matrix = codes[2];
    if (count == 4 && codes[3] < AVCHROMA_LOC_NB - 1)
        format->chroma_location = codes[3] + 1;
}

static bool parse_tag(const char *tag, Y4mHeader *header, const char **layout) {
    MvdFormat *format = &header->format;
    const char *value = tag + 1;
    switch (tag[0]) {
    case 'W':
        return parse_numbers(value, ' ', &format->width, 1);
    case 'H':
        return parse_numbers(value, ' ', &format->height, 1);
    case 'F':
        return parse_ratio(value, &header->frame_rate);
    case 'A':
        return parse_ratio(value, &format->sample_aspect);
    case 'I':
        header->interlaced = *value && strchr("tbm", *value);
        if (*value == 't' || *value == 'b')
            header->field_order = *value == 't' ? MVD_TOP_FIELD_FIRST : MVD_BOTTOM_FIELD_FIRST;
        return true;
    case 'C':
        *layout = value;
        return true;
    default:
        if (av_strcasecmp(tag, "XCOLORRANGE=FULL") == 0)
            format->range = AVCOL_RANGE_JPEG;
        else if (av_strcasecmp(tag, "XCOLORRANGE=LIMITED") == 0)
            format->range = AVCOL_RANGE_MPEG;
        else if (strcmp(tag, "XBITS=14") == 0)
            header->has_14_bits = true;
        else if (av_strstart(tag, "XCICP=", &value))
            parse_colours(value, format);
        else if (av_strstart(tag, "XYSCSS=", &value) && !*layout)
            *layout = value;
        return true;
    }
}

bool y4m_parse_header(char *tags, Y4mHeader *header, const char *name, Diagnostics *diagnostics) {
    *header = (Y4mHeader){.format = plain_format(AV_PIX_FMT_YUV420P, 0, 0), .frame_rate = {0, 1}};
    MvdFormat *format = &header->format;
    const char *layout = NULL;
    char *state = NULL;
    for (const char *tag; (tag = av_strtok(tags, " \t\r", &state)); tags = NULL)
        if (!parse_tag(tag, header, &layout))
            return DIAGNOSE(diagnostics, "%s: the Y4M header has a bad tag, %.40s", name, tag);
    if (layout && !parse_layout(layout, format))
        return DIAGNOSE(diagnostics, "%s: the Y4M header has an unknown sample layout, C%.40s",
                        name, layout);
    if (header->has_14_bits && format->pixel_format == AV_PIX_FMT_GRAY16LE)
        format->pixel_format = AV_PIX_FMT_GRAY14LE;
    if (!format->width || !format->height)
        return DIAGNOSE(diagnostics, "%s: the Y4M header gives no width or no height", name);
    if (format->matrix == AVCOL_SPC_RGB && layout && av_strstart(layout, "444", NULL) &&
        format->pixel_format != AV_PIX_FMT_YUVA444P) {
        char planar_rgb[32];
        snprintf(planar_rgb, sizeof planar_rgb, "gbrp%s",
                 av_get_pix_fmt_name(format->pixel_format) + strlen("yuv444p"));
        format->pixel_format = av_get_pix_fmt(planar_rgb);
    }
    return true;
}

/* Appends the C tag. Returns whether that tag alone gives the chroma location. */
static bool print_layout(const MvdFormat *format, char *line) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format->pixel_format);
    int bits = layout->comp[0].depth;
    const char *tag = layout->log2_chroma_w ? "420" : "444";
    bool sited = false;
    if (layout->nb_components == 1)
        tag = "mono";
    for (size_t i = 0; i < FF_ARRAY_ELEMS(SITINGS); i++) {
        if (format->pixel_format == AV_PIX_FMT_YUV420P &&
            format->chroma_location == SITINGS[i].location) {
            tag = SITINGS[i].tag;
            sited = true;
        }
    }
    av_strlcatf(line, Y4M_HEADER_SIZE, " C%s", tag);
    if (bits == 14 && layout->nb_components == 1)
        av_strlcat(line, "16 XBITS=14", Y4M_HEADER_SIZE);
    else if (bits > 8)
        av_strlcatf(line, Y4M_HEADER_SIZE, "%s%d", layout->nb_components == 1 ? "" : "p", bits);
    return sited;
}

bool y4m_print_header(const Y4mHeader *header, char line[Y4M_HEADER_SIZE]) {
    const MvdFormat *format = &header->format;
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format->pixel_format);
    if (av_pix_fmt_count_planes(format->pixel_format) != layout->nb_components ||
        layout->nb_components == 4 || layout->log2_chroma_w != layout->log2_chroma_h ||
        layout->log2_chroma_w > 1)
        return false;
    AVRational aspect = format->sample_aspect;
    snprintf(line, Y4M_HEADER_SIZE, Y4M_SIGNATURE " W%d H%d F%d:%d I%c A%d:%d", format->width,
             format->height, header->frame_rate.num, header->frame_rate.den,
             "ptb"[header->field_order], aspect.num, aspect.num ? aspect.den : 0);
    bool sited = print_layout(format, line) || !format->chroma_location;
    if (format->range != AVCOL_RANGE_UNSPECIFIED)
        av_strlcatf(line, Y4M_HEADER_SIZE, " XCOLORRANGE=%s",
                    format->range == AVCOL_RANGE_JPEG ? "FULL" : "LIMITED");
    size_t plain_length = strlen(line);
    bool rgb = pixel_format_is_rgb(format->pixel_format);
    enum AVColorSpace matrix = format->matrix;
    if (rgb || matrix == AVCOL_SPC_RGB)
        matrix = rgb ? AVCOL_SPC_RGB : AVCOL_SPC_UNSPECIFIED;
    if (!sited || matrix != AVCOL_SPC_UNSPECIFIED || format->primaries != AVCOL_PRI_UNSPECIFIED ||
        format->transfer != AVCOL_TRC_UNSPECIFIED)
        av_strlcatf(line, Y4M_HEADER_SIZE, " XCICP=%d,%d,%d", format->primaries, format->transfer,
                    matrix);
    if (!sited)
        av_strlcatf(line, Y4M_HEADER_SIZE, ",%d", format->chroma_location - 1);
    if (strlen(line) >= LONGEST_PORTABLE_HEADER && !rgb)
        line[plain_length] = '\0';
    av_strlcat(line, "\n", Y4M_HEADER_SIZE);
    return true;
}
