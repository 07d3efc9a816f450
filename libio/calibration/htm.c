/* The camera file of HTM, the 3D-HEVC reference software: parallel cameras on a line, each with a
 * row for every run of frames. */
#include <math.h>
#include <stdlib.h>

#include "libio/calibration/calibration_formats.h"

enum { VIEW, FIRST, LAST, FOCAL_LENGTH, POSITION, CENTRE, NEAR, FAR, COLUMNS };

enum {
    MAX_FRAMES = 1 << 20, /* of all views together, where something varies */
    USUAL_HEIGHT = 1088,
};

typedef struct HtmRow {
    double values[COLUMNS]; /* views that are only rendered have no z range, and here 0 */
    int line;
} HtmRow;

static bool read_row(const Table *table, HtmRow *row) {
    *row = (HtmRow){.line = table->line};
    double *v = row->values;
    if (!table_row(table, table->count == NEAR ? NEAR : COLUMNS, v,
                   "view, first frame, last frame, focal length, position, cx, near, far"))
        return false;
    if (v[FIRST] < 0 || v[LAST] < v[FIRST] || v[FIRST] != floor(v[FIRST]) ||
        v[LAST] != floor(v[LAST]))
        return TABLE_FAIL(table, "the second and third columns are not a run of frames");
    if (v[FOCAL_LENGTH] <= 0)
        return TABLE_FAIL(table, "a focal length must be above 0");
    if (table->count == COLUMNS && (v[NEAR] == 0 || !(v[FAR] / v[NEAR] > 1)))
        return TABLE_FAIL(table, "near and far must have one sign, with far the farther from 0");
    return true;
}

static int compare_rows(const void *first, const void *second) {
    const HtmRow *a = first, *b = second;
    for (int column = VIEW; column <= FIRST; column++)
        if (a->values[column] != b->values[column])
            return a->values[column] < b->values[column] ? -1 : 1;
    return a->line - b->line;
}

static bool varies(const HtmRow *rows, size_t count, int column) {
    for (size_t i = 1; i < count; i++)
        if (rows[i].values[column] != rows[0].values[column])
            return true;
    return false;
}

static bool add_frames(Import *import, Table *table, const HtmRow *rows, size_t count,
                       ImportView *view, double *frames_left) {
    bool moves = varies(rows, count, POSITION);
    bool range_varies = varies(rows, count, NEAR) || varies(rows, count, FAR);
    bool zooms = varies(rows, count, FOCAL_LENGTH) || varies(rows, count, CENTRE);
    double period = 1 / import_rate(import);
    for (size_t i = 0; i < count; i++) {
        const double *v = rows[i].values;
        table->line = rows[i].line;
        double expected = i ? rows[i - 1].values[LAST] + 1 : v[FIRST];
        if (v[FIRST] != expected)
            return TABLE_FAIL(table, "%s goes on at frame %.0f, but its row before ends at %.0f",
                              view->name, v[FIRST], expected - 1);
        if ((v[NEAR] > 0) != (view->range.z_near > 0) || (v[NEAR] < 0) != (view->range.z_near < 0))
            return TABLE_FAIL(table, "the z range of %s changes its sign or is missing",
                              view->name);
        if (!moves && !range_varies && !zooms)
            continue;
        /* The first row also stands for any frames before it. */
        double frames = v[LAST] + 1 - (i ? v[FIRST] : 0);
        *frames_left -= frames;
        if (*frames_left < 0)
            return TABLE_FAIL(table, "more than %d frames in all", MAX_FRAMES);
        for (int frame = 0; frame < (int)frames; frame++) {
            RigPose pose = {(double)view->entry.pose_count * period, view->camera.pose};
            pose.pose.position[0] = v[POSITION];
            const MvdIntrinsics own = {
                .fx = v[FOCAL_LENGTH], .fy = v[FOCAL_LENGTH], .cx = v[CENTRE]};
            if ((zooms && !rig_entry_add_intrinsics(&view->entry, &own)) ||
                (moves && !rig_entry_add_pose(&view->entry, pose)) ||
                (range_varies && !rig_entry_add_range(&view->entry, (RigRange){v[NEAR], v[FAR]})))
                return DIAGNOSE_MEMORY(import->diagnostics);
        }
    }
    return true;
}

static bool add_views(Import *import, Table *table, const HtmRow *rows, size_t total) {
    double frames_left = MAX_FRAMES;
    for (size_t count; total; rows += count, total -= count) {
        const double *v = rows->values;
        for (count = 1; count < total && rows[count].values[VIEW] == v[VIEW];)
            count++;
        char name[MVD_MAX_NAME];
        snprintf(name, sizeof name, "v%s", text_of_number(v[VIEW]).text);
        ImportView *view = import_add_view(import, name, table->path);
        if (!view)
            return false;
        view->has_camera = view->lacks_cy = true;
        view->camera.fx = view->camera.fy = v[FOCAL_LENGTH];
        view->camera.cx = v[CENTRE];
        view->camera.pose.position[0] = v[POSITION];
        view->range = (RigRange){v[NEAR], v[FAR]};
        if (!add_frames(import, table, rows, count, view, &frames_left))
            return false;
    }
    return true;
}

bool import_htm(Import *import, Table table) {
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no cameras");
    size_t count = 1;
    for (Table ahead = table; table_next_row(&ahead);)
        count++;
    HtmRow *rows = calloc(count, sizeof *rows);
    if (!rows)
        return DIAGNOSE_MEMORY(import->diagnostics);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++, table_next_row(&table))
        ok = read_row(&table, &rows[i]);
    qsort(rows, count, sizeof *rows, compare_rows);
    import->in_a_row = true;
    import->usual_height = USUAL_HEIGHT;
    ok = ok && add_views(import, &table, rows, count);
    free(rows);
    return ok;
}
