/* Lens models that a rig cannot hold, and the nearest lens that it can. */
#ifndef MVD_FOREIGN_LENS_H
#define MVD_FOREIGN_LENS_H

#include "libio/calibration/import_views.h"

typedef enum ForeignModel {
    FOREIGN_OPENCV,        /* k1, k2, p1, p2, k3 to k6, s1 to s4, tau x, tau y */
    FOREIGN_POLYNOMIAL,    /* nerfstudio's: k1 to k4, p1, p2 */
    FOREIGN_RATIONAL_6KT,  /* the Kinect's: k1, k2, p1, p2, k3 to k6, the centre's x and y */
    FOREIGN_FOV,           /* Devernay and Faugeras: omega */
    FOREIGN_DIVISION,      /* Fitzgibbon: k */
    FOREIGN_PRISM_FISHEYE, /* COLMAP's: k1, k2, p1, p2, k3, k4, sx, sy */
    FOREIGN_FISHEYE_624,   /* k0 to k5, p0, p1, s0 to s3 */
    FOREIGN_UNIFIED,       /* Mei and Rives: xi, k1, k2, p1, p2 */
    FOREIGN_EXTENDED,      /* Khomutenko's extended unified model: alpha, beta */
    FOREIGN_DOUBLE_SPHERE, /* Usenko: xi, alpha */
} ForeignModel;

enum { FOREIGN_MAX_PARAMETERS = 14 };

typedef struct ForeignLens {
    ForeignModel model;
    double parameters[FOREIGN_MAX_PARAMETERS];
} ForeignLens;

ForeignLens foreign_lens(ForeignModel model, const double *parameters, size_t count);

const char *foreign_lens_name(ForeignModel model);

/* Where a ray of length 1 lands, before the camera matrix. Not finite if the lens does not see it.
 */
void foreign_lens_project(const ForeignLens *lens, const double ray[3], double uv[2]);

/* Replaces the optics, whose camera matrix belongs to `lens`, by the nearest that a rig can hold.
 * A warning states the error; a large one is refused. `path` and `camera` are for messages. */
bool optics_fit_lens(ImportOptics *optics, const ForeignLens *lens, const char *path,
                     const char *camera, Diagnostics *diagnostics);

/* Gives the optics OpenCV's 0 to 14 coefficients, of which the last six need a fit. */
bool optics_set_opencv_lens(ImportOptics *optics, const double *coefficients, size_t count,
                            const char *path, const char *camera, Diagnostics *diagnostics);

#endif
