/* An instant that was decoded, or one that is being filled in for the encoder. */
#include "bindings/python/native/python_module.h"

#include <mvd/track.h>

enum { ALPHA = 2 }; /* the number of a layer, after those of MvdLayerKind */

PyObject *wrap_instant(MvdInstant *instant) {
    InstantObject *self = instant ? native_alloc(&instant_type) : (void *)PyErr_NoMemory();
    if (self)
        self->instant = instant;
    else
        mvd_instant_free(&instant);
    return (PyObject *)self;
}

static void free_instant(PyObject *object) {
    InstantObject *self = (InstantObject *)object;
    if (native_is_own(&self->head))
        mvd_instant_free(&self->instant);
    Py_TYPE(object)->tp_free(object);
}

static MvdInstant *instant_of(PyObject *object) {
    return ((InstantObject *)object)->instant;
}

/* These two return NULL with an exception. */
static MvdShot *shot_of(PyObject *object, int view) {
    const MvdInstant *instant = instant_of(object);
    if (view >= 0 && view < instant->rig->view_count)
        return instant->shots[view];
    PyErr_SetString(PyExc_IndexError, "the rig has no such view");
    return NULL;
}

static MvdLayer *layer_of(PyObject *object, int view, unsigned char layer) {
    const MvdShot *shot = shot_of(object, view);
    return !shot ? NULL : layer >= ALPHA ? shot->alpha : shot->layers[layer];
}

static PyObject *get_header(PyObject *object, PyObject *unused) {
    (void)unused;
    const MvdInstant *instant = instant_of(object);
    bool concealed = false;
    for (int v = 0; v < instant->rig->view_count; v++) {
        const MvdShot *shot = instant->shots[v];
        concealed |= shot->layers[MVD_TEXTURE]->concealed || shot->layers[MVD_DEPTH]->concealed ||
                     shot->alpha->concealed;
    }
    return Py_BuildValue("LLNNn", (long long)instant->number, (long long)instant->timestamp,
                         PyBool_FromLong(instant->key), PyBool_FromLong(concealed),
                         (Py_ssize_t)instant->bytes);
}

static PyObject *get_rig(PyObject *object, PyObject *unused) {
    (void)unused;
    return rig_to_python(instant_of(object)->rig);
}

static PyObject *shares_rig(PyObject *object, PyObject *arguments) {
    PyObject *other;
    if (!PyArg_ParseTuple(arguments, "O!", &instant_type, &other))
        return NULL;
    return PyBool_FromLong(instant_of(object)->rig == instant_of(other)->rig);
}

static PyObject *get_blank(PyObject *object, PyObject *unused) {
    (void)unused;
    return wrap_instant(mvd_instant_create(instant_of(object)->rig));
}

static PyObject *get_plane(PyObject *object, PyObject *arguments) {
    int view, plane;
    unsigned char number;
    const MvdLayer *layer = PyArg_ParseTuple(arguments, "ibi", &view, &number, &plane)
                                ? layer_of(object, view, number)
                                : NULL;
    if (!layer)
        return NULL;
    return layer->frame ? wrap_plane(av_frame_clone(layer->frame), plane) : Py_NewRef(Py_None);
}

static PyObject *get_layer(PyObject *object, PyObject *arguments) {
    int view;
    unsigned char number;
    const MvdLayer *layer =
        PyArg_ParseTuple(arguments, "ib", &view, &number) ? layer_of(object, view, number) : NULL;
    if (!layer)
        return NULL;
    const double *error = layer->squared_error;
    return Py_BuildValue("NNni(ddd)",
                         layer->capture_time == AV_NOPTS_VALUE
                             ? Py_NewRef(Py_None)
                             : PyLong_FromLongLong(layer->capture_time),
                         PyBool_FromLong(layer->concealed), (Py_ssize_t)layer->bytes, layer->qp,
                         error[0], error[1], error[2]);
}

static PyObject *get_shot(PyObject *object, PyObject *arguments) {
    int view;
    const MvdShot *shot = PyArg_ParseTuple(arguments, "i", &view) ? shot_of(object, view) : NULL;
    if (!shot)
        return NULL;
    const MvdIntrinsics *own = &shot->intrinsics;
    const MvdCamera camera = {own->fx, own->fy, own->cx, own->cy, own->skew, shot->pose};
    return Py_BuildValue("NN(dd)", camera_to_python(&camera, &own->lens),
                         PyBool_FromLong(shot->pose_lost), shot->z_near, shot->z_far);
}

static PyObject *get_packets(PyObject *object, PyObject *unused) {
    (void)unused;
    const MvdInstant *instant = instant_of(object);
    PyObject *list = PyList_New(instant->packet_count);
    for (int i = 0; list && i < instant->packet_count; i++) {
        const MvdTrackPacket *packet = instant->packets[i];
        PyObject *item =
            Py_BuildValue("iLLy#ii", packet->track, (long long)packet->timestamp,
                          (long long)packet->duration, (const char *)packet->data,
                          (Py_ssize_t)packet->size, packet->skip_start, packet->skip_end);
        if (item)
            PyList_SET_ITEM(list, i, item);
        else
            Py_CLEAR(list);
    }
    return list;
}

static PyObject *set_picture(PyObject *object, PyObject *arguments) {
    int view;
    unsigned char number;
    Py_buffer samples;
    const char *layout;
    long long capture_time = AV_NOPTS_VALUE;
    if (!PyArg_ParseTuple(arguments, "iby*s|L", &view, &number, &samples, &layout, &capture_time))
        return NULL;
    MvdLayer *layer = layer_of(object, view, number);
    AVFrame *frame = NULL;
    if (layer) {
        const MvdView *own = instant_of(object)->rig->views[view];
        const MvdFormat format = number >= ALPHA ? mvd_alpha_format(own) : own->formats[number];
        frame = format.pixel_format != AV_PIX_FMT_NONE
                    ? frame_from_python(&format, &samples, layout)
                    : (void *)raise_result(MVD_ERROR_INPUT, "the view has no such layer");
    }
    PyBuffer_Release(&samples);
    if (!frame)
        return NULL;
    av_frame_free(&layer->frame);
    layer->frame = frame;
    layer->capture_time = capture_time;
    Py_RETURN_NONE;
}

static PyObject *set_shot(PyObject *object, PyObject *arguments) {
    int view, lost;
    LensCamera given;
    double z_near, z_far;
    MvdShot *shot = PyArg_ParseTuple(arguments, "iO&p(dd)", &view, camera_from_python, &given,
                                     &lost, &z_near, &z_far)
                        ? shot_of(object, view)
                        : NULL;
    if (!shot)
        return NULL;
    const MvdCamera *camera = &given.camera;
    shot->intrinsics =
        (MvdIntrinsics){camera->fx, camera->fy, camera->cx, camera->cy, camera->skew, given.lens};
    shot->pose = camera->pose;
    shot->pose_lost = lost;
    shot->z_near = z_near;
    shot->z_far = z_far;
    Py_RETURN_NONE;
}

static PyObject *add_packet(PyObject *object, PyObject *arguments) {
    MvdInstant *instant = instant_of(object);
    int track, skip_start, skip_end;
    long long timestamp, duration;
    const char *data;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "iLLy#ii", &track, &timestamp, &duration, &data, &size,
                          &skip_start, &skip_end))
        return NULL;
    MvdTrackPacket *packet = mvd_instant_add_packet(instant, track, timestamp, data, (size_t)size);
    if (!packet)
        return PyErr_NoMemory();
    packet->duration = duration;
    packet->skip_start = skip_start;
    packet->skip_end = skip_end;
    Py_RETURN_NONE;
}

static PyMethodDef instant_methods[] = {
    {"header", get_header, METH_NOARGS, NULL},        {"rig", get_rig, METH_NOARGS, NULL},
    {"shares_rig", shares_rig, METH_VARARGS, NULL},   {"blank", get_blank, METH_NOARGS, NULL},
    {"plane", get_plane, METH_VARARGS, NULL},         {"layer", get_layer, METH_VARARGS, NULL},
    {"shot", get_shot, METH_VARARGS, NULL},           {"packets", get_packets, METH_NOARGS, NULL},
    {"set_picture", set_picture, METH_VARARGS, NULL}, {"set_shot", set_shot, METH_VARARGS, NULL},
    {"add_packet", add_packet, METH_VARARGS, NULL},   {0},
};

PyTypeObject instant_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "mvd._native.Instant",
    .tp_basicsize = sizeof(InstantObject),
    .tp_dealloc = free_instant,
    .tp_methods = instant_methods,
};
