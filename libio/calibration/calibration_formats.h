/* The readers of other tools' camera files. Each gets a table at the top of a text, the root of a
 * document, or the path of a binary file. A format that spans files also has a function that makes
 * its views after the last, and does nothing if it has read none. */
#ifndef MVD_CALIBRATION_FORMATS_H
#define MVD_CALIBRATION_FORMATS_H

#include "libio/calibration/import_views.h"
#include "libio/text/text_table.h"

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

bool import_htm(Import *import, Table table);
bool import_vsrs(Import *import, Table table);
bool import_msr(Import *import, Table table);
bool import_middlebury(Import *import, Table table);
bool import_miv(Import *import, const JsonNode *root);
bool import_nerf(Import *import, const JsonNode *root);
bool import_anipose(Import *import, const JsonNode *root);
bool import_llff(Import *import, const char *path);
bool import_is_llff(const char *path);

/* Either list of a TUM folder; the other is found beside it. */
bool import_tum(Import *import, Table table);
bool import_tum_trajectory(Import *import, Table table);

bool import_kitti(Import *import, Table table);
bool import_kitti_finish(Import *import);

/* A day's calib_cam_to_cam.txt, for the drive in this folder. */
bool import_kitti_drive(Import *import, const char *calibration, const char *drive);

/* A chain of cameras, and one camera's sensor.yaml. */
bool import_kalibr(Import *import, const JsonNode *root);
bool import_euroc(Import *import, const JsonNode *root);

/* Gives the view the pictures that a data.csv lists, and the import the ground truth around it. */
bool euroc_read_recording(Import *import, ImportView *view, const char *list, bool with_truth);

/* Any file of a model; the others are found beside it. */
bool import_colmap(Import *import, Table table);
bool import_colmap_part(Import *import, const char *path);
bool import_colmap_finish(Import *import);
void import_colmap_free(ColmapModel *model);

/* Whether a file's name marks it as a part of a model that its content does not show. */
bool import_is_colmap_part(const char *path);

/* Whether the current row is one of cameras.txt, or the first of a pair in images.txt. */
bool import_is_colmap_camera(const Table *table);
bool import_is_colmap_image(const Table *table);

bool import_is_opencv(const JsonNode *root);
bool import_opencv(Import *import, const JsonNode *root);
bool import_opencv_finish(Import *import);

bool import_is_ros(const JsonNode *root);
bool import_ros(Import *import, const JsonNode *root);
bool import_ros_finish(Import *import);

bool import_kinect(Import *import, const JsonNode *root);

/* Fits the Kinect's cameras to the modes that their pictures' sizes show. */
bool import_kinect_modes(Import *import);

/* A camera matrix, a pose, or a list of poses. */
bool import_matrices(Import *import, Table table);
bool import_matrices_finish(Import *import);
void import_matrices_free(MatrixFiles *files);

/* Makes the views of such a data set, whose folder `top` ends in a slash. Either optics may be
 * NULL. */
bool rgbd_add_views(Import *import, const char *top, const ImportOptics *colour,
                    const ImportOptics *depth);

/* Fits the meaning of disparities to the size and the kind of their maps. */
void middlebury_adapt_disparity(ImportView *view, const MvdFormat *maps);

#endif
