#include "libio/picture/colour_tags.h"

#include <string.h>

#include "libio/picture/repack.h"

enum { LAST_SD_HEIGHT = 576 }; /* rows of BT.601's 625-line picture */

/* Kr and Kb, from ITU-T H.273, table 4. */
static const struct {
    enum AVColorSpace matrix;
    double red, blue;
} LUMA_WEIGHTS[] = {
    {AVCOL_SPC_BT709, 0.2126, 0.0722},      {AVCOL_SPC_FCC, 0.30, 0.11},
    {AVCOL_SPC_BT470BG, 0.299, 0.114},      {AVCOL_SPC_SMPTE240M, 0.212, 0.087},
    {AVCOL_SPC_BT2020_NCL, 0.2627, 0.0593},
};

static enum AVColorSpace assumed_matrix(const MvdFormat *format) {
    if (pixel_format_is_rgb(format->pixel_format))
        return AVCOL_SPC_RGB;
    switch (format->matrix) {
    case AVCOL_SPC_RGB: /* on YUV, this tag is left over from an earlier conversion */
    case AVCOL_SPC_RESERVED:
    case AVCOL_SPC_UNSPECIFIED:
        return format->height > LAST_SD_HEIGHT ? AVCOL_SPC_BT709 : AVCOL_SPC_BT470BG;
    case AVCOL_SPC_SMPTE170M:
        return AVCOL_SPC_BT470BG;
    case AVCOL_SPC_CHROMA_DERIVED_NCL:
        if (format->primaries == AVCOL_PRI_BT709)
            return AVCOL_SPC_BT709;
        return format->primaries == AVCOL_PRI_BT2020 ? AVCOL_SPC_BT2020_NCL : format->matrix;
    default:
        return format->matrix;
    }
}

MvdFormat colour_complete_tags(const MvdFormat *format) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format->pixel_format);
    MvdFormat complete = *format;
    complete.matrix = assumed_matrix(format);
    /* H.273 defines limited range only for integers of 8 bits or more. */
    if (layout->comp[0].depth < 8 || layout->flags & AV_PIX_FMT_FLAG_FLOAT)
        complete.range = AVCOL_RANGE_JPEG;
    else if (format->range != AVCOL_RANGE_JPEG && format->range != AVCOL_RANGE_MPEG)
        complete.range =
            pixel_format_is_yuv(format->pixel_format) ? AVCOL_RANGE_MPEG : AVCOL_RANGE_JPEG;
    if (!(layout->log2_chroma_w || layout->log2_chroma_h) ||
        format->chroma_location == AVCHROMA_LOC_UNSPECIFIED ||
        format->chroma_location >= AVCHROMA_LOC_NB)
        complete.chroma_location = AVCHROMA_LOC_CENTER;
    return complete;
}

bool colour_tags_agree(const MvdFormat *a, const MvdFormat *b) {
    const MvdFormat first = colour_complete_tags(a), second = colour_complete_tags(b);
    if (first.range != second.range)
        return false;
    return colour_components(a->pixel_format) == 1 || colour_components(b->pixel_format) == 1 ||
           (first.matrix == second.matrix && first.chroma_location == second.chroma_location);
}

void format_resize(MvdFormat *format, int width, int height) {
    const enum AVColorSpace before = assumed_matrix(format);
    format->width = width;
    format->height = height;
    if (pixel_format_is_yuv(format->pixel_format) && assumed_matrix(format) != before)
        format->matrix = before;
}

/* Fills in the matrix from Y, Cb and Cr to R, G and B. Y, R, G and B run from 0 to 1, and Cb and Cr
 * from -1/2 to 1/2. Returns false if BT.2020's matrix had to stand in. */
static bool matrix_to_rgb(enum AVColorSpace matrix, double to_rgb[3][3]) {
    static const double IDENTITY[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    static const double YCGCO[3][3] = {{1, -1, 1}, {1, 1, 0}, {1, -1, -1}};
    if (matrix == AVCOL_SPC_RGB || matrix == AVCOL_SPC_YCGCO) {
        memcpy(to_rgb, matrix == AVCOL_SPC_RGB ? IDENTITY : YCGCO, sizeof IDENTITY);
        return true;
    }
    size_t row = 0;
    while (row < FF_ARRAY_ELEMS(LUMA_WEIGHTS) - 1 && LUMA_WEIGHTS[row].matrix != matrix)
        row++;
    const double kr = LUMA_WEIGHTS[row].red, kb = LUMA_WEIGHTS[row].blue, kg = 1 - kr - kb;
    const double red = 2 * (1 - kr), blue = 2 * (1 - kb);
    const double result[3][3] = {{1, 0, red}, {1, -blue * kb / kg, -red * kr / kg}, {1, blue, 0}};
    memcpy(to_rgb, result, sizeof result);
    return LUMA_WEIGHTS[row].matrix == matrix;
}

static double cofactor(double m[3][3], int row, int column) {
    const int r1 = (row + 1) % 3, r2 = (row + 2) % 3, c1 = (column + 1) % 3, c2 = (column + 2) % 3;
    return m[r1][c1] * m[r2][c2] - m[r1][c2] * m[r2][c1];
}

/* The matrix between two formats' normalised components: inverse(target) times source. */
static bool change_of_matrix(const MvdFormat *from, const MvdFormat *to, double change[3][3]) {
    const bool either_grey =
        colour_components(from->pixel_format) == 1 || colour_components(to->pixel_format) == 1;
    if (from->matrix == to->matrix ||
        (either_grey && from->matrix != AVCOL_SPC_RGB && to->matrix != AVCOL_SPC_RGB))
        return matrix_to_rgb(AVCOL_SPC_RGB, change);
    double source[3][3], target[3][3], determinant = 0;
    const bool source_known = matrix_to_rgb(from->matrix, source);
    const bool target_known = matrix_to_rgb(to->matrix, target);
    for (int k = 0; k < 3; k++)
        determinant += target[0][k] * cofactor(target, 0, k);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            change[i][j] = 0;
            for (int k = 0; k < 3; k++)
                change[i][j] += cofactor(target, k, i) * source[k][j] / determinant;
        }
    }
    return (source_known || colour_components(from->pixel_format) == 1) && target_known;
}

/* A sample's value is zero + span * its normalised value. */
typedef struct SampleScale {
    double zero, span;
} SampleScale;

/* The levels of ITU-T H.273, section 8.3. YCgCo scales its chroma like its luma. */
static SampleScale sample_scale(const MvdFormat *format, int component) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format->pixel_format);
    if (layout->flags & AV_PIX_FMT_FLAG_FLOAT)
        return (SampleScale){0, 1};
    if (format->pixel_format == AV_PIX_FMT_MONOWHITE)
        return (SampleScale){1, -1};
    const int bits = format->pixel_format == AV_PIX_FMT_PAL8 ? 8 : layout->comp[component].depth;
    const bool chroma = component > 0 && pixel_format_is_yuv(format->pixel_format);
    const double step = (1 << bits) / 256.0;
    if (format->range == AVCOL_RANGE_JPEG)
        return (SampleScale){chroma ? 128 * step : 0, (1 << bits) - 1};
    return (SampleScale){(chroma ? 128 : 16) * step,
                         (chroma && format->matrix != AVCOL_SPC_YCGCO ? 224 : 219) * step};
}

bool colour_transform(const MvdFormat *from, const MvdFormat *to, ColourTransform *transform) {
    const MvdFormat source = colour_complete_tags(from), target = colour_complete_tags(to);
    double change[3][3];
    const bool known = change_of_matrix(&source, &target, change);
    *transform = (ColourTransform){0};
    for (int i = 0; i < colour_components(to->pixel_format); i++) {
        const SampleScale out = sample_scale(&target, i);
        transform->offsets[i] = out.zero;
        for (int j = 0; j < colour_components(from->pixel_format); j++) {
            const SampleScale in = sample_scale(&source, j);
            transform->weights[i][j] = change[i][j] * out.span / in.span;
            transform->offsets[i] -= transform->weights[i][j] * in.zero;
        }
    }
    return known;
}
