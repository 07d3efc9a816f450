#include "decoder/render/draw.h"

#include <math.h>

#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"
#include "libcodec/util/assertion.h"

static Camera relative_camera(const RenderSetup *setup, MvdCamera camera) {
    const int size[2] = {1, 1};
    for (int i = 0; i < 3; i++)
        camera.pose.position[i] -= setup->camera->pose.position[i];
    const CodedCamera coded = mvd_quantise_camera(&camera, setup->unit_log2);
    return mvd_picture_camera(&coded, size, size);
}

static Picture *import_layer(const RenderSetup *setup, int view, MvdLayerKind kind) {
    const AVFrame *frame = setup->instant->shots[view]->layers[kind]->frame;
    MVD_ASSERT(frame);
    PictureFormat format = setup->format;
    if (kind == MVD_DEPTH)
        format = (PictureFormat){.plane_count = 1,
                                 .bit_depth = mvd_sample_format(frame->format).bit_depth};
    format.width = frame->width;
    format.height = frame->height;
    Picture *picture = mvd_picture_alloc(setup->resources.buffers, &format);
    if (picture) {
        mvd_import_frame(picture, frame);
        picture->camera = relative_camera(
            setup, mvd_shot_camera(setup->instant, view, frame->width, frame->height));
    }
    return picture;
}

static int64_t nearness_at(const RenderSetup *setup, double distance, int64_t limit) {
    return llround(
        fmax(fmin(ldexp(1 / distance, NEARNESS_BITS + setup->unit_log2), (double)limit), 0));
}

static DepthScale relative_depth_scale(const RenderSetup *setup, int view) {
    const MvdView *about = setup->instant->rig->views[view];
    const MvdShot *shot = setup->instant->shots[view];
    DepthScale scale = {.kind =
                            about->depth_kind == MVD_DEPTH_LINEAR ? DEPTH_LINEAR : DEPTH_INVERSE,
                        .invalid_count = iclip(about->invalid_count, 0, MAX_INVALID_VALUES)};
    scale.nearness_at_zero = (int32_t)nearness_at(setup, shot->z_far, MAX_NEARNESS);
    scale.nearness_at_max = (int32_t)nearness_at(setup, shot->z_near, MAX_NEARNESS);
    scale.nearness_at_one = nearness_at(setup, about->unit, (int64_t)1 << 48);
    for (int i = 0; i < scale.invalid_count; i++)
        scale.invalid[i] = about->invalid[i];
    return scale;
}

/* A map of nearness (inverse depth), and the camera that matches its resolution. */
typedef struct Surface {
    NearnessMap map;
    Camera camera;
} Surface;

/* Estimates how much larger a near object appears to `camera` than it does in the depth picture. */
static double magnification(const Picture *depth, const Camera *camera) {
    /* The distance is in RenderSetup's unit, which is close to that of the nearest objects. The
     * approach is a fraction of the distance. */
    static const double TYPICAL_DISTANCE = 3, MAX_APPROACH = 0.75, MAX_MAGNIFICATION = 4;
    double advance = 0;
    for (int i = 0; i < 3; i++)
        advance += ldexp(depth->camera.rotation[2][i] *
                             (double)(camera->position[i] - depth->camera.position[i]),
                         -ROTATION_BITS - POSITION_BITS);
    const double closer = 1 / (1 - fmin(advance / TYPICAL_DISTANCE, MAX_APPROACH));
    return fmin(closer * camera->fx / imax(depth->camera.fx, 1), MAX_MAGNIFICATION);
}

/* Loads a view's depth, upsampled so far that the warp into `camera` leaves only narrow cracks. */
static bool load_surface(const RenderSetup *setup, int view, const Camera *camera,
                         Surface *surface) {
    static const double MAX_STRETCH = 1.25; /* the magnification that needs no upsampling */
    Picture *depth = import_layer(setup, view, MVD_DEPTH);
    if (!depth)
        return false;
    depth->depth_scale = relative_depth_scale(setup, view);
    const int size[2] = {depth->format.width, depth->format.height};
    const int factor = iclip((int)ceil(magnification(depth, camera) / MAX_STRETCH), 1,
                             MVD_MAX_SIDE / imax(size[0], size[1]));
    const int grid[2] = {size[0] * factor, size[1] * factor};
    surface->camera = mvd_camera_resized(&depth->camera, size, grid);
    const bool done = mvd_map_alloc(&surface->map, setup->resources.buffers, grid[0], grid[1]);
    if (done) {
        mvd_map_load(&surface->map, depth);
        mvd_map_fill_holes(&surface->map);
    }
    mvd_picture_unref(&depth);
    return done;
}

static bool draw_surface(const RenderSetup *setup, Surface *surface, const Picture *texture,
                         const Camera *camera, WeightedView *warped) {
    const Resources *resources = &setup->resources;
    WarpedView *view = &warped->view;
    Warp forward, backward;
    mvd_warp_init(&forward, &surface->camera, camera);
    mvd_warp_init(&backward, camera, &texture->camera);
    warped->per_sample = mvd_warp_nearness_per_sample(&backward, view->map.width, view->map.height);
    /* Depth steps of less than one sample of parallax are mostly noise or quantisation, and are
     * smoothed. */
    const int32_t tolerance = imin(warped->per_sample, MAX_SMOOTH_TOLERANCE);
    if (!mvd_map_filter(resources, &surface->map, resources->dsp->geometry.smooth, SMOOTH_RADIUS,
                        tolerance) ||
        !mvd_map_warp(resources, &forward, &surface->map, &view->map))
        return false;
    mvd_view_mark_holes(view);
    mvd_view_fetch(resources, view, &(ViewSource){.picture = texture, .warp = backward});
    return true;
}

bool mvd_draw_view(const RenderSetup *setup, const RenderView *view, WeightedView *warped) {
    const Camera camera = relative_camera(setup, *setup->camera);
    Picture *texture = import_layer(setup, view->texture, MVD_TEXTURE);
    Surface surface = {0};
    warped->weight = (float)view->weight;
    const bool done = texture &&
                      mvd_view_alloc(&warped->view, setup->resources.buffers, &setup->format) &&
                      load_surface(setup, view->depth, &camera, &surface) &&
                      draw_surface(setup, &surface, texture, &camera, warped);
    mvd_map_free(&surface.map);
    mvd_picture_unref(&texture);
    return done;
}
