/* mvd._native, the compiled part of the package. It moves values between Python and the library;
 * the package's Python files give them their shape. mvd/_native.pyi describes what it offers. */
#ifndef MVD_PYTHON_MODULE_H
#define MVD_PYTHON_MODULE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <mvd/projection.h>

extern PyTypeObject decoder_type, encoder_type, instant_type, plane_type, renderer_type;

/* Raises the package's exception for a result, and returns NULL. */
PyObject *raise_result(MvdResult result, const char *message);

/* What every object here starts with. */
typedef struct NativeHead {
    PyObject_HEAD unsigned forks; /* that the process had been through when the object was made */
    bool busy;                    /* a thread is using it without the GIL */
} NativeHead;

/* A zeroed object, or NULL with an exception. */
void *native_alloc(PyTypeObject *type);

/* Whether the object was made in this process. One that was inherited through fork() has lost its
 * threads and may hold their locks, so its library objects are neither used nor freed. */
bool native_is_own(const NativeHead *head);

/* Whether the caller may use the object now. If not, raises. */
bool native_is_free(const NativeHead *head);

/* Calls set(object, name, value) for each item of a dict of strings. */
typedef MvdResult OptionSetter(void *object, const char *name, const char *value);
bool set_options(PyObject *options, OptionSetter *set, void *object, MvdResult *result);

/* A camera crosses as the bytes of CAMERA_DOUBLES doubles: fx, fy, cx, cy, skew, the rotation's
 * rows, the position, the lens's model and its coefficients. */
enum { CAMERA_DOUBLES = 5 + 9 + 3 + 1 + MVD_MAX_COEFFICIENTS };

typedef struct LensCamera {
    MvdCamera camera;
    MvdLens lens;
} LensCamera;

PyObject *camera_to_python(const MvdCamera *camera, const MvdLens *lens);
int camera_from_python(PyObject *bytes, void *lens_camera); /* a converter for "O&" */

PyObject *rig_to_python(const MvdRig *rig);
MvdRig *rig_from_python(PyObject *description);

typedef struct InstantObject {
    NativeHead head;
    MvdInstant *instant;
} InstantObject;

/* These take over their argument, even if they fail. */
PyObject *wrap_instant(MvdInstant *instant);
PyObject *wrap_plane(AVFrame *frame, int plane);

/* A frame of `format` with the content of a packed picture, or NULL with an exception. */
AVFrame *frame_from_python(const MvdFormat *format, const Py_buffer *samples, const char *layout);

PyObject *project_points(PyObject *module, PyObject *arguments);
PyObject *unproject_pixels(PyObject *module, PyObject *arguments);
PyObject *unproject_picture(PyObject *module, PyObject *arguments);

#endif
