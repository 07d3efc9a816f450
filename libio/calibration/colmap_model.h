/* A COLMAP model, as its text and binary readers fill it in. Poses are world to camera, with w
 * first; the first pixel's centre is at 0.5. An image's pose already holds that of its rig and of
 * its place in the rig, so of rigs and frames only this matters: which images share a frame. */
#ifndef MVD_COLMAP_MODEL_H
#define MVD_COLMAP_MODEL_H

#include "libio/calibration/calibration_formats.h"

enum { COLMAP_MAX_PARAMETERS = 16 };

typedef enum ColmapPart { COLMAP_CAMERAS, COLMAP_IMAGES, COLMAP_FRAMES, COLMAP_PARTS } ColmapPart;

typedef struct ColmapCamera {
    int64_t id;
    int model; /* COLMAP's number; -1 if it is unknown */
    double width, height, parameters[COLMAP_MAX_PARAMETERS];
    bool converted, has_optics;
    ImportOptics optics;
} ColmapCamera;

typedef struct ColmapImage {
    int64_t id, camera, frame;
    MvdPose pose;
    char *name;
} ColmapImage;

struct ColmapModel {
    char *paths[COLMAP_PARTS]; /* of the parts that have been read */
    ColmapCamera *cameras;
    ColmapImage *images;
    size_t camera_count, image_count;
};

/* The name and the count of parameters of the camera model with this number; or NULL and 0. */
const char *colmap_model_name(int model);
int colmap_parameter_count(int model);

/* Sets the camera's optics, if its model is known. */
bool colmap_convert_camera(ColmapCamera *camera, const char *path, Diagnostics *diagnostics);

/* Notes that a part is read from `path`, and makes room for `count` cameras or images. Frames may
 * be read only after the images. NULL, with an error, on failure. */
ColmapModel *colmap_begin_part(Import *import, ColmapPart part, const char *path, uint64_t count);

/* From qw, qx, qy, qz, tx, ty, tz. Returns NULL, or the fault. */
const char *colmap_pose(const double values[7], MvdPose *pose);

void colmap_set_frame(ColmapModel *model, int64_t image, int64_t frame);

bool colmap_read_binary(Import *import, ColmapPart part, const char *path);
bool colmap_read_text_frames(Import *import, Table table);

#endif
