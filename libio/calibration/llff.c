/* LLFF's poses_bounds.npy. Each row is a 3x5 matrix and two bounds of depth. The matrix's columns
 * are the camera's axes down, right and back in the world; its position; and the height, the width
 * and the focal length. The rows belong to the pictures of images/ in the order of their names'
 * bytes, or to the videos beside the file, as in the Neural 3D Video data set. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/intfloat.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/photo_set.h"
#include "libio/file/file_list.h"
#include "libio/file/npy_header.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

enum { COLUMNS = 17 };

static bool read_header(FILE *file, const char *path, NpyHeader *header, Diagnostics *diagnostics) {
    if (!npy_read_header(file, path, header, diagnostics))
        return false;
    if (header->dimensions != 2 || header->shape[1] != COLUMNS || header->kind != 'f' ||
        header->item_size < 4)
        return DIAGNOSE(diagnostics,
                        "%s: LLFF's poses are rows of %d floats, and this array is not", path,
                        COLUMNS);
    return (header->shape[0] && header->shape[0] <= IMPORT_MAX_CAMERAS) ||
           DIAGNOSE(diagnostics, "%s: expected 1 to %d poses", path, IMPORT_MAX_CAMERAS);
}

bool import_is_llff(const char *path) {
    Diagnostics ignored = {0};
    NpyHeader header;
    FILE *file = strstr(path_base(path), "poses") ? fopen(path, "rb") : NULL;
    const bool fits = file && read_header(file, path, &header, &ignored);
    if (file)
        fclose(file);
    return fits;
}

static bool read_values(FILE *file, const NpyHeader *header, double (*rows)[COLUMNS]) {
    const int64_t count = header->shape[0];
    const int size = header->item_size;
    for (int64_t i = 0; i < count * COLUMNS; i++) {
        uint8_t bytes[8];
        uint64_t bits = 0;
        if (fread(bytes, size, 1, file) != 1)
            return false;
        for (int b = 0; b < size; b++)
            bits = bits << 8 | bytes[header->big_endian ? b : size - 1 - b];
        *(header->fortran_order ? &rows[i % count][i / count] : &rows[i / COLUMNS][i % COLUMNS]) =
            size == 8 ? av_int2double(bits) : av_int2float((uint32_t)bits);
    }
    return true;
}

static const char *convert_row(const double row[COLUMNS], ImportOptics *optics, MvdPose *pose) {
    for (int i = 0; i < 3; i++) {
        pose->rotation[0][i] = row[5 * i + 1];
        pose->rotation[1][i] = row[5 * i];
        pose->rotation[2][i] = -row[5 * i + 2];
        pose->position[i] = row[5 * i + 3];
    }
    const double height = row[4], width = row[9], focal = row[14];
    const char *fault = optics_set_size(optics, width, height);
    if (!fault)
        fault = optics_from_matrix(optics, (const double[9]){focal, 0, (width - 1) / 2, 0, focal,
                                                             (height - 1) / 2, 0, 0, 1});
    return fault ? fault : pose_fault(pose);
}

static int compare_bytes(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Returns whether the files are videos. The list stays empty if there are none of either kind. */
static bool find_files(const Import *import, const char *path, FileList *list) {
    Diagnostics ignored = {0};
    const bool has_pictures =
        file_list_find(list, photo_set_folder(import, path, KEYS("")).text, &ignored);
    if (!has_pictures) {
        file_list_free(list);
        file_list_find(list, import_beside(path, "cam*.mp4").text, &ignored);
    }
    if (list->count)
        qsort((void *)list->paths, (size_t)list->count, sizeof *list->paths, compare_bytes);
    return !has_pictures && list->count;
}

/* Without pictures, a pattern with a name or a number shows that each row is a view. */
static bool add_camera(Import *import, const char *file, bool is_video, int row,
                       const ImportOptics *optics, MvdPose pose) {
    const char *pattern = import->options.patterns[MVD_TEXTURE],
               *base = file ? path_base(file) : "";
    char name[MVD_MAX_NAME + 1];
    if (is_video || (!file && pattern && strchr(pattern, '{'))) {
        if (file)
            snprintf(name, sizeof name, "%.*s", (int)(strrchr(base, '.') - base), base);
        else
            snprintf(name, sizeof name, "cam%02d", row);
        ImportView *view = import_add_view(import, name, import->origin);
        if (!view)
            return false;
        view->camera.pose = pose;
        import_set_optics(view, optics);
        return import_set_pictures(import, view, MVD_TEXTURE, file ? file : "");
    }
    snprintf(name, sizeof name, "%03d.png", row);
    const ImportPath folder = file ? import_beside(file, "%s", "")
                                   : photo_set_folder(import, import->first_file, KEYS(""));
    Photo *photo = photo_set_add(import, folder.text, file ? base : name);
    if (!photo)
        return false;
    photo->has_optics = true;
    photo->optics = *optics;
    photo->pose = pose;
    photo->camera = photo_set_guess_camera(import->photos, photo);
    return true;
}

static bool add_cameras(Import *import, const char *path, double (*rows)[COLUMNS], int count) {
    FileList list = {0};
    const bool videos = find_files(import, path, &list);
    bool ok = !list.count || list.count == count ||
              DIAGNOSE(import->diagnostics,
                       "%s: it has %d poses for %d files such as %s, and does "
                       "not say whose they are",
                       path, count, list.count, list.paths[0]);
    for (int i = 0; ok && i < count; i++) {
        ImportOptics optics = {0};
        MvdPose pose;
        const char *fault = convert_row(rows[i], &optics, &pose);
        ok = fault
                 ? DIAGNOSE(import->diagnostics, "%s: row %d: %s", path, i, fault)
                 : add_camera(import, list.count ? list.paths[i] : NULL, videos, i, &optics, pose);
    }
    file_list_free(&list);
    return ok;
}

bool import_llff(Import *import, const char *path) {
    FILE *file = import_open_binary(path, import->diagnostics);
    if (!file)
        return false;
    NpyHeader header;
    bool ok = read_header(file, path, &header, import->diagnostics);
    double(*rows)[COLUMNS] = ok ? calloc((size_t)header.shape[0], sizeof *rows) : NULL;
    ok = ok && (rows || DIAGNOSE_MEMORY(import->diagnostics)) &&
         (read_values(file, &header, rows) ||
          DIAGNOSE(import->diagnostics, "%s: the file is cut short", path)) &&
         add_cameras(import, path, rows, (int)header.shape[0]);
    free((void *)rows);
    fclose(file);
    return ok;
}
