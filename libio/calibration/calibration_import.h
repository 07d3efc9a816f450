/* An import, step by step: any number of files are read, and then turned into a rig. */
#ifndef MVD_CALIBRATION_IMPORT_H
#define MVD_CALIBRATION_IMPORT_H

#include "libio/calibration/calibration.h"

enum {
    IMPORT_MAX_CAMERAS = 10000,
    IMPORT_MAX_FRAMES = 1 << 20,
    IMPORT_USUAL_RATE = 25,
};

typedef struct ImportView {
    char name[MVD_MAX_NAME + 1];
    bool has_camera;
    MvdCamera camera;
    MvdLens lens;
    int calibrated[2]; /* the width and height that the camera is for; 0 if not known */
    int size[2];       /* of its pictures; 0 if not known */
    bool y_up;         /* rows and the y axis are still counted upwards */
    bool lacks_cy;     /* it is to be the picture's middle */
    bool lacks[2];     /* by MvdLayerKind: the camera cannot give this layer */
    bool is_kinect;    /* the camera is for its whole sensor, of which each mode shows a part */

    bool world_z; /* its depth maps hold the world's z */
    MvdDepthAlong along;
    RigRange range;
    double unit;
    bool zero_is_invalid, top_is_invalid;

    double *times; /* of the pictures numbered 0, 1, ...; or NULL */
    size_t time_count;
    RigEntry entry;
} ImportView;

/* What formats that span several files keep until all have been read. */
typedef struct ColmapModel ColmapModel;
typedef struct OpencvStorage OpencvStorage;
typedef struct RosCameras RosCameras;
typedef struct MatrixFiles MatrixFiles;
typedef struct PhotoSet PhotoSet;

typedef struct Import {
    ImportOptions options;
    Diagnostics *diagnostics;
    const char *origin; /* the first input, for messages */
    char *first_file;   /* that was read; pictures are looked for around it */
    ImportView **views;
    int view_count;
    bool in_a_row;         /* the views are to be sorted from left to right */
    int usual_height;      /* of this format's pictures, used if the real height is unknown */
    AVRational frame_rate; /* 0/0 if not known */

    RigEntry trajectory; /* of the frame in which the cameras are given */
    bool poses_by_row;   /* its rows belong to numbered pictures, and its times mean nothing */
    double first_number; /* of the picture that the first row belongs to */

    bool kitti_calibration, kitti_poses;
    ColmapModel *colmap;
    OpencvStorage *opencv;
    RosCameras *ros;
    MatrixFiles *matrices;
    PhotoSet *photos;
} Import;

/* Reads a file, or a data set's folder. Keeps the pointer to `path`. */
bool import_read(Import *import, const char *path);

/* After the last file: makes the rig, or gives NULL. With the path of a rig file that is to be
 * written, pictures that cannot be found get only a warning. `import` keeps its views' names and
 * sizes, in the rig's order. */
RigFile *import_finish(Import *import, const char *rig_path);

void import_clear(Import *import);

/* The word for a format, as the option takes it. NULL past the last. */
const char *import_format_name(int index);

#endif
