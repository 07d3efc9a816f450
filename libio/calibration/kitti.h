/* What the readers of KITTI's odometry set and of its raw recordings share. */
#ifndef MVD_KITTI_H
#define MVD_KITTI_H

#include "libio/calibration/calibration_formats.h"

enum { KITTI_RATE = 10 };

/* Gives the view the camera K [I | t], with the size that `optics` has. Returns NULL, or the fault.
 */
const char *kitti_set_projection(ImportView *view, ImportOptics *optics, const double p[12]);

/* Reads a time from each row: seconds, or a date and a time of day. The caller frees the times. */
bool kitti_read_times(const char *path, double **times, size_t *count, Diagnostics *diagnostics);

/* Reads calib_cam_to_cam.txt for the drive whose folder, ending in a slash, is given. If that is
 * NULL, the drive is the one around or beside the file. */
bool kitti_read_raw(Import *import, Table table, const char *drive);

#endif
