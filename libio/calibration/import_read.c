/* Detects the format of a camera file or folder, and calls its reader. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"
#include "libio/text/json_keys.h"

typedef enum Format { HTM, VSRS, MSR, MIV, COLMAP, OPENCV, KITTI, TUM, TRAJECTORY, UNKNOWN } Format;

static const struct {
    const char *name;
    bool (*read)(Import *import, Table table);
} formats[UNKNOWN] = {
    [HTM] = {"htm", import_htm},
    [VSRS] = {"vsrs", import_vsrs},
    [MSR] = {"msr", import_msr},
    [MIV] = {"miv", import_miv},
    [COLMAP] = {"colmap", import_colmap},
    [OPENCV] = {"opencv", import_opencv},
    [KITTI] = {"kitti", import_kitti},
    [TUM] = {"tum", import_tum},
    [TRAJECTORY] = {"trajectory", import_tum_trajectory},
};

enum { DETECTION_ROWS = 1000 };

const char *import_format_name(int index) {
    return index >= 0 && index < UNKNOWN ? formats[index].name : NULL;
}

static bool holds_numbers(const Table *table, int count) {
    return table->count == count && table_count_numbers(table) == count;
}

/* Whether a camera matrix follows; if so, moves to the row after it. */
static bool passes_matrix(Table *table) {
    double row[3];
    for (int i = 0; i < 3; i++)
        if (!table_next_row(table) || table->count != 3 ||
            (i == 1 && !(table_numbers(table, 0, 1, row) && row[0] == 0)))
            return false;
    return table_next_row(table);
}

static bool names_picture(const Table *table) {
    char *name = table->count > 1 ? table_rest(table, 1) : NULL;
    bool is_picture = name && file_has_extension(name, PICTURE_EXTENSIONS);
    free(name);
    return is_picture;
}

/* The first row that fits only one format decides. Microsoft's files and VSRS's differ in what
 * their last column means, but look alike: Microsoft's have a number in place of a name, and one
 * row of distortion in place of two. */
static Format format_of_rows(Table table, bool *ambiguous) {
    for (int row = 0; row < DETECTION_ROWS && table_next_row(&table); row++) {
        double q[4];
        Table ahead = table;
        for (int i = 0; i < TABLE_MAX_FIELDS; i++)
            if (table.count >= 8 && table_is_word(&table, i, "qw"))
                return TRAJECTORY;
        if (table.count == 1 && passes_matrix(&ahead)) {
            *ambiguous = table_is_number(&table, 0) && ahead.count != 2;
            if (*ambiguous)
                table_error(&table, "this may be a VSRS file or Microsoft's, whose last columns "
                                    "differ in meaning; say which with --format vsrs or msr");
            return table_is_number(&table, 0) ? MSR : VSRS;
        }
        if (import_is_colmap_camera(&table) || import_is_colmap_image(&table))
            return COLMAP;
        if (table_count_numbers(&table) == 12 && table.count <= 13)
            return KITTI;
        if (holds_numbers(&table, 8) && table_numbers(&table, 4, 4, q) &&
            !quaternion_fault((Quaternion){q[0], q[1], q[2], q[3]}))
            return TRAJECTORY;
        if (holds_numbers(&table, 8) || holds_numbers(&table, 6))
            return HTM;
        if (table_is_number(&table, 0) && names_picture(&table))
            return TUM;
    }
    return UNKNOWN;
}

static bool report_unknown_format(Table table) {
    Table data = table;
    if (table_first_row(&data))
        return TABLE_FAIL(
            &data,
            "no known camera file starts with a row of %d fields, %d of them numbers; "
            "name the --format to learn more",
            data.count, table_count_numbers(&data));
    return DIAGNOSE(table.diagnostics, "%s: %s", table.path,
                    *table.next ? "there are no rows of numbers, so no cameras"
                                : "the file is empty");
}

static bool detect_format(const Import *import, const Table *table, Format *format) {
    const char *text = table->next;
    if (import->options.format) {
        for (*format = 0; *format < UNKNOWN; (*format)++)
            if (av_strcasecmp(import->options.format, formats[*format].name) == 0)
                return true;
        return DIAGNOSE(import->diagnostics, "no format is named %s", import->options.format);
    }
    bool ambiguous = false;
    if (node_find_start(text))
        *format = MIV;
    else if (av_stristr(text, "%YAML") || av_stristr(text, "opencv-matrix") ||
             av_stristr(text, "camera_matrix:"))
        *format = OPENCV;
    else
        *format = format_of_rows(*table, &ambiguous);
    return *format == UNKNOWN ? report_unknown_format(*table) : !ambiguous;
}

static bool read_file(Import *import, const char *path) {
    char *text = text_read(path, import->diagnostics);
    if (!text)
        return false;
    Table table = table_open(text, path, import->diagnostics);
    Format format = UNKNOWN;
    bool ok = detect_format(import, &table, &format) && formats[format].read(import, table);
    free(text);
    return ok;
}

static bool read_folder(Import *import, const char *folder) {
    /* Each data set's leading file, and one that may go with it. */
    static const char *const layouts[][2] = {
        {"rgb.txt"},
        {"depth.txt"},
        {"images.txt"},
        {"sparse/images.txt"},
        {"sparse/0/images.txt"},
        {"calib.txt", "poses.txt"},
        {"calib_cam_to_cam.txt", "poses.txt"},
    };
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
        int found = 0;
        for (; found < 2 && layouts[i][found]; found++) {
            char *path = path_format("%s%s%s", folder, slash, layouts[i][found]);
            if (!path)
                return DIAGNOSE_MEMORY(import->diagnostics);
            bool exists = path_exists(path);
            bool failed = exists && !read_file(import, path);
            free(path);
            if (failed)
                return false;
            if (!exists)
                break;
        }
        if (found)
            return true;
    }
    return DIAGNOSE(import->diagnostics,
                    "%s: the folder has no rgb.txt (TUM), calib.txt (KITTI) or images.txt (COLMAP, "
                    "whose model_converter makes it from images.bin)",
                    folder);
}

bool import_read(Import *import, const char *path) {
    if (!import->origin)
        import->origin = path;
    return path_is_folder(path) ? read_folder(import, path) : read_file(import, path);
}
