/* Writes the blend to a frame. A z-buffer's outlines are jagged, so they are softened on the way.
 */
#include "decoder/render/render_kernels.h"
#include "libcodec/stream/pixel_formats.h"

typedef struct RenderExport {
    RenderJob *job;
    AVFrame *frame;
    bool black_holes;
} RenderExport;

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
                job->kernels->soften(job, p, y, row);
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

static AVFrame *blank_frame(const RenderJob *job, const MvdFormat *format) {
    Picture shape = {.format.plane_count = job->plane_count};
    for (int p = 0; p < job->plane_count; p++)
        shape.planes[p] = (Plane){.width = ceil_shift(format->width, plane_shift(job, p)),
                                  .height = ceil_shift(format->height, plane_shift(job, p))};
    return mvd_alloc_frame(job->buffers, &shape, format);
}

AVFrame *mvd_render_export(RenderJob *job, const MvdFormat *format, bool black_holes) {
    RenderExport work = {job, blank_frame(job, format), black_holes};
    if (work.frame)
        mvd_parallel_for(job->pool, render_bands(format->height), export_band, &work);
    if (job->out_of_memory)
        av_frame_free(&work.frame);
    return work.frame;
}
