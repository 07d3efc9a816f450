#include "decoder/render/viewpoint.h"

#include <math.h>

#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"

const MvdFormat *mvd_camera_format(const MvdView *view) {
    return &view->formats[has_layer(view, MVD_TEXTURE) ? MVD_TEXTURE : MVD_DEPTH];
}

MvdCamera mvd_shot_camera(const MvdInstant *instant, int view, int width, int height) {
    const MvdFormat *format = mvd_camera_format(instant->rig->views[view]);
    const double across = (double)width / format->width, down = (double)height / format->height;
    MvdCamera camera = instant->rig->views[view]->camera;
    camera.pose = instant->shots[view]->pose;
    camera.fx *= across;
    camera.skew *= across;
    camera.cx = (camera.cx + 0.5) * across - 0.5;
    camera.fy *= down;
    camera.cy = (camera.cy + 0.5) * down - 0.5;
    return camera;
}

static void unit_quaternion(const MvdPose *pose, double q[4]) {
    const CodedPose coded = mvd_quantise_pose(pose, 0);
    q[coded.axis] = 1 << RATIO_BITS;
    for (int i = 0; i < 3; i++)
        q[i + (i >= coded.axis)] = coded.ratios[i];
    const double length = sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
    for (int i = 0; i < 4; i++)
        q[i] /= length;
}

static MvdPose rotation_between(const MvdPose *a, const MvdPose *b, double share) {
    double from[4], to[4], q[4], cosine = 0;
    unit_quaternion(a, from);
    unit_quaternion(b, to);
    for (int i = 0; i < 4; i++)
        cosine += from[i] * to[i];
    const double angle = fmax(acos(fmin(fabs(cosine), 1)), 1e-9);
    CodedPose coded = {0};
    for (int i = 0; i < 4; i++) {
        q[i] =
            sin((1 - share) * angle) * from[i] + copysign(1, cosine) * sin(share * angle) * to[i];
        if (fabs(q[i]) > fabs(q[coded.axis]))
            coded.axis = i;
    }
    for (int i = 0; i < 3; i++)
        coded.ratios[i] =
            (int32_t)lround(ldexp(q[i + (i >= coded.axis)] / q[coded.axis], RATIO_BITS));
    return mvd_pose_value(&coded, 0);
}

static double mix(double a, double b, double share) {
    return a + (b - a) * share;
}

MvdCamera mvd_camera_between(const MvdCamera *a, const MvdCamera *b, double share) {
    MvdCamera camera = {mix(a->fx, b->fx, share),     mix(a->fy, b->fy, share),
                        mix(a->cx, b->cx, share),     mix(a->cy, b->cy, share),
                        mix(a->skew, b->skew, share), rotation_between(&a->pose, &b->pose, share)};
    for (int i = 0; i < 3; i++)
        camera.pose.position[i] = mix(a->pose.position[i], b->pose.position[i], share);
    return camera;
}

double mvd_near_distance(const MvdInstant *instant, int view) {
    enum { TYPICAL_RANGE_LOG2 = 6 }; /* a sensor's largest value over its nearest reading */
    const MvdView *about = instant->rig->views[view];
    if (about->depth_kind == MVD_DEPTH_INVERSE)
        return instant->shots[view]->z_near;
    return ldexp(about->unit, mvd_sample_format(about->formats[MVD_DEPTH].pixel_format).bit_depth -
                                  TYPICAL_RANGE_LOG2);
}

static bool has_frame(const MvdInstant *instant, int view, MvdLayerKind kind) {
    const MvdView *about = instant->rig->views[view];
    const MvdFormat *format = &about->formats[kind];
    const AVFrame *frame = instant->shots[view]->layers[kind]->frame;
    return about->has_camera && frame && frame->format == format->pixel_format &&
           frame->width == format->width && frame->height == format->height &&
           (kind == MVD_TEXTURE || about->depth_kind != MVD_DEPTH_UNSCALED);
}

static double distance(const double a[3], const double b[3]) {
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

/* Returns the view itself if it has depth, or else the nearest view that has, or -1. */
static int depth_for(const MvdInstant *instant, int view) {
    int best = -1;
    double best_distance = INFINITY;
    if (has_frame(instant, view, MVD_DEPTH))
        return view;
    for (int other = 0; other < instant->rig->view_count; other++) {
        const double apart =
            distance(instant->shots[view]->pose.position, instant->shots[other]->pose.position);
        if (has_frame(instant, other, MVD_DEPTH) && apart < best_distance) {
            best = other;
            best_distance = apart;
        }
    }
    return best;
}

/* Returns the distance between the view and the pose. The angle between their axes adds TURN_SHARE
 * of the distance by which it moves near objects. */
static double pose_distance(const MvdInstant *instant, const RenderView *view,
                            const MvdPose *pose) {
    static const double TURN_SHARE = 0.05, FLOOR = 1e-6;
    const MvdPose *own = &instant->shots[view->texture]->pose;
    return distance(own->position, pose->position) +
           (TURN_SHARE * distance(own->rotation[2], pose->rotation[2]) + FLOOR) *
               mvd_near_distance(instant, view->depth);
}

/* Whether `a` and `b` lie in much the same direction from the camera. */
static bool on_one_side(const MvdPose *camera, const MvdPose *a, const MvdPose *b) {
    double product = 0;
    for (int i = 0; i < 3; i++)
        product += (a->position[i] - camera->position[i]) * (b->position[i] - camera->position[i]);
    return product > 0;
}

int mvd_choose_views(const MvdInstant *instant, const MvdCamera *camera, const MvdFormat *format,
                     int wanted, RenderView *views) {
    /* A view beyond one that is already chosen adds little, so its weight is divided by this. */
    static const double SAME_SIDE_PENALTY = 16;
    const Sampling sampling = mvd_sample_format(format->pixel_format).sampling;
    double total = 0;
    int count = 0;
    for (; count < wanted; count++) {
        RenderView best = {0};
        for (int v = 0; v < instant->rig->view_count; v++) {
            if (!has_frame(instant, v, MVD_TEXTURE) ||
                mvd_sample_format(instant->rig->views[v]->formats[MVD_TEXTURE].pixel_format)
                        .sampling != sampling)
                continue;
            RenderView view = {v, depth_for(instant, v), 0};
            if (view.depth >= 0)
                view.weight = 1 / pose_distance(instant, &view, &camera->pose);
            for (int i = 0; i < count; i++) {
                if (views[i].texture == v)
                    view.weight = 0;
                else if (on_one_side(&camera->pose, &instant->shots[views[i].texture]->pose,
                                     &instant->shots[v]->pose))
                    view.weight /= SAME_SIDE_PENALTY;
            }
            if (view.weight > best.weight && isfinite(view.weight))
                best = view;
        }
        if (best.weight == 0)
            break;
        views[count] = best;
        total += best.weight;
    }
    for (int i = 0; i < count; i++)
        views[i].weight /= total;
    return count;
}
