/* The data.csv files of EuRoC's layout, whose rows start with a time in nanoseconds. */
#include <stdlib.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

static const double NANOSECONDS = 1e9; /* in a second */

/* The field that names a picture, or -1. */
static int picture_field(const Table *row, ImportPath *name) {
    for (int i = 0; i < row->count && i < TABLE_MAX_FIELDS; i++) {
        *name = import_beside("", "%.*s", row->fields[i].length, row->fields[i].text);
        if (file_has_extension(name->text, PICTURE_EXTENSIONS))
            return i;
    }
    return -1;
}

/* The time is the field before the picture's name, or after it if that is the first. */
static bool read_picture_row(const Table *row, double *time, ImportPath *name) {
    const int field = picture_field(row, name);
    if (field < 0 || field > 1 || row->count < 2)
        return TABLE_FAIL(row, "expected a time in nanoseconds, and the name of a picture");
    return table_numbers(row, !field, 1, time);
}

static bool read_pictures(Table table, RigSource *source) {
    ImportPath name;
    table.commas_separate = true;
    while (table_next_row(&table) && picture_field(&table, &name) < 0 &&
           !table_is_number(&table, 0))
        table_warn_skipped(&table);
    if (!table.count)
        return TABLE_FAIL(&table, "there are no pictures (rows of time and file)");
    size_t rows = 1;
    for (Table ahead = table; table_next_row(&ahead);)
        rows++;
    if (rows > IMPORT_MAX_FRAMES)
        return TABLE_FAIL(&table, "more than %d pictures", IMPORT_MAX_FRAMES);
    source->files = (char **)calloc(rows, sizeof *source->files);
    source->times = calloc(rows, sizeof *source->times);
    if (!source->files || !source->times)
        return DIAGNOSE_MEMORY(table.diagnostics);
    const ImportPath folder = import_beside(table.path, "data/");
    for (size_t i = 0; i < rows; i++, table_next_row(&table)) {
        if (!read_picture_row(&table, &source->times[i], &name))
            return false;
        source->times[i] /= NANOSECONDS;
        if (i && source->times[i] <= source->times[i - 1])
            return TABLE_FAIL(&table, "the time is not later than that of the row before");
        source->files[source->file_count++] = path_beside(folder.text, name.text);
        if (!source->files[i])
            return DIAGNOSE_MEMORY(table.diagnostics);
    }
    return true;
}

/* Rows of time, position and quaternion, w first, from the body to the world. */
static bool read_truth(Table table, RigEntry *trajectory) {
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no poses");
    do {
        double v[8];
        if (table.count < 8)
            return TABLE_FAIL(&table, "expected a time, a position and a quaternion");
        if (!table_numbers(&table, 0, 8, v))
            return false;
        const Quaternion to_body = {v[4], -v[5], -v[6], -v[7]};
        if (quaternion_fault(to_body))
            return TABLE_FAIL(&table, "%s", quaternion_fault(to_body));
        RigPose pose = {v[0] / NANOSECONDS, pose_from_quaternion(to_body)};
        for (int axis = 0; axis < 3; axis++)
            pose.pose.position[axis] = v[1 + axis];
        if (!rig_entry_add_pose(trajectory, pose))
            return DIAGNOSE_MEMORY(table.diagnostics);
    } while (table_next_row(&table));
    return true;
}

bool euroc_read_recording(Import *import, ImportView *view, const char *list, bool with_truth) {
    Diagnostics *diagnostics = import->diagnostics;
    RigSource *pictures = &view->entry.sources[MVD_TEXTURE];
    char *text = text_read(list, diagnostics);
    bool ok = text && read_pictures(table_open(text, list, diagnostics), pictures);
    free(text);
    RigEntry *trajectory = &import->trajectory;
    const ImportPath truth =
        IMPORT_FIND(list, "../state_groundtruth_estimate0/data.csv", "../mocap0/data.csv");
    if (!ok || !with_truth || !*truth.text || trajectory->pose_path)
        return ok;
    trajectory->pose_path = path_format("%s", truth.text);
    if (!trajectory->pose_path)
        return DIAGNOSE_MEMORY(diagnostics);
    text = text_read(truth.text, diagnostics);
    ok = text && read_truth(table_open(text, truth.text, diagnostics), trajectory);
    free(text);
    /* A recording may start well before its ground truth, and an excerpt may end before it too. */
    if (ok && (trajectory->poses[0].time > pictures->times[pictures->file_count - 1] ||
               trajectory->poses[trajectory->pose_count - 1].time < pictures->times[0])) {
        diagnose_warning(diagnostics,
                         "%s: its times are not those of the pictures, so it is left out",
                         truth.text);
        rig_entry_clear(trajectory);
    }
    return ok;
}
