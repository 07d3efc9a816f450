#include "encoder/stereo/depth_estimator.h"

#include "encoder/pose/self_calibration.h"
#include "libcodec/rig/sample_format.h"
#include "libcodec/util/memory.h"

struct DepthEstimator {
    Sequence *given; /* of the rig without estimates */
    MvdRig *rig;     /* with them, once `complete` */
    bool complete, has_cameras;
    StereoScene scene;

    /* The latest instant. It borrows all from the user's but the estimated layers. */
    MvdInstant instant;
    MvdShot shots[MVD_MAX_VIEWS], *shot_pointers[MVD_MAX_VIEWS];
    MvdLayer depths[MVD_MAX_VIEWS];
};

static bool lacks_depth(const MvdView *view) {
    return has_layer(view, MVD_TEXTURE) && !has_layer(view, MVD_DEPTH);
}

MvdResult mvd_depth_estimator_create(DepthEstimator **estimator, const MvdRig *rig,
                                     Sequence *sequence, const Runtime *runtime, Message *message) {
    int textures = 0, wanted = 0, cameras = 0, placed = 0;
    for (int v = 0; v < rig->view_count; v++) {
        const MvdView *view = rig->views[v];
        textures += has_layer(view, MVD_TEXTURE);
        wanted += lacks_depth(view);
        cameras += view->has_camera;
        placed += view->has_camera && has_layer(view, MVD_TEXTURE);
    }
    if (wanted == 0)
        return MVD_OK;
    if ((cameras ? placed : textures) < 2)
        return mvd_fail(message, MVD_ERROR_INPUT,
                        textures < 2 ? "estimate-depth needs the textures of at least two views"
                                     : "estimate-depth needs cameras for at least two textures, or "
                                       "else none, so that it finds them");
    DepthEstimator *self = mvd_mallocz(sizeof(*self));
    if (!self)
        return out_of_memory(message);
    self->given = mvd_sequence_ref(sequence);
    self->rig = mvd_rig_copy(rig);
    self->has_cameras = cameras > 0;
    self->scene.runtime = runtime;
    self->scene.views = mvd_calloc(rig->view_count, sizeof(StereoView));
    self->scene.view_count = self->scene.views ? rig->view_count : 0;
    if (!self->rig || !self->scene.views) {
        mvd_depth_estimator_destroy(self);
        return out_of_memory(message);
    }
    *estimator = self;
    return MVD_OK;
}

void mvd_depth_estimator_destroy(DepthEstimator *self) {
    if (!self)
        return;
    for (int v = 0; v < self->scene.view_count; v++) {
        mvd_buffer_put(self->scene.views[v].past_nearness);
        mvd_buffer_put(self->scene.views[v].past_colours);
        av_frame_free(&self->depths[v].frame);
    }
    while (self->scene.ray_tables)
        mvd_ray_tables_trim(&self->scene.ray_tables);
    mvd_free(self->scene.views);
    mvd_rig_free(&self->rig);
    mvd_sequence_unref(&self->given);
    mvd_free(self);
}

static void take_camera(MvdView *view, const FloatCamera *found, int unit_log2) {
    const Vec3 *rows = found->rotation.rows, at = vec_scale(found->position, ldexp(1, unit_log2));
    view->has_camera = true;
    view->moves = view->intrinsics_vary = false;
    view->lens = (MvdLens){0};
    view->camera = (MvdCamera){found->fx, found->fy,   found->cx,
                               found->cy, found->skew, .pose.position = {at.x, at.y, at.z}};
    for (int i = 0; i < 3; i++)
        memcpy(view->camera.pose.rotation[i], (const double[]){rows[i].x, rows[i].y, rows[i].z},
               3 * sizeof(double));
}

static MvdResult find_cameras(DepthEstimator *self, const Source *source, Message *message) {
    Calibration *calibration = mvd_mallocz(sizeof(*calibration));
    if (!calibration || !mvd_calibrate(calibration, source, self->scene.runtime)) {
        mvd_free(calibration);
        return out_of_memory(message);
    }
    self->has_cameras = calibration->matched;
    for (int v = 0; v < self->rig->view_count && calibration->matched; v++)
        if (calibration->views[v].matched)
            take_camera(self->rig->views[v], &calibration->views[v].point.camera,
                        self->given->unit_log2);
    mvd_free(calibration);
    return self->has_cameras
               ? MVD_OK
               : mvd_fail(
                     message, MVD_ERROR_INPUT,
                     "estimate-depth finds no cameras that fit the first frame; give them in a "
                     "rig file, or start at a frame in which the views share more detail");
}

/* Makes the instant a copy of the user's, and gives the scene its textures and cameras. */
static void borrow_instant(DepthEstimator *self, const MvdInstant *given, const Source *source) {
    StereoScene *scene = &self->scene;
    self->instant = *given;
    self->instant.rig = self->rig;
    self->instant.shots = self->shot_pointers;
    for (int v = 0; v < scene->view_count; v++) {
        const MvdView *view = self->rig->views[v];
        MvdShot *shot = self->shot_pointers[v] = &self->shots[v];
        *shot = *given->shots[v];
        if (!view->moves)
            shot->pose = view->camera.pose;
        const AVFrame *texture = shot->layers[MVD_TEXTURE]->frame;
        scene->views[v].texture =
            view->has_camera && !source->instant->shots[v].pose_lost ? texture : NULL;
        if (!scene->views[v].texture)
            continue;
        const MvdProjection projection = mvd_shot_projection(&self->instant, v);
        scene->views[v].camera = mvd_ray_camera(&projection, texture->width, texture->height,
                                                view->lens.model >= MVD_LENS_FISHEYE);
    }
    /* The unit is the rig's size at the first instant. */
    for (int v = 0; v < scene->view_count && !self->complete; v++)
        for (int other = 0; other < v && scene->views[v].texture; other++)
            if (scene->views[other].texture)
                scene->unit =
                    fmax(scene->unit, mvd_baseline(&self->shots[v].pose, &self->shots[other].pose));
    scene->unit = scene->unit > 0 ? scene->unit : 1;
}

/* The range as distances, which must be finite. */
static void range_distances(const StereoScene *scene, double *z_near, double *z_far) {
    static const double FARTHEST = 1e4;
    *z_near = scene->unit / scene->range.near;
    *z_far = scene->unit / fmax(scene->range.far, scene->range.near / FARTHEST);
}

static MvdResult complete_rig(DepthEstimator *self, Message *message, Message *warning) {
    enum { MAX_8_BIT_PARALLAX = 200 }; /* samples */
    const StereoScene *scene = &self->scene;
    bool any = false;
    for (int v = 0; v < scene->view_count; v++)
        any |= scene->views[v].partner_count > 0;
    if (!any)
        return mvd_fail(message, MVD_ERROR_INPUT,
                        "estimate-depth needs two views in the first frame that stand apart and "
                        "look the same way, within 60 degrees");
    for (int v = 0; v < scene->view_count; v++) {
        MvdView *view = self->rig->views[v];
        const StereoView *stereo = &scene->views[v];
        if (!lacks_depth(view))
            continue;
        if (!view->has_camera || (stereo->texture && stereo->partner_count == 0 && !view->moves)) {
            mvd_fail(warning, MVD_OK, "view \"%s\" gets no depth: %s", view->name,
                     view->has_camera ? "no other view looks the same way"
                                      : "its camera is not known");
            continue;
        }
        const MvdFormat *texture = &view->formats[MVD_TEXTURE];
        const int reduction = mvd_stereo_reduction(texture->width, texture->height);
        MvdFormat *format = &view->formats[MVD_DEPTH];
        *format = no_format();
        format->pixel_format =
            mvd_stereo_parallax(scene) > MAX_8_BIT_PARALLAX ? AV_PIX_FMT_GRAY10 : AV_PIX_FMT_GRAY8;
        format->width = ceil_shift(texture->width, reduction);
        format->height = ceil_shift(texture->height, reduction);
        view->depth_kind = MVD_DEPTH_INVERSE;
        view->depth_along = view->lens.model >= MVD_LENS_FISHEYE ? MVD_ALONG_RAY : MVD_ALONG_AXIS;
        view->range_varies = true;
        view->invalid_count = 0;
        range_distances(scene, &view->z_near, &view->z_far);
    }
    self->complete = true;
    return MVD_OK;
}

static bool export_depth(DepthEstimator *self, int v) {
    const MvdFormat *format = &self->rig->views[v]->formats[MVD_DEPTH];
    const StereoView *stereo = &self->scene.views[v];
    MvdShot *shot = &self->shots[v];
    MvdLayer *layer = shot->layers[MVD_DEPTH] = &self->depths[v];
    av_frame_free(&layer->frame);
    layer->capture_time = shot->layers[MVD_TEXTURE]->capture_time;
    range_distances(&self->scene, &shot->z_near, &shot->z_far);
    if (stereo->partner_count == 0)
        return true;
    AVFrame *frame = layer->frame = av_frame_alloc();
    if (!frame)
        return false;
    frame->format = format->pixel_format;
    frame->width = format->width;
    frame->height = format->height;
    if (av_frame_get_buffer(frame, 0) < 0)
        return false;
    const int max = (1 << mvd_sample_format(format->pixel_format).bit_depth) - 1;
    const float far = (float)(self->scene.unit / shot->z_far),
                scale = (float)max / (self->scene.range.near - far);
    const float *nearness = stereo->levels[0].nearness;
    for (int y = 0; y < frame->height; y++) {
        uint8_t *row = frame->data[0] + (ptrdiff_t)y * frame->linesize[0];
        for (int x = 0; x < frame->width; x++) {
            const int value = iclip((int)((*nearness++ - far) * scale + 0.5F), 0, max);
            if (max > UINT8_MAX)
                ((uint16_t *)row)[x] = (uint16_t)value;
            else
                row[x] = (uint8_t)value;
        }
    }
    return true;
}

static MvdResult add_depths(DepthEstimator *self, const StereoProgress *progress, Message *message,
                            Message *warning) {
    StereoScene *scene = &self->scene;
    MvdResult result = mvd_stereo_solve(scene, progress) ? MVD_OK : out_of_memory(message);
    if (result == MVD_OK && !self->complete)
        result = complete_rig(self, message, warning);
    for (int v = 0; v < scene->view_count; v++) {
        StereoView *view = &scene->views[v];
        if (result == MVD_OK && lacks_depth(self->given->rig->views[v]) &&
            !lacks_depth(self->rig->views[v]) && !export_depth(self, v))
            result = out_of_memory(message);
        if (view->partner_count == 0) { /* it has no nearness to remember */
            mvd_buffer_put(view->levels[0].nearness);
            view->levels[0].nearness = NULL;
        }
        mvd_stereo_unload(view);
    }
    return result;
}

MvdResult mvd_estimate_depth(DepthEstimator *self, const MvdInstant *given, int64_t earliest,
                             const StereoProgress *progress, const MvdInstant **whole,
                             Message *message, Message *warning) {
    Source *source = NULL;
    MvdResult result =
        mvd_source_create(&source, self->given, given, progress->number, earliest, message);
    if (result == MVD_OK && !self->has_cameras)
        result = find_cameras(self, source, message);
    if (result == MVD_OK) {
        borrow_instant(self, given, source);
        result = add_depths(self, progress, message, warning);
    }
    mvd_source_unref(&source);
    *whole = &self->instant;
    return result;
}
