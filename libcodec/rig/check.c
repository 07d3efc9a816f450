#include "libcodec/rig/check.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include <mvd/projection.h>

#include "libcodec/rig/sample_format.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/message.h"
#include "libcodec/util/picture_camera.h"
#include "libcodec/util/utf8.h"

static const double MIN_LENGTH = 1e-20, MAX_LENGTH = 1e20, MAX_LENS_COEFFICIENT = 1e6;

static bool is_length(double value) {
    return value >= MIN_LENGTH && value <= MAX_LENGTH;
}

/* Control characters, separators of paths, and what changes the direction or the lines of text. */
static bool is_barred(int32_t code) {
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || code == '/' || code == '\\' ||
           (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

const char *mvd_name_fault(const char name[MVD_MAX_NAME + 1]) {
    const uint8_t *at = (const uint8_t *)name, *end = memchr(name, 0, MVD_MAX_NAME + 1);
    if (!end || end == at)
        return "its name is empty or too long";
    if (name[0] == '.')
        return "its name starts with a dot";
    while (at < end) {
        const int32_t code = mvd_next_utf8(&at, end);
        if (code < 0)
            return "its name is not UTF-8";
        if (is_barred(code))
            return "its name has a slash, a backslash or a control character";
    }
    return NULL;
}

static bool names_clash(const char *name, const char *other) {
    const size_t length = strlen(other);
    return strncmp(name, other, length) == 0 &&
           (!name[length] || strcmp(name + length, "-depth") == 0);
}

const char *mvd_pose_fault(const MvdPose *pose) {
    static const double TOLERANCE = 0.01; /* files often have only a few digits */
    const double(*r)[3] = pose->rotation;
    for (int i = 0; i < 3; i++) {
        if (!(fabs(pose->position[i]) <= MAX_LENGTH * MAX_LENGTH * MAX_LENGTH))
            return "its position is not a finite number";
        for (int j = 0; j < 3; j++)
            if (!(fabs(r[i][0] * r[j][0] + r[i][1] * r[j][1] + r[i][2] * r[j][2] - (i == j)) <
                  TOLERANCE))
                return "its rotation's rows are not unit vectors at right angles";
    }
    const double determinant = r[0][0] * (r[1][1] * r[2][2] - r[1][2] * r[2][1]) -
                               r[0][1] * (r[1][0] * r[2][2] - r[1][2] * r[2][0]) +
                               r[0][2] * (r[1][0] * r[2][1] - r[1][1] * r[2][0]);
    return determinant < 0 ? "its rotation is a mirror image: one axis is flipped" : NULL;
}

const char *mvd_depth_range_fault(double z_near, double z_far) {
    if (!is_length(z_near) || !(is_length(z_far) || z_far == INFINITY) || z_near >= z_far)
        return "its depth range needs 0 < near < far";
    return NULL;
}

static const char *lens_fault(const MvdLens *lens) {
    if (!mvd_lens_name(lens->model))
        return "its lens model does not exist";
    for (int i = 0; i < MVD_MAX_COEFFICIENTS; i++) {
        if (!(fabs(lens->coefficients[i]) <= MAX_LENS_COEFFICIENT))
            return "its lens coefficients must be numbers within a million";
        if (i >= mvd_lens_coefficient_count(lens->model) && lens->coefficients[i] != 0)
            return "its lens has more coefficients than its model";
    }
    return NULL;
}

const char *mvd_intrinsics_fault(const MvdIntrinsics *camera) {
    const double most = ldexp(MAX_MATRIX_FIELD, -FOCAL_BITS), least = ldexp(1, -FOCAL_BITS);
    if (!(camera->fx >= least && camera->fx <= most && camera->fy >= least && camera->fy <= most))
        return "its focal lengths must be positive, and at most 262144 pixels";
    if (!(fabs(camera->cx) <= most && fabs(camera->cy) <= most && fabs(camera->skew) <= most))
        return "its principal point and skew must be within 262144 pixels";
    return lens_fault(&camera->lens);
}

static const char *camera_fault(const MvdView *view) {
    const MvdIntrinsics intrinsics = mvd_view_intrinsics(view);
    const char *fault = mvd_intrinsics_fault(&intrinsics);
    return fault ? fault : mvd_pose_fault(&view->camera.pose);
}

static const char *format_fault(const MvdFormat *format, int kind) {
    const SampleFormat samples = mvd_sample_format(format->pixel_format);
    const unsigned tags = (unsigned)format->range | (unsigned)format->matrix |
                          (unsigned)format->primaries | (unsigned)format->transfer |
                          (unsigned)format->chroma_location;
    if (kind == MVD_TEXTURE && samples.bit_depth == 0)
        return "its texture is not planar grey, 4:2:0, 4:4:4 or RGB of 8 to 16 bits";
    if (kind == MVD_DEPTH && (samples.bit_depth == 0 || samples.sampling != SAMPLING_GREY))
        return "its depth is not grey of 8 to 16 bits";
    if (format->width < 1 || format->height < 1)
        return "it has a picture without samples";
    if (tags > UINT8_MAX)
        return "it has a colour tag that does not exist";
    if (format->sample_aspect.num < 0 ||
        (format->sample_aspect.num > 0 && format->sample_aspect.den <= 0))
        return "its aspect ratio is not positive";
    return NULL;
}

static const char *depth_scale_fault(const MvdView *view) {
    if (view->invalid_count < 0 || view->invalid_count > MVD_MAX_INVALID)
        return "it has more than four invalid depth values";
    for (int i = 0; i < view->invalid_count; i++)
        if (view->invalid[i] >> mvd_sample_format(view->formats[MVD_DEPTH].pixel_format).bit_depth)
            return "an invalid value is too large for the bit depth of its depth";
    if (view->depth_along != MVD_ALONG_AXIS && view->depth_along != MVD_ALONG_RAY)
        return "its depth is along neither the axis nor the ray";
    switch (view->depth_kind) {
    case MVD_DEPTH_UNSCALED:
        return NULL;
    case MVD_DEPTH_INVERSE:
        return mvd_depth_range_fault(view->z_near, view->z_far);
    case MVD_DEPTH_LINEAR:
        return is_length(view->unit) ? NULL : "its depth unit is not positive";
    }
    return "its kind of depth does not exist";
}

static const char *view_fault(const MvdRig *rig, int index) {
    const MvdView *view = rig->views[index];
    const char *fault = NULL;
    for (int other = 0; other < rig->view_count; other++)
        if (other != index && names_clash(view->name, rig->views[other]->name))
            return "its name is that of another view, or of another view's depth";
    if (!has_layer(view, MVD_TEXTURE) && !has_layer(view, MVD_DEPTH))
        return "it has neither texture nor depth";
    for (int kind = 0; kind < 2 && !fault; kind++)
        fault = has_layer(view, kind) ? format_fault(&view->formats[kind], kind) : NULL;
    if (!fault && view->has_camera)
        fault = camera_fault(view);
    return !fault && has_layer(view, MVD_DEPTH) ? depth_scale_fault(view) : fault;
}

static MvdResult check(const MvdRig *rig, Message *message) {
    if (!rig || rig->view_count < 1 || rig->view_count > MVD_MAX_VIEWS)
        return mvd_fail(message, MVD_ERROR_INPUT, "a rig needs 1 to %d views", MVD_MAX_VIEWS);
    if (rig->frame_rate.num <= 0 || rig->frame_rate.den <= 0)
        return mvd_fail(message, MVD_ERROR_INPUT, "the frame rate is not positive");
    if (rig->time_base.num < 0 || (rig->time_base.num > 0 && rig->time_base.den <= 0))
        return mvd_fail(message, MVD_ERROR_INPUT, "the time base is not positive");
    for (int v = 0; v < rig->view_count; v++)
        if (mvd_name_fault(rig->views[v]->name))
            return mvd_fail(message, MVD_ERROR_INPUT, "view %d: %s", v,
                            mvd_name_fault(rig->views[v]->name));
    for (int v = 0; v < rig->view_count; v++) {
        const MvdView *view = rig->views[v];
        const char *fault = view_fault(rig, v);
        if (fault)
            return mvd_fail(message, MVD_ERROR_INPUT, "view \"%s\": %s", view->name, fault);
        for (const MvdFormat *format = view->formats; format < view->formats + 2; format++)
            if (format->pixel_format != AV_PIX_FMT_NONE &&
                imax(format->width, format->height) > MVD_MAX_SIDE)
                return mvd_fail(message, MVD_ERROR_LIMIT,
                                "view \"%s\": %dx%d is past the limit of %d a side", view->name,
                                format->width, format->height, MVD_MAX_SIDE);
    }
    return mvd_check_rig_extras(rig, message);
}

MvdResult mvd_rig_check(const MvdRig *rig, char *text, size_t size) {
    Message message = {""};
    const MvdResult result = check(rig, &message);
    if (text && size > 0)
        (void)snprintf(text, size, "%s", message.text);
    return result;
}
