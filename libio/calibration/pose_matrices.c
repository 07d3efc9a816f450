/* Plain matrices, as ScanNet, 7-Scenes, HoloLens recordings and many others have them: poses from
 * the camera to the world, one a row, one a file or one below the other; and a camera matrix. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

enum { MAX_NUMBER_STEP = 1000 }; /* files whose numbers lie further apart are named by times */

struct MatrixFiles {
    bool has_matrix[2]; /* by MvdLayerKind */
    ImportOptics optics[2];
    RigEntry poses; /* each time is its file's number, or NaN */
    ImportPath matrix_path;
};

/* Reads the row's last numbers. A tracker that is lost writes infinities or NaNs. */
static bool read_numbers(const Table *row, int count, double *values) {
    const int first = row->count - count;
    for (int i = 0; i < count; i++) {
        const TableField field = row->fields[first + i];
        const char *word = field.text + (*field.text == '-' || *field.text == '+');
        values[i] = NAN;
        if (!av_stristart(word, "inf", NULL) && !av_stristart(word, "nan", NULL) &&
            !table_numbers(row, first + i, 1, &values[i]))
            return false;
    }
    return true;
}

/* Reads the matrix that starts at the current row, as 4x4, and moves past it. */
static bool read_matrix(Table *table, double matrix[16]) {
    const int columns =
        table->count - (table->count == 17); /* the first may be a time or an index */
    const int side = columns == 9 || columns == 3 ? 3 : 4;
    double values[16] = {[15] = 1};
    if (columns != side && columns != side * side && columns != 12)
        return TABLE_FAIL(table, "expected a row of a matrix, or a whole one, not %d fields",
                          columns);
    for (int filled = 0; filled < side * side; filled += columns, table_next_row(table)) {
        if (filled == 12 && (columns == 12 || !table->count))
            break;
        if (filled && table->count != columns)
            return TABLE_FAIL(table, "expected another %d numbers of the matrix", columns);
        if (!read_numbers(table, columns, values + filled))
            return false;
    }
    for (int i = 0; i < 16; i++)
        matrix[i] = side == 4             ? values[i]
                    : i % 4 < 3 && i < 12 ? values[i / 4 * 3 + i % 4]
                                          : i == 15;
    return true;
}

static bool add_pose(MatrixFiles *files, const Table *row, const double m[16], double number) {
    RigPose pose = {number, pose_from_placement(m)};
    double sum = 0;
    for (int i = 0; i < 16; i++)
        sum += fabs(m[i]);
    if (!(sum > 0))
        pose.pose = pose_lost();
    else if (fabs(m[12]) + fabs(m[13]) + fabs(m[14]) + fabs(m[15] - 1) > 1e-4)
        return TABLE_FAIL(row, "the matrix's last row is not 0 0 0 1; is it transposed?");
    else if (pose_fault(&pose.pose))
        return TABLE_FAIL(row, "%s", pose_fault(&pose.pose));
    if (files->poses.pose_count == IMPORT_MAX_FRAMES)
        return TABLE_FAIL(row, "more than %d poses", IMPORT_MAX_FRAMES);
    if (!files->poses.pose_path)
        files->poses.pose_path = strdup(row->path);
    return (files->poses.pose_path && rig_entry_add_pose(&files->poses, pose)) ||
           DIAGNOSE_MEMORY(row->diagnostics);
}

static bool set_matrix(MatrixFiles *files, const Table *row, const double m[16]) {
    const MvdLayerKind kind = av_stristr(path_base(row->path), "depth") ? MVD_DEPTH : MVD_TEXTURE;
    if (files->has_matrix[kind])
        return TABLE_FAIL(row, "%s has given the camera matrix already", files->matrix_path.text);
    const char *fault = optics_from_projection(&files->optics[kind], m);
    files->has_matrix[kind] = true;
    files->matrix_path = import_beside("", "%s", row->path);
    return !fault || TABLE_FAIL(row, "%s", fault);
}

/* ScanNet keeps a motion for each sensor beside its camera matrix. It is nearly always none. */
static void check_extrinsics(const Table *row, const double m[16]) {
    double change = 0;
    for (int i = 0; i < 16; i++)
        change += fabs(m[i] - (i % 5 == 0));
    if (!(change < 1e-6))
        diagnose_warning(
            row->diagnostics,
            "%s: this motion between the sensors is not applied; they are taken to be in one place",
            row->path);
}

/* Redwood's logs have a row of three whole numbers before each pose. */
static void skip_log_row(Table *table) {
    Table next = *table;
    if (table->count == 3 && table_next_row(&next) && next.count == 4)
        *table = next;
}

bool import_matrices(Import *import, Table table) {
    if (!import->matrices)
        import->matrices = calloc(1, sizeof *import->matrices);
    MatrixFiles *files = import->matrices;
    if (!files)
        return DIAGNOSE_MEMORY(import->diagnostics);
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there is no matrix");
    for (bool first = true; table.count; first = false) {
        skip_log_row(&table);
        const Table row = table;
        double matrix[16], number = NAN;
        if (!read_matrix(&table, matrix))
            return false;
        if (first && !table.count && !import_file_number(table.path, &number))
            number = NAN;
        /* A rotation's entries are at most 1, and a focal length is many pixels. */
        const bool is_pose = row.count != 3 && row.count != 9 && !(matrix[0] > 2);
        if (av_stristart(path_base(table.path), "extrinsic_", NULL) &&
            !import_file_number(table.path, &number))
            check_extrinsics(&row, matrix);
        else if (is_pose ? !add_pose(files, &row, matrix, number)
                         : !set_matrix(files, &row, matrix))
            return false;
    }
    return true;
}

static bool read_file(Import *import, const char *path) {
    char *text = text_read(path, import->diagnostics);
    const bool ok = text && import_matrices(import, table_open(text, path, import->diagnostics));
    free(text);
    return ok;
}

static bool read_all(Import *import, const char *pattern) {
    Diagnostics ignored = {0};
    FileList list;
    bool ok = true;
    file_list_find(&list, pattern, &ignored);
    for (int i = 0; ok && i < list.count; i++)
        ok = read_file(import, list.paths[i]);
    file_list_free(&list);
    return ok;
}

/* A file's place in the data set's top folder, which is above pose/ and intrinsic/. */
static ImportPath top_of(const char *path) {
    for (const char *const *name = KEYS("pose", "poses", "intrinsic"); *name; name++)
        if (path_same_file(import_beside(path, ".").text, import_beside(path, "../%s", *name).text))
            return import_beside(path, "../");
    return import_beside(path, "%s", "");
}

static bool read_companions(Import *import, const char *top) {
    MatrixFiles *files = import->matrices;
    const ImportPath matrix = IMPORT_FIND(
        top, "K.txt", "intrinsic/intrinsic_color.txt", "intrinsic_color.txt", "intrinsics.txt",
        "intrinsic.txt", "camera-intrinsics.txt", "../camera-intrinsics.txt", "cam_K.txt");
    const ImportPath depth_matrix =
        IMPORT_FIND(top, "intrinsic/intrinsic_depth.txt", "intrinsic_depth.txt");
    const ImportPath list = IMPORT_FIND(top, "poses.txt", "traj.txt");
    if (!import->view_count && !import->options.has_camera &&
        ((!files->has_matrix[MVD_TEXTURE] && *matrix.text && !read_file(import, matrix.text)) ||
         (!files->has_matrix[MVD_DEPTH] && *depth_matrix.text &&
          !read_file(import, depth_matrix.text))))
        return false;
    if (!read_all(import, import_beside(top, "intrinsic/extrinsic_*.txt").text))
        return false;
    if (files->poses.poses || import->trajectory.poses)
        return true;
    if (*list.text)
        return read_file(import, list.text);
    for (const char *const *pattern = KEYS("pose/*.txt", "poses/*.txt", "*.pose.txt"); *pattern;
         pattern++)
        if (!files->poses.poses && !read_all(import, import_beside(top, "%s", *pattern).text))
            return false;
    return true;
}

static int compare_numbers(const void *a, const void *b) {
    return FFDIFFSIGN(((const RigPose *)a)->time, ((const RigPose *)b)->time);
}

/* Gives each pose its row: by its file's number if those count frames, else by its place. */
static double number_rows(RigEntry *list) {
    bool numbered = list->pose_count > 1;
    for (size_t i = 0; i < list->pose_count; i++)
        numbered &= isfinite(list->poses[i].time);
    if (numbered)
        qsort(list->poses, list->pose_count, sizeof *list->poses, compare_numbers);
    const double first = list->poses[0].time;
    for (size_t i = 1; numbered && i < list->pose_count; i++) {
        const double step = list->poses[i].time - list->poses[i - 1].time;
        numbered =
            step >= 1 && step <= MAX_NUMBER_STEP && list->poses[i].time - first < IMPORT_MAX_FRAMES;
    }
    for (size_t i = 0; i < list->pose_count; i++)
        list->poses[i].time = numbered ? list->poses[i].time - first : (double)i;
    return numbered ? first : 0;
}

/* A row that has no file gets a pose between those around it. */
static bool make_trajectory(Import *import, RigEntry *list) {
    RigEntry *trajectory = &import->trajectory;
    if (trajectory->pose_path)
        return DIAGNOSE(import->diagnostics, "%s: %s has given the poses already", list->pose_path,
                        trajectory->pose_path);
    import->first_number = number_rows(list);
    import->poses_by_row = true;
    const size_t rows = (size_t)list->poses[list->pose_count - 1].time + 1;
    size_t lost = 0;
    for (size_t i = 0; i < list->pose_count; i++)
        lost += pose_is_lost(&list->poses[i].pose);
    if (lost)
        diagnose_warning(import->diagnostics,
                         "%s: %zu of %zu poses are not finite or all zero, and count as lost",
                         import->origin, lost, list->pose_count);
    const RigPose *a = list->poses, *last = a + list->pose_count - 1;
    for (size_t row = 0; row < rows; row++) {
        a += a < last && a[1].time <= (double)row;
        RigPose pose = {(double)row / import_rate(import), a->pose};
        if (a < last && a->time < (double)row)
            pose.pose =
                pose_between(&a->pose, &a[1].pose, ((double)row - a->time) / (a[1].time - a->time));
        if (!rig_entry_add_pose(trajectory, pose))
            return DIAGNOSE_MEMORY(import->diagnostics);
    }
    FFSWAP(char *, trajectory->pose_path, list->pose_path);
    return true;
}

void import_matrices_free(MatrixFiles *files) {
    if (files)
        rig_entry_clear(&files->poses);
    free(files);
}

bool import_matrices_finish(Import *import) {
    MatrixFiles *files = import->matrices;
    if (!files)
        return true;
    const ImportPath top =
        top_of(files->poses.pose_path ? files->poses.pose_path : files->matrix_path.text);
    if (!read_companions(import, top.text))
        return false;
    if (!import->view_count &&
        !rgbd_add_views(import, top.text, files->has_matrix[MVD_TEXTURE] ? files->optics : NULL,
                        files->has_matrix[MVD_DEPTH] ? &files->optics[MVD_DEPTH] : NULL))
        return false;
    return !files->poses.poses || make_trajectory(import, &files->poses);
}
