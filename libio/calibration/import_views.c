/* The list of imported views. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/rig/pose_math.h"

ImportView *import_find_view(const Import *import, const char *name) {
    for (int i = 0; i < import->view_count; i++)
        if (strcmp(import->views[i]->name, name) == 0)
            return import->views[i];
    return NULL;
}

static bool admit(Import *import, ImportView *view, const char *path) {
    Diagnostics *diagnostics = import->diagnostics;
    if (rig_name_fault(view->name))
        return DIAGNOSE(diagnostics, "%s: \"%s\": %s", path, view->name,
                        rig_name_fault(view->name));
    if (import_find_view(import, view->name))
        return DIAGNOSE(diagnostics, "%s: two cameras are named \"%s\"", path, view->name);
    if (import->view_count == IMPORT_MAX_CAMERAS)
        return DIAGNOSE(diagnostics, "%s: more than %d cameras", path, IMPORT_MAX_CAMERAS);
    if (!import->views)
        import->views = (ImportView **)calloc(IMPORT_MAX_CAMERAS, sizeof(ImportView *));
    if (!import->views)
        return DIAGNOSE_MEMORY(diagnostics);
    import->views[import->view_count++] = view;
    return true;
}

ImportView *import_add_view(Import *import, const char *name, const char *path) {
    ImportView *view = calloc(1, sizeof *view);
    if (!view) {
        diagnose_error(import->diagnostics, "out of memory");
        return NULL;
    }
    view->camera.pose = pose_identity();
    av_strlcpy(view->name, name, sizeof view->name);
    for (char *c = view->name; *c; c++)
        if (*c == '/' || *c == '\\' || (*c == '.' && c == view->name))
            *c = '_';
    if (admit(import, view, path))
        return view;
    free(view);
    return NULL;
}

bool import_view_number(const ImportView *view, double *number) {
    const char *end = view->name + strlen(view->name), *start = end;
    while (start > view->name && (av_isdigit(start[-1]) || start[-1] == '.'))
        start--;
    start += *start == '.';
    return text_parse_number(start, end - start, number);
}

const char *import_set_matrix(ImportView *view, const double matrix[9]) {
    const double tolerance = 1e-6;
    if (fabs(matrix[3]) + fabs(matrix[6]) + fabs(matrix[7]) + fabs(matrix[8] - 1) > tolerance)
        return "a camera matrix is fx skew cx, 0 fy cy, 0 0 1";
    if (matrix[0] <= 0 || matrix[4] <= 0)
        return "a focal length must be above 0";
    view->has_camera = true;
    view->camera.fx = matrix[0];
    view->camera.skew = matrix[1];
    view->camera.cx = matrix[2];
    view->camera.fy = matrix[4];
    view->camera.cy = matrix[5];
    return NULL;
}

void import_free_view(ImportView *view) {
    if (view)
        rig_entry_clear(&view->entry);
    free(view);
}

void import_clear(Import *import) {
    for (int i = 0; i < import->view_count; i++)
        import_free_view(import->views[i]);
    free((void *)import->views);
    rig_entry_clear(&import->trajectory);
    import_colmap_free(import->colmap);
    free(import->opencv);
    *import = (Import){0};
}
