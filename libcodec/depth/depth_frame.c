#include "libcodec/depth/depth_frame.h"

#include "libcodec/depth/resample.h"
#include "libcodec/geometry/mapped_depth.h"
#include "libcodec/geometry/motion_vector.h"
#include "libcodec/geometry/warp.h"
#include "libcodec/util/assertion.h"

enum { STATE_HEAD = (sizeof(DepthState) + 63) & ~63 };

static void extend(const Plane *plane) {
    Picture wrapper = {.format.plane_count = 1, .planes = {*plane}};
    mvd_picture_extend(&wrapper);
}

static bool make_state(DepthFrame *frame) {
    const PictureJob *job = frame->job;
    const bool apart = job->depth_downscale || job->picture->depth_scale.invalid_count;
    Plane plane = job->picture->planes[0];
    size_t samples = 0;
    if (apart) {
        plane.width = ceil_shift(plane.width, job->depth_downscale);
        plane.height = ceil_shift(plane.height, job->depth_downscale);
        plane.coded_width = (plane.width + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT;
        plane.coded_height = (plane.height + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT;
        plane.border = PICTURE_BORDER;
        plane.stride = (plane.coded_width + 2 * PICTURE_BORDER + 15) & -16;
        samples = plane.stride * (plane.coded_height + 2 * PICTURE_BORDER);
    }
    DepthState *state = mvd_buffer_get(job->buffers, STATE_HEAD + samples * sizeof(uint16_t));
    if (!state)
        return false;
    if (apart)
        plane.data =
            (uint16_t *)((uint8_t *)state + STATE_HEAD) + PICTURE_BORDER * (plane.stride + 1);
    *state = (DepthState){.downscale = job->depth_downscale, .coded = plane};
    frame->state = state;
    frame->plane = plane;
    return true;
}

static void add_reference(DepthFrame *frame, const Picture *picture, int64_t distance,
                          bool mapped) {
    MVD_ASSERT(frame->reference_count < MAX_DEPTH_REFERENCES);
    frame->references[frame->reference_count++] =
        (DepthReference){.picture = picture,
                         .distance = (int)clip64(distance, -MAX_DISTANCE, MAX_DISTANCE),
                         .mapped = mapped};
}

static bool can_map(const DepthFrame *frame, const Picture *picture) {
    return depth_has(frame, TOOL_MAPPED_DEPTH) && mvd_can_map_depth(frame->job, picture);
}

static void list_references(DepthFrame *frame) {
    const PictureJob *job = frame->job;
    const Picture *picture = job->picture;
    for (int i = 0; i < imin(job->temporal_count, MAX_DEPTH_TEMPORAL); i++)
        add_reference(frame, job->temporal[i].picture,
                      job->temporal[i].picture->time - picture->time, false);
    if (job->temporal_count && depth_has(frame, TOOL_MOVING_CAMERA)) {
        const Picture *nearest = job->temporal[0].picture;
        if (can_map(frame, nearest) && mvd_camera_has_changed(&nearest->camera, &picture->camera))
            add_reference(frame, nearest, 0, true);
    }
    for (int i = 0; i < job->view_count; i++)
        if (can_map(frame, job->views[i].picture))
            add_reference(frame, job->views[i].picture, 0, true);
    for (int i = 0; i < job->view_count; i++) {
        const PictureFormat *format = &job->views[i].picture->format;
        if (format->width == picture->format.width && format->height == picture->format.height)
            add_reference(frame, job->views[i].picture, 0, false);
    }
}

/* Lists the default merge candidates, which have no coded MVs: first those that inherit the
 * texture's motion, then those with zero motion. Bi-prediction from two references of one kind goes
 * before either reference alone. */
static void list_defaults(DepthFrame *frame) {
    const DepthReference *references = frame->references;
    for (int inherited = frame->can_inherit; inherited >= 0; inherited--) {
        for (int i = 0; i < frame->reference_count; i++) {
            const bool in_time = references[i].distance != 0;
            if (inherited && !in_time)
                continue;
            const bool paired = i + 1 < frame->reference_count &&
                                (in_time ? references[i + 1].distance != 0
                                         : references[i].mapped && references[i + 1].mapped);
            const DepthMotion one = {.reference = {(uint8_t)i}, .count = 1, .inherited = inherited};
            const DepthMotion two = {
                .reference = {(uint8_t)i, (uint8_t)(i + 1)}, .count = 2, .inherited = inherited};
            if (paired)
                frame->defaults[frame->default_count++] = two;

            frame->defaults[frame->default_count++] = one;
        }
    }
}

bool mvd_depth_frame_open(DepthFrame *frame, const PictureJob *job) {
    *frame = (DepthFrame){.job = job,
                          .dsp = &job->dsp->depth,
                          .texture = job->companion,
                          .max_value = (1 << job->picture->format.bit_depth) - 1};
    if (!make_state(frame))
        return false;

    frame->ctu_columns = ceil_shift(frame->plane.width, DEPTH_CTU_LOG2);
    frame->ctu_rows = ceil_shift(frame->plane.height, DEPTH_CTU_LOG2);
    frame->can_inherit = depth_has(frame, TOOL_DEPTH_INHERIT) && job->temporal_count &&
                         frame->texture && frame->texture->motion;

    list_references(frame);
    list_defaults(frame);
    MVD_ASSERT(frame->default_count <= MAX_DEFAULT_MOTIONS);
    return true;
}

void mvd_depth_frame_close(DepthFrame *frame) {
    for (int i = 0; i < frame->reference_count; i++)
        mvd_picture_unref(&frame->references[i].made);
    mvd_buffer_put(frame->state);
}

static bool prepare_reference(const DepthFrame *frame, DepthReference *reference) {
    const PictureJob *job = frame->job;
    const DepthState *state = depth_state(reference->picture);
    const Plane *plane = &reference->picture->planes[0];
    if (reference->mapped) {
        reference->made = mvd_picture_alloc(job->buffers, &job->picture->format);
        if (!reference->made || !mvd_map_depth(job, reference->picture, true, reference->made))
            return false;
        plane = &reference->made->planes[0];
    } else if (state && state->downscale == job->depth_downscale) {
        reference->plane = &state->coded;
        return true;
    }
    if (job->depth_downscale) {
        PictureFormat format = job->picture->format;
        format.width = frame->plane.width;
        format.height = frame->plane.height;
        Picture *reduced = mvd_picture_alloc(job->buffers, &format);
        if (!reduced)
            return false;
        mvd_subsample_depth(&reduced->planes[0], plane, job->depth_downscale);
        mvd_picture_extend(reduced);
        mvd_picture_unref(&reference->made);
        reference->made = reduced;
        plane = &reduced->planes[0];
    }
    reference->plane = plane;
    return true;
}

bool mvd_depth_prepare_motion(DepthFrame *frame, const DepthMotion *motion) {
    for (int i = 0; i < motion->count; i++) {
        DepthReference *reference = &frame->references[motion->reference[i]];
        if (!reference->plane && !prepare_reference(frame, reference))
            return false;
    }
    return true;
}

void mvd_depth_fill_picture(const DepthFrame *frame) {
    const Plane *full = &frame->job->picture->planes[0];
    if (frame->plane.data != full->data) {
        extend(&frame->plane);
        if (frame->job->depth_downscale)
            mvd_upsample_depth(frame);
        else
            for (int y = 0; y < full->height; y++)
                memcpy(plane_at(full, 0, y), plane_at(&frame->plane, 0, y),
                       full->width * sizeof(uint16_t));
    }
}

void mvd_depth_frame_finish(DepthFrame *frame) {
    Picture *picture = frame->job->picture;
    mvd_depth_fill_picture(frame);
    frame->state->scales = frame->header.scales;
    frame->state->has_references = frame->reference_count > 0;
    picture->state = frame->state;
    picture->coding = CODING_PDC;
    frame->state = NULL;
}
