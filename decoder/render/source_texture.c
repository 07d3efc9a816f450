/* Loads a view's texture for fetching, and matches the views' exposures. */
#include "decoder/render/render_job.h"
#include "decoder/render/viewpoint.h"
#include "libcodec/rig/sample_format.h"

enum { TEXTURE_BORDER = 4 };

typedef struct TextureImport {
    const RenderJob *job;
    const RenderSource *source;
    const AVFrame *frame;
    int reduction; /* log2 */
} TextureImport;

static int sample_of(const uint8_t *row, int x, bool wide) {
    return wide ? ((const uint16_t *)row)[x] : row[x];
}

static void import_texture_row(const TextureImport *work, int p, int y, uint16_t *restrict out) {
    const AVFrame *frame = work->frame;
    const int bits = mvd_sample_format(frame->format).bit_depth, up = work->job->bit_depth - bits;
    const int width = work->source->planes[p].width, max = (1 << bits) - 1;
    const uint8_t *row = frame->data[p] + (ptrdiff_t)y * frame->linesize[p];
    if (work->reduction == 0 && bits == 8) {
        for (int x = 0; x < width; x++)
            out[x] = (uint16_t)(row[x] << (up & 15));
        return;
    }
    const int shift = plane_shift(work->job, p), side = 1 << work->reduction;
    const int last_x = ceil_shift(frame->width, shift) - 1,
              last_y = ceil_shift(frame->height, shift) - 1;
    for (int x = 0; x < width; x++) {
        int sum = 0;
        for (int j = 0; j < side; j++) {
            row = frame->data[p] + (ptrdiff_t)imin(y * side + j, last_y) * frame->linesize[p];
            for (int i = 0; i < side; i++)
                sum += imin(sample_of(row, imin(x * side + i, last_x), bits > 8), max);
        }
        out[x] = (uint16_t)round_shift(sum << up, 2 * work->reduction);
    }
}

static void import_texture_band(void *argument, int band) {
    const TextureImport *work = argument;
    const bool wraps = work->source->camera.wraps;
    for (int p = 0; p < work->job->plane_count; p++) {
        const TexturePlane *plane = &work->source->planes[p];
        const int rows = RENDER_BAND >> plane_shift(work->job, p), width = plane->width;
        for (int y = band * rows; y < imin((band + 1) * rows, plane->height); y++) {
            uint16_t *row = plane->data + y * plane->stride;
            import_texture_row(work, p, y, row);
            for (int i = 0; i < TEXTURE_BORDER; i++) {
                row[-1 - i] = row[wraps ? width - 1 - i : 0];
                row[width + i] = row[wraps ? i : width - 1];
            }
            for (int side = -1; side <= 1; side += 2)
                for (int i = 1; i <= TEXTURE_BORDER && y == (side < 0 ? 0 : plane->height - 1); i++)
                    memcpy(row - TEXTURE_BORDER + side * i * plane->stride, row - TEXTURE_BORDER,
                           (width + 2 * TEXTURE_BORDER) * sizeof(*row));
        }
    }
}

bool mvd_render_load_texture(RenderJob *job, RenderSource *source, int view) {
    /* A texture that would shrink more than this is halved first, against aliasing. */
    static const float LEAST_MAGNIFICATION = 0.6F;
    enum { MAX_REDUCTION = 4 };
    const RayCamera full = mvd_shot_ray_camera(job->instant, view);
    TextureImport work = {job, source, job->instant->shots[view]->layers[MVD_TEXTURE]->frame, 0};
    while (work.reduction < MAX_REDUCTION && ldexpf(focal_length(&job->camera), work.reduction) <
                                                 LEAST_MAGNIFICATION * focal_length(&full))
        work.reduction++;
    const int width = ceil_shift(full.width, work.reduction),
              height = ceil_shift(full.height, work.reduction);
    RayCamera padded = full;
    padded.width = width << work.reduction;
    padded.height = height << work.reduction;
    source->camera = mvd_ray_camera_resized(&padded, width, height);
    source->to_texture = mvd_ray_transfer(&job->camera, &source->camera, job->unit);

    size_t offsets[4] = {0};
    for (int p = 0; p < job->plane_count; p++) {
        TexturePlane *plane = &source->planes[p];
        *plane = (TexturePlane){.width = ceil_shift(width, plane_shift(job, p)),
                                .height = ceil_shift(height, plane_shift(job, p))};
        plane->stride = whole_lanes(plane->width + 2 * TEXTURE_BORDER);
        offsets[p + 1] = offsets[p] + (size_t)plane->stride * (plane->height + 2 * TEXTURE_BORDER);
    }
    source->samples = render_scratch(job, offsets[job->plane_count] * sizeof(uint16_t));
    if (!source->samples)
        return false;
    for (int p = 0; p < job->plane_count; p++)
        source->planes[p].data =
            source->samples + offsets[p] + TEXTURE_BORDER * (source->planes[p].stride + 1);
    mvd_parallel_for(job->pool, render_bands(height), import_texture_band, &work);
    return true;
}

/* The sums of the colours of points that two sources both see. */
typedef struct SharedColours {
    double sums[2][3];
    int count;
} SharedColours;

/* The mean of 2x2 samples, at a position in the source's mesh. */
static int colour_at(const RenderJob *job, const RenderSource *source, int p, float x, float y) {
    const TexturePlane *plane = &source->planes[p];
    const RenderMap *map = &source->mesh.map;
    const uint16_t *at = plane->data +
                         (int)(y * (float)plane->height / (float)map->height) * plane->stride +
                         (int)(x * (float)plane->width / (float)map->width);
    return (at[0] + at[1] + at[plane->stride] + at[plane->stride + 1]) / 4 - job->black[p];
}

static SharedColours compare_sources(const RenderJob *job, const RenderSource *const pair[2]) {
    enum { GRID = 40 };
    const DepthMesh *from = &pair[0]->mesh, *to = &pair[1]->mesh;
    const RayTransfer transfer = mvd_ray_transfer(&from->camera, &to->camera, job->unit);
    SharedColours shared = {0};
    for (int i = 0; i < GRID * GRID; i++) {
        const int x = (2 * (i % GRID) + 1) * from->map.width / (2 * GRID),
                  y = (2 * (i / GRID) + 1) * from->map.height / (2 * GRID);
        const Floats nearness = floats_load(render_map_row(&from->map, y) + x);
        const Landing at = land_samples(&from->camera, &to->camera, &transfer, x, y, nearness);
        const Floats found = floats_of(
            render_map_row(&to->map, 0)[landing_offset(&to->camera, &at, to->map.stride)[0]]);
        if (!(landing_margin(&to->camera, &at)[0] > 1) ||
            ((Ints)nearness & (Ints)found & FULL_TRUST)[0] != FULL_TRUST ||
            !(fabsf(found[0] - at.nearness[0]) < to->noise + to->thickness * found[0]))
            continue;
        int colours[2][3], largest = 0;
        for (int p = 0; p < job->plane_count; p++) {
            colours[0][p] = colour_at(job, pair[0], p, (float)x, (float)y);
            colours[1][p] = colour_at(job, pair[1], p, at.x[0], at.y[0]);
            largest = imax(largest, abs(colours[0][p] - colours[1][p]));
        }
        if (largest > 1 << (job->bit_depth - 2)) /* a highlight, or another surface */
            continue;
        for (int p = 0; p < job->plane_count; p++)
            for (int k = 0; k < 2; k++)
                shared.sums[k][p] += colours[k][p];
        shared.count++;
    }
    return shared;
}

/* Without this, a part that only some views see would stand out by its brightness. Each source is
 * matched to the heaviest, and then all to their weighted mean. Chroma gets an offset, and the
 * other planes a gain. */
void mvd_render_match_exposure(RenderJob *job) {
    static const double PRIOR_POINTS = 16, MAX_GAIN = 2;
    double changes[MAX_RENDER_VIEWS][3] = {{0}}, mean[3] = {0};
    for (int s = 1; s < job->count; s++) {
        const SharedColours shared =
            compare_sources(job, (const RenderSource *const[]){&job->sources[0], &job->sources[s]});
        const double prior = PRIOR_POINTS * (1 << (job->bit_depth - 1));
        for (int p = 0; p < job->plane_count; p++) {
            const double own = shared.sums[1][p], wanted = shared.sums[0][p];
            const double gain = (fmax(wanted, 0) + prior) / (fmax(own, 0) + prior);
            changes[s][p] = p > 0 && !job->rgb ? (wanted - own) / (shared.count + PRIOR_POINTS)
                                               : fmin(fmax(gain, 1 / MAX_GAIN), MAX_GAIN) - 1;
        }
    }
    for (int p = 0; p < job->plane_count; p++) {
        for (int s = 0; s < job->count; s++)
            mean[p] += job->sources[s].weight *
                       (p > 0 && !job->rgb ? changes[s][p] : 1 / (1 + changes[s][p]));
        for (int s = 0; s < job->count; s++) {
            RenderSource *source = &job->sources[s];
            const bool chroma = p > 0 && !job->rgb;
            source->gain[p] = chroma ? 1 : (float)((1 + changes[s][p]) * mean[p]);
            source->offset[p] = chroma ? (float)(changes[s][p] - mean[p])
                                       : (1 - source->gain[p]) * (float)job->black[p];
        }
    }
}
