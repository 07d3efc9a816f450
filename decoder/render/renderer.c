/* The renderer's public API: it chooses views, warps them, blends them, and fills the holes. */
#include <mvd/render.h>

#include <math.h>

#include "decoder/render/rasteriser.h"
#include "decoder/render/render_kernels.h"
#include "decoder/render/viewpoint.h"
#include "libcodec/rig/sample_format.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"
#include "libcodec/util/option_table.h"

typedef enum Holes { HOLES_FILL, HOLES_BLACK } Holes;

typedef struct RenderSettings {
    int64_t threads, views;
    int cpu_flags, holes;
} RenderSettings;

struct MvdRenderer {
    RenderSettings settings;
    Message message;
    BufferCache *buffers;
    Pool *pool; /* made for the first picture after a change of options */
    CubicTaps taps;
    RayTable *ray_tables; /* of the lenses of the latest picture */
};

static const Option OPTIONS[] = {
    THREADS_OPTION(RenderSettings),
    CPU_OPTION(RenderSettings),
    {{"views", "N", "the most views to blend, 1 to 8; the default is 4"},
     OPTION_INTEGER,
     offsetof(RenderSettings, views),
     1,
     MAX_RENDER_VIEWS},
    {{"holes", "fill|black", "what to do where no view sees; the default is fill"},
     OPTION_CHOICE,
     offsetof(RenderSettings, holes),
     0,
     0},
};

MvdRenderer *mvd_renderer_create(void) {
    MvdRenderer *renderer = mvd_mallocz(sizeof(*renderer));
    if (!renderer)
        return NULL;
    renderer->settings = (RenderSettings){.views = 4, .cpu_flags = mvd_cpu_flags()};
    mvd_cubic_taps(&renderer->taps);
    renderer->buffers = mvd_buffers_create();
    if (!renderer->buffers)
        mvd_freep((void *)&renderer);
    return renderer;
}

void mvd_renderer_free(MvdRenderer **renderer) {
    if (!renderer || !*renderer)
        return;
    mvd_pool_destroy((*renderer)->pool);
    while ((*renderer)->ray_tables)
        mvd_ray_tables_trim(&(*renderer)->ray_tables);
    mvd_buffers_destroy((*renderer)->buffers);
    mvd_freep((void *)renderer);
}

const MvdOption *mvd_renderer_option(int index) {
    return index >= 0 && index < COUNT_OF(OPTIONS) ? &OPTIONS[index].about : NULL;
}

MvdResult mvd_renderer_set(MvdRenderer *renderer, const char *name, const char *value) {
    mvd_pool_destroy(renderer->pool);
    renderer->pool = NULL;
    return mvd_set_option(OPTIONS, COUNT_OF(OPTIONS), &renderer->settings, name, value,
                          &renderer->message);
}

const char *mvd_renderer_message(const MvdRenderer *renderer) {
    return renderer->message.text;
}

MvdResult mvd_renderer_viewpoint(MvdRenderer *renderer, const MvdInstant *instant, double position,
                                 MvdViewpoint *viewpoint) {
    const MvdRig *rig = instant->rig;
    const int last = rig->view_count - 1, reach = last > 0;
    if (!(position >= -reach && position <= last + reach))
        return mvd_fail(&renderer->message, MVD_ERROR_USAGE,
                        "position %g is not along the rig, which reaches from %d to %d", position,
                        -reach, last + reach);
    const int own = iclip((int)floor(position), 0, last);
    const int other = position == own ? own : own < last ? own + 1 : own - 1;
    for (int i = 0; i < 2; i++)
        if (!rig->views[i ? other : own]->has_camera)
            return mvd_fail(&renderer->message, MVD_ERROR_INPUT,
                            "view %s has no camera: give the encoder a rig file with cameras, or "
                            "let it find cameras and depth with --estimate-depth",
                            rig->views[i ? other : own]->name);
    *viewpoint = mvd_viewpoint_between(instant, own, other,
                                       own == other ? 0 : (position - own) / (other - own));
    return MVD_OK;
}

MvdResult mvd_renderer_camera(MvdRenderer *renderer, const MvdInstant *instant, double position,
                              MvdCamera *camera, int *width, int *height) {
    MvdViewpoint viewpoint = {0};
    const MvdResult result = mvd_renderer_viewpoint(renderer, instant, position, &viewpoint);
    if (result != MVD_OK)
        return result;
    *camera = viewpoint.camera;
    if (width)
        *width = viewpoint.width;
    if (height)
        *height = viewpoint.height;
    return MVD_OK;
}

static bool is_camera(const MvdCamera *camera) {
    static const double ROTATION_TOLERANCE = 1e-3;
    const double(*r)[3] = camera->pose.rotation;
    bool good = camera->fx > 0 && camera->fy > 0 &&
                isfinite(camera->fx + camera->fy + camera->cx + camera->cy + camera->skew);
    for (int i = 0; i < 3; i++) {
        good &= isfinite(camera->pose.position[i]);
        for (int j = 0; j < 3; j++)
            good &= fabs(r[i][0] * r[j][0] + r[i][1] * r[j][1] + r[i][2] * r[j][2] - (i == j)) <
                    ROTATION_TOLERANCE;
    }
    return good;
}

static bool is_lens(const MvdLens *lens) {
    bool good = mvd_lens_name((int)lens->model) != NULL;
    for (int i = 0; i < MVD_MAX_COEFFICIENTS; i++)
        good &= isfinite(lens->coefficients[i]);
    return good;
}

static const char *why_no_views(const MvdRig *rig) {
    bool has_depth = false;
    for (int v = 0; v < rig->view_count; v++)
        has_depth |= has_layer(rig->views[v], MVD_DEPTH);
    return has_depth ? "rendering needs a texture and a depth map with a scale, each with a camera"
                     : "rendering needs depth, and no view has any: encode with --estimate-depth "
                       "to get it from the pictures";
}

static MvdResult choose(MvdRenderer *renderer, const MvdInstant *instant,
                        const MvdViewpoint *viewpoint, ViewSupply supply, ViewChoice *choice) {
    Message *message = &renderer->message;
    const int width = viewpoint->width, height = viewpoint->height;
    if (width < 1 || width > MVD_MAX_SIDE || height < 1 || height > MVD_MAX_SIDE)
        return mvd_fail(message, MVD_ERROR_USAGE, "cannot render %dx%d: sides are from 1 to %d",
                        width, height, MVD_MAX_SIDE);
    if (!is_camera(&viewpoint->camera))
        return mvd_fail(
            message, MVD_ERROR_USAGE,
            "the camera needs positive focal lengths, a true rotation and finite figures");
    if (!is_lens(&viewpoint->lens))
        return mvd_fail(message, MVD_ERROR_USAGE,
                        "the lens needs a known model and finite coefficients");
    if (!mvd_choose_views(choice, instant, viewpoint, (int)renderer->settings.views, supply))
        return out_of_memory(message);
    return choice->count ? MVD_OK
                         : mvd_fail(message, MVD_ERROR_INPUT, "%s", why_no_views(instant->rig));
}

MvdResult mvd_renderer_needs(MvdRenderer *renderer, const MvdInstant *instant,
                             const MvdViewpoint *viewpoint, bool (*needed)[2]) {
    ViewChoice choice = {0};
    const MvdResult result = choose(renderer, instant, viewpoint, SUPPLY_RIG, &choice);
    memset(needed, 0, instant->rig->view_count * sizeof(*needed));
    for (int i = 0; i < choice.count; i++)
        needed[choice.views[i].texture][MVD_TEXTURE] = needed[choice.views[i].depth][MVD_DEPTH] =
            true;
    return result;
}

/* Rendering uses the highest bit depth among the views, and at least the texture coder's. */
static void set_working_format(RenderJob *job, const MvdFormat *format, const ViewChoice *choice) {
    const SampleFormat samples = mvd_sample_format(format->pixel_format);
    job->plane_count = samples.sampling == SAMPLING_GREY ? 1 : 3;
    job->chroma_shift = samples.sampling == SAMPLING_420;
    job->rgb = samples.sampling == SAMPLING_RGB;
    job->bit_depth = imax(samples.bit_depth, MIN_LOSSY_TEXTURE_BITS);
    for (int i = 0; i < choice->count; i++) {
        const MvdView *view = job->instant->rig->views[choice->views[i].texture];
        job->bit_depth = imax(job->bit_depth,
                              mvd_sample_format(view->formats[MVD_TEXTURE].pixel_format).bit_depth);
    }
    /* Without a tag, only YUV has limited range. */
    const bool yuv = job->plane_count == 3 && !job->rgb;
    const bool limited =
        !job->rgb && (yuv ? format->range != AVCOL_RANGE_JPEG : format->range == AVCOL_RANGE_MPEG);
    job->black[0] = limited ? 16 << (job->bit_depth - 8) : 0;
    job->black[1] = job->black[2] = yuv ? 1 << (job->bit_depth - 1) : 0;
}

static void free_sources(RenderJob *job) {
    for (int i = 0; i < job->count; i++) {
        mvd_mesh_free(&job->sources[i].mesh);
        mvd_buffer_put(job->sources[i].samples);
    }
}

static AVFrame *render(RenderJob *job, const ViewChoice *choice, const MvdFormat *format,
                       Holes holes) {
    bool done = mvd_ray_camera_tabulate(&job->camera, job->ray_tables, job->pool);
    for (int i = 0; i < choice->count && done; i++) {
        RenderSource *source = &job->sources[job->count++];
        source->weight = (float)choice->views[i].weight;
        done = mvd_render_load_texture(job, source, choice->views[i].texture) &&
               mvd_render_load_mesh(job, source, &choice->views[i]);
        if (done)
            source->to_mesh = mvd_ray_transfer(&job->camera, &source->mesh.camera, job->unit);
    }
    if (done) {
        job->edge = fmaxf(job->sources[0].mesh.per_sample, job->sources[0].mesh.noise);
        mvd_render_match_exposure(job);
        done = mvd_render_blend(job);
    }
    free_sources(job);
    done = done && (holes == HOLES_BLACK || mvd_render_fill_holes(job));
    AVFrame *frame = done ? mvd_render_export(job, format, holes == HOLES_BLACK) : NULL;
    for (int p = 0; p < job->plane_count; p++)
        mvd_buffer_put(job->planes[p]);
    mvd_buffer_put(job->nearness.buffer);
    return frame;
}

static bool start(MvdRenderer *renderer) {
    if (!renderer->pool)
        renderer->pool = mvd_pool_create(
            renderer->settings.threads ? (int)renderer->settings.threads : mvd_cpu_count());
    return renderer->pool != NULL;
}

MvdResult mvd_renderer_draw(MvdRenderer *renderer, const MvdInstant *instant,
                            const MvdViewpoint *viewpoint, AVFrame **frame) {
    ViewChoice choice = {0};
    *frame = NULL;
    const MvdResult result = choose(renderer, instant, viewpoint, SUPPLY_FRAMES, &choice);
    if (result != MVD_OK)
        return result;
    if (!start(renderer))
        return out_of_memory(&renderer->message);

    MvdFormat format = *mvd_rendered_format(instant->rig);
    format.width = viewpoint->width;
    format.height = viewpoint->height;
    const MvdProjection projection = mvd_projection(&viewpoint->camera, &viewpoint->lens);
    RenderJob job = {.kernels = mvd_render_kernels(renderer->settings.cpu_flags),
                     .taps = &renderer->taps,
                     .pool = renderer->pool,
                     .buffers = renderer->buffers,
                     .ray_tables = &renderer->ray_tables,
                     .instant = instant,
                     .unit = choice.distance,
                     .camera = mvd_ray_camera(&projection, format.width, format.height,
                                              needs_ray_depth(viewpoint->lens.model))};
    set_working_format(&job, &format, &choice);
    job.fetch = mvd_cubic_fetch(renderer->settings.cpu_flags, job.bit_depth);
    *frame = render(&job, &choice, &format, (Holes)renderer->settings.holes);
    mvd_ray_tables_trim(&renderer->ray_tables);
    if (!*frame)
        return out_of_memory(&renderer->message);
    (*frame)->pts = instant->timestamp;
    return MVD_OK;
}

MvdResult mvd_renderer_render(MvdRenderer *renderer, const MvdInstant *instant,
                              const MvdCamera *camera, int width, int height, AVFrame **frame) {
    const MvdViewpoint pinhole = {.camera = *camera, .width = width, .height = height};
    return mvd_renderer_draw(renderer, instant, &pinhole, frame);
}
