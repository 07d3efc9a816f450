/* COLMAP's camera models, as its sensor/models.h defines them. */
#include <inttypes.h>

#include <libavutil/common.h>

#include "libio/calibration/colmap_model.h"
#include "libio/calibration/foreign_lens.h"

/* By COLMAP's number. The parameters are focal lengths, the principal point, and coefficients. */
static const struct {
    const char *name;
    int focal_lengths, parameters;
    MvdLensModel lens;
    bool needs_fit;
    ForeignModel foreign;
} models[] = {
    {"SIMPLE_PINHOLE", 1, 3, .lens = MVD_LENS_PINHOLE},
    {"PINHOLE", 2, 4, .lens = MVD_LENS_PINHOLE},
    {"SIMPLE_RADIAL", 1, 4, .lens = MVD_LENS_RADIAL_TANGENTIAL},
    {"RADIAL", 1, 5, .lens = MVD_LENS_RADIAL_TANGENTIAL},
    {"OPENCV", 2, 8, .lens = MVD_LENS_RADIAL_TANGENTIAL},
    {"OPENCV_FISHEYE", 2, 8, .lens = MVD_LENS_FISHEYE},
    {"FULL_OPENCV", 2, 12, .lens = MVD_LENS_RADIAL_TANGENTIAL},
    {"FOV", 2, 5, .needs_fit = true, .foreign = FOREIGN_FOV},
    {"SIMPLE_RADIAL_FISHEYE", 1, 4, .lens = MVD_LENS_FISHEYE},
    {"RADIAL_FISHEYE", 1, 5, .lens = MVD_LENS_FISHEYE},
    {"THIN_PRISM_FISHEYE", 2, 12, .needs_fit = true, .foreign = FOREIGN_PRISM_FISHEYE},
    {"RAD_TAN_THIN_PRISM_FISHEYE", 2, 16, .needs_fit = true, .foreign = FOREIGN_FISHEYE_624},
    {"SIMPLE_DIVISION", 1, 4, .needs_fit = true, .foreign = FOREIGN_DIVISION},
    {"DIVISION", 2, 5, .needs_fit = true, .foreign = FOREIGN_DIVISION},
    {"SIMPLE_FISHEYE", 1, 3, .lens = MVD_LENS_FISHEYE},
    {"FISHEYE", 2, 4, .lens = MVD_LENS_FISHEYE},
    {"EUCM", 2, 6, .needs_fit = true, .foreign = FOREIGN_EXTENDED},
    {"EQUIRECTANGULAR", 0, 2, .lens = MVD_LENS_EQUIRECTANGULAR},
};

const char *colmap_model_name(int model) {
    return model >= 0 && model < (int)FF_ARRAY_ELEMS(models) ? models[model].name : NULL;
}

int colmap_parameter_count(int model) {
    return colmap_model_name(model) ? models[model].parameters : 0;
}

bool colmap_convert_camera(ColmapCamera *camera, const char *path, Diagnostics *diagnostics) {
    if (camera->converted || camera->model < 0)
        return true;
    camera->converted = camera->has_optics = true;
    ImportOptics *optics = &camera->optics;
    const double *p = camera->parameters;
    const int f = models[camera->model].focal_lengths;
    char name[32];
    snprintf(name, sizeof name, "camera %" PRId64, camera->id);
    const char *fault = optics_set_size(optics, camera->width, camera->height);
    if (!fault && f)
        fault = optics_from_matrix(
            optics, (const double[9]){p[0], 0, p[f] - 0.5, 0, p[f - 1], p[f + 1] - 0.5, 0, 0, 1});
    if (fault)
        return DIAGNOSE(diagnostics, "%s: %s: %s", path, name, fault);
    const size_t count = (size_t)(models[camera->model].parameters - f - 2);
    if (models[camera->model].needs_fit) {
        const ForeignLens lens = foreign_lens(models[camera->model].foreign, p + f + 2, count);
        return optics_fit_lens(optics, &lens, path, name, diagnostics);
    }
    if (f)
        optics_set_lens(optics, models[camera->model].lens, p + f + 2, count);
    else
        optics_set_sphere(optics);
    return true;
}
