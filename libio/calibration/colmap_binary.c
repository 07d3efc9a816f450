/* COLMAP's cameras.bin, images.bin and frames.bin: a count, then records, all little-endian. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/intfloat.h>
#include <libavutil/intreadwrite.h>

#include "libio/calibration/colmap_model.h"
#include "libio/picture/picture_reader.h"

enum {
    LEAST_RECORD = 40, /* bytes */
    POINT_BYTES = 24,  /* x, y and a point's id */
    MAX_IMAGE_NAME = 4096,
    CAMERA_SENSOR = 0,
};

typedef struct ColmapInput {
    FILE *file;
    uint64_t left;     /* bytes */
    const char *fault; /* the first; after it, all reads give 0 */
} ColmapInput;

static void fail(ColmapInput *input, const char *fault) {
    if (!input->fault)
        input->fault = fault;
}

static uint64_t read_integer(ColmapInput *input, size_t size) {
    uint8_t bytes[8] = {0};
    if (input->fault || input->left < size || fread(bytes, size, 1, input->file) != 1) {
        fail(input, "the file is cut short");
        return 0;
    }
    input->left -= size;
    return AV_RL64(bytes);
}

static void read_doubles(ColmapInput *input, int count, double *values) {
    for (int i = 0; i < count; i++) {
        values[i] = av_int2double(read_integer(input, 8));
        if (!isfinite(values[i]))
            fail(input, "a number is not finite");
    }
}

static void read_camera(ColmapInput *input, ColmapCamera *camera) {
    camera->id = (int64_t)read_integer(input, 4);
    camera->model = (int32_t)read_integer(input, 4);
    camera->width = (double)read_integer(input, 8);
    camera->height = (double)read_integer(input, 8);
    if (!colmap_model_name(camera->model))
        fail(input, "the camera's model is unknown; COLMAP's model_converter can write it as text");
    read_doubles(input, colmap_parameter_count(camera->model), camera->parameters);
}

static void read_image(ColmapInput *input, ColmapImage *image) {
    double pose[7];
    image->id = (int64_t)read_integer(input, 4);
    read_doubles(input, 7, pose);
    fail(input, colmap_pose(pose, &image->pose));
    image->camera = (int64_t)read_integer(input, 4);
    char name[MAX_IMAGE_NAME + 1] = "";
    size_t length = 0;
    while (length < MAX_IMAGE_NAME && (name[length] = (char)read_integer(input, 1)))
        length++;
    if (!length || length == MAX_IMAGE_NAME || !text_is_utf8(name))
        fail(input, "the image's name is empty, too long, or not UTF-8");
    image->name = strdup(name);
    if (!image->name)
        fail(input, "out of memory");
    const uint64_t points = read_integer(input, 8);
    if (points > input->left / POINT_BYTES ||
        fseeko(input->file, (off_t)points * POINT_BYTES, SEEK_CUR))
        fail(input, "the file is cut short");
    else
        input->left -= points * POINT_BYTES;
}

static void read_frame(ColmapInput *input, ColmapModel *model, int64_t frame) {
    double rig_pose[7];
    read_integer(input, 8); /* the ids of the frame and of its rig */
    read_doubles(input, 7, rig_pose);
    for (uint64_t count = read_integer(input, 4); count && !input->fault; count--) {
        const bool is_image = read_integer(input, 4) == CAMERA_SENSOR;
        read_integer(input, 4); /* the sensor's id */
        const uint64_t id = read_integer(input, 8);
        if (is_image && id <= UINT32_MAX)
            colmap_set_frame(model, (int64_t)id, frame);
    }
}

static bool read_records(Import *import, ColmapInput *input, ColmapPart part, const char *path) {
    const uint64_t count = read_integer(input, 8);
    if (input->fault || count > input->left / LEAST_RECORD)
        return DIAGNOSE(import->diagnostics, "%s: it is cut short, or not COLMAP's", path);
    ColmapModel *model = colmap_begin_part(import, part, path, count);
    if (!model)
        return false;
    for (uint64_t i = 1; i <= count; i++) {
        if (part == COLMAP_CAMERAS)
            read_camera(input, &model->cameras[model->camera_count++]);
        else if (part == COLMAP_IMAGES)
            read_image(input, &model->images[model->image_count++]);
        else
            read_frame(input, model, (int64_t)i);
        if (input->fault)
            return DIAGNOSE(import->diagnostics, "%s: record %llu: %s", path, (unsigned long long)i,
                            input->fault);
    }
    return !input->left || DIAGNOSE(import->diagnostics, "%s: it goes on after its %llu records",
                                    path, (unsigned long long)count);
}

bool colmap_read_binary(Import *import, ColmapPart part, const char *path) {
    FILE *file = import_open_binary(path, import->diagnostics);
    if (!file)
        return false;
    ColmapInput input = {.file = file, .left = (uint64_t)FFMAX(reader_file_size(file), 0)};
    const bool ok = read_records(import, &input, part, path);
    fclose(file);
    return ok;
}
