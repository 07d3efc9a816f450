/* A plane of a frame, which NumPy takes without a copy, and conversions to and from packed RGB. */
#include "bindings/python/native/python_module.h"

#include <libavutil/imgutils.h>

#include "libio/picture/colour_convert.h"

typedef struct PlaneObject {
    NativeHead head;
    AVFrame *frame;
    int plane;
    Py_ssize_t shape[2], strides[2];
} PlaneObject;

PyObject *wrap_plane(AVFrame *frame, int plane) {
    int rows = 0;
    size_t row_bytes = 0;
    PlaneObject *self = NULL;
    if (!frame)
        return PyErr_NoMemory();
    if (plane >= 0 && plane < 3 && frame_plane_size(frame, plane, &rows, &row_bytes))
        self = native_alloc(&plane_type);
    else
        PyErr_SetString(PyExc_IndexError, "the picture has no such plane");
    if (!self) {
        av_frame_free(&frame);
        return NULL;
    }
    const int sample_size = pixel_format_bits(frame->format) > 8 ? 2 : 1;
    self->frame = frame;
    self->plane = plane;
    self->shape[0] = rows;
    self->shape[1] = (Py_ssize_t)row_bytes / sample_size;
    self->strides[0] = frame->linesize[plane];
    self->strides[1] = sample_size;
    return (PyObject *)self;
}

static void free_plane(PyObject *object) {
    PlaneObject *self = (PlaneObject *)object;
    if (native_is_own(&self->head))
        av_frame_free(&self->frame);
    Py_TYPE(object)->tp_free(object);
}

static int get_plane_buffer(PyObject *object, Py_buffer *view, int flags) {
    enum {
        CONTIGUOUS =
            (PyBUF_C_CONTIGUOUS | PyBUF_F_CONTIGUOUS | PyBUF_ANY_CONTIGUOUS) & ~PyBUF_STRIDES
    };
    PlaneObject *self = (PlaneObject *)object;
    if ((flags & PyBUF_STRIDES) != PyBUF_STRIDES || flags & CONTIGUOUS) {
        view->obj = NULL;
        PyErr_SetString(PyExc_BufferError, "a plane's rows have gaps between them");
        return -1;
    }
    *view = (Py_buffer){.buf = self->frame->data[self->plane],
                        .obj = Py_NewRef(object),
                        .len = self->shape[0] * self->shape[1] * self->strides[1],
                        .itemsize = self->strides[1],
                        .ndim = 2,
                        .format = self->strides[1] == 2 ? "H" : "B",
                        .shape = self->shape,
                        .strides = self->strides};
    return 0;
}

/* Makes `frame` describe a buffer that holds a picture without gaps. If it cannot, raises. */
static bool describe_packed(AVFrame *frame, const Py_buffer *samples, const MvdFormat *format) {
    frame_set_format(frame, format);
    const int size = av_image_fill_arrays(frame->data, frame->linesize, samples->buf,
                                          format->pixel_format, format->width, format->height, 1);
    if (size != samples->len ||
        (pixel_format_bits(format->pixel_format) > 8 && (uintptr_t)samples->buf % 2 != 0))
        return raise_result(MVD_ERROR_INPUT, "the array does not fit the picture");
    return true;
}

/* The layouts of the package's arrays. Returns AV_PIX_FMT_NONE for "", which means "as stored". */
static enum AVPixelFormat packed_format(const char *layout) {
    static const struct {
        const char *name;
        enum AVPixelFormat format;
    } LAYOUTS[] = {{"rgb8", AV_PIX_FMT_RGB24},
                   {"rgb16", AV_PIX_FMT_RGB48},
                   {"grey8", AV_PIX_FMT_GRAY8},
                   {"grey16", AV_PIX_FMT_GRAY16}};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(LAYOUTS); i++)
        if (strcmp(layout, LAYOUTS[i].name) == 0)
            return LAYOUTS[i].format;
    return AV_PIX_FMT_NONE;
}

static bool convert_without_gil(const AVFrame *from, AVFrame *to) {
    Diagnostics diagnostics = {0};
    PyThreadState *thread = PyEval_SaveThread();
    const bool converted = colour_convert(from, to, "the texture", &diagnostics);
    PyEval_RestoreThread(thread);
    return converted || raise_result(MVD_ERROR_UNSUPPORTED, diagnostics.error);
}

AVFrame *frame_from_python(const MvdFormat *format, const Py_buffer *samples, const char *layout) {
    const bool as_stored = packed_format(layout) == AV_PIX_FMT_NONE;
    const MvdFormat given =
        as_stored ? *format : plain_format(packed_format(layout), format->width, format->height);
    AVFrame *from = av_frame_alloc(), *to = av_frame_alloc();
    if (to)
        frame_set_format(to, format);
    bool ok = (from && to && av_frame_get_buffer(to, 0) >= 0) || PyErr_NoMemory();
    ok = ok && describe_packed(from, samples, &given);
    if (ok && as_stored)
        av_frame_copy(to, from);
    else if (ok)
        ok = convert_without_gil(from, to);
    av_frame_free(&from);
    if (!ok)
        av_frame_free(&to);
    return to;
}

static PyObject *convert_frame(PyObject *object, PyObject *arguments) {
    const AVFrame *from = ((PlaneObject *)object)->frame;
    Py_buffer samples;
    int deep;
    if (!PyArg_ParseTuple(arguments, "w*p", &samples, &deep))
        return NULL;
    const MvdFormat format =
        plain_format(deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24, from->width, from->height);
    AVFrame *to = av_frame_alloc();
    const bool ok = (to || PyErr_NoMemory()) && describe_packed(to, &samples, &format) &&
                    convert_without_gil(from, to);
    av_frame_free(&to);
    PyBuffer_Release(&samples);
    return ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *plane_size(PyObject *object, PyObject *unused) {
    (void)unused;
    const PlaneObject *self = (PlaneObject *)object;
    return Py_BuildValue("nn", self->shape[0], self->shape[1]);
}

static PyMethodDef plane_methods[] = {
    {"to_rgb", convert_frame, METH_VARARGS, NULL},
    {"shape", plane_size, METH_NOARGS, NULL},
    {0},
};

static PyBufferProcs plane_buffer = {.bf_getbuffer = get_plane_buffer};

PyTypeObject plane_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "mvd._native.Plane",
    .tp_basicsize = sizeof(PlaneObject),
    .tp_dealloc = free_plane,
    .tp_as_buffer = &plane_buffer,
    .tp_methods = plane_methods,
};
