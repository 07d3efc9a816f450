/* The renderer's public calls. */
#include <mvd/render.h>

#include <libavutil/cpu.h>
#include <libavutil/mem.h>
#include <math.h>

#include "decoder/render/merge.h"
#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"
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
    MvdRenderer *renderer = av_mallocz(sizeof(*renderer));
    if (!renderer)
        return NULL;
    renderer->settings = (RenderSettings){.views = 2, .cpu_flags = av_get_cpu_flags()};
    renderer->buffers = mvd_buffers_create();
    if (!renderer->buffers)
        av_freep((void *)&renderer);
    return renderer;
}

void mvd_renderer_free(MvdRenderer **renderer) {
    if (!renderer || !*renderer)
        return;
    mvd_pool_destroy((*renderer)->pool);
    mvd_buffers_destroy((*renderer)->buffers);
    av_freep((void *)renderer);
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
    RenderSetup stage;
    MvdFormat format;
    RenderView views[MAX_RENDER_VIEWS];
    Drawing drawings[MAX_RENDER_VIEWS];
    bool drawn[MAX_RENDER_VIEWS];
    int count;
} RenderJob;

/* Views are worked on at the finest bit depth among them, and at that of lossy coding at least. */
static PictureFormat working_format(const RenderJob *work) {
    const SampleFormat samples = mvd_sample_format(work->format.pixel_format);
    int bit_depth = imax(samples.bit_depth, MIN_LOSSY_TEXTURE_BITS);
    for (int i = 0; i < work->count; i++)
        bit_depth = imax(bit_depth,
                         mvd_sample_format(work->stage.instant->rig->views[work->views[i].texture]
                                               ->formats[MVD_TEXTURE]
                                               .pixel_format)
                             .bit_depth);
    return (PictureFormat){work->format.width, work->format.height,
                           samples.sampling == SAMPLING_GREY ? 1 : 3,
                           samples.sampling == SAMPLING_420, bit_depth};
}

static void draw_one(void *argument, int index) {
    RenderJob *work = argument;
    work->drawn[index] = mvd_draw_view(&work->stage, &work->views[index], &work->drawings[index]);
}

static bool finish_holes(const RenderJob *work, Holes holes, WarpedView *merged) {
    if (holes == HOLES_FILL)
        return mvd_view_inpaint(&work->stage.resources, merged, work->drawings[0].per_sample);
    const bool rgb = mvd_sample_format(work->format.pixel_format).sampling == SAMPLING_RGB;
    const int bit_depth = work->stage.format.bit_depth, neutral = rgb ? 0 : 1 << (bit_depth - 1);
    mvd_blacken_holes(
        merged,
        (const int[]){rgb || work->format.range == AVCOL_RANGE_JPEG ? 0 : 16 << (bit_depth - 8),
                      neutral, neutral});
    return true;
}

static AVFrame *render(RenderJob *work, Holes holes) {
    const Resources *resources = &work->stage.resources;
    WarpedView merged = {0};
    AVFrame *frame = NULL;
    mvd_parallel_for(resources->pool, work->count, draw_one, work);
    bool done = mvd_view_alloc(&merged, resources->buffers, &work->stage.format);
    for (int i = 0; i < work->count; i++)
        done &= work->drawn[i];
    if (done) {
        mvd_merge_drawings(resources->pool, work->drawings, work->count, &merged);
        done = finish_holes(work, holes, &merged);
    }
    if (done) {
        mvd_soften_edges(&merged, work->drawings[0].per_sample);
        frame = mvd_export_frame(resources->buffers, merged.picture, &work->format);
    }
    for (int i = 0; i < work->count; i++)
        mvd_view_free(&work->drawings[i].view);
    mvd_view_free(&merged);
    return frame;
}

static bool start(MvdRenderer *renderer) {
    if (!renderer->pool) {
        mvd_dsp_init(&renderer->dsp, renderer->settings.cpu_flags);
        renderer->pool = mvd_pool_create(
            renderer->settings.threads ? (int)renderer->settings.threads : av_cpu_count());
    }
    return renderer->pool != NULL;
}

MvdResult mvd_renderer_render(MvdRenderer *renderer, const MvdInstant *instant,
                              const MvdCamera *camera, int width, int height, AVFrame **frame) {
    Message *message = &renderer->message;
    const MvdFormat *format = first_texture(instant->rig);
    RenderJob work = {0};
    *frame = NULL;
    if (width < 1 || width > MVD_MAX_SIDE || height < 1 || height > MVD_MAX_SIDE)
        return mvd_fail(message, MVD_ERROR_USAGE, "cannot render %dx%d: sides are from 1 to %d",
                        width, height, MVD_MAX_SIDE);
    if (!is_camera(camera))
        return mvd_fail(
            message, MVD_ERROR_USAGE,
            "the camera needs positive focal lengths, a true rotation and finite figures");
    if (format)
        work.count =
            mvd_choose_views(instant, camera, format, (int)renderer->settings.views, work.views);
    if (work.count == 0)
        return mvd_fail(
            message, MVD_ERROR_INPUT,
            "rendering needs a texture and a depth map with a scale, each with a camera");
    if (!start(renderer))
        return out_of_memory(message);

    work.format = *format;
    work.format.width = width;
    work.format.height = height;
    work.stage = (RenderSetup){.resources = {&renderer->dsp, renderer->pool, renderer->buffers},
                               .instant = instant,
                               .camera = camera};
    work.stage.unit_log2 = iclip(ilogb(mvd_near_distance(instant, work.views[0].depth)),
                                 -MAX_UNIT_LOG2, MAX_UNIT_LOG2);
    work.stage.format = working_format(&work);
    *frame = render(&work, (Holes)renderer->settings.holes);
    if (!*frame)
        return out_of_memory(message);
    (*frame)->pts = instant->timestamp;
    return MVD_OK;
}
