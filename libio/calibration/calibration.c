#include "libio/calibration/calibration.h"

#include <stdlib.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/import_steps.h"
#include "libio/calibration/photo_set.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"

bool import_read(Import *import, const char *path) {
    if (!import->origin)
        import->origin = path;
    return path_is_folder(path) ? import_read_folder(import, path) : import_read_file(import, path);
}

bool import_gather(Import *import) {
    return import_colmap_finish(import) && photo_set_finish(import) &&
           import_opencv_finish(import) && import_ros_finish(import) &&
           import_matrices_finish(import) && import_kitti_finish(import);
}

RigFile *import_finish(Import *import, const char *rig_path) {
    const bool ok = import_gather(import) && import_select(import) &&
                    import_examine_pictures(import, rig_path) && import_convert(import);
    return ok ? import_make_rig(import) : NULL;
}

void import_clear(Import *import) {
    while (import->view_count)
        import_remove_view(import, import->view_count - 1);
    free((void *)import->views);
    free(import->first_file);
    rig_entry_clear(&import->trajectory);
    import_colmap_free(import->colmap);
    import_matrices_free(import->matrices);
    photo_set_free(import->photos);
    free(import->opencv);
    free(import->ros);
    *import = (Import){0};
}

RigFile *calibration_open(const char *path, const ImportOptions *options,
                          Diagnostics *diagnostics) {
    Import import = {.options = options ? *options : (ImportOptions){0},
                     .diagnostics = diagnostics};
    RigFile *file = import_read(&import, path) ? import_finish(&import, NULL) : NULL;
    for (int i = 0; file && i < import.view_count; i++) {
        if (import.views[i]->world_z && rig_source_present(&file->entries[i].sources[MVD_DEPTH])) {
            diagnose_error(diagnostics,
                           "%s: its depth maps hold the world's z; mvdrig import converts them",
                           path);
            rig_file_free(&file);
        }
    }
    import_clear(&import);
    return file;
}

/* A folder of pictures with a stray calibration in it is still a folder of pictures. */
static bool is_data_set(const char *folder) {
    if (!import_knows_folder(folder))
        return false;
    Diagnostics ignored = {0};
    FileList pictures;
    const bool has_pictures = file_list_find(&pictures, folder, &ignored);
    file_list_free(&pictures);
    RigFile *file = has_pictures ? calibration_open(folder, NULL, &ignored) : NULL;
    const bool imports = file != NULL;
    rig_file_free(&file);
    return imports || !has_pictures;
}

bool calibration_detect(const char *path) {
    return path_is_folder(path) ? is_data_set(path) : path_is_file(path) && import_knows_file(path);
}
