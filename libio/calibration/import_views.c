/* The list of imported views. */
#include "libio/calibration/import_views.h"

#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/rig/pose_math.h"
#include "libio/text/text_file.h"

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
    if (strstr(view->name, REPLACEMENT_CHARACTER))
        return DIAGNOSE(diagnostics,
                        "%s: \"%s\" is in an unknown code page; save the file as UTF-8", path,
                        view->name);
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

void import_remove_view(Import *import, int index) {
    ImportView *view = import->views[index];
    rig_entry_clear(&view->entry);
    free(view->times);
    free(view);
    for (import->view_count--; index < import->view_count; index++)
        import->views[index] = import->views[index + 1];
}

void import_drop_views_without_pictures(Import *import) {
    int kept = 0;
    for (int i = 0; i < import->view_count; i++)
        kept += import_has_pictures(import->views[i]);
    if (!kept || kept == import->view_count)
        return;
    diagnose_warning(import->diagnostics, "%s: %d of %d cameras have no pictures, and are left out",
                     import->origin, import->view_count - kept, import->view_count);
    for (int i = import->view_count - 1; i >= 0; i--)
        if (!import_has_pictures(import->views[i]))
            import_remove_view(import, i);
}

bool import_set_pictures(const Import *import, ImportView *view, MvdLayerKind kind,
                         const char *path) {
    return !*path || rig_source_set_path(&view->entry.sources[kind], path) ||
           DIAGNOSE_MEMORY(import->diagnostics);
}

double import_rate(const Import *import) {
    if (import->options.frame_rate.num)
        return av_q2d(import->options.frame_rate);
    return import->frame_rate.num ? av_q2d(import->frame_rate) : IMPORT_USUAL_RATE;
}
