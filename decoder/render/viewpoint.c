#include "decoder/render/viewpoint.h"

#include <math.h>

#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"

const MvdFormat *mvd_camera_format(const MvdView *view) {
    return &view->formats[has_layer(view, MVD_TEXTURE) ? MVD_TEXTURE : MVD_DEPTH];
}

RayCamera mvd_shot_ray_camera(const MvdInstant *instant, int view) {
    const MvdView *about = instant->rig->views[view];
    const MvdFormat *format = mvd_camera_format(about);
    const MvdProjection projection = mvd_shot_projection(instant, view);
    return mvd_ray_camera(&projection, format->width, format->height,
                          about->depth_along == MVD_ALONG_RAY);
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

MvdViewpoint mvd_viewpoint_between(const MvdInstant *instant, int from, int to, double share) {
    const RayCamera first = mvd_shot_ray_camera(instant, from),
                    given = mvd_shot_ray_camera(instant, to),
                    second = mvd_ray_camera_resized(&given, first.width, first.height);
    const MvdCamera *a = &first.projection.camera, *b = &second.projection.camera;
    MvdViewpoint viewpoint = {*a, first.projection.lens, first.width, first.height};
    if (from == to)
        return viewpoint;
    if (first.model == second.model) {
        viewpoint.camera = (MvdCamera){mix(a->fx, b->fx, share), mix(a->fy, b->fy, share),
                                       mix(a->cx, b->cx, share), mix(a->cy, b->cy, share),
                                       .skew = mix(a->skew, b->skew, share)};
        for (int i = 0; i < MVD_MAX_COEFFICIENTS; i++)
            viewpoint.lens.coefficients[i] =
                mix(viewpoint.lens.coefficients[i], second.projection.lens.coefficients[i],
                    fmin(fmax(share, 0), 1));
    }
    viewpoint.camera.pose = rotation_between(&a->pose, &b->pose, share);
    for (int i = 0; i < 3; i++)
        viewpoint.camera.pose.position[i] = mix(a->pose.position[i], b->pose.position[i], share);
    return viewpoint;
}
