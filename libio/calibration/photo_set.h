/* Pictures that each come with a pose and intrinsics, as structure from motion gives them. Each
 * camera becomes a view, and pictures of different cameras share an instant if their names do. */
#ifndef MVD_PHOTO_SET_H
#define MVD_PHOTO_SET_H

#include "libio/calibration/import_views.h"

typedef struct Photo {
    char *paths[2]; /* by MvdLayerKind; the depth's may be NULL */
    char *name;     /* as the file gives it, with its folders */
    int64_t camera; /* pictures with one number are by one camera */
    int64_t frame;  /* pictures with one number above 0 are of one instant */
    bool has_optics;
    ImportOptics optics;
    MvdPose pose;
    double depth_unit;

    char *key; /* the part of the name that tells the instant */
    size_t view, instant;
} Photo;

struct PhotoSet {
    Photo *photos;
    size_t count, capacity;
    int64_t guessed_cameras; /* told by their intrinsics, as the file does not name them */
};

/* Appends a photo whose picture is `name` in `folder`, which is empty or ends in a slash. The
 * result holds until the next call. NULL, with an error, on failure. */
Photo *photo_set_add(Import *import, const char *folder, const char *name);

/* A number for the camera of the latest photo: that of an earlier one with its optics, or a new
 * one. */
int64_t photo_set_guess_camera(PhotoSet *set, const Photo *photo);

/* The folder of pictures: the options', or the first that exists beside `file` of each of the
 * `parents` with images/, or else with its reduced copies images_2/ to images_8/. */
ImportPath photo_set_folder(const Import *import, const char *file, const char *const *parents);

bool photo_set_finish(Import *import);
void photo_set_free(PhotoSet *set);

/* Sorts the photos by view and instant, and numbers both. Sets `gaps` if some view lacks an
 * instant.
 */
bool photo_set_arrange(const Import *import, PhotoSet *set, bool *gaps);

#endif
