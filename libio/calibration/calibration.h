/* Cameras from other tools' files, in one call. docs/importing.md lists the formats. */
#ifndef MVD_CALIBRATION_H
#define MVD_CALIBRATION_H

#include "libio/rig/rig_file.h"

/* All zero is the default. */
typedef struct ImportOptions {
    const char *format;      /* NULL: detected from each file's content */
    const char *views;       /* names or numbers, separated by commas; NULL for all */
    const char *patterns[2]; /* by MvdLayerKind: paths with {name} or {number} */
    const char *raw_formats[2];
    const char *images; /* the folder of pictures that a file names, or counts */
    int width, height;
    int calibrated_width,
        calibrated_height;         /* that the intrinsics are for, in place of the files' */
    int depth_width, depth_height; /* of a depth camera's maps, if they are not at hand */
    AVRational frame_rate;         /* 0/0 if not given */
    MvdCamera camera;              /* if `has_camera` */
    RigRange range;                /* 0 if not given; negative where the cameras look down -z */
    double unit;
    bool has_camera, stills, rectified, fisheye, y_up, world_z;
} ImportOptions;

/* Whether the path is a data set's folder or a calibration file, and not a rig file, a video, or a
 * plain folder of pictures. */
bool calibration_detect(const char *path);

/* The rig of such a folder or file, with its pictures. Fails if they cannot be found. It writes no
 * files. `options` may be NULL. */
RigFile *calibration_open(const char *path, const ImportOptions *options, Diagnostics *diagnostics);

/* Reads an Azure Kinect's calibration for pictures of these sizes, by MvdLayerKind; `name` is for
 * messages. Each view that is not NULL gets its camera and lens, in metres from the depth camera.
 * `depth` also gets the scale of the sensor's millimetres. */
bool kinect_calibration_parse(const char *json, const char *name, const int sizes[2][2],
                              MvdView *colour, MvdView *depth, Diagnostics *diagnostics);

#endif
