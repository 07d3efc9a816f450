/* Turns a depth map into a mesh: it fills the gaps, smooths noise, and marks the outlines. A depth
 * map from another camera is first drawn into the texture's. */
#include "decoder/render/rasteriser.h"
#include "decoder/render/render_kernels.h"
#include "decoder/render/viewpoint.h"
#include "libcodec/rig/sample_format.h"

/* A depth frame, and how its values become nearness. */
typedef struct NearnessReader {
    const AVFrame *frame;
    const MvdView *view;
    bool wide;
    float slope, intercept; /* slope v + intercept, or for linear depth slope / v */
} NearnessReader;

typedef struct MeshBuilder {
    RenderJob *job;
    DepthMesh *mesh;
    NearnessReader reader;
    const DepthMesh *sensor; /* if not NULL, this is drawn in place of reading a frame */
    float tolerance;         /* of smoothing */
    RenderMap smoothed;
} MeshBuilder;

static NearnessReader depth_reader(const RenderJob *job, int view) {
    const MvdShot *shot = job->instant->shots[view];
    NearnessReader reader = {shot->layers[MVD_DEPTH]->frame,
                             .view = job->instant->rig->views[view]};
    const int bits = mvd_sample_format(reader.frame->format).bit_depth;
    reader.wide = bits > 8;
    if (reader.view->depth_kind == MVD_DEPTH_LINEAR) {
        reader.slope = (float)(job->unit / reader.view->unit);
    } else {
        reader.intercept = (float)(job->unit / shot->z_far);
        reader.slope = (float)((job->unit / shot->z_near - reader.intercept) / ((1 << bits) - 1));
    }
    return reader;
}

/* Gives 0 where there is no reading. */
static void read_depth_row(const NearnessReader *reader, int y, float *restrict row) {
    const int width = reader->frame->width;
    const uint8_t *bytes = reader->frame->data[0] + (ptrdiff_t)y * reader->frame->linesize[0];
    const bool linear = reader->view->depth_kind == MVD_DEPTH_LINEAR;
    const int invalid_count = iclip(reader->view->invalid_count, 0, MVD_MAX_INVALID);
    if (reader->wide)
        for (int x = 0; x < width; x++)
            row[x] = ((const uint16_t *)bytes)[x];
    else
        for (int x = 0; x < width; x++)
            row[x] = bytes[x];
    memset(row + width, 0, MAX_FLOAT_LANES * sizeof(float));
    for (int x = 0; x < width; x += FLOAT_LANES) {
        const Floats value = floats_load(row + x);
        Ints valid = value >= (float)linear;
        for (int i = 0; i < invalid_count; i++)
            valid &= value != (float)reader->view->invalid[i];
        const Floats nearness =
            linear ? reader->slope / value : reader->slope * value + reader->intercept;
        floats_store(row + x, floats_or_zero(
                                  valid, floats_clip(nearness, LEAST_NEARNESS, GREATEST_NEARNESS)));
    }
}

/* The change between neighbours that noise may cause, from the mean second difference along some
 * rows. Edges are left out, as the differences above a share of the nearness. */
static float measure_noise(const NearnessReader *reader, float *row) {
    enum { ROWS = 12 };
    static const float EDGE = 0.08F, DEVIATIONS = 4, STEPS = 1.5F;
    float sum = 0;
    int count = 0;
    for (int i = 0; i < ROWS; i++) {
        read_depth_row(reader, (2 * i + 1) * reader->frame->height / (2 * ROWS), row);
        for (int x = 2; x + 2 < reader->frame->width; x += 2) {
            const float bend = fabsf(row[x - 2] + row[x + 2] - 2 * row[x]);
            if (bend < EDGE * row[x]) {
                sum += bend;
                count++;
            }
        }
    }
    const float step = reader->view->depth_kind == MVD_DEPTH_LINEAR ? 0 : reader->slope;
    return DEVIATIONS * sum / (float)imax(count, 1) + STEPS * step;
}

static int next_gap(const float *row, int x, int width) {
    while (x < width && !mask_bits(floats_load(row + x) == 0))
        x += FLOAT_LANES;
    while (x < width && row[x] != 0)
        x++;
    return x;
}

/* A short gap within one surface is bridged. Any other is guessed to be the farther of its two
 * ends, as sensors miss what lies in a shadow. They also miss an object's limb, so the nearer
 * end goes on a little. Guesses are negative. */
static void fill_gaps(const DepthMesh *mesh, float *row) {
    enum { SHORT_GAP = 8, LIMB = 2 };
    const int width = mesh->map.width;
    for (int x = 0, end; (x = next_gap(row, x, width)) < width; x = end) {
        for (end = x; end < width && row[end] == 0;)
            end++;
        const float before = x > 0 ? row[x - 1] : end < width ? row[end] : LEAST_NEARNESS;
        const float after = end < width ? row[end] : before, far = before < after ? before : after;
        const bool bridged = end - x <= SHORT_GAP && end - x < width &&
                             fabsf(after - before) <= mesh->noise + 2 * mesh->thickness * far;
        for (int i = x; i < end; i++)
            row[i] = bridged ? before + (after - before) * (float)(i - x + 1) / (float)(end - x + 1)
                             : -far;
        if (!bridged && x > 0 && end < width && end - x > LIMB)
            for (int i = 0; i < LIMB; i++)
                row[before > after ? x + i : end - 1 - i] = before > after ? before : after;
    }
}

static void extend_row(const DepthMesh *mesh, float *row) {
    const int width = mesh->map.width;
    const bool wraps = mesh->camera.wraps;
    for (int x = -MAP_BORDER; x < 0; x++)
        row[x] = row[wraps ? imax(x + width, 0) : 0];
    for (int x = width; x < mesh->map.stride - MAP_BORDER; x++)
        row[x] = row[wraps ? x - width : width - 1];
}

static void read_keys(const int32_t *keys, int width, float *row) {
    for (int x = 0; x < width; x += FLOAT_LANES) {
        const Ints key = ints_load(keys + x);
        floats_store(row + x, floats_or_zero(key >= KEY_MEASURED, key_nearness(key)));
    }
    memset(row + width, 0, MAX_FLOAT_LANES * sizeof(float));
}

/* Reads a band into the mesh's map, and smooths along its rows. */
static void read_band(void *argument, int index) {
    const MeshBuilder *work = argument;
    const DepthMesh *mesh = work->mesh;
    const int top = index * RENDER_BAND, bottom = imin(top + RENDER_BAND, mesh->map.height);
    const int stride = mesh->map.stride, width = mesh->map.width;
    float *scratch = render_scratch(work->job, sizeof(float) * stride * (1 + RENDER_BAND));
    if (!scratch)
        return;
    const DepthBand band = {(int32_t *)(scratch + stride), stride, width, top, bottom};
    float *row = scratch + MAP_BORDER;
    const float *lines[SMOOTHING_TAPS];
    for (int k = 0; k < SMOOTHING_TAPS; k++)
        lines[k] = row + k - SMOOTHING_TAPS / 2;
    if (work->sensor)
        mvd_mesh_draw(work->job, work->sensor, &band);
    for (int y = top; y < bottom; y++) {
        if (work->sensor)
            read_keys(band.keys + (y - top) * stride, width, row);
        else
            read_depth_row(&work->reader, y, row);
        fill_gaps(mesh, row);
        extend_row(mesh, row);
        work->job->kernels->smooth(render_map_row(&work->smoothed, y), lines, width,
                                   work->tolerance);
    }
    mvd_buffer_put(scratch);
}

/* Smooths down the columns into a ring of rows, and makes the mesh's rows from those. */
static void outline_band(void *argument, int index) {
    enum { REACH = OUTLINE_ROWS / 2, KERNEL_ROWS = 3 };
    const MeshBuilder *work = argument;
    const DepthMesh *mesh = work->mesh;
    const int top = index * RENDER_BAND, bottom = imin(top + RENDER_BAND, mesh->map.height);
    const int stride = mesh->map.stride;
    float *scratch =
        render_scratch(work->job, sizeof(float) * stride * (OUTLINE_ROWS + KERNEL_ROWS));
    const float *rows[OUTLINE_ROWS] = {0}, *lines[SMOOTHING_TAPS];
    for (int y = top - REACH; y < bottom + REACH && scratch; y++) {
        float *row = scratch + (KERNEL_ROWS + (y + REACH) % OUTLINE_ROWS) * stride + MAP_BORDER;
        for (int k = 0; k < SMOOTHING_TAPS; k++)
            lines[k] = render_map_row(&work->smoothed, y + k - SMOOTHING_TAPS / 2);
        work->job->kernels->smooth(row, lines, mesh->map.width, work->tolerance);
        extend_row(mesh, row);
        memmove((void *)rows, (const void *)(rows + 1), (OUTLINE_ROWS - 1) * sizeof(*rows));
        rows[OUTLINE_ROWS - 1] = row;
        if (y < top + REACH)
            continue;
        float *out = render_map_row(&mesh->map, y - REACH);
        work->job->kernels->outline(out, rows, mesh, scratch);
        extend_row(mesh, out);
    }
    mvd_buffer_put(scratch);
}

/* The mesh has its camera and its noise. */
static bool build_mesh(MeshBuilder *work, const RayCamera *to) {
    /* Neighbours stay joined if their surface's slope to the line of sight is up to STEEPEST, or if
     * the gap between them would be under JOINED samples. A surface is THICKNESS samples thick.
     * These and the renderer's other constants were tuned on the sets in docs/rendering.md. */
    static const float STEEPEST = 16, JOINED = 2, THICKNESS = 8;
    RenderJob *job = work->job;
    DepthMesh *mesh = work->mesh;
    const float focal = focal_length(&mesh->camera);
    const double baseline =
        mvd_baseline(&mesh->camera.projection.camera.pose, &to->projection.camera.pose) / job->unit;
    mesh->to = to;
    mesh->forward = mvd_ray_transfer(&mesh->camera, to, job->unit);
    mesh->magnification = focal_length(to) / focal;
    mesh->per_sample = (float)(1 / fmax(focal * baseline, 1 / GREATEST_NEARNESS));
    mesh->slant = STEEPEST / focal;
    mesh->thickness = THICKNESS / focal;
    mesh->tear = fmaxf(JOINED * mesh->per_sample, mesh->noise);
    work->tolerance = fmaxf(fminf(mesh->per_sample, 4 * mesh->thickness), mesh->noise);
    const int width = mesh->camera.width, height = mesh->camera.height;
    if (!mvd_ray_camera_tabulate(&mesh->camera, job->ray_tables, job->pool))
        return false;
    if (render_map_alloc(job, &mesh->map, width, height) &&
        render_map_alloc(job, &work->smoothed, width, height))
        mvd_parallel_for(job->pool, render_bands(height), read_band, work);
    if (!job->out_of_memory)
        mvd_parallel_for(job->pool, render_bands(height), outline_band, work);
    mvd_buffer_put(work->smoothed.buffer);
    return !job->out_of_memory && mvd_mesh_place_tiles(job, mesh);
}

static bool read_mesh(RenderJob *job, DepthMesh *mesh, int view, const RayCamera *to) {
    MeshBuilder work = {job, mesh, .reader = depth_reader(job, view)};
    const int width = work.reader.frame->width, height = work.reader.frame->height;
    const RayCamera camera = mvd_shot_ray_camera(job->instant, view);
    float *row = render_scratch(job, sizeof(float) * (width + MAX_FLOAT_LANES));
    if (!row)
        return false;
    mesh->camera = mvd_ray_camera_resized(&camera, width, height);
    mesh->noise = measure_noise(&work.reader, row);
    mvd_buffer_put(row);
    return build_mesh(&work, to);
}

bool mvd_render_load_mesh(RenderJob *job, RenderSource *source, const ChosenView *view) {
    DepthMesh *mesh = &source->mesh, sensor = {0};
    if (view->depth == view->texture)
        return read_mesh(job, mesh, view->depth, &job->camera);

    /* The registered map is as fine as the sensor's, and no finer than the texture. */
    RayCamera colour = mvd_shot_ray_camera(job->instant, view->texture);
    const RayCamera given = mvd_shot_ray_camera(job->instant, view->depth);
    const MvdFormat *format = &job->instant->rig->views[view->depth]->formats[MVD_DEPTH];
    const double scale =
        fmin(1.5 * focal_length(&given) * format->width / given.width / focal_length(&colour), 1);
    colour.along_ray = needs_ray_depth(colour.model);
    mesh->camera = mvd_ray_camera_resized(&colour, (int)ceil(colour.width * scale),
                                          (int)ceil(colour.height * scale));
    bool done = read_mesh(job, &sensor, view->depth, &mesh->camera);
    mesh->noise = sensor.noise;
    done = done && build_mesh(&(MeshBuilder){job, mesh, .sensor = &sensor}, &job->camera);
    mvd_mesh_free(&sensor);
    return done;
}
