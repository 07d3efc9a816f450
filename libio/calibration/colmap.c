/* A COLMAP model as text: cameras.txt and images.txt. Poses are world to camera, with w first; the
 * first pixel's centre is at 0.5. Each camera becomes a view, and its images its frames. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

enum { MAX_PARAMETERS = 16, USUAL_RATE = 25 };

typedef struct Lens {
    double id;
    char model[32];
    bool pinhole, distorts;
    double matrix[9];
} Lens;

typedef struct Image {
    double lens_id;
    MvdPose pose;
    char *name;
    int line;
} Image;

struct ColmapModel {
    char *lens_path, *image_path;
    Lens *lenses;
    size_t lens_count;
    Image *images;
    size_t image_count;
};

bool import_is_colmap_camera(const Table *table) {
    return table->count >= 6 && table->count <= 4 + MAX_PARAMETERS && !table_is_number(table, 1) &&
           table_count_numbers(table) == table->count - 1;
}

bool import_is_colmap_image(const Table *table) {
    for (int i = 0; i < 9; i++)
        if (!table_is_number(table, i))
            return false;
    return table->count == 10 || (table->count > 10 && table_count_numbers(table) < 11);
}

static bool read_lens(const Table *table, Lens *lens) {
    /* The models that are pinholes but for their distortion. */
    static const struct {
        const char *name;
        int focal_lengths, parameters;
    } models[] = {{"SIMPLE_PINHOLE", 1, 3}, {"PINHOLE", 2, 4}, {"SIMPLE_RADIAL", 1, 4},
                  {"RADIAL", 1, 5},         {"OPENCV", 2, 8},  {"FULL_OPENCV", 2, 12}};
    if (table->count < 4)
        return TABLE_FAIL(table, "expected CAMERA_ID MODEL WIDTH HEIGHT PARAMS");
    snprintf(lens->model, sizeof lens->model, "%.*s", table->fields[1].length,
             table->fields[1].text);
    for (size_t m = 0; m < sizeof models / sizeof *models; m++) {
        if (!table_is_word(table, 1, models[m].name))
            continue;
        double p[MAX_PARAMETERS];
        int count = models[m].parameters, f = models[m].focal_lengths;
        if (table->count != 4 + count)
            return TABLE_FAIL(table, "%s has %d parameters, not %d", models[m].name, count,
                              table->count - 4);
        if (!table_numbers(table, 4, count, p))
            return false;
        const double matrix[9] = {p[0], 0, p[f] - 0.5, 0, p[f - 1], p[f + 1] - 0.5, 0, 0, 1};
        memcpy(lens->matrix, matrix, sizeof matrix);
        for (int i = f + 2; i < count; i++)
            lens->distorts |= p[i] != 0;
        lens->pinhole = true;
    }
    return table_numbers(table, 0, 1, &lens->id);
}

static bool read_image(const Table *table, Image *image) {
    double v[9];
    if (table->count < 10)
        return TABLE_FAIL(table, "expected IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME");
    if (!table_numbers(table, 0, 9, v))
        return false;
    Quaternion q = {v[1], v[2], v[3], v[4]};
    if (quaternion_fault(q))
        return TABLE_FAIL(table, "%s", quaternion_fault(q));
    MvdPose turn = pose_from_quaternion(q);
    MvdPose shift = pose_identity();
    for (int axis = 0; axis < 3; axis++)
        shift.position[axis] = -v[5 + axis];
    *image = (Image){v[8], pose_then(&turn, &shift), table_rest(table, 9), table->line};
    return image->name != NULL;
}

/* The row after an image's lists its points, and may be empty. Each point has x, y and a whole
 * number for its id, which tells the row from that of an image that has lost its name. */
static bool lists_points(const Table *table) {
    int kept = table->count < TABLE_MAX_FIELDS ? table->count : TABLE_MAX_FIELDS;
    if (table->count % 3 != 0 || table_count_numbers(table) != kept)
        return false;
    for (int i = 2; i < kept; i += 3) {
        double id;
        if (!table_numbers(table, i, 1, &id) || id != floor(id))
            return false;
    }
    return true;
}

static bool read_model_file(ColmapModel *model, Table table) {
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no cameras or images");
    bool lenses = !table_is_number(&table, 1);
    char **path = lenses ? &model->lens_path : &model->image_path;
    if (*path)
        return TABLE_FAIL(&table, "%s has given this part of the model already", *path);
    size_t rows = 1;
    for (Table ahead = table; table_next_row(&ahead);)
        rows++;
    *path = strdup(table.path);
    if (lenses)
        model->lenses = calloc(rows, sizeof *model->lenses);
    else
        model->images = calloc(rows, sizeof *model->images);
    if (!*path || (lenses ? !model->lenses : !model->images))
        return DIAGNOSE_MEMORY(table.diagnostics);
    bool after_image = false;
    do {
        if (lenses && !read_lens(&table, &model->lenses[model->lens_count++]))
            return false;
        after_image = !lenses && !(after_image && lists_points(&table));
        if (after_image && !read_image(&table, &model->images[model->image_count++]))
            return false;
    } while (table_next_row(&table));
    return true;
}

bool import_colmap(Import *import, Table table) {
    if (!import->colmap)
        import->colmap = calloc(1, sizeof *import->colmap);
    return import->colmap ? read_model_file(import->colmap, table)
                          : DIAGNOSE_MEMORY(import->diagnostics);
}

static bool read_other_file(ColmapModel *model, Diagnostics *diagnostics) {
    char *path = model->lens_path ? path_beside(model->lens_path, "images.txt")
                                  : path_beside(model->image_path, "cameras.txt");
    if (!path)
        return DIAGNOSE_MEMORY(diagnostics);
    char *text = text_read(path, diagnostics);
    bool ok = text && read_model_file(model, table_open(text, path, diagnostics));
    free(text);
    free(path);
    return ok;
}

/* By camera, then by name with 2 before 10. */
static int compare_images(const void *first, const void *second) {
    const Image *x = first, *y = second;
    if (x->lens_id != y->lens_id)
        return x->lens_id < y->lens_id ? -1 : 1;
    int order = natural_compare(x->name, y->name);
    return order ? order : x->line - y->line;
}

/* With a slash at its end. A project keeps the folder up to two levels above its model. */
static char *find_image_folder(const Import *import) {
    if (import->options.images)
        return path_format("%s/", import->options.images);
    static const char *const places[] = {"../images/", "../../images/", "images/"};
    char *folder = NULL;
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        free(folder);
        folder = path_beside(import->colmap->image_path, places[i]);
        if (folder && path_is_folder(folder))
            break;
    }
    return folder;
}

static const Lens *find_lens(const ColmapModel *model, double id) {
    for (size_t i = 0; i < model->lens_count; i++)
        if (model->lenses[i].id == id)
            return &model->lenses[i];
    return NULL;
}

static bool add_view(Import *import, const Image *images, size_t count, const char *folder) {
    const ColmapModel *model = import->colmap;
    const Lens *lens = find_lens(model, images->lens_id);
    NumberText id = text_of_number(images->lens_id);
    if (!lens)
        return DIAGNOSE(import->diagnostics, "%s:%d: %s has no camera %s", model->image_path,
                        images->line, model->lens_path, id.text);
    char name[MVD_MAX_NAME + 1];
    const char *dot = strrchr(images->name, '.');
    if (count > 1)
        snprintf(name, sizeof name, "cam%s", id.text);
    else
        snprintf(name, sizeof name, "%.*s", dot ? (int)(dot - images->name) : MVD_MAX_NAME,
                 images->name);
    ImportView *view = import_add_view(import, name, model->image_path);
    if (!view)
        return false;
    const char *fault = lens->pinhole ? import_set_matrix(view, lens->matrix) : NULL;
    if (fault)
        return DIAGNOSE(import->diagnostics, "%s: camera %s: %s", model->lens_path, id.text, fault);
    if (!lens->pinhole)
        diagnose_warning(import->diagnostics,
                         "%s: %s is no pinhole (%s), and will be coded without geometry",
                         model->lens_path, view->name, lens->model);
    view->distorts = lens->distorts;
    view->camera.pose = images->pose;

    RigSource *source = &view->entry.sources[MVD_TEXTURE];
    source->files = (char **)calloc(count, sizeof *source->files);
    bool ok = source->files != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        source->files[source->file_count++] = path_beside(folder, images[i].name);
        ok = source->files[i] &&
             (count == 1 ||
              rig_entry_add_pose(&view->entry, (RigPose){(double)i / USUAL_RATE, images[i].pose}));
    }
    return ok || DIAGNOSE_MEMORY(import->diagnostics);
}

bool import_colmap_finish(Import *import) {
    ColmapModel *model = import->colmap;
    if (!model)
        return true;
    if ((!model->lens_path || !model->image_path) && !read_other_file(model, import->diagnostics))
        return false;
    qsort(model->images, model->image_count, sizeof *model->images, compare_images);
    char *folder = find_image_folder(import);
    bool ok = folder || DIAGNOSE_MEMORY(import->diagnostics);
    for (size_t first = 0, end = 0; ok && first < model->image_count; first = end) {
        do
            end++;
        while (!import->options.stills && end < model->image_count &&
               model->images[end].lens_id == model->images[first].lens_id);
        ok = add_view(import, model->images + first, end - first, folder);
    }
    free(folder);
    return ok;
}

void import_colmap_free(ColmapModel *model) {
    if (!model)
        return;
    for (size_t i = 0; i < model->image_count; i++)
        free(model->images[i].name);
    free(model->images);
    free(model->lenses);
    free(model->image_path);
    free(model->lens_path);
    free(model);
}
