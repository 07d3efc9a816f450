/* KITTI's raw recordings, as their development kit describes them. A day's folder has the
 * calibration and the drives. Drives named *_sync are rectified, and those named *_extract are not.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/parseutils.h>

#include "libio/calibration/kitti.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

enum { CAMERAS = 10 };
enum { LATITUDE, LONGITUDE, ALTITUDE, ROLL, PITCH, YAW, OXTS_COLUMNS };

static const double EARTH_RADIUS = 6378137; /* metres */

/* The dates have no zone, and are taken as UTC. */
static bool read_time(const Table *row, double *seconds) {
    if (row->count != 2)
        return table_row(row, 1, seconds, "a time in seconds");
    const TableField date = row->fields[0], clock = row->fields[1];
    char text[64];
    snprintf(text, sizeof text, "%.*s %.*sZ", date.length, date.text, clock.length, clock.text);
    int64_t microseconds;
    if (av_parse_time(&microseconds, text, 0) < 0 || !memchr(date.text, '-', date.length))
        return TABLE_FAIL(row, "expected a date and a time, such as 2011-09-26 13:02:25.964");
    *seconds = (double)microseconds / 1e6;
    return true;
}

static bool read_times(Table table, double **times, size_t *count) {
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no times");
    size_t rows = 1;
    for (Table ahead = table; table_next_row(&ahead);)
        rows++;
    if (rows > IMPORT_MAX_FRAMES)
        return TABLE_FAIL(&table, "more than %d times", IMPORT_MAX_FRAMES);
    double *values = *times = calloc(rows, sizeof **times);
    if (!values)
        return DIAGNOSE_MEMORY(table.diagnostics);
    for (*count = 0; *count < rows; ++*count, table_next_row(&table)) {
        if (!read_time(&table, &values[*count]))
            return false;
        if (*count && values[*count] <= values[*count - 1])
            return TABLE_FAIL(&table, "the time is not later than that of the row before");
    }
    return true;
}

bool kitti_read_times(const char *path, double **times, size_t *count, Diagnostics *diagnostics) {
    char *text = text_read(path, diagnostics);
    const bool ok = text && read_times(table_open(text, path, diagnostics), times, count);
    free(text);
    return ok;
}

/* Moves to the row with a label such as "P_rect_02:". A camera of -1 has no number. */
static bool find_label(Table *table, const char *stem, int camera) {
    char label[32];
    snprintf(label, sizeof label, camera < 0 ? "%s:" : "%s_%02d:", stem, camera);
    while (table_next_row(table))
        if (table_is_word(table, 0, label))
            return true;
    return false;
}

static bool read_labelled(Table table, const char *stem, int camera, int count, double *values) {
    if (!find_label(&table, stem, camera))
        return DIAGNOSE(table.diagnostics, "%s: a row %s is missing", table.path, stem);
    return table.count == 1 + count
               ? table_numbers(&table, 1, count, values)
               : TABLE_FAIL(&table, "expected %d numbers after the label", count);
}

static bool read_motion(Table table, int camera, MvdPose *pose) {
    double rotation[9], translation[3];
    if (!read_labelled(table, "R", camera, 9, rotation) ||
        !read_labelled(table, "T", camera, 3, translation))
        return false;
    *pose = pose_from_rotation(rotation, 9, translation);
    return true;
}

static bool read_camera(Table table, int camera, bool rectified, ImportView *view) {
    const char *size_label = rectified ? "S_rect" : "S", *fault = NULL;
    ImportOptics optics = {0};
    double size[2], matrix[12], k[5];
    Table ahead = table;
    if (find_label(&ahead, size_label, camera)) {
        if (!read_labelled(table, size_label, camera, 2, size))
            return false;
        fault = optics_set_size(&optics, size[0], size[1]);
    }
    if (rectified ? !read_labelled(table, "P_rect", camera, 12, matrix)
                  : !read_labelled(table, "K", camera, 9, matrix) ||
                        !read_labelled(table, "D", camera, 5, k) ||
                        !read_motion(table, camera, &view->camera.pose))
        return false;
    if (!fault)
        fault = rectified ? kitti_set_projection(view, &optics, matrix)
                          : optics_from_matrix(&optics, matrix);
    if (!rectified) {
        optics_set_lens(&optics, MVD_LENS_RADIAL_TANGENTIAL, k, 5);
        import_set_optics(view, &optics);
    }
    return !fault || DIAGNOSE(table.diagnostics, "%s: %s: %s", table.path, view->name, fault);
}

/* Follows `pose` by the motion in a file beside the cameras'. */
static bool append_motion(const Table *cameras, const char *name, MvdPose *pose) {
    const ImportPath path = import_beside(cameras->path, "%s", name);
    char *text = text_read(path.text, cameras->diagnostics);
    MvdPose motion;
    const bool ok =
        text && read_motion(table_open(text, path.text, cameras->diagnostics), -1, &motion);
    free(text);
    if (ok)
        *pose = pose_then(pose, &motion);
    return ok;
}

/* From the world, in Mercator's projection at the scale of the first latitude, to the GPS unit. */
static bool read_oxts(const char *path, double *scale, MvdPose *pose, Diagnostics *diagnostics) {
    char *text = text_read(path, diagnostics);
    if (!text)
        return false;
    Table table = table_open(text, path, diagnostics);
    double v[OXTS_COLUMNS];
    const bool ok =
        table_start_data(&table) && table.count >= OXTS_COLUMNS
            ? table_numbers(&table, 0, OXTS_COLUMNS, v)
            : TABLE_FAIL(&table, "expected latitude, longitude, altitude, roll, pitch and yaw");
    free(text);
    if (!ok)
        return false;
    const double latitude = v[LATITUDE] * RADIANS_PER_DEGREE;
    if (*scale == 0)
        *scale = EARTH_RADIUS * cos(latitude);
    *pose = pose_identity();
    pose->position[0] = *scale * v[LONGITUDE] * RADIANS_PER_DEGREE;
    pose->position[1] = *scale * log(tan(M_PI / 4 + latitude / 2));
    pose->position[2] = v[ALTITUDE];
    for (int axis = 2; axis >= 0; axis--) {
        const MvdPose turn = pose_turn(axis, -v[ROLL + axis]);
        *pose = pose_then(pose, &turn);
    }
    return true;
}

/* The world's origin is moved to the drive's start, to keep the positions small. */
static bool follow_oxts(Import *import, const FileList *files, const double *times,
                        const MvdPose *to_camera) {
    double scale = 0;
    MvdPose start = pose_identity();
    for (int i = 0; i < files->count; i++) {
        MvdPose pose;
        if (!read_oxts(files->paths[i], &scale, &pose, import->diagnostics))
            return false;
        start = i ? start : pose;
        for (int axis = 0; axis < 3; axis++)
            pose.position[axis] -= start.position[axis];
        if (!rig_entry_add_pose(&import->trajectory,
                                (RigPose){times[i], pose_then(&pose, to_camera)}))
            return DIAGNOSE_MEMORY(import->diagnostics);
    }
    return true;
}

static bool read_trajectory(Import *import, Table table, const char *drive, bool rectified) {
    const ImportPath clock = import_beside(drive, "oxts/timestamps.txt");
    if (import->trajectory.pose_path || !path_exists(clock.text) ||
        !path_exists(import_beside(table.path, "calib_imu_to_velo.txt").text) ||
        path_exists(import_beside(table.path, "poses.txt").text))
        return true;
    MvdPose to_camera = pose_identity();
    double rotation[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, *times = NULL;
    if (!append_motion(&table, "calib_imu_to_velo.txt", &to_camera) ||
        !append_motion(&table, "calib_velo_to_cam.txt", &to_camera) ||
        (rectified && !read_labelled(table, "R_rect", 0, 9, rotation)))
        return false;
    const MvdPose rectify = pose_from_rotation(rotation, 9, (const double[3]){0});
    to_camera = pose_then(&to_camera, &rectify);
    FileList files = {0};
    size_t count = 0;
    Diagnostics *diagnostics = import->diagnostics;
    import->trajectory.pose_path = strdup(clock.text);
    const bool ok =
        (import->trajectory.pose_path || DIAGNOSE_MEMORY(diagnostics)) &&
        kitti_read_times(clock.text, &times, &count, diagnostics) &&
        file_list_find(&files, import_beside(drive, "oxts/data/*.txt").text, diagnostics) &&
        (count == (size_t)files.count || DIAGNOSE(diagnostics, "%s: it has %zu times for %d files",
                                                  clock.text, count, files.count)) &&
        follow_oxts(import, &files, times, &to_camera);
    file_list_free(&files);
    free(times);
    return ok;
}

static bool find_drive(const Table *table, ImportPath *drive) {
    Diagnostics ignored = {0};
    FileList drives;
    file_list_find(&drives, import_beside(table->path, "*_drive_*[ct]").text, &ignored);
    *drive = drives.count == 1 ? import_beside("", "%s/", drives.paths[0])
                               : import_beside(table->path, "%s", "");
    const bool ok =
        drives.count < 2 ||
        DIAGNOSE(table->diagnostics, "%s: it serves %d drives; name the folder of one, such as %s",
                 table->path, drives.count, drives.paths[0]);
    file_list_free(&drives);
    return ok;
}

bool kitti_read_raw(Import *import, Table table, const char *drive) {
    ImportPath found = import_beside(table.path, "%s", "");
    if (!drive && !import->options.patterns[MVD_TEXTURE] && !find_drive(&table, &found))
        return false;
    drive = drive ? drive : found.text;
    char *real = realpath(import_beside(drive, ".").text, NULL);
    const bool rectified = !real || !strstr(path_base(real), "_extract");
    free(real);
    import->frame_rate = (AVRational){KITTI_RATE, 1};
    import->kitti_calibration = true;
    for (int camera = 0; camera < CAMERAS; camera++) {
        Table ahead = table;
        if (!find_label(&ahead, "P_rect", camera))
            continue;
        char name[16];
        snprintf(name, sizeof name, "cam%d", camera);
        const ImportPath folder = import_beside(drive, "image_%02d/data", camera);
        const ImportPath times = import_beside(folder.text, "timestamps.txt");
        ImportView *view = import_add_view(import, name, table.path);
        if (!view || !read_camera(table, camera, rectified, view) ||
            (path_is_folder(folder.text) &&
             !import_set_pictures(import, view, MVD_TEXTURE, folder.text)) ||
            (path_exists(times.text) &&
             !kitti_read_times(times.text, &view->times, &view->time_count, import->diagnostics)))
            return false;
    }
    return read_trajectory(import, table, drive, rectified);
}

bool import_kitti_drive(Import *import, const char *calibration, const char *drive) {
    if (!import->first_file)
        import->first_file = strdup(calibration);
    char *text = import->first_file || DIAGNOSE_MEMORY(import->diagnostics)
                     ? text_read(calibration, import->diagnostics)
                     : NULL;
    const bool ok =
        text && kitti_read_raw(import, table_open(text, calibration, import->diagnostics), drive);
    free(text);
    return ok;
}
