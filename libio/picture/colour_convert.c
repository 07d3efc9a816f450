/* libswscale is not used here. It takes unknown matrices for BT.601, ignores the range of RGB, and
 * does not map white to white between bit depths. */
#include "libio/picture/colour_convert.h"

#include <libavutil/common.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/colour_tags.h"
#include "libio/picture/packed_rgb.h"
#include "libio/picture/repack.h"

/* Where a component's samples lie along one axis, in halves of a luma sample. */
typedef struct SampleAxis {
    int log2_step, first, count;
} SampleAxis;

typedef struct SampleGrid {
    SampleAxis x, y;
} SampleGrid;

/* `format` has complete tags. */
static SampleGrid sample_grid(const MvdFormat *format, int component) {
    /* 0 is on the first luma sample that a chroma sample covers, 1 midway, and 2 on the last. */
    static const uint8_t PLACES[AVCHROMA_LOC_NB][2] = {
        [AVCHROMA_LOC_LEFT] = {0, 1},       [AVCHROMA_LOC_CENTER] = {1, 1},
        [AVCHROMA_LOC_TOPLEFT] = {0, 0},    [AVCHROMA_LOC_TOP] = {1, 0},
        [AVCHROMA_LOC_BOTTOMLEFT] = {0, 2}, [AVCHROMA_LOC_BOTTOM] = {1, 2}};
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format->pixel_format);
    const int across = component ? layout->log2_chroma_w : 0;
    const int down = component ? layout->log2_chroma_h : 0;
    const uint8_t *place = PLACES[format->chroma_location];
    return (SampleGrid){
        {across + 1, place[0] * ((1 << across) - 1), AV_CEIL_RSHIFT(format->width, across)},
        {down + 1, place[1] * ((1 << down) - 1), AV_CEIL_RSHIFT(format->height, down)}};
}

/* The source samples that make one target sample. Targets are at most halved, so four suffice. */
typedef struct ResampleTaps {
    int count, index[4];
    float weight[4];
} ResampleTaps;

typedef struct ConversionRows {
    float components[3][MVD_MAX_SIDE]; /* the source's, on the target's grid */
    float line[MVD_MAX_SIDE], column_sums[MVD_MAX_SIDE];
    uint16_t samples[MVD_MAX_SIDE];
    ResampleTaps across[2][MVD_MAX_SIDE]; /* for each target column, from luma and from chroma */
} ConversionRows;

/* A triangular filter as wide as the coarser axis's step. It interpolates linearly when going up,
 * and weighs 1 3 3 1 or 1 2 1 when going down. */
static inline ResampleTaps resample_taps(SampleAxis in, SampleAxis out, int target) {
    const int step = 1 << in.log2_step, radius = 1 << FFMAX(in.log2_step, out.log2_step);
    const int centre = out.first + (target << out.log2_step) - in.first;
    const float scale = (float)step / (float)(radius * radius);
    ResampleTaps taps = {0};
    for (int i = ((centre - radius) >> in.log2_step) + 1; i * step < centre + radius; i++) {
        taps.index[taps.count] = av_clip(i, 0, in.count - 1);
        taps.weight[taps.count++] = (float)(radius - abs(i * step - centre)) * scale;
    }
    return taps;
}

static void read_line(const AVFrame *frame, int component, int y, int width, uint16_t *samples,
                      float *line) {
    if (!pixel_format_is_float(frame->format)) {
        read_component(frame, component, y, width, samples);
        for (int x = 0; x < width; x++)
            line[x] = samples[x];
        return;
    }
    read_float_component(frame, component, y, line);
    for (int x = 0; x < width; x++)
        line[x] = line[x] > 0 ? FFMIN(line[x], 1) : 0; /* NaN becomes 0 too */
}

/* Leaves row `y` of the grid `out` in rows->components[component]. */
static void resample_row(const AVFrame *frame, int component, SampleGrid in, SampleGrid out, int y,
                         ConversionRows *rows) {
    const bool same_columns = in.x.log2_step == out.x.log2_step && in.x.first == out.x.first;
    float *result = rows->components[component];
    float *sums = same_columns ? result : rows->column_sums;
    const ResampleTaps down = resample_taps(in.y, out.y, y);
    if (down.count == 1) {
        read_line(frame, component, down.index[0], in.x.count, rows->samples, sums);
    } else {
        memset(sums, 0, in.x.count * sizeof *sums);
        for (int i = 0; i < down.count; i++) {
            read_line(frame, component, down.index[i], in.x.count, rows->samples, rows->line);
            for (int x = 0; x < in.x.count; x++)
                sums[x] += down.weight[i] * rows->line[x];
        }
    }
    for (int x = 0; !same_columns && x < out.x.count; x++) {
        const ResampleTaps *taps = &rows->across[component > 0][x];
        result[x] = taps->weight[0] * sums[taps->index[0]] + taps->weight[1] * sums[taps->index[1]];
        for (int i = 2; i < taps->count; i++)
            result[x] += taps->weight[i] * sums[taps->index[i]];
    }
}

static void write_row(AVFrame *frame, int component, int y, int width,
                      const ColourTransform *transform, ConversionRows *rows) {
    const double *weights = transform->weights[component];
    const float a = (float)weights[0], b = (float)weights[1], c = (float)weights[2];
    const float offset = (float)(transform->offsets[component] + 0.5);
    const int largest = (1 << pixel_format_bits(frame->format)) - 1;
    for (int x = 0; x < width; x++) {
        const int value = (int)(a * rows->components[0][x] + b * rows->components[1][x] +
                                c * rows->components[2][x] + offset);
        rows->samples[x] = (uint16_t)FFMIN(FFMAX(value, 0), largest);
    }
    write_component(frame, component, y, width, rows->samples);
}

/* Whether moving and repeating samples is all that the conversion needs. Repeating a chroma sample
 * leaves it in place only if it was centred. */
static bool repacking_suffices(const MvdFormat *from, const MvdFormat *to) {
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(from->pixel_format);
    const AVPixFmtDescriptor *out = av_pix_fmt_desc_get(to->pixel_format);
    const bool same_sampling =
        in->log2_chroma_w == out->log2_chroma_w && in->log2_chroma_h == out->log2_chroma_h;
    /* At full range, stretching chroma to more bits would move its zero. */
    const bool chroma_stretched = from->range == AVCOL_RANGE_JPEG &&
                                  pixel_format_is_yuv(to->pixel_format) &&
                                  in->comp[0].depth != out->comp[0].depth;
    return can_repack(from->pixel_format, to->pixel_format) && colour_tags_agree(from, to) &&
           !chroma_stretched && (same_sampling || from->chroma_location == AVCHROMA_LOC_CENTER);
}

bool colour_convert(const AVFrame *from, AVFrame *to, const char *place, Diagnostics *diagnostics) {
    MvdFormat source = frame_format(from), target = frame_format(to);
    source = colour_complete_tags(&source);
    target = colour_complete_tags(&target);
    const bool has_fast_path = to->format == AV_PIX_FMT_RGB24 && planes_suit_rgb24(from->format);
    if (!has_fast_path && repacking_suffices(&source, &target)) {
        repack(from, to, source.range == AVCOL_RANGE_JPEG);
        return true;
    }
    ColourTransform transform;
    if (!colour_transform(&source, &target, &transform)) {
        const char *in = av_color_space_name(source.matrix);
        const char *out = av_color_space_name(target.matrix);
        return DIAGNOSE(diagnostics,
                        "%s: colours cannot be converted from the matrix %s to %s; keep them as "
                        "YUV",
                        place, in ? in : "unknown", out ? out : "unknown");
    }
    if (has_fast_path) {
        const SampleGrid chroma = sample_grid(&source, 1);
        planes_to_rgb24(from, to, &transform, (const int[]){chroma.x.first, chroma.y.first});
        return true;
    }
    ConversionRows *rows = calloc(1, sizeof *rows);
    if (!rows)
        return DIAGNOSE_MEMORY(diagnostics);
    /* The target's components that share a grid are made together, from one reading of the rows. */
    const int outputs = colour_components(to->format);
    const bool subsampled = av_pix_fmt_desc_get(to->format)->log2_chroma_w;
    for (int first = 0, end; first < outputs; first = end) {
        end = subsampled && !first ? 1 : outputs;
        const SampleGrid out = sample_grid(&target, first);
        for (int c = 0; c < 2; c++)
            for (int x = 0; x < out.x.count; x++)
                rows->across[c][x] = resample_taps(sample_grid(&source, c).x, out.x, x);
        for (int y = 0; y < out.y.count; y++) {
            for (int c = 0; c < colour_components(from->format); c++)
                resample_row(from, c, sample_grid(&source, c), out, y, rows);
            for (int c = first; c < end; c++)
                write_row(to, c, y, out.x.count, &transform, rows);
        }
    }
    free(rows);
    return true;
}

bool colour_floats_are_clipped(const AVFrame *frame) {
    const float tolerance = 1.F / 512; /* half a step of 8 bits */
    float line[MVD_MAX_SIDE];
    for (int c = 0; c < colour_components(frame->format); c++) {
        for (int y = 0; y < frame->height; y++) {
            read_float_component(frame, c, y, line);
            for (int x = 0; x < frame->width; x++)
                if (!(line[x] >= -tolerance && line[x] <= 1 + tolerance))
                    return true;
        }
    }
    return false;
}
