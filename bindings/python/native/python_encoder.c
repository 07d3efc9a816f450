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

/* Writes the packets that are ready. */
static PyObject *drain(PyObject *object, PyObject *write) {
    EncoderObject *self = (EncoderObject *)object;
    MvdResult result = MVD_OK;
    if (!native_is_free(&self->head))
        return NULL;
    self->head.busy = true;
    while (result == MVD_OK && write_packet(self, write) && PyErr_CheckSignals() == 0) {
        PyThreadState *thread = PyEval_SaveThread();
        result = mvd_encoder_receive(self->encoder, &self->packet);
        PyEval_RestoreThread(thread);
    }
    self->head.busy = false;
    return result == MVD_OK ? NULL : outcome(self, result);
}

/* Without arguments, it ends the input. Returns False if packets must be drained first. */
static PyObject *send_instant(PyObject *object, PyObject *arguments) {
    EncoderObject *self = (EncoderObject *)object;
    InstantObject *given = NULL;
    long long timestamp = 0;
    if (!PyArg_ParseTuple(arguments, "|O!L", &instant_type, &given, &timestamp) ||
        !native_is_free(&self->head))
        return NULL;
    if (given)
        given->instant->timestamp = timestamp;
    self->head.busy = true;
    PyThreadState *thread = PyEval_SaveThread();
    const MvdResult result = mvd_encoder_send(self->encoder, given ? given->instant : NULL);
    PyEval_RestoreThread(thread);
    self->head.busy = false;
    return result < MVD_OK ? outcome(self, result) : PyBool_FromLong(result == MVD_OK);
}

static PyObject *request_key(PyObject *object, PyObject *unused) {
    (void)unused;
    EncoderObject *self = (EncoderObject *)object;
    return native_is_free(&self->head) ? outcome(self, mvd_encoder_request_key(self->encoder))
                                       : NULL;
}

static PyObject *change(PyObject *object, PyObject *arguments) {
    EncoderObject *self = (EncoderObject *)object;
    const char *name, *value;
    if (!PyArg_ParseTuple(arguments, "ss", &name, &value) || !native_is_free(&self->head))
        return NULL;
    return outcome(self, mvd_encoder_change(self->encoder, name, value));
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
    {"drain", drain, METH_O, NULL},
    {"report", report, METH_NOARGS, NULL},
    {"save_pass", save_pass, METH_NOARGS, NULL},
    {"warning", warning, METH_NOARGS, NULL},
    {"change", change, METH_VARARGS, NULL},
    {"request_key", request_key, METH_NOARGS, NULL},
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
