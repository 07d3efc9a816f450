/* The decoder, with a file descriptor or a Python function as its source. It works without the GIL,
 * and takes it back to call the function and to look for signals. */
#include "bindings/python/native/python_module.h"

#include <time.h>

#include <mvd/decoder.h>

static const double SIGNAL_INTERVAL = 0.05; /* seconds */

typedef struct DecoderObject {
    NativeHead head;
    MvdDecoder *decoder;
    int descriptor;         /* borrowed; read with pread(), so that fork() may share it */
    PyObject *read;         /* in its place: read(position, size), which returns bytes */
    int64_t position, size; /* the size is negative for a source that cannot seek */

    /* During a call into the library. */
    PyThreadState *thread;
    bool raised; /* an exception is set, and the library is being led to return */
    double next_check;
} DecoderObject;

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static bool release_gil(DecoderObject *self) {
    if (!native_is_free(&self->head))
        return false;
    self->head.busy = true;
    self->raised = false;
    self->next_check = seconds_now() + SIGNAL_INTERVAL;
    self->thread = PyEval_SaveThread();
    return true;
}

/* Returns false with an exception if the call failed. */
static bool regain_gil(DecoderObject *self, MvdResult result) {
    PyEval_RestoreThread(self->thread);
    self->head.busy = false;
    if (!self->raised && result < MVD_OK)
        raise_result(result, mvd_decoder_message(self->decoder));
    return !self->raised && result >= MVD_OK;
}

static bool is_interrupted(void *opaque) {
    DecoderObject *self = opaque;
    if (self->raised || seconds_now() < self->next_check)
        return self->raised;
    PyEval_RestoreThread(self->thread);
    self->raised = PyErr_CheckSignals() < 0;
    self->thread = PyEval_SaveThread();
    self->next_check = seconds_now() + SIGNAL_INTERVAL;
    return self->raised;
}

/* With the GIL. Returns -1 with an exception. */
static int64_t call_read(DecoderObject *self, uint8_t *data, size_t size) {
    PyObject *given =
        PyObject_CallFunction(self->read, "Ln", (long long)self->position, (Py_ssize_t)size);
    Py_buffer bytes;
    int64_t count = -1;
    if (given && PyObject_GetBuffer(given, &bytes, PyBUF_SIMPLE) == 0) {
        if ((size_t)bytes.len <= size)
            memcpy(data, bytes.buf, (size_t)(count = bytes.len));
        else
            PyErr_SetString(PyExc_OSError, "read() returned more bytes than were asked for");
        PyBuffer_Release(&bytes);
    }
    Py_XDECREF(given);
    return count;
}

static int64_t read_source(void *opaque, uint8_t *data, size_t size) {
    DecoderObject *self = opaque;
    int64_t count = -1;
    if (is_interrupted(self))
        return -1;
    if (self->size >= 0 && self->position >= self->size)
        return 0;
    if (self->size >= 0)
        size = (size_t)Py_MIN((int64_t)size, self->size - self->position);
    if (!self->read)
        do
            count = pread(self->descriptor, data, size, self->position);
        while (count < 0 && errno == EINTR);
    if (count < 0) {
        PyEval_RestoreThread(self->thread); /* which keeps errno */
        if (self->read)
            count = call_read(self, data, size);
        else
            PyErr_SetFromErrno(PyExc_OSError);
        self->raised = count < 0;
        self->thread = PyEval_SaveThread();
    }
    self->position += Py_MAX(count, 0);
    return count;
}

static int64_t seek_source(void *opaque, int64_t offset, int whence) {
    DecoderObject *self = opaque;
    self->position = offset + (whence == SEEK_END ? self->size : 0);
    return self->position;
}

static MvdResult set_decoder_option(void *decoder, const char *name, const char *value) {
    return mvd_decoder_set(decoder, name, value);
}

static PyObject *new_decoder(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    (void)keywords;
    PyObject *source, *options;
    long long size;
    if (!PyArg_ParseTuple(arguments, "OLO!", &source, &size, &PyDict_Type, &options))
        return NULL;
    DecoderObject *self = native_alloc(type);
    if (!self)
        return NULL;
    MvdResult result = MVD_OK;
    self->size = size;
    self->read = PyLong_Check(source) ? NULL : Py_NewRef(source);
    self->decoder = mvd_decoder_create();
    mvd_decoder_set(self->decoder, "max-views", "256");
    bool ok = (self->decoder || PyErr_NoMemory()) &&
              (self->read || PyArg_Parse(source, "i", &self->descriptor)) &&
              set_options(options, set_decoder_option, self->decoder, &result);
    if (ok && result == MVD_OK)
        result =
            mvd_decoder_attach(self->decoder, read_source, size < 0 ? NULL : seek_source, self);
    ok = ok && (result == MVD_OK || raise_result(result, mvd_decoder_message(self->decoder)));
    if (ok)
        mvd_decoder_interrupt(self->decoder, is_interrupted, self);
    else
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void free_decoder(PyObject *object) {
    DecoderObject *self = (DecoderObject *)object;
    if (native_is_own(&self->head)) {
        PyThreadState *thread = PyEval_SaveThread();
        mvd_decoder_free(&self->decoder);
        PyEval_RestoreThread(thread);
    }
    Py_XDECREF(self->read);
    Py_TYPE(object)->tp_free(object);
}

static PyObject *probe(PyObject *object, PyObject *unused) {
    (void)unused;
    DecoderObject *self = (DecoderObject *)object;
    const MvdRig *rig;
    int64_t first, end = 0;
    if (!release_gil(self))
        return NULL;
    MvdResult result = mvd_decoder_probe(self->decoder, &rig, &first);
    if (result == MVD_OK)
        result = mvd_decoder_length(self->decoder, &end);
    if (!regain_gil(self, result))
        return NULL;
    return Py_BuildValue("NLL", wrap_instant(mvd_instant_create(rig)), (long long)first,
                         (long long)end);
}

static PyObject *seek(PyObject *object, PyObject *arguments) {
    DecoderObject *self = (DecoderObject *)object;
    long long target;
    int by_time;
    if (!PyArg_ParseTuple(arguments, "Lp", &target, &by_time) || !release_gil(self))
        return NULL;
    const MvdResult result =
        mvd_decoder_seek(self->decoder, by_time ? MVD_SEEK_TIMESTAMP : MVD_SEEK_FRAME, target);
    return regain_gil(self, result) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *receive(PyObject *object, PyObject *unused) {
    (void)unused;
    DecoderObject *self = (DecoderObject *)object;
    MvdInstant *instant = NULL;
    MvdResult result = MVD_AGAIN;
    if (!release_gil(self))
        return NULL;
    while (result == MVD_AGAIN && !self->raised)
        result = mvd_decoder_receive(self->decoder, &instant);
    if (regain_gil(self, result))
        return instant ? wrap_instant(instant) : Py_NewRef(Py_None);
    mvd_instant_free(&instant);
    return NULL;
}

static PyObject *list_timestamps(PyObject *object, PyObject *arguments) {
    DecoderObject *self = (DecoderObject *)object;
    long long first;
    Py_ssize_t count;
    if (!PyArg_ParseTuple(arguments, "Ln", &first, &count))
        return NULL;
    if (count < 0 || count > PY_SSIZE_T_MAX / (Py_ssize_t)sizeof(int64_t))
        return PyErr_NoMemory();
    PyObject *bytes = PyByteArray_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(int64_t));
    int64_t *timestamps = bytes ? (void *)PyByteArray_AS_STRING(bytes) : NULL;
    if (!bytes || !release_gil(self) ||
        !regain_gil(self, mvd_decoder_timestamps(self->decoder, first, count, timestamps)))
        Py_CLEAR(bytes);
    return bytes;
}

static PyMethodDef decoder_methods[] = {
    {"probe", probe, METH_NOARGS, NULL},
    {"seek", seek, METH_VARARGS, NULL},
    {"receive", receive, METH_NOARGS, NULL},
    {"timestamps", list_timestamps, METH_VARARGS, NULL},
    {0},
};

PyTypeObject decoder_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "mvd._native.Decoder",
    .tp_basicsize = sizeof(DecoderObject),
    .tp_new = new_decoder,
    .tp_dealloc = free_decoder,
    .tp_methods = decoder_methods,
};
