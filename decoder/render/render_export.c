/* Writes the blend to a frame. A z-buffer's outlines are jagged, so they are softened on the way.
 */
#include "decoder/render/render_job.h"
#include "libcodec/stream/pixel_formats.h"

typedef struct RenderExport {
    RenderJob *job;
    AVFrame *frame;
    bool black_holes;
} RenderExport;

/* Filters by [5 22 5] / 32 across each step in depth, and by less along it. */
static void soften_row(const RenderJob *job, int p, int y, uint16_t *out) {
    const RenderMap *map = &job->nearness;
    const float *above = render_map_row(map, y - 1), *own = render_map_row(map, y),
                *below = render_map_row(map, y + 1);
    const uint16_t *row = job->planes[p] + (ptrdiff_t)y * job->stride;
    const uint16_t *up = y > 0 ? row - job->stride : row,
                   *down = y + 1 < map->height ? row + job->stride : row;
    const float edge = job->edge;
    enum { ACROSS = 5, ALONG = 2 };
    for (int x = 1; x + 1 < map->width; x += FLOAT_LANES) {
        const unsigned wanted = (1U << imin(map->width - 1 - x, FLOAT_LANES)) - 1;
        const unsigned sideways =
            mask_bits(floats_abs(floats_load(own + x + 1) - floats_load(own + x - 1)) > edge);
        const unsigned upright =
            mask_bits(floats_abs(floats_load(below + x) - floats_load(above + x)) > edge);
        for (unsigned rest = (sideways | upright) & wanted; rest; rest &= rest - 1) {
            const int lane = __builtin_ctz(rest), i = x + lane;
            const int change =
                (row[i - 1] + row[i + 1] - 2 * row[i]) * (sideways >> lane & 1 ? ACROSS : ALONG) +
                (up[i] + down[i] - 2 * row[i]) * (upright >> lane & 1 ? ACROSS : ALONG);
            out[i] = (uint16_t)(row[i] + round_shift(change, 5));
        }
    }
}

static void export_band(void *argument, int band) {
    const RenderExport *work = argument;
    RenderJob *job = work->job;
    const AVFrame *frame = work->frame;
    const int bit_depth = mvd_sample_format(frame->format).bit_depth,
              drop = job->bit_depth - bit_depth;
    uint16_t *row = render_scratch(job, job->stride * sizeof(*row));
    for (int p = 0; p < job->plane_count && row; p++) {
        const int shift = plane_shift(job, p), rows = RENDER_BAND >> shift;
        const int width = ceil_shift(frame->width, shift),
                  height = ceil_shift(frame->height, shift);
        for (int y = band * rows; y < imin((band + 1) * rows, height); y++) {
            const float *nearness = render_map_row(&job->nearness, y << shift);
            uint8_t *out = frame->data[p] + (ptrdiff_t)y * frame->linesize[p];
            memcpy(row, job->planes[p] + (ptrdiff_t)y * job->stride, width * sizeof(*row));
            if (!shift && !work->black_holes)
                soften_row(job, p, y, row);
            for (int x = 0; x < width && work->black_holes; x++)
                row[x] = nearness[x << shift] > 0 ? row[x] : (uint16_t)job->black[p];
            if (bit_depth == 8 && job->bit_depth != MIN_LOSSY_TEXTURE_BITS)
                for (int x = 0; x < width; x++)
                    out[x] = (uint8_t)imin(round_shift(row[x], drop), UINT8_MAX);
            else
                mvd_export_row(out, row, width, bit_depth, drop);
        }
    }
    mvd_buffer_put(row);
}

static AVFrame *blank_frame(const MvdFormat *format) {
    AVFrame *frame = av_frame_alloc();
    if (!frame)
        return NULL;
    frame->format = format->pixel_format;
    frame->width = format->width;
    frame->height = format->height;
    frame->color_range = format->range;
    frame->colorspace = format->matrix;
    frame->color_primaries = format->primaries;
    frame->color_trc = format->transfer;
    frame->chroma_location = format->chroma_location;
    frame->sample_aspect_ratio = format->sample_aspect;
    if (av_frame_get_buffer(frame, 0) < 0)
        av_frame_free(&frame);
    return frame;
}

AVFrame *mvd_render_export(RenderJob *job, const MvdFormat *format, bool black_holes) {
    RenderExport work = {job, blank_frame(format), black_holes};
    if (work.frame)
        mvd_parallel_for(job->pool, render_bands(format->height), export_band, &work);
    if (job->out_of_memory)
        av_frame_free(&work.frame);
    return work.frame;
}
