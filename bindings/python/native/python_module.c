#include "bindings/python/native/python_module.h"

#include <pthread.h>

#include <mvd/decoder.h>
#include <mvd/encoder.h>

static unsigned forks;

static void count_fork(void) {
    forks++;
}

PyObject *raise_result(MvdResult result, const char *message) {
    PyObject *errors = PyImport_ImportModule("mvd.errors");
    PyObject *error =
        errors ? PyObject_CallMethod(
                     errors, "_from_result", "iN", (int)result,
                     PyUnicode_DecodeUTF8(message, (Py_ssize_t)strlen(message), "replace"))
               : NULL;
    if (error)
        PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    Py_XDECREF(error);
    Py_XDECREF(errors);
    return NULL;
}

void *native_alloc(PyTypeObject *type) {
    NativeHead *head = (NativeHead *)type->tp_alloc(type, 0);
    if (head)
        head->forks = forks;
    return head;
}

bool native_is_own(const NativeHead *head) {
    return head->forks == forks;
}

bool native_is_free(const NativeHead *head) {
    if (!native_is_own(head))
        raise_result(MVD_ERROR_USAGE, "it cannot be used after fork()");
    else if (head->busy)
        raise_result(MVD_ERROR_USAGE, "it is already in use");
    return native_is_own(head) && !head->busy;
}

bool set_options(PyObject *options, OptionSetter *set, void *object, MvdResult *result) {
    PyObject *key, *item;
    *result = MVD_OK;
    for (Py_ssize_t at = 0; *result == MVD_OK && PyDict_Next(options, &at, &key, &item);) {
        const char *name, *value;
        if (!PyArg_Parse(key, "s", &name) || !PyArg_Parse(item, "s", &value))
            return false;
        *result = set(object, name, value);
    }
    return true;
}

/* Appends a new reference to a list. After a failure the list is gone, and NULL is returned. */
static PyObject *appended(PyObject *list, PyObject *item) {
    if (!item || PyList_Append(list, item) < 0)
        Py_CLEAR(list);
    Py_XDECREF(item);
    return list;
}

static PyObject *encoder_options(PyObject *module, PyObject *unused) {
    (void)module, (void)unused;
    PyObject *list = PyList_New(0);
    const MvdOption *option;
    for (int i = 0; list && (option = mvd_encoder_option(i)); i++)
        list = appended(list, Py_BuildValue("szs", option->name, option->argument, option->help));
    return list;
}

static PyObject *lens_models(PyObject *module, PyObject *unused) {
    (void)module, (void)unused;
    PyObject *list = PyList_New(0);
    for (int i = 0; list && mvd_lens_name(i); i++)
        list = appended(list, Py_BuildValue("si", mvd_lens_name(i), mvd_lens_coefficient_count(i)));
    return list;
}

static PyMethodDef module_functions[] = {
    {"encoder_options", encoder_options, METH_NOARGS, NULL},
    {"lens_models", lens_models, METH_NOARGS, NULL},
    {"project", project_points, METH_VARARGS, NULL},
    {"unproject", unproject_pixels, METH_VARARGS, NULL},
    {"unproject_picture", unproject_picture, METH_VARARGS, NULL},
    {0},
};

static PyModuleDef module_definition = {PyModuleDef_HEAD_INIT, .m_name = "mvd._native",
                                        .m_size = -1, .m_methods = module_functions};

PyMODINIT_FUNC PyInit__native(void);
PyMODINIT_FUNC PyInit__native(void) {
    PyTypeObject *const types[] = {&decoder_type, &encoder_type,  &instant_type,
                                   &plane_type,   &renderer_type, NULL};
    if (pthread_atfork(NULL, NULL, count_fork) != 0)
        return PyErr_NoMemory();
    PyObject *module = PyModule_Create(&module_definition);
    bool ok = module && PyModule_AddStringConstant(module, "VERSION", mvd_version()) == 0 &&
              PyModule_AddIntConstant(module, "MAX_COEFFICIENTS", MVD_MAX_COEFFICIENTS) == 0;
    for (int i = 0; ok && types[i]; i++)
        ok = PyModule_AddType(module, types[i]) == 0;
    if (!ok)
        Py_CLEAR(module);
    return module;
}
