#include "tests/support/import_fixture.h"

#include <math.h>
#include <stdlib.h>

#include <libavutil/avstring.h>
#include <mvd/projection.h>

#include "libio/calibration/calibration_import.h"

RigFile *imported;

bool import_files(ImportOptions options, const char *first, const char *second) {
    Import import = {.options = options, .diagnostics = &heard};
    rig_file_free(&imported);
    *heard_warnings = '\0';
    if (import_read(&import, first) && (!second || import_read(&import, second)))
        imported = import_finish(&import, "rig.json");
    import_clear(&import);
    return imported;
}

void import_text(ImportOptions options, const char *text) {
    put_text("in.txt", text);
    ck_assert_msg(import_files(options, "in.txt", NULL), "%s", heard.error);
}

void assert_refused(const char *path, const char *text, const char *cause) {
    put_text(path, text);
    ck_assert_msg(!import_files((ImportOptions){0}, path, NULL), "not refused: %s", cause);
    ck_assert_mentions(heard.error, cause);
}

void put_picture(const char *path, int width, int height) {
    enum { MAX_HEADER = 32 };
    const size_t area = (size_t)width * height;
    char *bytes = malloc(MAX_HEADER + area);
    ck_assert(bytes);
    const int header = snprintf(bytes, MAX_HEADER, "P5 %d %d 255\n", width, height);
    memset(bytes + header, 'U', area);
    put_bytes(path, bytes, header + area);
    free(bytes);
}

void assert_names(const char *expected) {
    char names[256] = "";
    ck_assert_msg(imported, "%s", heard.error);
    for (int i = 0; i < imported->rig->view_count; i++)
        av_strlcatf(names, sizeof names, "%s%s", i ? " " : "", imported->rig->views[i]->name);
    ck_assert_str_eq(names, expected);
}

/* Gives the pixel and the depth. */
static void project(int index, int frame, const double point[3], double seen[3]) {
    ck_assert_msg(imported, "%s", heard.error);
    const MvdView *view = imported->rig->views[index];
    const RigEntry *entry = &imported->entries[index];
    const MvdIntrinsics own =
        entry->intrinsics ? entry->intrinsics[frame] : mvd_view_intrinsics(view);
    const MvdCamera camera = {
        own.fx, own.fy,   own.cx,
        own.cy, own.skew, entry->poses ? entry->poses[frame].pose : view->camera.pose};
    const MvdProjection projection = mvd_projection(&camera, &own.lens);
    ck_assert(view->has_camera &&
              mvd_project_world(&projection, point, view->depth_along, seen, &seen[2]));
}

void assert_sees(int view, int frame, const double point[3], double x, double y, double depth) {
    double seen[3];
    project(view, frame, point, seen);
    ck_assert_msg(fabs(seen[0] - x) + fabs(seen[1] - y) + fabs(seen[2] - depth) < 1e-5,
                  "view %d sees %.7f, %.7f at %.7f, not %.7f, %.7f at %.7f", view, seen[0], seen[1],
                  seen[2], x, y, depth);
}

void assert_sees_near(int view, const double point[3], double x, double y, double tolerance) {
    double seen[3];
    project(view, 0, point, seen);
    ck_assert_msg(hypot(seen[0] - x, seen[1] - y) <= tolerance,
                  "view %d sees %.4f, %.4f, not %.4f, %.4f", view, seen[0], seen[1], x, y);
}
