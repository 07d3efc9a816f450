/* OpenCV's FileStorage in YAML, as its calibration samples and ROS write it. R and T take a point
 * from the first camera's frame to the second's. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <yaml.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/rig/pose_math.h"

enum { K1, K2, D1, D2, P1, P2, ROTATION, TRANSLATION, MATRICES };

enum { MAX_VALUES = 16, MAX_NESTING = 16 };

static const char *const spellings[MATRICES] = {
    [K1] = "K1,M1,K,cameraMatrix1,camera_matrix_1,camera_matrix,cameraMatrix,K_left",
    [K2] = "K2,M2,cameraMatrix2,camera_matrix_2,K_right",
    [D1] = "D1,D,distCoeffs1,dist_coeffs_1,distortion_coefficients,distCoeffs,D_left",
    [D2] = "D2,distCoeffs2,dist_coeffs_2,D_right",
    [P1] = "P1,projection_matrix",
    [P2] = "P2",
    [ROTATION] = "R",
    [TRANSLATION] = "T",
};

typedef struct Matrix {
    int count;
    double values[MAX_VALUES];
} Matrix;

struct OpencvStorage {
    Matrix matrices[MATRICES];
    bool fisheye;
};

/* Where the parser is. Only the top mapping's keys, and the lists under them, matter. */
typedef struct YamlWalk {
    Table place; /* for messages */
    int depth, list_depth;
    bool expects_key;
    char key[64];
    int index; /* of the key's matrix, or MATRICES */
    Matrix matrix;
} YamlWalk;

static bool take_scalar(YamlWalk *walk, OpencvStorage *storage, const char *text) {
    if (walk->depth == 1 && walk->expects_key) {
        av_strlcpy(walk->key, text, sizeof walk->key);
        walk->matrix.count = 0;
        for (walk->index = 0; walk->index < MATRICES; walk->index++)
            if (*text && av_match_name(text, spellings[walk->index]))
                break;
    } else if (walk->depth == 1) {
        storage->fisheye |= av_match_name(walk->key, "fisheye_model") && strcmp(text, "1") == 0;
        storage->fisheye |= av_match_name(walk->key, "distortion_model") &&
                            av_match_name(text, "equidistant,fisheye");
    } else if (walk->list_depth && walk->index < MATRICES) {
        if (walk->matrix.count == MAX_VALUES)
            return TABLE_FAIL(&walk->place, "%s has too many values", walk->key);
        if (!text_parse_number(text, strlen(text), &walk->matrix.values[walk->matrix.count++]))
            return TABLE_FAIL(&walk->place, "%s: \"%s\" is not a finite number", walk->key, text);
    }
    return true;
}

static bool keep_matrix(const YamlWalk *walk, OpencvStorage *storage) {
    static const int sizes[MATRICES] = {
        [K1] = 9, [K2] = 9, [P1] = 12, [P2] = 12, [ROTATION] = 9, [TRANSLATION] = 3};
    const Matrix *matrix = &walk->matrix;
    Matrix *kept = &storage->matrices[walk->index];
    int size = sizes[walk->index];
    if (size && matrix->count != size && !(walk->index == ROTATION && matrix->count == 3))
        return TABLE_FAIL(&walk->place, "%s has %d values, not %d", walk->key, matrix->count, size);
    for (int i = 0; i < kept->count; i++)
        if (kept->count != matrix->count || kept->values[i] != matrix->values[i])
            return TABLE_FAIL(&walk->place, "%s was given before, with other values", walk->key);
    *kept = *matrix;
    return true;
}

static bool take_event(YamlWalk *walk, OpencvStorage *storage, const yaml_event_t *event) {
    switch (event->type) {
    case YAML_SEQUENCE_START_EVENT:
    case YAML_MAPPING_START_EVENT:
        walk->list_depth += event->type == YAML_SEQUENCE_START_EVENT;
        if (walk->depth == 0)
            walk->expects_key = true;
        return ++walk->depth < MAX_NESTING || TABLE_FAIL(&walk->place, "nested too deeply");
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        walk->list_depth -= event->type == YAML_SEQUENCE_END_EVENT;
        walk->depth--;
        break;
    case YAML_SCALAR_EVENT:
        if (!take_scalar(walk, storage, (const char *)event->data.scalar.value))
            return false;
        break;
    case YAML_ALIAS_EVENT:
        break;
    default:
        return true;
    }
    if (walk->depth != 1)
        return true;
    walk->expects_key = !walk->expects_key;
    return !walk->expects_key || walk->index == MATRICES || keep_matrix(walk, storage);
}

/* Blanks what libyaml refuses, and keeps the lines' numbers: "%YAML:1.0" and anything above it, a
 * title without a colon, tabs, no-break spaces, and comments in a legacy code page. */
static void make_standard(char *text) {
    char *directive = av_stristr(text, "%YAML");
    char *start = directive ? directive + strcspn(directive, "\n") : text + strcspn(text, ":");
    while (!directive && start > text && start[-1] != '\n')
        start--;
    bool comment = false;
    for (char *c = text; *c; c++) {
        if (c[0] == '\xC2' && c[1] == '\xA0')
            c[0] = c[1] = ' ';
        comment = *c != '\n' && (comment || (*c == '#' && (c == text || av_isspace(c[-1]))));
        if (*c == '\t' || comment || (c < start && *c != '\n'))
            *c = ' ';
    }
}

static bool parse(yaml_parser_t *parser, OpencvStorage *storage, const Table *table) {
    YamlWalk walk = {.place = *table, .index = MATRICES};
    for (bool more = true; more;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            walk.place.line = (int)parser->problem_mark.line + 1;
            for (size_t i = 0; i < parser->problem_offset && table->next[i]; i++)
                walk.place.line += table->next[i] == '\n';
            return TABLE_FAIL(&walk.place, "%s",
                              parser->problem ? parser->problem : "out of memory");
        }
        if (event.type == YAML_SCALAR_EVENT)
            walk.place.line = (int)event.start_mark.line + 1;
        more = event.type != YAML_STREAM_END_EVENT;
        bool ok = take_event(&walk, storage, &event);
        yaml_event_delete(&event);
        if (!ok)
            return false;
    }
    return true;
}

bool import_opencv(Import *import, Table table) {
    if (av_stristr(table.next, "<opencv_storage"))
        return TABLE_FAIL(&table, "this is XML; OpenCV writes YAML to a file named .yml");
    if (!import->opencv)
        import->opencv = calloc(1, sizeof *import->opencv);
    char *text = strdup(table.next);
    yaml_parser_t parser;
    if (!import->opencv || !text || !yaml_parser_initialize(&parser)) {
        free(text);
        return DIAGNOSE_MEMORY(import->diagnostics);
    }
    make_standard(text);
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    bool ok = parse(&parser, import->opencv, &table);
    yaml_parser_delete(&parser);
    free(text);
    return ok;
}

/* R is a matrix, or Rodrigues's vector: the axis, as long as the angle. */
static MvdPose second_pose(const Matrix *rotation, const Matrix *translation) {
    const double *r = rotation->values;
    double angle = hypot(hypot(r[0], r[1]), r[2]);
    double scale = angle > 0 ? sin(angle / 2) / angle : 0;
    MvdPose turn = pose_from_quaternion(
        (Quaternion){cos(angle / 2), scale * r[0], scale * r[1], scale * r[2]});
    double matrix[12];
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            matrix[4 * i + j] = rotation->count == 9 ? r[3 * i + j] : turn.rotation[i][j];
        matrix[4 * i + 3] = translation->values[i];
    }
    return pose_from_matrix(matrix);
}

static const char *set_rectified(ImportView *view, const Matrix *projection) {
    const double *p = projection->values;
    if (!projection->count)
        return "--rectified needs P1 and P2";
    view->camera.pose.position[0] = -p[3] / p[0];
    view->camera.pose.position[1] = -p[7] / p[5];
    return import_set_matrix(
        view, (const double[9]){p[0], p[1], p[2], p[4], p[5], p[6], p[8], p[9], p[10]});
}

static const char *set_camera(Import *import, ImportView *view, int side) {
    const Matrix *matrices = import->opencv->matrices;
    if (import->options.rectified)
        return set_rectified(view, &matrices[P1 + side]);
    if (!matrices[K1 + side].count)
        return "no camera matrix (K1 and K2, or M1 and M2); give intrinsics.yml too, or "
               "--rectified";
    bool placed = matrices[ROTATION].count && matrices[TRANSLATION].count;
    if (import->opencv->fisheye || (side && !placed)) {
        diagnose_warning(import->diagnostics, "%s: %s %s, and will be coded without geometry",
                         import->origin, view->name,
                         import->opencv->fisheye ? "is no pinhole (fisheye)"
                                                 : "has no R and T (are they in extrinsics.yml?)");
        return NULL;
    }
    for (int i = 0; i < matrices[D1 + side].count; i++)
        view->distorts |= matrices[D1 + side].values[i] != 0;
    if (side)
        view->camera.pose = second_pose(&matrices[ROTATION], &matrices[TRANSLATION]);
    return import_set_matrix(view, matrices[K1 + side].values);
}

bool import_opencv_finish(Import *import) {
    if (!import->opencv)
        return true;
    const Matrix *matrices = import->opencv->matrices;
    bool stereo = matrices[K2].count || matrices[P2].count;
    for (int side = 0; side <= stereo; side++) {
        static const char *const names[] = {"cam", "left", "right"};
        ImportView *view = import_add_view(import, names[stereo + side], import->origin);
        if (!view)
            return false;
        const char *fault = set_camera(import, view, side);
        if (fault)
            return DIAGNOSE(import->diagnostics, "%s: %s: %s", import->origin, view->name, fault);
    }
    return true;
}
