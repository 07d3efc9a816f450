/* Gathers the files of a COLMAP model, and turns its images into photos. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/colmap_model.h"
#include "libio/calibration/photo_set.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

static const char *const part_names[COLMAP_PARTS] = {"cameras", "images", "frames"};

ColmapModel *colmap_begin_part(Import *import, ColmapPart part, const char *path, uint64_t count) {
    if (!import->colmap)
        import->colmap = calloc(1, sizeof *import->colmap);
    ColmapModel *model = import->colmap;
    if (model && model->paths[part]) {
        diagnose_error(import->diagnostics, "%s: %s has given this part of the model already", path,
                       model->paths[part]);
        return NULL;
    }
    if (count > 2 * IMPORT_MAX_FRAMES) { /* images.txt has two rows for each */
        diagnose_error(import->diagnostics, "%s: more than %d %s", path, IMPORT_MAX_FRAMES,
                       part_names[part]);
        return NULL;
    }
    bool ok = model && (model->paths[part] = strdup(path));
    if (ok && part == COLMAP_CAMERAS)
        ok = (model->cameras = calloc(count + 1, sizeof *model->cameras));
    if (ok && part == COLMAP_IMAGES)
        ok = (model->images = calloc(count + 1, sizeof *model->images));
    return ok || DIAGNOSE_MEMORY(import->diagnostics) ? model : NULL;
}

const char *colmap_pose(const double values[7], MvdPose *pose) {
    const Quaternion q = {values[0], values[1], values[2], values[3]};
    if (quaternion_fault(q))
        return quaternion_fault(q);
    MvdPose turn = pose_from_quaternion(q), shift = pose_identity();
    for (int axis = 0; axis < 3; axis++)
        shift.position[axis] = -values[4 + axis];
    *pose = pose_then(&turn, &shift);
    return NULL;
}

/* Cameras and images both start with their id. */
static int compare_ids(const void *a, const void *b) {
    return FFDIFFSIGN(*(const int64_t *)a, *(const int64_t *)b);
}

void colmap_set_frame(ColmapModel *model, int64_t image, int64_t frame) {
    ColmapImage *found =
        bsearch(&image, model->images, model->image_count, sizeof *found, compare_ids);
    if (found)
        found->frame = frame;
}

bool import_is_colmap_part(const char *path) {
    const char *base = path_base(path);
    return av_match_name(base, "cameras.bin,images.bin,frames.bin,rigs.bin,points3D.bin") ||
           (av_match_name(base, "frames.txt,rigs.txt,points3D.txt") &&
            path_exists(import_beside(path, "cameras.txt").text));
}

static bool read_part(Import *import, ColmapPart part, const char *path) {
    if (file_has_extension(path, "bin"))
        return colmap_read_binary(import, part, path);
    char *text = text_read(path, import->diagnostics);
    if (!text)
        return false;
    const Table table = table_open(text, path, import->diagnostics);
    const bool ok = part == COLMAP_FRAMES ? colmap_read_text_frames(import, table)
                                          : import_colmap(import, table);
    free(text);
    return ok;
}

static ImportPath sibling(const char *path, ColmapPart part) {
    return import_beside(path, "%s.%s", part_names[part],
                         file_has_extension(path, "bin") ? "bin" : "txt");
}

/* Frames are read last, and the other files add nothing; each just leads to the model. */
bool import_colmap_part(Import *import, const char *path) {
    for (ColmapPart part = COLMAP_CAMERAS; part <= COLMAP_IMAGES; part++)
        if (av_stristart(path_base(path), part_names[part], NULL) &&
            !(import->colmap && import->colmap->paths[part] &&
              path_same_file(import->colmap->paths[part], path)))
            return read_part(import, part, path);
    if (!path_exists(path))
        return DIAGNOSE(import->diagnostics, "%s: %s", path, error_text(ENOENT).text);
    return import->colmap || read_part(import, COLMAP_CAMERAS, sibling(path, COLMAP_CAMERAS).text);
}

static bool read_other_parts(Import *import) {
    ColmapModel *model = import->colmap;
    const ColmapPart other = model->paths[COLMAP_CAMERAS] ? COLMAP_IMAGES : COLMAP_CAMERAS;
    if (!model->paths[other] &&
        !read_part(import, other, sibling(model->paths[!other], other).text))
        return false;
    if (!model->image_count || !model->camera_count)
        return DIAGNOSE(import->diagnostics, "%s: the model has no images or no cameras",
                        import->origin);
    qsort(model->cameras, model->camera_count, sizeof *model->cameras, compare_ids);
    qsort(model->images, model->image_count, sizeof *model->images, compare_ids);
    for (size_t i = 1; i < model->camera_count; i++)
        if (model->cameras[i].id == model->cameras[i - 1].id)
            return DIAGNOSE(import->diagnostics, "%s: two cameras have the id %" PRId64,
                            model->paths[COLMAP_CAMERAS], model->cameras[i].id);
    const ImportPath frames = sibling(model->paths[COLMAP_IMAGES], COLMAP_FRAMES);
    return !path_exists(frames.text) || read_part(import, COLMAP_FRAMES, frames.text);
}

bool import_colmap_finish(Import *import) {
    ColmapModel *model = import->colmap;
    if (!model)
        return true;
    if (!read_other_parts(import))
        return false;
    char *const *paths = model->paths;
    const ImportPath folder =
        photo_set_folder(import, paths[COLMAP_IMAGES], KEYS("../", "../../", "", "../../../"));
    for (const ColmapImage *image = model->images; image < model->images + model->image_count;
         image++) {
        ColmapCamera *camera = bsearch(&image->camera, model->cameras, model->camera_count,
                                       sizeof *camera, compare_ids);
        if (!camera)
            return DIAGNOSE(import->diagnostics, "%s: %s: %s has no camera %" PRId64,
                            paths[COLMAP_IMAGES], image->name, paths[COLMAP_CAMERAS],
                            image->camera);
        if (!colmap_convert_camera(camera, paths[COLMAP_CAMERAS], import->diagnostics))
            return false;
        Photo *photo = photo_set_add(import, folder.text, image->name);
        if (!photo)
            return false;
        photo->camera = image->camera;
        photo->frame = image->frame;
        photo->pose = image->pose;
        photo->has_optics = camera->has_optics;
        photo->optics = camera->optics;
    }
    return true;
}

void import_colmap_free(ColmapModel *model) {
    if (!model)
        return;
    for (size_t i = 0; i < model->image_count; i++)
        free(model->images[i].name);
    for (int part = 0; part < COLMAP_PARTS; part++)
        free(model->paths[part]);
    free(model->images);
    free(model->cameras);
    free(model);
}
