/* What the formats' readers share: views, intrinsics, poses, and files beside a file. */
#ifndef MVD_IMPORT_VIEWS_H
#define MVD_IMPORT_VIEWS_H

#include <stdio.h>

#include "libio/calibration/calibration_import.h"
#include "libio/text/document.h"

/* A view with an identity pose. What a name cannot hold is replaced. NULL, with an error, if the
 * name is taken or there is no room. */
ImportView *import_add_view(Import *import, const char *name, const char *path);

ImportView *import_find_view(const Import *import, const char *name);
void import_remove_view(Import *import, int index);

/* The number that a name ends in, such as 4.5 of "cam_4.5". */
bool import_view_number(const ImportView *view, double *number);

static inline bool import_has_pictures(const ImportView *view) {
    return rig_source_present(&view->entry.sources[MVD_TEXTURE]) ||
           rig_source_present(&view->entry.sources[MVD_DEPTH]);
}

/* Leaves out, with a warning, the views that have no pictures; unless none has any. */
void import_drop_views_without_pictures(Import *import);

/* The options' frames a second, or else the format's, or else the usual. */
double import_rate(const Import *import);

/* Intrinsics with pixel centres at integers, and the size that they are for. */
typedef struct ImportOptics {
    MvdIntrinsics intrinsics;
    int size[2]; /* 0 if not known */
} ImportOptics;

/* These return NULL, or why the values are invalid. A camera matrix is given row by row. */
const char *optics_from_matrix(ImportOptics *optics, const double matrix[9]);
const char *optics_from_projection(ImportOptics *optics, const double matrix[12]);
const char *optics_set_size(ImportOptics *optics, double width, double height);
const char *import_set_matrix(ImportView *view, const double matrix[9]);

/* The same, from a document: a matrix; a list of width and height; or a member for each. An absent
 * size is no fault. */
bool optics_read_matrix(ImportOptics *optics, const JsonNode *matrix);
bool optics_read_size(ImportOptics *optics, const JsonNode *size);
bool optics_read_sides(ImportOptics *optics, const JsonNode *object, const char *width_key,
                       const char *height_key);

/* A radial-tangential lens without distortion becomes a pinhole. */
void optics_set_lens(ImportOptics *optics, MvdLensModel model, const double *coefficients,
                     size_t count);

/* The whole sphere, in the size that the optics have. */
void optics_set_sphere(ImportOptics *optics);

bool optics_equal(const ImportOptics *a, const ImportOptics *b);

void import_set_optics(ImportView *view, const ImportOptics *optics);

/* From the first three rows of a matrix that takes the camera's frame to the world. */
MvdPose pose_from_placement(const double matrix[12]);

/* The map X -> R X + t. Of three numbers, R is Rodrigues's vector; of nine, a matrix. */
MvdPose pose_from_rotation(const double *rotation, size_t count, const double translation[3]);

/* Reads a 4x4 matrix whose last row is 0 0 0 1, or just its first three rows. */
bool node_motion_matrix(const JsonNode *node, double matrix[16]);

/* A path by value. One that is too long is empty, and so names no file. */
typedef struct ImportPath {
    char text[4096];
} ImportPath;

/* A name, relative to the folder that holds `file`. */
__attribute__((format(printf, 2, 3))) ImportPath import_beside(const char *file, const char *format,
                                                               ...);

/* The first of the names, which end in NULL, that exists beside `file`; or an empty path. A name
 * with wildcards counts if exactly one file fits it. */
ImportPath import_find_beside(const char *file, const char *const *names);
#define IMPORT_FIND(file, ...) import_find_beside(file, (const char *const[]){__VA_ARGS__, NULL})

/* The last whole number in a file's name, before its extension. */
bool import_file_number(const char *path, double *number);

/* Gives a layer the path, unless that is empty. False, with an error, when out of memory. */
bool import_set_pictures(const Import *import, ImportView *view, MvdLayerKind kind,
                         const char *path);

/* Opens a binary input. NULL, with an error, on failure. */
FILE *import_open_binary(const char *path, Diagnostics *diagnostics);

/* The format of a source's first picture. If that cannot be read, `cause` says why. */
bool import_measure(const RigSource *source, MvdLayerKind kind, MvdFormat *format,
                    Diagnostics *cause);

#endif
