/* A rig as nested tuples, in the same order in both directions. mvd/rig.py names their items. */
#include "bindings/python/native/python_module.h"

#include <libavutil/pixdesc.h>
#include <mvd/track.h>

static PyObject *format_to_python(const MvdFormat *format) {
    if (format->pixel_format == AV_PIX_FMT_NONE)
        return Py_NewRef(Py_None);
    return Py_BuildValue(
        "iiszzzzz(ii)", format->width, format->height, av_get_pix_fmt_name(format->pixel_format),
        av_color_range_name(format->range), av_color_space_name(format->matrix),
        av_color_primaries_name(format->primaries), av_color_transfer_name(format->transfer),
        av_chroma_location_name(format->chroma_location), format->sample_aspect.num,
        format->sample_aspect.den);
}

/* FFmpeg's own look-ups take any text that merely starts with a name. */
#define FIND_TAG(field, name_of, text)                                                             \
    do {                                                                                           \
        (field) = 0;                                                                               \
        while ((field) <= UINT8_MAX && !(name_of(field) && strcmp(name_of(field), text) == 0))     \
            (field)++;                                                                             \
    } while (0)

static int format_from_python(PyObject *tuple, void *result) {
    MvdFormat *format = result;
    const char *pixel_format, *range, *matrix, *primaries, *transfer, *location;
    if (tuple == Py_None)
        return 1;
    if (!PyArg_Parse(tuple, "(iissssss(ii))", &format->width, &format->height, &pixel_format,
                     &range, &matrix, &primaries, &transfer, &location, &format->sample_aspect.num,
                     &format->sample_aspect.den))
        return 0;
    /* mvd_rig_check() refuses the tags that are not found. */
    FIND_TAG(format->range, av_color_range_name, range);
    FIND_TAG(format->matrix, av_color_space_name, matrix);
    FIND_TAG(format->primaries, av_color_primaries_name, primaries);
    FIND_TAG(format->transfer, av_color_transfer_name, transfer);
    FIND_TAG(format->chroma_location, av_chroma_location_name, location);
    format->pixel_format = av_get_pix_fmt(pixel_format);
    if (format->pixel_format == AV_PIX_FMT_NONE)
        raise_result(MVD_ERROR_INPUT, "the pixel format does not exist");
    return format->pixel_format != AV_PIX_FMT_NONE;
}

static PyObject *hdr_to_python(const MvdHdr *hdr) {
    const uint16_t(*xy)[2] = hdr->primaries;
    return Py_BuildValue("i((HH)(HH)(HH))(HH)IIiHH", hdr->has_mastering, xy[0][0], xy[0][1],
                         xy[1][0], xy[1][1], xy[2][0], xy[2][1], hdr->white_point[0],
                         hdr->white_point[1], hdr->max_luminance, hdr->min_luminance,
                         hdr->has_light_level, hdr->max_cll, hdr->max_fall);
}

static int hdr_from_python(PyObject *tuple, void *result) {
    MvdHdr *hdr = result;
    uint16_t(*xy)[2] = hdr->primaries;
    int has_mastering = 0, has_light_level = 0;
    const int parsed = PyArg_Parse(
        tuple, "(p((HH)(HH)(HH))(HH)IIpHH)", &has_mastering, &xy[0][0], &xy[0][1], &xy[1][0],
        &xy[1][1], &xy[2][0], &xy[2][1], &hdr->white_point[0], &hdr->white_point[1],
        &hdr->max_luminance, &hdr->min_luminance, &has_light_level, &hdr->max_cll, &hdr->max_fall);
    hdr->has_mastering = has_mastering;
    hdr->has_light_level = has_light_level;
    return parsed;
}

static PyObject *view_to_python(const MvdView *view) {
    const uint16_t *invalid = view->invalid;
    return Py_BuildValue(
        "sNNi(Nii)(iidddi(HHHH)i)z(iiiN)", view->name,
        format_to_python(&view->formats[MVD_TEXTURE]), format_to_python(&view->formats[MVD_DEPTH]),
        view->alpha_bits,
        view->has_camera ? camera_to_python(&view->camera, &view->lens) : Py_NewRef(Py_None),
        view->moves, view->intrinsics_vary, (int)view->depth_kind, view->range_varies, view->z_near,
        view->z_far, view->unit, view->invalid_count, invalid[0], invalid[1], invalid[2],
        invalid[3], (int)view->depth_along, view->metadata, view->rotation, view->mirrored,
        (int)view->field_order, hdr_to_python(&view->hdr));
}

/* Copies a text that the rig points to, if there is one. */
static bool keep_text(MvdRig *rig, const char **text) {
    if (*text && !(*text = mvd_rig_keep(rig, *text, strlen(*text))))
        return PyErr_NoMemory();
    return true;
}

static bool view_from_python(PyObject *tuple, MvdRig *rig, MvdView *view) {
    const char *name;
    PyObject *packed;
    LensCamera camera;
    int moves, intrinsics_vary, depth_kind, range_varies, along, mirrored, field_order;
    uint16_t *invalid = view->invalid;
    if (!PyArg_Parse(tuple, "(sO&O&i(Opp)(ipdddi(HHHH)i)z(ipiO&))", &name, format_from_python,
                     &view->formats[MVD_TEXTURE], format_from_python, &view->formats[MVD_DEPTH],
                     &view->alpha_bits, &packed, &moves, &intrinsics_vary, &depth_kind,
                     &range_varies, &view->z_near, &view->z_far, &view->unit, &view->invalid_count,
                     &invalid[0], &invalid[1], &invalid[2], &invalid[3], &along, &view->metadata,
                     &view->rotation, &mirrored, &field_order, hdr_from_python, &view->hdr))
        return false;
    if (strlen(name) > MVD_MAX_NAME)
        return raise_result(MVD_ERROR_INPUT, "a view's name is too long");
    memcpy(view->name, name, strlen(name) + 1);
    view->has_camera = packed != Py_None;
    if (view->has_camera) {
        if (!camera_from_python(packed, &camera))
            return false;
        view->camera = camera.camera;
        view->lens = camera.lens;
    }
    view->moves = moves;
    view->intrinsics_vary = intrinsics_vary;
    view->depth_kind = (MvdDepthKind)depth_kind;
    view->range_varies = range_varies;
    view->depth_along = (MvdDepthAlong)along;
    view->mirrored = mirrored;
    view->field_order = (MvdFieldOrder)field_order;
    return keep_text(rig, &view->metadata);
}

static PyObject *track_to_python(const MvdTrack *track) {
    return Py_BuildValue(
        "sis(ii)Ly#z(iiKiiiiiL)", track->name, (int)track->kind, track->type, track->time_base.num,
        track->time_base.den, (long long)track->capture_offset,
        track->setup ? (const char *)track->setup : "", (Py_ssize_t)track->setup_size,
        track->metadata, track->sample_rate, track->channels,
        (unsigned long long)track->channel_mask, track->bits_per_sample, track->block_align,
        track->frame_size, track->initial_padding, track->seek_preroll, (long long)track->bit_rate);
}

static bool track_from_python(PyObject *tuple, MvdRig *rig) {
    MvdTrack given = {0};
    const char *name, *type, *setup;
    int kind;
    long long offset, bit_rate;
    unsigned long long mask;
    Py_ssize_t setup_size;
    if (!PyArg_Parse(tuple, "(sis(ii)Ly#z(iiKiiiiiL))", &name, &kind, &type, &given.time_base.num,
                     &given.time_base.den, &offset, &setup, &setup_size, &given.metadata,
                     &given.sample_rate, &given.channels, &mask, &given.bits_per_sample,
                     &given.block_align, &given.frame_size, &given.initial_padding,
                     &given.seek_preroll, &bit_rate))
        return false;
    MvdTrack *track = mvd_rig_add_track(rig, (MvdTrackKind)kind, name, type);
    if (!track)
        return raise_result(MVD_ERROR_LIMIT,
                            "there are too many tracks, or a name or a type is too long");
    given.kind = track->kind;
    memcpy(given.name, track->name, sizeof given.name);
    memcpy(given.type, track->type, sizeof given.type);
    given.capture_offset = offset;
    given.channel_mask = mask;
    given.bit_rate = bit_rate;
    given.setup_size = (size_t)setup_size;
    if (setup_size > 0 && !(given.setup = mvd_rig_keep(rig, setup, given.setup_size)))
        return PyErr_NoMemory();
    *track = given;
    return keep_text(rig, &track->metadata);
}

/* Puts a new reference into a new tuple. After a failure the tuple is gone. */
static void fill_tuple(PyObject **tuple, int index, PyObject *item) {
    if (item)
        PyTuple_SET_ITEM(*tuple, index, item);
    else
        Py_CLEAR(*tuple);
}

PyObject *rig_to_python(const MvdRig *rig) {
    PyObject *views = PyTuple_New(rig->view_count);
    for (int v = 0; views && v < rig->view_count; v++)
        fill_tuple(&views, v, view_to_python(rig->views[v]));
    PyObject *tracks = views ? PyTuple_New(rig->track_count) : NULL;
    for (int t = 0; tracks && t < rig->track_count; t++)
        fill_tuple(&tracks, t, track_to_python(rig->tracks[t]));
    return Py_BuildValue("(ii)(ii)ziNN", rig->frame_rate.num, rig->frame_rate.den,
                         rig->time_base.num, rig->time_base.den, rig->metadata,
                         (int)rig->capture_clock, views, tracks);
}

MvdRig *rig_from_python(PyObject *description) {
    AVRational rate, base;
    const char *metadata;
    int clock;
    PyObject *views, *tracks;
    if (!PyArg_Parse(description, "((ii)(ii)ziO!O!)", &rate.num, &rate.den, &base.num, &base.den,
                     &metadata, &clock, &PyTuple_Type, &views, &PyTuple_Type, &tracks))
        return NULL;
    MvdRig *rig = mvd_rig_create((int)Py_MIN(PyTuple_GET_SIZE(views), INT_MAX));
    if (!rig) {
        raise_result(MVD_ERROR_LIMIT, "a stream cannot hold that many views");
        return NULL;
    }
    rig->frame_rate = rate;
    rig->time_base = base;
    rig->metadata = metadata;
    rig->capture_clock = (MvdClock)clock;
    bool ok = keep_text(rig, &rig->metadata);
    for (int v = 0; ok && v < rig->view_count; v++)
        ok = view_from_python(PyTuple_GET_ITEM(views, v), rig, rig->views[v]);
    for (Py_ssize_t t = 0; ok && t < PyTuple_GET_SIZE(tracks); t++)
        ok = track_from_python(PyTuple_GET_ITEM(tracks, t), rig);
    if (!ok)
        mvd_rig_free(&rig);
    return rig;
}
