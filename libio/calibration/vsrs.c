/* The camera files of VSRS, and Microsoft's calibParams from which they descend. Each camera has a
 * name, a camera matrix, two coefficients of distortion and three rows of extrinsics. */
#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

/* Of Microsoft's Ballet and Breakdancers. */
enum { MSR_HEIGHT = 768, MSR_RATE = 15 };
static const RigRange ballet_range = {42, 130}, breakdancers_range = {44, 120};

static bool next_numbers(Table *table, int count, double *values, const char *what) {
    if (!table_next_row(table))
        return TABLE_FAIL(table, "the file ends before %s", what);
    return table_row(table, count, values, what);
}

/* Reads what follows a camera's name. */
static bool read_block(Table *table, ImportView *view, double extrinsics[12]) {
    double matrix[9], distortion[2];
    for (size_t row = 0; row < 3; row++)
        if (!next_numbers(table, 3, matrix + 3 * row, "a row of the camera matrix"))
            return false;
    const char *fault = import_set_matrix(view, matrix);
    if (fault)
        return TABLE_FAIL(table, "%s", fault);
    Table ahead = *table;
    int a_row = table_next_row(&ahead) && ahead.count == 2 ? 2 : 1;
    for (int i = 0; i < 2; i += a_row)
        if (!next_numbers(table, a_row, distortion + i, "the lens distortion"))
            return false;
    if (distortion[0] != 0 || distortion[1] != 0)
        diagnose_warning(
            table->diagnostics,
            "%s:%d: the format names no model for its distortion, so that of %s is left out",
            table->path, table->line, view->name);
    for (size_t row = 0; row < 3; row++)
        if (!next_numbers(table, 4, extrinsics + 4 * row, "a row of the extrinsics"))
            return false;
    view->camera.pose = pose_from_matrix(extrinsics);
    if (pose_fault(&view->camera.pose))
        return TABLE_FAIL(table, "%s", pose_fault(&view->camera.pose));

    ahead = *table;
    if (table_next_row(&ahead) && ahead.count == 4) {
        double last[4];
        if (!next_numbers(table, 4, last, "0 0 0 1"))
            return false;
        if (last[0] != 0 || last[1] != 0 || last[2] != 0 || last[3] != 1)
            return TABLE_FAIL(table, "a fourth row of extrinsics can only be 0 0 0 1");
    }
    return true;
}

/* Moves to the row with the first camera's name: the last one before a camera matrix. */
static bool find_first_name(Table *table) {
    while (table_next_row(table)) {
        Table ahead = *table;
        double corner;
        if (table->count == 1 && table_next_row(&ahead) && table_is_number(&ahead, 0) &&
            table_next_row(&ahead) && table_numbers(&ahead, 0, 1, &corner) && corner == 0)
            return true;
    }
    return TABLE_FAIL(table, "no row with a camera's name is followed by a camera matrix");
}

static ImportView *add_named_view(Import *import, const Table *table) {
    if (table->count != 1) {
        table_error(table, "expected a camera's name alone, found %d fields", table->count);
        return NULL;
    }
    char name[MVD_MAX_NAME + 1];
    snprintf(name, sizeof name, "%s%.*s", table_is_number(table, 0) ? "cam" : "",
             table->fields[0].length, table->fields[0].text);
    const char *rest = name;
    av_stristart(name, "param_", &rest);
    return import_add_view(import, *rest ? rest : name, table->path);
}

/* Some files open with rows of view number, near and far. */
static bool read_ranges(Import *import, Table table, int end_line) {
    while (table_next_row(&table) && table.line < end_line) {
        double row[3], number;
        if (table_count_numbers(&table) < 3 &&
            !(table.count == 3 && table_count_numbers(&table) == 2)) {
            table_warn_skipped(&table);
            continue;
        }
        if (!table_row(&table, 3, row, "view, near, far"))
            return false;
        if (import->options.range.z_near != 0)
            continue;
        if (row[1] == 0 || !(row[2] / row[1] > 1)) {
            diagnose_warning(import->diagnostics,
                             "%s:%d: near and far are no distances from the camera, so the table "
                             "is ignored from here; give --near and --far",
                             table.path, table.line);
            break;
        }
        for (int i = 0; i < import->view_count; i++)
            if (import_view_number(import->views[i], &number) && number == row[0])
                import->views[i]->range = (RigRange){row[1], row[2]};
    }
    return true;
}

bool import_vsrs(Import *import, Table table) {
    const Table top = table;
    if (!find_first_name(&table))
        return false;
    int first_line = table.line;
    import->in_a_row = true;
    do {
        double extrinsics[12];
        ImportView *view = add_named_view(import, &table);
        if (!view || !read_block(&table, view, extrinsics))
            return false;
        for (int axis = 0; axis < 3; axis++)
            view->camera.pose.position[axis] = extrinsics[4 * axis + 3];
    } while (table_next_row(&table));
    return read_ranges(import, top, first_line);
}

/* Numbers before the first good camera are what is left of a faulty one. */
static bool check_titles(Table table, int end_line) {
    while (table_next_row(&table) && table.line < end_line) {
        if (table_count_numbers(&table) >= 3)
            return TABLE_FAIL(&table, "these numbers belong to no camera; expected a name and a "
                                      "camera matrix before them");
        table_warn_skipped(&table);
    }
    return true;
}

/* Each camera's folder holds both layers. */
static bool find_msr_pictures(const Import *import, ImportView *view, const char *path) {
    const char *const *patterns = import->options.patterns;
    return patterns[MVD_TEXTURE] || patterns[MVD_DEPTH] ||
           !path_is_folder(import_beside(path, "%s", view->name).text) ||
           (import_set_pictures(import, view, MVD_TEXTURE,
                                import_beside(path, "%s/color-*", view->name).text) &&
            import_set_pictures(import, view, MVD_DEPTH,
                                import_beside(path, "%s/depth-*", view->name).text));
}

bool import_msr(Import *import, Table table) {
    const Table top = table;
    if (!find_first_name(&table) || !check_titles(top, table.line))
        return false;
    import->in_a_row = true;
    import->usual_height = MSR_HEIGHT;
    import->frame_rate = (AVRational){MSR_RATE, 1};
    do {
        double extrinsics[12];
        ImportView *view = add_named_view(import, &table);
        if (!view || !read_block(&table, view, extrinsics))
            return false;
        view->y_up = view->world_z = true;
        if (!find_msr_pictures(import, view, table.path))
            return false;
        if (av_stristr(table.path, "ballet"))
            view->range = ballet_range;
        else if (av_stristr(table.path, "breakdancer"))
            view->range = breakdancers_range;
    } while (table_next_row(&table));
    return true;
}
