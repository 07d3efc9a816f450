/* The renderer's public API: it chooses views, warps them, blends them, and fills the holes. */
#include <mvd/render.h>

#include <math.h>

#include "decoder/render/merge.h"
#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"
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
    Pool *pool; /* made, with `dsp`, for the first picture after a change of options */
    Dsp dsp;
};

static const Option OPTIONS[] = {
    THREADS_OPTION(RenderSettings),
    CPU_OPTION(RenderSettings),
    {{"views", "N", "the most views to blend, 1 to 4; the default is 2"},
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
    renderer->settings = (RenderSettings){.views = 2, .cpu_flags = mvd_cpu_flags()};
    renderer->buffers = mvd_buffers_create();
    if (!renderer->buffers)
        mvd_freep((void *)&renderer);
    return renderer;
}

void mvd_renderer_free(MvdRenderer **renderer) {
    if (!renderer || !*renderer)
        return;
    mvd_pool_destroy((*renderer)->pool);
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

MvdResult mvd_renderer_camera(MvdRenderer *renderer, const MvdInstant *instant, double position,
                              MvdCamera *camera, int *width, int *height) {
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
            return mvd_fail(&renderer->message, MVD_ERROR_INPUT, "view %s has no camera",
                            rig->views[i ? other : own]->name);
    const MvdFormat *format = mvd_camera_format(rig->views[own]);
    const MvdCamera from = mvd_shot_camera(instant, own, format->width, format->height),
                    to = mvd_shot_camera(instant, other, format->width, format->height);
    *camera =
        own == other ? from : mvd_camera_between(&from, &to, (position - own) / (other - own));
    if (width)
        *width = format->width;
    if (height)
        *height = format->height;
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

static const MvdFormat *first_texture(const MvdRig *rig) {
    for (int v = 0; v < rig->view_count; v++)
        if (has_layer(rig->views[v], MVD_TEXTURE))
            return &rig->views[v]->formats[MVD_TEXTURE];
    return NULL;
}

typedef struct RenderJob {
    RenderSetup setup;
    MvdFormat format;
    RenderView views[MAX_RENDER_VIEWS];
    WeightedView warped_views[MAX_RENDER_VIEWS];
    bool drawn[MAX_RENDER_VIEWS];
    int count;
} RenderJob;

/* Rendering uses the highest bit depth among the views, and at least the texture coder's. */
static PictureFormat working_format(const RenderJob *job) {
    const SampleFormat samples = mvd_sample_format(job->format.pixel_format);
    int bit_depth = imax(samples.bit_depth, MIN_LOSSY_TEXTURE_BITS);
    for (int i = 0; i < job->count; i++)
        bit_depth =
            imax(bit_depth, mvd_sample_format(job->setup.instant->rig->views[job->views[i].texture]
                                                  ->formats[MVD_TEXTURE]
                                                  .pixel_format)
                                .bit_depth);
    return (PictureFormat){job->format.width, job->format.height,
                           samples.sampling == SAMPLING_GREY ? 1 : 3,
                           samples.sampling == SAMPLING_420, bit_depth};
}

static void draw_one(void *argument, int index) {
    RenderJob *job = argument;
    job->drawn[index] = mvd_draw_view(&job->setup, &job->views[index], &job->warped_views[index]);
}

static bool finish_holes(const RenderJob *job, Holes holes, WarpedView *merged) {
    if (holes == HOLES_FILL)
        return mvd_view_inpaint(&job->setup.resources, merged, job->warped_views[0].per_sample);
    const bool rgb = mvd_sample_format(job->format.pixel_format).sampling == SAMPLING_RGB;
    const int bit_depth = job->setup.format.bit_depth, neutral = rgb ? 0 : 1 << (bit_depth - 1);
    mvd_blacken_holes(
        merged,
        (const int[]){rgb || job->format.range == AVCOL_RANGE_JPEG ? 0 : 16 << (bit_depth - 8),
                      neutral, neutral});
    return true;
}

static AVFrame *render(RenderJob *job, Holes holes) {
    const Resources *resources = &job->setup.resources;
    WarpedView merged = {0};
    AVFrame *frame = NULL;
    mvd_parallel_for(resources->pool, job->count, draw_one, job);
    bool done = mvd_view_alloc(&merged, resources->buffers, &job->setup.format);
    for (int i = 0; i < job->count; i++)
        done &= job->drawn[i];
    if (done) {
        mvd_blend_views(resources->pool, job->warped_views, job->count, &merged);
        done = finish_holes(job, holes, &merged);
    }
    if (done) {
        mvd_soften_edges(&merged, job->warped_views[0].per_sample);
        frame = mvd_export_frame(resources->buffers, merged.picture, &job->format);
    }
    for (int i = 0; i < job->count; i++)
        mvd_view_free(&job->warped_views[i].view);
    mvd_view_free(&merged);
    return frame;
}

static bool start(MvdRenderer *renderer) {
    if (!renderer->pool) {
        mvd_dsp_init(&renderer->dsp, renderer->settings.cpu_flags);
        renderer->pool = mvd_pool_create(
            renderer->settings.threads ? (int)renderer->settings.threads : mvd_cpu_count());
    }
    return renderer->pool != NULL;
}

MvdResult mvd_renderer_render(MvdRenderer *renderer, const MvdInstant *instant,
                              const MvdCamera *camera, int width, int height, AVFrame **frame) {
    Message *message = &renderer->message;
    const MvdFormat *format = first_texture(instant->rig);
    RenderJob job = {0};
    *frame = NULL;
    if (width < 1 || width > MVD_MAX_SIDE || height < 1 || height > MVD_MAX_SIDE)
        return mvd_fail(message, MVD_ERROR_USAGE, "cannot render %dx%d: sides are from 1 to %d",
                        width, height, MVD_MAX_SIDE);
    if (!is_camera(camera))
        return mvd_fail(
            message, MVD_ERROR_USAGE,
            "the camera needs positive focal lengths, a true rotation and finite figures");
    if (format)
        job.count =
            mvd_choose_views(instant, camera, format, (int)renderer->settings.views, job.views);
    if (job.count == 0)
        return mvd_fail(
            message, MVD_ERROR_INPUT,
            "rendering needs a texture and a depth map with a scale, each with a camera");
    if (!start(renderer))
        return out_of_memory(message);

    job.format = *format;
    job.format.width = width;
    job.format.height = height;
    job.setup = (RenderSetup){.resources = {&renderer->dsp, renderer->pool, renderer->buffers},
                              .instant = instant,
                              .camera = camera};
    job.setup.unit_log2 =
        iclip(ilogb(mvd_near_distance(instant, job.views[0].depth)), -MAX_UNIT_LOG2, MAX_UNIT_LOG2);
    job.setup.format = working_format(&job);
    *frame = render(&job, (Holes)renderer->settings.holes);
    if (!*frame)
        return out_of_memory(message);
    (*frame)->pts = instant->timestamp;
    return MVD_OK;
}
