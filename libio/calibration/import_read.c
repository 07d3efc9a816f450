/* Detects the format of a camera file, and calls its reader. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/import_steps.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"
#include "libio/text/gzip_text.h"

typedef enum CameraFormat {
    HTM,
    VSRS,
    MSR,
    MIV,
    COLMAP,
    OPENCV,
    KITTI,
    TUM,
    TRAJECTORY,
    NERF,
    LLFF,
    EUROC,
    KALIBR,
    ROS,
    KINECT,
    ANIPOSE,
    MIDDLEBURY,
    MATRICES,
    UNKNOWN,
} CameraFormat;

typedef bool DocumentParser(const char *, const char *, Diagnostics *, JsonNode *);

static const struct {
    const char *name;
    bool (*read_table)(Import *import, Table table);
    bool (*read_document)(Import *import, const JsonNode *root);
    DocumentParser *usual_parser;
} formats[UNKNOWN] = {
    [HTM] = {"htm", .read_table = import_htm},
    [VSRS] = {"vsrs", .read_table = import_vsrs},
    [MSR] = {"msr", .read_table = import_msr},
    [MIV] = {"miv", NULL, import_miv, node_parse},
    [COLMAP] = {"colmap", .read_table = import_colmap},
    [OPENCV] = {"opencv", NULL, import_opencv, yaml_read},
    [KITTI] = {"kitti", .read_table = import_kitti},
    [TUM] = {"tum", .read_table = import_tum},
    [TRAJECTORY] = {"trajectory", .read_table = import_tum_trajectory},
    [NERF] = {"nerf", NULL, import_nerf, node_parse},
    [LLFF] = {.name = "llff"},
    [EUROC] = {"euroc", NULL, import_euroc, yaml_read},
    [KALIBR] = {"kalibr", NULL, import_kalibr, yaml_read},
    [ROS] = {"ros", NULL, import_ros, yaml_read},
    [KINECT] = {"kinect", NULL, import_kinect, node_parse},
    [ANIPOSE] = {"anipose", NULL, import_anipose, toml_read},
    [MIDDLEBURY] = {"middlebury", .read_table = import_middlebury},
    [MATRICES] = {"matrices", .read_table = import_matrices},
};

enum { DETECTION_ROWS = 1000 };

const char *import_format_name(int index) {
    return index >= 0 && index < UNKNOWN ? formats[index].name : NULL;
}

bool import_fail_unknown(Diagnostics *diagnostics, const char *cause) {
    return DIAGNOSE(diagnostics,
                    "%.500s. The formats are COLMAP's models; transforms.json (nerfstudio, "
                    "Instant-NGP, Blender); LLFF's poses_bounds.npy; EuRoC; Kalibr; ROS's "
                    "camera_info; OpenCV's YAML, XML and JSON; Azure Kinect's calibration.json; "
                    "Anipose's and Pose2Sim's TOML; Middlebury's calib.txt; 4x4 poses with a K "
                    "matrix; KITTI; TUM's lists and trajectories; MIV; HTM; VSRS; and Microsoft's "
                    "calibParams",
                    cause);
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

/* A 4x4 matrix in one row, or a matrix of three or four columns that the file starts with. VSRS's
 * files may start with rows of three too, but go on to rows of other lengths. */
static bool starts_matrix(Table table) {
    const int columns = table.count;
    int numbers = 0, rows = 1;
    for (int i = 0; i < columns && i < TABLE_MAX_FIELDS; i++)
        numbers += table_is_number(&table, i) || table_is_faulty_number(&table, i);
    if (numbers != columns || (columns != 3 && columns != 4))
        return numbers == columns && (columns == 16 || columns == 17 || columns == 9);
    for (; rows < DETECTION_ROWS && table_next_row(&table); rows++)
        if (table.count != 3 && table.count != 4)
            return false;
    return rows >= 3;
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
static CameraFormat format_of_rows(Table table, bool *ambiguous) {
    bool past_numbers = false;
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
        if (!past_numbers && starts_matrix(table))
            return MATRICES;
        past_numbers |= table_count_numbers(&table) >= 3;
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

/* Whether a line starts with the key, and then with the mark. */
static bool has_key(const char *text, const char *key, char mark) {
    for (const char *line = text; *line; line += strcspn(line, "\n")) {
        line += strspn(line, " \t\n\xC2\xA0");
        const char *rest;
        if (av_stristart(line, key, &rest) && rest[strspn(rest, " \t\xC2\xA0")] == mark)
            return true;
    }
    return false;
}

/* NULL for a text that is no document, but rows. */
static DocumentParser *choose_parser(const char *text, const char *path) {
    if (av_stristr(text, "<opencv_storage"))
        return xml_read;
    if (av_stristr(text, "%YAML") || av_stristr(text, "opencv-matrix"))
        return yaml_read;
    if (has_key(text, "matrix", '=') || file_has_extension(path, "toml"))
        return toml_read;
    if (has_key(text, "camera_matrix", ':') || has_key(text, "intrinsics", ':') ||
        has_key(text, "distortion_model", ':') || file_has_extension(path, "yml,yaml"))
        return yaml_read;
    return node_find_start(text) ? node_parse : NULL;
}

static CameraFormat format_of_document(const JsonNode *root, DocumentParser *parse) {
    const JsonNode first = node_member(root, "cam0"), cameras = node_member(root, "cameras");
    const JsonNode camera = node_item(&cameras, 0);
    if (parse == toml_read)
        return ANIPOSE;
    if (node_member(root, "CalibrationInformation").value)
        return KINECT;
    if (json_is_array(node_member(root, "frames").value) && parse == node_parse)
        return NERF;
    if (node_member(&camera, "Name").value &&
        (node_member(root, "sourceCameraNames").value || node_member(&camera, "Projection").value ||
         node_member(root, "Fps").value))
        return MIV;
    if (node_member(&first, "intrinsics").value)
        return KALIBR;
    if (node_member(root, "T_BS").value || node_member(root, "sensor_type").value)
        return EUROC;
    if (import_is_ros(root))
        return ROS;
    return import_is_opencv(root) ? OPENCV : UNKNOWN;
}

static bool fail_unknown_rows(Table table) {
    Diagnostics cause = {0};
    Diagnostics *diagnostics = table.diagnostics;
    table.diagnostics = &cause;
    if (table_first_row(&table))
        table_error(&table,
                    "no known camera file starts with a row of %d fields, %d of them numbers",
                    table.count, table_count_numbers(&table));
    else
        diagnose_error(&cause, "%s: there are no cameras in it", table.path);
    return import_fail_unknown(diagnostics, cause.error);
}

static bool read_document(Import *import, const Table *table, DocumentParser *parse,
                          CameraFormat format) {
    JsonNode root;
    bool ok = parse(table->next, table->path, import->diagnostics, &root);
    if (ok && format == UNKNOWN)
        format = format_of_document(&root, parse);
    if (ok && format != UNKNOWN) {
        ok = formats[format].read_document(import, &root);
    } else if (ok && node_member(&root, "views").value) {
        ok = NODE_FAIL(&root, "this is a rig file already");
    } else if (ok) {
        Diagnostics cause = {0};
        diagnose_error(&cause, "%s: its keys are those of no known camera file", table->path);
        ok = import_fail_unknown(import->diagnostics, cause.error);
    }
    json_decref(root.value);
    return ok;
}

static CameraFormat format_of_text(Table table, bool *ambiguous) {
    return has_key(table.next, "cam0", '=') ? MIDDLEBURY : format_of_rows(table, ambiguous);
}

static bool read_text(Import *import, Table table, CameraFormat format) {
    if (!table.next[strspn(table.next, " \t\n")])
        return DIAGNOSE(import->diagnostics, "%s: the file is empty", table.path);
    DocumentParser *parse = choose_parser(table.next, table.path);
    if (format == UNKNOWN ? parse != NULL : formats[format].read_document != NULL)
        return read_document(import, &table, parse ? parse : formats[format].usual_parser, format);
    bool ambiguous = false;
    if (format == UNKNOWN)
        format = format_of_text(table, &ambiguous);
    if (format == UNKNOWN)
        return fail_unknown_rows(table);
    return !ambiguous && formats[format].read_table(import, table);
}

bool import_read_file(Import *import, const char *path) {
    const char *wanted = import->options.format;
    CameraFormat format = wanted ? HTM : UNKNOWN;
    while (format < UNKNOWN && av_strcasecmp(wanted, formats[format].name) != 0)
        format++;
    if (wanted && format == UNKNOWN)
        return DIAGNOSE(import->diagnostics, "no format is named %s", wanted);
    if (!import->first_file)
        import->first_file = strdup(path);
    if (!import->first_file)
        return DIAGNOSE_MEMORY(import->diagnostics);
    if (format == LLFF || (!wanted && file_has_extension(path, "npy")))
        return import_llff(import, path);
    if ((format == COLMAP || !wanted) && import_is_colmap_part(path))
        return import_colmap_part(import, path);

    Diagnostics *diagnostics = import->diagnostics;
    char *text = file_has_extension(path, "gz") ? gzip_read_text(path, diagnostics)
                                                : text_read(path, diagnostics);
    if (!text && !wanted && strstr(diagnostics->error, "is not text")) {
        const Diagnostics cause = *diagnostics;
        return import_fail_unknown(diagnostics, cause.error);
    }
    const bool ok = text && read_text(import, table_open(text, path, diagnostics), format);
    free(text);
    return ok;
}

/* Files that can be nothing else count even if they are faulty, so that their fault is named. */
bool import_knows_file(const char *path) {
    if (file_has_extension(path, "yml,yaml,xml,toml,cfg") || import_is_colmap_part(path))
        return true;
    if (file_has_extension(path, "gz"))
        return file_has_extension(import_beside("", "%.*s", (int)strlen(path) - 3, path).text,
                                  "yml,yaml,xml,json");
    if (file_has_extension(path, "npy"))
        return import_is_llff(path);
    Diagnostics ignored = {0};
    char *text = file_has_extension(path, "txt,json,log") ? text_read(path, &ignored) : NULL;
    if (!text)
        return false;
    DocumentParser *parse = choose_parser(text, path);
    JsonNode root = {0};
    bool ambiguous, known = parse != NULL;
    if (parse == node_parse)
        known = node_parse(text, path, &ignored, &root) && !node_member(&root, "views").value;
    else if (!parse)
        known = format_of_text(table_open(text, path, &ignored), &ambiguous) != UNKNOWN;
    json_decref(root.value);
    free(text);
    return known;
}
