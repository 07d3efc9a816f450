#include "decoder/render/draw.h"

#include <math.h>

#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"

static Camera staged_camera(const RenderSetup *stage, MvdCamera camera) {
    const int size[2] = {1, 1};
    for (int i = 0; i < 3; i++)
        camera.pose.position[i] -= stage->camera->pose.position[i];
    const CodedCamera coded = mvd_quantise_camera(&camera, stage->unit_log2);
    return mvd_picture_camera(&coded, size, size);
}

static Picture *import_layer(const RenderSetup *stage, int view, MvdLayerKind kind) {
    const AVFrame *frame = stage->instant->shots[view]->layers[kind]->frame;
    PictureFormat format = stage->format;
    if (kind == MVD_DEPTH)
        format = (PictureFormat){.plane_count = 1,
                                 .bit_depth = mvd_sample_format(frame->format).bit_depth};
    format.width = frame->width;
    format.height = frame->height;
    Picture *picture = mvd_picture_alloc(stage->resources.buffers, &format);
    if (picture) {
        mvd_import_frame(picture, frame);
        picture->camera = staged_camera(
            stage, mvd_shot_camera(stage->instant, view, frame->width, frame->height));
    }
    return picture;
}

static int64_t nearness_at(const RenderSetup *stage, double distance, int64_t limit) {
    return llround(
        fmax(fmin(ldexp(1 / distance, NEARNESS_BITS + stage->unit_log2), (double)limit), 0));
}

static DepthScale staged_scale(const RenderSetup *stage, int view) {
    const MvdView *about = stage->instant->rig->views[view];
    const MvdShot *shot = stage->instant->shots[view];
    DepthScale scale = {.kind =
                            about->depth_kind == MVD_DEPTH_LINEAR ? DEPTH_LINEAR : DEPTH_INVERSE,
                        .invalid_count = iclip(about->invalid_count, 0, MAX_INVALID_VALUES)};
    scale.nearness_at_zero = (int32_t)nearness_at(stage, shot->z_far, MAX_NEARNESS);
    scale.nearness_at_max = (int32_t)nearness_at(stage, shot->z_near, MAX_NEARNESS);
    scale.nearness_at_one = nearness_at(stage, about->unit, (int64_t)1 << 48);
    for (int i = 0; i < scale.invalid_count; i++)
        scale.invalid[i] = about->invalid[i];
    return scale;
}

/* A map with the camera whose samples it is in. */
typedef struct Surface {
    NearnessMap map;
    Camera camera;
} Surface;

/* How much larger than in the depth picture a near thing appears to `camera`. */
static double magnification(const Picture *depth, const Camera *camera) {
    static const double TYPICAL_DISTANCE = 3, MAX_APPROACH = 0.75, MAX_MAGNIFICATION = 4;
    double advance = 0;
    for (int i = 0; i < 3; i++)
        advance += ldexp(depth->camera.rotation[2][i] *
                             (double)(camera->position[i] - depth->camera.position[i]),
                         -ROTATION_BITS - POSITION_BITS);
    const double closer = 1 / (1 - fmin(advance / TYPICAL_DISTANCE, MAX_APPROACH));
    return fmin(closer * camera->fx / imax(depth->camera.fx, 1), MAX_MAGNIFICATION);
}

/* The map is made fine enough to leave only cracks when it is warped into `camera`. */
static bool load_surface(const RenderSetup *stage, int view, const Camera *camera,
                         Surface *surface) {
    static const double CRACKS_CLOSE = 1.25;
    Picture *depth = import_layer(stage, view, MVD_DEPTH);
    if (!depth)
        return false;
    depth->depth_scale = staged_scale(stage, view);
    const int size[2] = {depth->format.width, depth->format.height};
    const int factor = iclip((int)ceil(magnification(depth, camera) / CRACKS_CLOSE), 1,
                             MVD_MAX_SIDE / imax(size[0], size[1]));
    const int grid[2] = {size[0] * factor, size[1] * factor};
    surface->camera = mvd_camera_resized(&depth->camera, size, grid);
    const bool done = mvd_map_alloc(&surface->map, stage->resources.buffers, grid[0], grid[1]);
    if (done) {
        mvd_map_load(&surface->map, depth);
        mvd_map_fill_holes(&surface->map);
    }
    mvd_picture_unref(&depth);
    return done;
}

static bool draw_surface(const RenderSetup *stage, Surface *surface, const Picture *texture,
                         const Camera *camera, Drawing *drawing) {
    const Resources *resources = &stage->resources;
    WarpedView *view = &drawing->view;
    Warp forward, backward;
    mvd_warp_init(&forward, &surface->camera, camera);
    mvd_warp_init(&backward, camera, &texture->camera);
    drawing->per_sample =
        mvd_warp_nearness_per_sample(&backward, view->map.width, view->map.height);
    /* Steps of under a sample's parallax are mostly noise, or the depth's coarse values. */
    const int32_t tolerance = imin(drawing->per_sample, MAX_SMOOTH_TOLERANCE);
    if (!mvd_map_filter(resources, &surface->map, resources->dsp->geometry.smooth, SMOOTH_RADIUS,
                        tolerance) ||
        !mvd_map_warp(resources, &forward, &surface->map, &view->map))
        return false;
    mvd_view_mark_holes(view);
    mvd_view_fetch(resources, view, &(ViewSource){.picture = texture, .warp = backward});
    return true;
}

bool mvd_draw_view(const RenderSetup *stage, const RenderView *view, Drawing *drawing) {
    const Camera camera = staged_camera(stage, *stage->camera);
    Picture *texture = import_layer(stage, view->texture, MVD_TEXTURE);
    Surface surface = {0};
    drawing->weight = (float)view->weight;
    const bool done = texture &&
                      mvd_view_alloc(&drawing->view, stage->resources.buffers, &stage->format) &&
                      load_surface(stage, view->depth, &camera, &surface) &&
                      draw_surface(stage, &surface, texture, &camera, drawing);
    mvd_map_free(&surface.map);
    mvd_picture_unref(&texture);
    return done;
}
