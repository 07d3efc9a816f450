/* From points to pixels and back, through a camera with a lens, in double precision. */
#ifndef MVD_PROJECTION_H
#define MVD_PROJECTION_H

#include <mvd/instant.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A camera and a lens, prepared for many points. It is a value: copy it freely, and share it
 * between threads. `camera` may be changed afterwards, as for a picture of another size. */
typedef struct MvdProjection {
    MvdCamera camera;
    MvdLens lens;
    /* Radians from the axis. Past this the lens's polynomial folds back, and sees nothing. */
    double max_angle;
    double internal[3];
} MvdProjection;

/* A null `lens` is a pinhole. */
MVD_API MvdProjection mvd_projection(const MvdCamera *camera, const MvdLens *lens);

/* The projection of a view that has a camera, with the pose and intrinsics of this instant. */
MVD_API MvdProjection mvd_shot_projection(const MvdInstant *instant, int view);

/* The pixel of a point or direction in the camera's frame; it may lie outside the picture. False
 * if the lens does not see it: behind a pinhole, or past `max_angle`. */
MVD_API bool mvd_project(const MvdProjection *projection, const double point[3], double pixel[2]);

/* The unit vector, in the camera's frame, that a pixel looks along. False if there is none, as in
 * the corners of a fisheye picture. */
MVD_API bool mvd_unproject(const MvdProjection *projection, const double pixel[2], double ray[3]);

/* As mvd_project(), for a point in the world. `depth` may be NULL. */
MVD_API bool mvd_project_world(const MvdProjection *projection, const double world[3],
                               MvdDepthAlong along, double pixel[2], double *depth);

/* The world's point at a pixel and a depth. Depth along the axis has none past 90 degrees. */
MVD_API bool mvd_unproject_world(const MvdProjection *projection, const double pixel[2],
                                 MvdDepthAlong along, double depth, double world[3]);

/* Fills `points`, of height x width x 3, with each pixel's point at a depth of 1 in the camera's
 * frame, or with NaN where it has none. */
MVD_API void mvd_unproject_picture(const MvdProjection *projection, int width, int height,
                                   MvdDepthAlong along, float *points);

/* The rig file's word for a model, and how many coefficients it has. NULL and 0 past the last. */
MVD_API const char *mvd_lens_name(int model);
MVD_API int mvd_lens_coefficient_count(int model);

#ifdef __cplusplus
}
#endif

#endif
