/* KITTI: projection matrices K [I | t] of rectified cameras, and poses [R | t] that take a point
 * from the first camera's frame to the world. Both are rows of twelve numbers. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/kitti.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

/* The odometry set's folder of pictures, whose times are in times.txt. */
static bool find_pictures(Import *import, ImportView *view, const char *path, int number) {
    const ImportPath folder = import_beside(path, "image_%d", number),
                     times = import_beside(path, "times.txt");
    return (!path_is_folder(folder.text) ||
            import_set_pictures(import, view, MVD_TEXTURE, folder.text)) &&
           (!path_exists(times.text) ||
            kitti_read_times(times.text, &view->times, &view->time_count, import->diagnostics));
}

const char *kitti_set_projection(ImportView *view, ImportOptics *optics, const double p[12]) {
    const char *fault = optics_from_projection(optics, p);
    if (fault)
        return fault;
    import_set_optics(view, optics);
    MvdCamera *camera = &view->camera;
    double z = p[11], y = (p[7] - camera->cy * z) / camera->fy;
    camera->pose.position[0] = -(p[3] - camera->cx * z - camera->skew * y) / camera->fx;
    camera->pose.position[1] = -y;
    camera->pose.position[2] = -z;
    return NULL;
}

static bool add_camera(Import *import, const Table *table, int number, const double p[12]) {
    char name[32];
    snprintf(name, sizeof name, "cam%d", number);
    ImportView *view = import_add_view(import, name, table->path);
    if (!view)
        return false;
    const char *fault = kitti_set_projection(view, &(ImportOptics){0}, p);
    return fault ? TABLE_FAIL(table, "neither a pose nor a rectified projection: %s", fault)
                 : find_pictures(import, view, table->path, number);
}

/* The camera of a label such as "P2:", or -1. */
static int labelled_camera(TableField label) {
    char text[16];
    snprintf(text, sizeof text, "%.*s", label.length, label.text);
    const char *digit;
    if (!av_stristart(text, "P", &digit))
        return -1;
    return av_isdigit(digit[0]) && (!digit[1] || digit[1] == ':') ? digit[0] - '0' : -1;
}

/* A row of 12 fields that are mostly numbers has no label, even if its first number is faulty. */
static bool has_label(const Table *row) {
    TableField first = row->fields[0];
    if (table_is_number(row, 0))
        return false;
    return row->count != 12 || table_count_numbers(row) < 6 || labelled_camera(first) >= 0 ||
           first.text[first.length - 1] == ':';
}

static bool read_calibration(Import *import, Table table) {
    for (int unlabelled = 0; table_next_row(&table);) {
        double p[12];
        int first = has_label(&table);
        int number = first ? labelled_camera(table.fields[0]) : unlabelled;
        if (number < 0 || (!first && !import->view_count && table_count_numbers(&table) < 3))
            continue;
        unlabelled += !first;
        if (table.count != first + 12)
            return TABLE_FAIL(&table, "expected the 12 numbers of a projection matrix");
        if (!table_numbers(&table, first, 12, p) || !add_camera(import, &table, number, p))
            return false;
    }
    import->kitti_calibration = true;
    return true;
}

static bool read_poses(Import *import, Table table) {
    RigEntry *trajectory = &import->trajectory;
    if (trajectory->pose_path)
        return TABLE_FAIL(&table, "%s has given the poses already", trajectory->pose_path);
    trajectory->pose_path = strdup(table.path);
    if (!trajectory->pose_path)
        return DIAGNOSE_MEMORY(import->diagnostics);
    import->poses_by_row = import->kitti_poses = true;
    do {
        double matrix[12];
        if (!table_row(&table, 12, matrix, "three rows of rotation and translation"))
            return false;
        const RigPose pose = {(double)trajectory->pose_count / KITTI_RATE,
                              pose_from_placement(matrix)};
        if (pose_fault(&pose.pose))
            return TABLE_FAIL(&table, "%s", pose_fault(&pose.pose));
        if (!rig_entry_add_pose(trajectory, pose))
            return DIAGNOSE_MEMORY(import->diagnostics);
    } while (table_next_row(&table));
    return true;
}

/* A rotation's entries are at most 1, and a focal length is many pixels. A row that starts with a
 * faulty number goes to the reader of poses too, which names it. */
static bool starts_with_rotation(const Table *row) {
    double corner;
    if (table_is_faulty_number(row, 0))
        return labelled_camera(row->fields[0]) < 0 && row->count == 12;
    return table_numbers(row, 0, 1, &corner) && corner < 2;
}

bool import_kitti(Import *import, Table table) {
    import->frame_rate = (AVRational){KITTI_RATE, 1};
    if (av_stristr(table.next, "P_rect_0"))
        return kitti_read_raw(import, table, NULL);
    Table first = table;
    return table_first_row(&first) && starts_with_rotation(&first)
               ? table_start_data(&table) && read_poses(import, table)
               : read_calibration(import, table);
}

static bool read_file(Import *import, const char *path) {
    char *text = text_read(path, import->diagnostics);
    const bool ok = text && import_kitti(import, table_open(text, path, import->diagnostics));
    free(text);
    return ok;
}

/* The odometry set keeps the poses of sequences/04/ in poses/04.txt. */
static ImportPath find_poses(const char *calibration) {
    char *folder = realpath(import_beside(calibration, ".").text, NULL);
    const ImportPath path =
        import_beside(calibration, "../../poses/%s.txt", folder ? path_base(folder) : "");
    free(folder);
    return path_is_file(path.text) ? path : (ImportPath){""};
}

bool import_kitti_finish(Import *import) {
    if (import->kitti_poses && !import->view_count && !import->options.has_camera) {
        const ImportPath calibration =
            IMPORT_FIND(import->trajectory.pose_path, "calib.txt", "calib*.txt");
        if (*calibration.text && !read_file(import, calibration.text))
            return false;
    }
    if (!import->kitti_calibration)
        return true;
    const ImportPath poses = find_poses(import->first_file);
    if (!import->trajectory.pose_path && *poses.text && !read_file(import, poses.text))
        return false;
    /* A download often has the pictures of only one pair of the four cameras. */
    if (!import->options.patterns[MVD_TEXTURE] && !import->options.views)
        import_drop_views_without_pictures(import);
    import->in_a_row = true;
    return true;
}
