/* A folder of the TUM RGB-D benchmark: rgb.txt, depth.txt and groundtruth.txt, each with its own
 * times. The calibration is published apart from the files, one for each of three sensors. */
#include <stdlib.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_file.h"

#define METRES_A_UNIT (1.0 / 5000)

enum { KINECT_RATE = 30, KINECT_WIDTH = 640, KINECT_HEIGHT = 480 };

static const struct {
    const char *name;
    double fx, fy, cx, cy;
    double distortion[5]; /* k1, k2, p1, p2, k3 */
} sensors[] = {
    {"freiburg1", 517.3, 516.5, 318.6, 255.3, {0.2624, -0.9531, -0.0054, 0.0026, 1.1633}},
    {"freiburg2", 520.9, 521.0, 325.1, 249.7, {0.2312, -0.7849, -0.0033, -0.0001, 0.9172}},
    {"freiburg3", 535.4, 539.2, 320.1, 247.6, {0}},
    {NULL, 525, 525, 319.5, 239.5, {0}},
};

static void set_sensor(Import *import, const Table *table, ImportView *view) {
    size_t i = 0;
    while (sensors[i].name && !av_stristr(table->next, sensors[i].name) &&
           !av_stristr(table->path, sensors[i].name))
        i++;
    if (!sensors[i].name && !import->options.has_camera)
        diagnose_warning(import->diagnostics,
                         "%s: the sensor is not named, so a Kinect's usual 525,525,319.5,239.5 "
                         "stands in; give --camera",
                         table->path);
    ImportOptics optics = {
        {.fx = sensors[i].fx, .fy = sensors[i].fy, .cx = sensors[i].cx, .cy = sensors[i].cy},
        {KINECT_WIDTH, KINECT_HEIGHT}};
    optics_set_lens(&optics, MVD_LENS_RADIAL_TANGENTIAL, sensors[i].distortion, 5);
    import_set_optics(view, &optics);
}

bool import_tum(Import *import, Table table) {
    if (import_find_view(import, "cam")) /* The folder's other list has brought this one. */
        return true;
    ImportView *view = import_add_view(import, "cam", table.path);
    if (!view)
        return false;
    set_sensor(import, &table, view);
    view->unit = METRES_A_UNIT;
    view->zero_is_invalid = true;
    import->frame_rate = (AVRational){KINECT_RATE, 1};

    bool is_depth = av_stristr(path_base(table.path), "depth") != NULL;
    char *other = path_beside(table.path, is_depth ? "rgb.txt" : "depth.txt");
    char *poses = path_beside(table.path, "groundtruth.txt");
    RigSource *sources = view->entry.sources;
    bool ok = (other && poses) || DIAGNOSE_MEMORY(import->diagnostics);
    ok = ok && timed_list_read(table.path, &sources[is_depth], import->diagnostics);
    if (ok && path_exists(other))
        ok = timed_list_read(other, &sources[!is_depth], import->diagnostics);
    if (ok && path_exists(poses) && !import->trajectory.pose_path)
        ok = pose_file_read(poses, &import->trajectory, import->diagnostics);
    free(other);
    free(poses);
    return ok;
}

/* A trajectory that is named takes the place of one that was found in a folder. */
bool import_tum_trajectory(Import *import, Table table) {
    rig_entry_clear(&import->trajectory);
    import->poses_by_row = false;
    return pose_file_read(table.path, &import->trajectory, import->diagnostics);
}
