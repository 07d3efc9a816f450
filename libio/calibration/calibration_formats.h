/* The readers of other tools' camera files. Each gets a table at the top of the file's text. */
#ifndef MVD_CALIBRATION_FORMATS_H
#define MVD_CALIBRATION_FORMATS_H

#include "libio/calibration/calibration_import.h"

bool import_htm(Import *import, Table table);
bool import_vsrs(Import *import, Table table);
bool import_msr(Import *import, Table table);
bool import_miv(Import *import, Table table);
bool import_kitti(Import *import, Table table);
bool import_tum_trajectory(Import *import, Table table);

/* Either file of a model, or either list of a TUM folder; the others are found beside it. */
bool import_colmap(Import *import, Table table);
bool import_tum(Import *import, Table table);

/* Gathers the matrices, of which import_opencv_finish() makes views. */
bool import_opencv(Import *import, Table table);
bool import_opencv_finish(Import *import);

bool import_colmap_finish(Import *import);
void import_colmap_free(ColmapModel *model);

/* Whether the current row is one of cameras.txt, or the first of a pair in images.txt. */
bool import_is_colmap_camera(const Table *table);
bool import_is_colmap_image(const Table *table);

#endif
