/* The renderer. */
#include "bindings/python/native/python_module.h"

#include <mvd/render.h>

typedef struct RendererObject {
    NativeHead head;
    MvdRenderer *renderer;
} RendererObject;

static MvdResult set_renderer_option(void *renderer, const char *name, const char *value) {
    return mvd_renderer_set(renderer, name, value);
}

static PyObject *new_renderer(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    (void)keywords;
    PyObject *options;
    if (!PyArg_ParseTuple(arguments, "O!", &PyDict_Type, &options))
        return NULL;
    RendererObject *self = native_alloc(type);
    if (!self)
        return NULL;
    MvdResult result = MVD_OK;
    self->renderer = mvd_renderer_create();
    if (!(self->renderer || PyErr_NoMemory()) ||
        !set_options(options, set_renderer_option, self->renderer, &result) ||
        !(result == MVD_OK || raise_result(result, mvd_renderer_message(self->renderer))))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void free_renderer(PyObject *object) {
    RendererObject *self = (RendererObject *)object;
    if (native_is_own(&self->head))
        mvd_renderer_free(&self->renderer);
    Py_TYPE(object)->tp_free(object);
}

static PyObject *get_viewpoint(PyObject *object, PyObject *arguments) {
    RendererObject *self = (RendererObject *)object;
    InstantObject *instant;
    double position;
    MvdViewpoint found;
    if (!PyArg_ParseTuple(arguments, "O!d", &instant_type, &instant, &position) ||
        !native_is_free(&self->head))
        return NULL;
    const MvdResult result =
        mvd_renderer_viewpoint(self->renderer, instant->instant, position, &found);
    if (result != MVD_OK)
        return raise_result(result, mvd_renderer_message(self->renderer));
    return Py_BuildValue("Nii", camera_to_python(&found.camera, &found.lens), found.width,
                         found.height);
}

static PyObject *draw(PyObject *object, PyObject *arguments) {
    RendererObject *self = (RendererObject *)object;
    InstantObject *instant;
    LensCamera camera;
    int width, height;
    if (!PyArg_ParseTuple(arguments, "O!O&ii", &instant_type, &instant, camera_from_python, &camera,
                          &width, &height) ||
        !native_is_free(&self->head))
        return NULL;
    const MvdViewpoint viewpoint = {camera.camera, camera.lens, width, height};
    AVFrame *frame = NULL;
    self->head.busy = true;
    PyThreadState *thread = PyEval_SaveThread();
    const MvdResult result =
        mvd_renderer_draw(self->renderer, instant->instant, &viewpoint, &frame);
    PyEval_RestoreThread(thread);
    self->head.busy = false;
    return result == MVD_OK ? wrap_plane(frame, 0)
                            : raise_result(result, mvd_renderer_message(self->renderer));
}

static PyMethodDef renderer_methods[] = {
    {"viewpoint", get_viewpoint, METH_VARARGS, NULL},
    {"draw", draw, METH_VARARGS, NULL},
    {0},
};

PyTypeObject renderer_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "mvd._native.Renderer",
    .tp_basicsize = sizeof(RendererObject),
    .tp_new = new_renderer,
    .tp_dealloc = free_renderer,
    .tp_methods = renderer_methods,
};
