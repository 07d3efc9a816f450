/* Turns a depth map into a mesh: it fills the gaps, smooths noise, and marks the outlines. A depth
 * map from another camera is first drawn into the texture's. */
#include "decoder/render/rasteriser.h"
#include "decoder/render/render_kernels.h"
#include "decoder/render/viewpoint.h"
#include "libcodec/rig/sample_format.h"

/* Rows in a task. Its neighbours prepare ten of them again, so it is taller than other bands. */
enum { MESH_BAND = 3 * RENDER_BAND };

typedef struct MeshBuilder {
    RenderJob *job;
    DepthMesh *mesh;
    NearnessReader reader;
    const DepthMesh *sensor; /* if not NULL, this is drawn in place of reading a frame */
    float tolerance;         /* of smoothing */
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

/* The change between neighbours that noise may cause, from the mean second difference along some
 * rows. Edges are left out, as the differences above a share of the nearness. */
static float measure_noise(const RenderJob *job, const NearnessReader *reader, float *row) {
    enum { ROWS = 12 };
    static const float EDGE = 0.08F, DEVIATIONS = 4, STEPS = 1.5F;
    float sum = 0;
    int count = 0;
    for (int i = 0; i < ROWS; i++) {
        job->kernels->read_depth(reader, (2 * i + 1) * reader->frame->height / (2 * ROWS), row);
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

/* The rows of one task, as they pass through the stages. Each ring holds the latest rows of a
 * stage, oldest first, so that no stage goes through a whole map in memory. */
typedef struct MeshRows {
    DepthBand drawn; /* the sensor's mesh, if there is one */
    float *read, *scratch;
    float *smoothed_across[SMOOTHING_TAPS], *smoothed[OUTLINE_ROWS];
} MeshRows;

/* Makes the oldest row of a ring the newest, and returns it. */
static float *turn_ring(float **ring, int count) {
    float *oldest = ring[0];
    memmove((void *)ring, (const void *)(ring + 1), (count - 1) * sizeof(*ring));
    return ring[count - 1] = oldest;
}

static void read_and_smooth_across(const MeshBuilder *work, MeshRows *rows, int y) {
    const DepthMesh *mesh = work->mesh;
    const float *lines[SMOOTHING_TAPS];
    for (int k = 0; k < SMOOTHING_TAPS; k++)
        lines[k] = rows->read + k - SMOOTHING_TAPS / 2;
    if (work->sensor)
        read_keys(rows->drawn.keys + (y - rows->drawn.top) * rows->drawn.stride, mesh->map.width,
                  rows->read);
    else
        work->job->kernels->read_depth(&work->reader, y, rows->read);
    fill_gaps(mesh, rows->read);
    extend_row(mesh, rows->read);
    work->job->kernels->smooth(turn_ring(rows->smoothed_across, SMOOTHING_TAPS), lines,
                               mesh->map.width, work->tolerance);
}

static void build_band(void *argument, int index) {
    enum { KERNEL_ROWS = 3, REACH = SMOOTHING_TAPS / 2 + OUTLINE_ROWS / 2 };
    enum { OWN_ROWS = 1 + KERNEL_ROWS + SMOOTHING_TAPS + OUTLINE_ROWS };
    const MeshBuilder *work = argument;
    const DepthMesh *mesh = work->mesh;
    const int stride = mesh->map.stride, width = mesh->map.width, height = mesh->map.height;
    const int top = index * MESH_BAND, bottom = imin(top + MESH_BAND, height);
    float *memory =
        render_scratch(work->job, sizeof(float) * stride *
                                      (OWN_ROWS + (work->sensor ? MESH_BAND + 2 * REACH : 0)));
    if (!memory)
        return;
    float *next = memory + KERNEL_ROWS * stride + MAP_BORDER;
    MeshRows rows = {{(int32_t *)(memory + OWN_ROWS * stride), stride, width, imax(top - REACH, 0),
                      imin(bottom + REACH, height)},
                     .read = next,
                     .scratch = memory};
    for (int k = 0; k < SMOOTHING_TAPS; k++)
        rows.smoothed_across[k] = next += stride;
    for (int k = 0; k < OUTLINE_ROWS; k++)
        rows.smoothed[k] = next += stride;
    if (work->sensor)
        mvd_mesh_draw(work->job, work->sensor, &rows.drawn);
    for (int y = top - REACH; y < bottom + REACH; y++) {
        read_and_smooth_across(work, &rows, iclip(y, 0, height - 1));
        if (y < top - REACH + SMOOTHING_TAPS - 1)
            continue;
        float *row = turn_ring(rows.smoothed, OUTLINE_ROWS);
        work->job->kernels->smooth(row, (const float *const *)rows.smoothed_across, width,
                                   work->tolerance);
        extend_row(mesh, row);
        if (y < top + REACH)
            continue;
        float *out = render_map_row(&mesh->map, y - REACH);
        work->job->kernels->outline(out, (const float *const *)rows.smoothed, mesh, rows.scratch);
        extend_row(mesh, out);
    }
    mvd_buffer_put(memory);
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
    if (render_map_alloc(job, &mesh->map, width, height))
        mvd_parallel_for(job->pool, (height + MESH_BAND - 1) / MESH_BAND, build_band, work);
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
    mesh->noise = measure_noise(job, &work.reader, row);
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
