/* KITTI: projection matrices K [I | t] of rectified cameras, and poses [R | t] that take a point
 * from the first camera's frame to the world. Both are rows of twelve numbers. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

enum { KITTI_RATE = 10 };

/* The folders of the odometry set and of the raw recordings. */
static bool find_pictures(const char *path, int number, RigSource *source) {
    for (int raw = 0; raw < 2 && !source->path; raw++) {
        char name[32];
        snprintf(name, sizeof name, raw ? "image_%02d/data" : "image_%d", number);
        char *folder = path_beside(path, name);
        if (!folder)
            return false;
        if (path_is_folder(folder))
            source->path = folder;
        else
            free(folder);
    }
    return true;
}

static bool add_camera(Import *import, const Table *table, int number, const double p[12]) {
    char name[32];
    snprintf(name, sizeof name, "cam%d", number);
    ImportView *view = import_add_view(import, name, table->path);
    if (!view)
        return false;
    const char *fault = import_set_matrix(
        view, (const double[9]){p[0], p[1], p[2], p[4], p[5], p[6], p[8], p[9], p[10]});
    if (fault)
        return TABLE_FAIL(table, "neither a pose nor a rectified projection: %s", fault);
    MvdCamera *camera = &view->camera;
    double z = p[11], y = (p[7] - camera->cy * z) / camera->fy;
    camera->pose.position[0] = -(p[3] - camera->cx * z - camera->skew * y) / camera->fx;
    camera->pose.position[1] = -y;
    camera->pose.position[2] = -z;
    return find_pictures(table->path, number, &view->entry.sources[MVD_TEXTURE]) ||
           DIAGNOSE_MEMORY(import->diagnostics);
}

/* The camera of a label such as "P2:" or "P_rect_02:", or -1. */
static int labelled_camera(TableField label) {
    char text[16];
    snprintf(text, sizeof text, "%.*s", label.length, label.text);
    const char *digit;
    if (!av_stristart(text, "P_rect_0", &digit) && !av_stristart(text, "P", &digit))
        return -1;
    return av_isdigit(digit[0]) && (!digit[1] || digit[1] == ':') ? digit[0] - '0' : -1;
}

/* A download often has the pictures of only one pair of the four cameras. */
static void drop_cameras_without_pictures(Import *import) {
    int kept = 0;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        if (view->entry.sources[MVD_TEXTURE].path) {
            import->views[i] = import->views[kept];
            import->views[kept++] = view;
        }
    }
    if (kept && import->view_count > kept)
        diagnose_warning(import->diagnostics,
                         "%s: %d of %d cameras have no folder of pictures, and are left out",
                         import->origin, import->view_count - kept, import->view_count);
    while (kept && import->view_count > kept)
        import_free_view(import->views[--import->view_count]);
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
    if (!import->options.patterns[MVD_TEXTURE] && !import->options.views)
        drop_cameras_without_pictures(import);
    import->in_a_row = true;
    return true;
}

static bool read_poses(Import *import, Table table) {
    RigEntry *trajectory = &import->trajectory;
    if (trajectory->pose_path)
        return TABLE_FAIL(&table, "%s has given the poses already", trajectory->pose_path);
    trajectory->pose_path = strdup(table.path);
    if (!trajectory->pose_path)
        return DIAGNOSE_MEMORY(import->diagnostics);
    do {
        double matrix[12];
        if (!table_row(&table, 12, matrix, "three rows of rotation and translation"))
            return false;
        MvdPose to_world = pose_from_matrix(matrix);
        if (pose_fault(&to_world))
            return TABLE_FAIL(&table, "%s", pose_fault(&to_world));
        RigPose pose = {(double)trajectory->pose_count / KITTI_RATE, pose_inverse(&to_world)};
        for (int axis = 0; axis < 3; axis++) /* as written, whatever the rotation's rounding */
            pose.pose.position[axis] = matrix[4 * axis + 3];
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
    Table first = table;
    return table_first_row(&first) && starts_with_rotation(&first)
               ? table_start_data(&table) && read_poses(import, table)
               : read_calibration(import, table);
}
