/* Imports cameras from other tools' calibration files, and turns them into a rig. */
#ifndef MVD_CALIBRATION_IMPORT_H
#define MVD_CALIBRATION_IMPORT_H

#include "libio/rig/rig_file.h"
#include "libio/text/text_table.h"

enum { IMPORT_MAX_CAMERAS = 10000 };

typedef struct ImportOptions {
    const char *format;      /* NULL: detected from each file's content */
    const char *views;       /* names or numbers, separated by commas; NULL for all */
    const char *patterns[2]; /* by MvdLayerKind: paths with {name} or {number} */
    const char *raw_formats[2];
    const char *images; /* COLMAP's folder of pictures */
    int width, height;
    AVRational frame_rate; /* 0/0 if not given */
    MvdCamera camera;      /* if `has_camera` */
    RigRange range;        /* 0 if not given; negative where the cameras look down -z */
    double unit;
    bool has_camera, stills, rectified, y_up, world_z;
} ImportOptions;

typedef struct ImportView {
    char name[MVD_MAX_NAME + 1];
    bool has_camera;
    MvdCamera camera;
    bool y_up;     /* rows and the y axis are still counted upwards */
    bool lacks_cy; /* it is to be the picture's middle */
    bool world_z;  /* its depth maps hold the world's z */
    bool distorts;
    int height; /* of its pictures; 0 if not known */
    RigRange range;
    double unit;
    bool zero_is_invalid;
    RigEntry entry;
} ImportView;

/* What formats that span several files keep until all have been read. */
typedef struct ColmapModel ColmapModel;
typedef struct OpencvStorage OpencvStorage;

typedef struct Import {
    ImportOptions options;
    Diagnostics *diagnostics;
    const char *origin; /* the first input, for messages */
    ImportView **views;
    int view_count;
    bool in_a_row;         /* the views are to be sorted from left to right */
    int usual_height;      /* of this format's pictures, used if the real height is unknown */
    AVRational frame_rate; /* 0/0 if not known */
    RigEntry trajectory;   /* of the frame in which the cameras are given */
    ColmapModel *colmap;
    OpencvStorage *opencv;
} Import;

/* Reads a file, or a data set's folder. Keeps the pointer to `path`. */
bool import_read(Import *import, const char *path);

/* After the last file: chooses and orders the views, and names their pictures. */
bool import_select(Import *import);

/* Brings the cameras to the rig's conventions, for which each view's height should now be set. */
bool import_convert(Import *import);

/* Moves the views into a rig. NULL on failure. */
RigFile *import_make_rig(Import *import);

void import_clear(Import *import);

/* The word for a format, as the option takes it. NULL past the last. */
const char *import_format_name(int index);

/* For the formats' readers. */

/* A view with an identity pose. What a name cannot hold is replaced. NULL, with an error, if the
 * name is taken or there is no room. */
ImportView *import_add_view(Import *import, const char *name, const char *path);

ImportView *import_find_view(const Import *import, const char *name);

/* The number that a name ends in, such as 4.5 of "cam_4.5". */
bool import_view_number(const ImportView *view, double *number);

/* Takes the intrinsics from a camera matrix, row by row. Returns NULL, or why the matrix is
 * invalid. */
const char *import_set_matrix(ImportView *view, const double matrix[9]);

void import_free_view(ImportView *view);

#endif
