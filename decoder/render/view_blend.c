/* Each band draws every source's mesh into a z-buffer of its own, weighs the sources sample by
 * sample, and fetches their colours backward. */
#include "decoder/render/rasteriser.h"
#include "decoder/render/render_kernels.h"

static void blend_band(void *argument, int index) {
    RenderJob *job = argument;
    const int top = index * RENDER_BAND, bottom = imin(top + RENDER_BAND, job->camera.height);
    const int stride = whole_lanes(job->camera.width) + MAX_FLOAT_LANES;
    int32_t *keys = render_scratch(job, sizeof(*keys) * stride * RENDER_BAND * job->count);
    DepthBand bands[MAX_RENDER_VIEWS];
    SourceSpan spans[MAX_RENDER_VIEWS] = {0};
    if (!keys)
        return;
    for (int s = 0; s < job->count; s++) {
        bands[s] =
            (DepthBand){keys + s * stride * RENDER_BAND, stride, job->camera.width, top, bottom};
        mvd_mesh_draw(job, &job->sources[s].mesh, &bands[s]);
    }
    for (int y = top; y < bottom; y++)
        for (int x = 0; x < job->camera.width; x += BLEND_SPAN)
            job->kernels->blend(job, bands, spans, x, y);
    mvd_buffer_put(keys);
}

bool mvd_render_blend(RenderJob *job) {
    const int width = job->camera.width, height = job->camera.height;
    job->stride = whole_lanes(width) + MAX_FLOAT_LANES;
    for (int p = 0; p < job->plane_count; p++)
        job->planes[p] = render_scratch(job, sizeof(uint16_t) * job->stride *
                                                 ceil_shift(height, plane_shift(job, p)));
    if (render_map_alloc(job, &job->nearness, width, height) && !job->out_of_memory)
        mvd_parallel_for(job->pool, render_bands(height), blend_band, job);
    return !job->out_of_memory;
}
