/* Cameras, and projection over arrays of points. */
#include "bindings/python/native/python_module.h"

#include <math.h>

enum { ROTATION_AT = 5, POSITION_AT = 14, MODEL_AT = 17, COEFFICIENTS_AT = 18 };

PyObject *camera_to_python(const MvdCamera *camera, const MvdLens *lens) {
    double values[CAMERA_DOUBLES] = {camera->fx, camera->fy, camera->cx, camera->cy, camera->skew};
    memcpy(values + ROTATION_AT, camera->pose.rotation, sizeof camera->pose.rotation);
    memcpy(values + POSITION_AT, camera->pose.position, sizeof camera->pose.position);
    values[MODEL_AT] = lens->model;
    memcpy(values + COEFFICIENTS_AT, lens->coefficients, sizeof lens->coefficients);
    return PyBytes_FromStringAndSize((const char *)values, sizeof values);
}

int camera_from_python(PyObject *bytes, void *lens_camera) {
    LensCamera *result = lens_camera;
    double values[CAMERA_DOUBLES];
    const bool whole = PyBytes_Check(bytes) && PyBytes_GET_SIZE(bytes) == sizeof values;
    if (whole)
        memcpy(values, PyBytes_AS_STRING(bytes), sizeof values);
    if (!whole || !(fabs(values[MODEL_AT]) < INT_MAX) || !mvd_lens_name((int)values[MODEL_AT])) {
        PyErr_SetString(PyExc_TypeError, "this is not a packed camera");
        return 0;
    }
    result->camera = (MvdCamera){
        .fx = values[0], .fy = values[1], .cx = values[2], .cy = values[3], .skew = values[4]};
    MvdPose *pose = &result->camera.pose;
    memcpy(pose->rotation, values + ROTATION_AT, sizeof pose->rotation);
    memcpy(pose->position, values + POSITION_AT, sizeof pose->position);
    result->lens.model = (MvdLensModel)values[MODEL_AT];
    memcpy(result->lens.coefficients, values + COEFFICIENTS_AT, sizeof result->lens.coefficients);
    return 1;
}

typedef bool PointMap(const MvdProjection *projection, const double *from, double *to);

/* Maps rows of `inputs` doubles to rows of `outputs` doubles, with NaN where there is no answer. */
static PyObject *map_points(PyObject *arguments, PointMap *map, size_t inputs, size_t outputs) {
    LensCamera camera;
    Py_buffer from, to;
    if (!PyArg_ParseTuple(arguments, "O&y*w*", camera_from_python, &camera, &from, &to))
        return NULL;
    const size_t in_size = inputs * sizeof(double), out_size = outputs * sizeof(double);
    const size_t count = (size_t)from.len / in_size;
    const bool fits = (size_t)to.len == count * out_size;
    PyThreadState *thread = PyEval_SaveThread();
    const MvdProjection projection = mvd_projection(&camera.camera, &camera.lens);
    for (size_t i = 0; fits && i < count; i++) {
        double in[3], out[3];
        memcpy(in, (const char *)from.buf + i * in_size, in_size);
        if (!map(&projection, in, out))
            out[0] = out[1] = out[2] = NAN;
        memcpy((char *)to.buf + i * out_size, out, out_size);
    }
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&from);
    PyBuffer_Release(&to);
    return fits ? Py_NewRef(Py_None) : raise_result(MVD_ERROR_USAGE, "the arrays' sizes differ");
}

PyObject *project_points(PyObject *module, PyObject *arguments) {
    (void)module;
    return map_points(arguments, mvd_project, 3, 2);
}

PyObject *unproject_pixels(PyObject *module, PyObject *arguments) {
    (void)module;
    return map_points(arguments, mvd_unproject, 2, 3);
}

PyObject *unproject_picture(PyObject *module, PyObject *arguments) {
    (void)module;
    LensCamera camera;
    int width, height, along_ray;
    if (!PyArg_ParseTuple(arguments, "O&iip", camera_from_python, &camera, &width, &height,
                          &along_ray))
        return NULL;
    if (width < 1 || height < 1 || width > MVD_MAX_SIDE || height > MVD_MAX_SIDE)
        return raise_result(MVD_ERROR_USAGE, "no picture has that size");
    PyObject *points =
        PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)sizeof(float[3]) * width * height);
    if (!points)
        return NULL;
    float *values = (void *)PyByteArray_AS_STRING(points);
    PyThreadState *thread = PyEval_SaveThread();
    const MvdProjection projection = mvd_projection(&camera.camera, &camera.lens);
    mvd_unproject_picture(&projection, width, height, along_ray ? MVD_ALONG_RAY : MVD_ALONG_AXIS,
                          values);
    PyEval_RestoreThread(thread);
    return points;
}
