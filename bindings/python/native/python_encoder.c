/* The encoder. Its packets go to a Python function from here, so that a signal cannot come between
 * taking a packet and writing it. */
#include "bindings/python/native/python_module.h"

#include <mvd/encoder.h>

typedef struct EncoderObject {
    NativeHead head;
    MvdEncoder *encoder;
    const MvdPacket *packet; /* the latest, while some of it has not been written */
    size_t written;
} EncoderObject;

static PyObject *outcome(const EncoderObject *self, MvdResult result) {
    return result < MVD_OK ? raise_result(result, mvd_encoder_message(self->encoder))
                           : Py_NewRef(Py_None);
}

static MvdResult set_encoder_option(void *encoder, const char *name, const char *value) {
    return mvd_encoder_set(encoder, name, value);
}

static PyObject *new_encoder(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    (void)keywords;
    PyObject *options;
    const char *pass;
    Py_ssize_t pass_size;
    if (!PyArg_ParseTuple(arguments, "O!y#", &PyDict_Type, &options, &pass, &pass_size))
        return NULL;
    EncoderObject *self = native_alloc(type);
    if (!self)
        return NULL;
    MvdResult result = MVD_OK;
    self->encoder = mvd_encoder_create();
    const bool ok = (self->encoder || PyErr_NoMemory()) &&
                    set_options(options, set_encoder_option, self->encoder, &result);
    if (ok && result == MVD_OK && pass_size > 0)
        result = mvd_encoder_load_pass(self->encoder, (const uint8_t *)pass, (size_t)pass_size);
    if (ok && result != MVD_OK)
        outcome(self, result);
    if (!ok || result != MVD_OK)
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void free_encoder(PyObject *object) {
    EncoderObject *self = (EncoderObject *)object;
    if (native_is_own(&self->head)) {
        PyThreadState *thread = PyEval_SaveThread();
        mvd_encoder_free(&self->encoder);
        PyEval_RestoreThread(thread);
    }
    Py_TYPE(object)->tp_free(object);
}

static PyObject *start(PyObject *object, PyObject *arguments) {
    EncoderObject *self = (EncoderObject *)object;
    PyObject *blank;
    if (!PyArg_ParseTuple(arguments, "O!", &instant_type, &blank) || !native_is_free(&self->head))
        return NULL;
    return outcome(self, mvd_encoder_start(self->encoder, ((InstantObject *)blank)->instant->rig));
}

static PyObject *prepare(PyObject *object, PyObject *description) {
    (void)object;
    char message[512];
    MvdRig *rig = rig_from_python(description);
    if (!rig)
        return NULL;
    const MvdResult result = mvd_rig_check(rig, message, sizeof message);
    PyObject *blank =
        result == MVD_OK ? wrap_instant(mvd_instant_create(rig)) : raise_result(result, message);
    mvd_rig_free(&rig);
    return blank;
}

/* `write` may take only a part, and then returns how much. Other results mean all. */
static bool write_packet(EncoderObject *self, PyObject *write) {
    while (self->packet && self->written < self->packet->size) {
        const Py_ssize_t left = (Py_ssize_t)(self->packet->size - self->written);
        PyObject *answer = PyObject_CallFunction(
            write, "y#", (const char *)self->packet->data + self->written, left);
        if (!answer)
            return false;
        const Py_ssize_t count = PyLong_CheckExact(answer) ? PyLong_AsSsize_t(answer) : left;
        Py_DECREF(answer);
        if (count <= 0 || count > left) {
            PyErr_SetString(PyExc_OSError, "write() returned a wrong number of bytes");
            return false;
        }
        self->written += (size_t)count;
    }
    self->packet = NULL;
    self->written = 0;
    return true;
}

/* Writes the packets that are ready. Returns false with an exception. */
static bool drain(EncoderObject *self, PyObject *write) {
    for (MvdResult result = MVD_OK; result == MVD_OK;) {
        if (!write_packet(self, write) || PyErr_CheckSignals() < 0)
            return false;
        PyThreadState *thread = PyEval_SaveThread();
        result = mvd_encoder_receive(self->encoder, &self->packet);
        PyEval_RestoreThread(thread);
        if (result < MVD_OK)
            return outcome(self, result);
    }
    return true;
}

static PyObject *send_instant(PyObject *object, PyObject *arguments) {
    EncoderObject *self = (EncoderObject *)object;
    PyObject *write, *given = NULL;
    long long timestamp = 0;
    if (!PyArg_ParseTuple(arguments, "O|O!L", &write, &instant_type, &given, &timestamp) ||
        !native_is_free(&self->head))
        return NULL;
    MvdInstant *instant = given ? ((InstantObject *)given)->instant : NULL;
    if (instant)
        instant->timestamp = timestamp;
    self->head.busy = true;
    bool ok = true;
    for (MvdResult result = MVD_AGAIN; ok && result == MVD_AGAIN;) {
        PyThreadState *thread = PyEval_SaveThread();
        result = mvd_encoder_send(self->encoder, instant);
        PyEval_RestoreThread(thread);
        ok = result >= MVD_OK ? drain(self, write) : outcome(self, result) != NULL;
    }
    self->head.busy = false;
    return ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *report(PyObject *object, PyObject *unused) {
    (void)unused;
    EncoderObject *self = (EncoderObject *)object;
    MvdInstant *instant = NULL;
    if (!native_is_free(&self->head))
        return NULL;
    const MvdResult result = mvd_encoder_report(self->encoder, &instant);
    return result == MVD_OK ? wrap_instant(instant) : outcome(self, result);
}

static PyObject *save_pass(PyObject *object, PyObject *unused) {
    (void)unused;
    EncoderObject *self = (EncoderObject *)object;
    const uint8_t *data;
    size_t size;
    if (!native_is_free(&self->head))
        return NULL;
    const MvdResult result = mvd_encoder_save_pass(self->encoder, &data, &size);
    return result == MVD_OK ? PyBytes_FromStringAndSize((const char *)data, (Py_ssize_t)size)
                            : outcome(self, result);
}

static PyObject *warning(PyObject *object, PyObject *unused) {
    (void)unused;
    const EncoderObject *self = (EncoderObject *)object;
    return native_is_free(&self->head) ? Py_BuildValue("z", mvd_encoder_warning(self->encoder))
                                       : NULL;
}

static PyMethodDef encoder_methods[] = {
    {"prepare", prepare, METH_O, NULL},
    {"start", start, METH_VARARGS, NULL},
    {"send", send_instant, METH_VARARGS, NULL},
    {"report", report, METH_NOARGS, NULL},
    {"save_pass", save_pass, METH_NOARGS, NULL},
    {"warning", warning, METH_NOARGS, NULL},
    {0},
};

PyTypeObject encoder_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "mvd._native.Encoder",
    .tp_basicsize = sizeof(EncoderObject),
    .tp_new = new_encoder,
    .tp_dealloc = free_encoder,
    .tp_methods = encoder_methods,
};
