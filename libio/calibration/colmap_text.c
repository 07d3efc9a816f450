/* COLMAP's cameras.txt, images.txt and frames.txt. */
#include <math.h>

#include "libio/calibration/colmap_model.h"

enum { FRAME_FIELDS = 10 }; /* before a frame's images, of which each has three */

bool import_is_colmap_camera(const Table *table) {
    return table->count >= 6 && table->count <= 4 + COLMAP_MAX_PARAMETERS &&
           !table_is_number(table, 1) && table_count_numbers(table) == table->count - 1;
}

bool import_is_colmap_image(const Table *table) {
    for (int i = 0; i < 9; i++)
        if (!table_is_number(table, i))
            return false;
    return table->count == 10 || (table->count > 10 && table_count_numbers(table) < 11);
}

static bool read_id(const Table *table, int field, int64_t *id) {
    double value;
    if (!table_numbers(table, field, 1, &value))
        return false;
    if (value < 0 || value > UINT32_MAX || value != floor(value))
        return TABLE_FAIL(table, "%s is not an id", text_of_number(value).text);
    *id = (int64_t)value;
    return true;
}

static bool read_camera(const Table *table, ColmapCamera *camera) {
    if (table->count < 4)
        return TABLE_FAIL(table, "expected CAMERA_ID MODEL WIDTH HEIGHT PARAMS");
    int model = 0;
    while (colmap_model_name(model) && !table_is_word(table, 1, colmap_model_name(model)))
        model++;
    const int count = colmap_parameter_count(model);
    camera->model = count ? model : -1;
    if (!count)
        diagnose_warning(table->diagnostics,
                         "%s:%d: the model %.*s is unknown, so its pictures will be coded without "
                         "geometry",
                         table->path, table->line, table->fields[1].length, table->fields[1].text);
    else if (table->count != 4 + count)
        return TABLE_FAIL(table, "%s has %d parameters, not %d", colmap_model_name(model), count,
                          table->count - 4);
    return read_id(table, 0, &camera->id) && table_numbers(table, 2, 1, &camera->width) &&
           table_numbers(table, 3, 1, &camera->height) &&
           table_numbers(table, 4, count, camera->parameters);
}

static bool read_image(const Table *table, ColmapImage *image) {
    double values[7];
    if (table->count < 10)
        return TABLE_FAIL(table, "expected IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME");
    if (!read_id(table, 0, &image->id) || !table_numbers(table, 1, 7, values) ||
        !read_id(table, 8, &image->camera))
        return false;
    const char *fault = colmap_pose(values, &image->pose);
    if (fault)
        return TABLE_FAIL(table, "%s", fault);
    image->name = table_rest(table, 9);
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

bool import_colmap(Import *import, Table table) {
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no cameras or images");
    const bool cameras = !table_is_number(&table, 1);
    size_t rows = 1;
    for (Table ahead = table; table_next_row(&ahead);)
        rows++;
    ColmapModel *model =
        colmap_begin_part(import, cameras ? COLMAP_CAMERAS : COLMAP_IMAGES, table.path, rows);
    if (!model)
        return false;
    bool after_image = false;
    do {
        if (cameras && !read_camera(&table, &model->cameras[model->camera_count++]))
            return false;
        after_image = !cameras && !(after_image && lists_points(&table));
        if (after_image && !read_image(&table, &model->images[model->image_count++]))
            return false;
    } while (table_next_row(&table));
    return true;
}

/* A table keeps only a row's first fields, so this splits the row again from one of them. */
static void drop_fields(Table *row, int count) {
    const int line = row->line;
    row->next = row->fields[count].text;
    table_next_line(row);
    row->line = line;
}

bool colmap_read_text_frames(Import *import, Table table) {
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no frames; remove the file if the model has none");
    for (int64_t frame = 1; table.count; frame++, table_next_row(&table)) {
        int64_t count = 0, image;
        if (table.count >= FRAME_FIELDS && !read_id(&table, FRAME_FIELDS - 1, &count))
            return false;
        if (table.count != FRAME_FIELDS + 3 * count || count > IMPORT_MAX_CAMERAS)
            return TABLE_FAIL(&table, "expected FRAME_ID RIG_ID, a pose, a count, and for each "
                                      "SENSOR_TYPE SENSOR_ID DATA_ID");
        Table rest = table;
        for (int64_t i = 0; i < count; i++) {
            drop_fields(&rest, i ? 3 : FRAME_FIELDS);
            if (rest.count < 3 || (rest.count == 3) != (i + 1 == count))
                return TABLE_FAIL(&table, "the frame's images cannot be told apart");
            if (!table_is_word(&rest, 0, "CAMERA"))
                continue;
            if (!read_id(&rest, 2, &image))
                return false;
            colmap_set_frame(import->colmap, image, frame);
        }
    }
    return true;
}
