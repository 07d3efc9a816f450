/* OpenCV's FileStorage, with the keys of its calibration samples and their usual variants. R and T
 * take a point from the first camera's frame to the second's. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/foreign_lens.h"

enum { K1, K2, D1, D2, P1, P2, XI1, XI2, ROTATION, TRANSLATION, IMAGE_SIZE, MATRICES };

/* In lower case, and without what joins their words. */
static const struct {
    const char *spellings;
    size_t count; /* 0 if it varies */
} keys[MATRICES] = {
    [K1] = {"k1,m1,k,cameramatrix1,cameramatrix,kleft,kl,ml,cameramatrixl,cameramatrixleft,"
            "leftcameramatrix,intrinsicmatrix,intrinsic,intrinsics,mtx",
            9},
    [K2] = {"k2,m2,cameramatrix2,kright,kr,mr,cameramatrixr,cameramatrixright,rightcameramatrix",
            9},
    [D1] =
        {"d1,d,distcoeffs1,distortioncoefficients,distcoeffs,dleft,dl,distcoeffsl,distcoeffsleft,"
         "leftdistortioncoefficients,distortioncoefficients1,distortioncoeffs,distortion,distcoeff,"
         "dist",
         0},
    [D2] = {"d2,distcoeffs2,dright,dr,distcoeffsr,distcoeffsright,rightdistortioncoefficients,"
            "distortioncoefficients2",
            0},
    [P1] = {"p1,projectionmatrix", 12},
    [P2] = {"p2", 12},
    [XI1] = {"xi,xi1", 1},
    [XI2] = {"xi2", 1},
    [ROTATION] = {"r,rotation,rotationmatrix", 0},
    [TRANSLATION] = {"t,translation,translationvector", 3},
    [IMAGE_SIZE] = {"imagesize,imgsize,resolution,cameraresolution", 2},
};

typedef struct OpencvMatrix {
    size_t count;
    double values[FOREIGN_MAX_PARAMETERS];
} OpencvMatrix;

struct OpencvStorage {
    OpencvMatrix matrices[MATRICES];
    bool fisheye, names_model;
};

/* The matrix that a member is, or MATRICES. A lone number such as k1 is none, but for xi. */
static int matrix_of(const JsonNode *root, void *member, JsonNode *node) {
    char word[40] = "";
    size_t length = 0;
    const char *key = json_object_iter_key(member);
    for (const char *c = key; *c && length + 1 < sizeof word; c++)
        if (!strchr(" _-", *c))
            word[length++] = *c == ',' ? '?' : *c;
    *node = *root;
    node->value = json_object_iter_value(member);
    av_strlcatf(node->place, sizeof node->place, "%s%s", *root->place ? "." : "", key);
    int index = 0;
    while (index < MATRICES && !av_match_name(word, keys[index].spellings))
        index++;
    return length && (index == XI1 || index == XI2 || node_is_matrix(node)) ? index : MATRICES;
}

static bool has_matrix(const JsonNode *root, int first, int last) {
    for (void *at = json_object_iter(root->value); at;
         at = json_object_iter_next(root->value, at)) {
        JsonNode node;
        const int index = matrix_of(root, at, &node);
        if (index >= first && index <= last)
            return true;
    }
    return false;
}

/* Whether a member is a mapping that holds a camera of its own. */
static bool is_nested_camera(const JsonNode *root, void *member, JsonNode *node) {
    return matrix_of(root, member, node) == MATRICES && has_matrix(node, K1, K1);
}

bool import_is_opencv(const JsonNode *root) {
    JsonNode node;
    for (void *at = json_object_iter(root->value); at; at = json_object_iter_next(root->value, at))
        if (is_nested_camera(root, at, &node))
            return true;
    return has_matrix(root, K1, TRANSLATION);
}

static bool keep_matrix(const JsonNode *node, int index, OpencvMatrix *kept) {
    OpencvMatrix matrix = {.count = 1};
    if (node_is_matrix(node)
            ? !node_matrix_up_to(node, FOREIGN_MAX_PARAMETERS, matrix.values, &matrix.count)
            : !node_number(node, matrix.values))
        return false;
    if (!matrix.count) /* an empty Mat */
        return true;
    const size_t wanted = index == ROTATION && matrix.count != 3 ? 9 : keys[index].count;
    if (wanted && matrix.count != wanted)
        return NODE_FAIL(node, "it has %zu values, not %zu", matrix.count, wanted);
    for (size_t i = 0; i < kept->count; i++)
        if (kept->count != matrix.count || kept->values[i] != matrix.values[i])
            return NODE_FAIL(node, "it was given before, with other values");
    *kept = matrix;
    return true;
}

static bool read_storage(const JsonNode *root, OpencvStorage *storage) {
    for (void *at = json_object_iter(root->value); at;
         at = json_object_iter_next(root->value, at)) {
        JsonNode node;
        const int index = matrix_of(root, at, &node);
        if (index < MATRICES && !keep_matrix(&node, index, &storage->matrices[index]))
            return false;
    }
    const JsonNode flag = node_member(root, "fisheye_model");
    const char *model = json_string_value(node_member(root, "distortion_model").value);
    bool fisheye = false;
    ImportOptics sized = {0};
    if ((flag.value && !node_flag(&flag, &fisheye)) ||
        !optics_read_sides(&sized, root, "image_width", "image_height"))
        return false;
    storage->fisheye |= fisheye || (model && av_match_name(model, "equidistant,fisheye"));
    storage->names_model |= flag.value || model;
    if (sized.size[0])
        storage->matrices[IMAGE_SIZE] = (OpencvMatrix){2, {sized.size[0], sized.size[1]}};
    return true;
}

static bool set_lens(const Import *import, const OpencvStorage *storage, int side, const char *name,
                     ImportOptics *optics) {
    const OpencvMatrix *d = &storage->matrices[D1 + side], *xi = &storage->matrices[XI1 + side];
    const double *k = d->values;
    if (xi->count) { /* of the omnidir module */
        const ForeignLens lens = foreign_lens(
            FOREIGN_UNIFIED, (const double[]){xi->values[0], k[0], k[1], k[2], k[3]}, 5);
        return optics_fit_lens(optics, &lens, import->origin, name, import->diagnostics);
    }
    if (storage->fisheye || import->options.fisheye) {
        optics_set_lens(optics, MVD_LENS_FISHEYE, k, 4);
        return d->count <= 4 || DIAGNOSE(import->diagnostics,
                                         "%s: %s: a fisheye lens has four coefficients, not %zu",
                                         import->origin, name, d->count);
    }
    if (!side && d->count == 4 && !storage->names_model && (k[2] != 0 || k[3] != 0))
        diagnose_warning(import->diagnostics,
                         "%s: its four coefficients are taken as k1, k2, p1, p2; give --fisheye if "
                         "they are from OpenCV's fisheye module",
                         import->origin);
    return optics_set_opencv_lens(optics, k, d->count, import->origin, name, import->diagnostics);
}

static const char *set_matrix(const Import *import, const OpencvMatrix *matrices, int side,
                              ImportOptics *optics, MvdPose *pose) {
    const double *p = matrices[P1 + side].values, *size = matrices[IMAGE_SIZE].values;
    const char *fault =
        matrices[IMAGE_SIZE].count ? optics_set_size(optics, size[0], size[1]) : NULL;
    if (fault)
        return fault;
    if (!import->options.rectified)
        return matrices[K1 + side].count ? optics_from_matrix(optics, matrices[K1 + side].values)
                                         : "no camera matrix (K1 and K2, or M1 and M2); give "
                                           "intrinsics.yml too, or --rectified";
    if (!matrices[P1 + side].count)
        return "--rectified needs P1 and P2";
    pose->position[0] = -p[3] / p[0];
    pose->position[1] = -p[7] / p[5];
    return optics_from_projection(optics, p);
}

/* A camera that is `placed` is at R and T; any other is at the origin. */
static bool add_camera(Import *import, const OpencvStorage *storage, int side, const char *name,
                       bool placed) {
    const OpencvMatrix *rotation = &storage->matrices[ROTATION],
                       *shift = &storage->matrices[TRANSLATION];
    ImportView *view = import_add_view(import, name, import->origin);
    if (!view)
        return false;
    ImportOptics optics = {0};
    const char *fault = set_matrix(import, storage->matrices, side, &optics, &view->camera.pose);
    if (fault)
        return DIAGNOSE(import->diagnostics, "%s: %s: %s", import->origin, name, fault);
    if (!import->options.rectified && placed && !(rotation->count && shift->count)) {
        diagnose_warning(import->diagnostics,
                         "%s: %s has no R and T (are they in extrinsics.yml?), and will be coded "
                         "without geometry",
                         import->origin, name);
        return true;
    }
    if (!import->options.rectified && placed)
        view->camera.pose = pose_from_rotation(rotation->values, rotation->count, shift->values);
    if (!import->options.rectified && !set_lens(import, storage, side, name, &optics))
        return false;
    import_set_optics(view, &optics);
    return true;
}

/* In a mapping of its own, a camera's R and T take the world to it. */
bool import_opencv(Import *import, const JsonNode *root) {
    if (has_matrix(root, K1, TRANSLATION) || !import_is_opencv(root)) {
        if (!import->opencv)
            import->opencv = calloc(1, sizeof *import->opencv);
        return import->opencv ? read_storage(root, import->opencv)
                              : DIAGNOSE_MEMORY(import->diagnostics);
    }
    OpencvStorage common = {0};
    if (!read_storage(root, &common))
        return false;
    for (void *at = json_object_iter(root->value); at;
         at = json_object_iter_next(root->value, at)) {
        JsonNode node;
        OpencvStorage own = common;
        if (is_nested_camera(root, at, &node) &&
            !(read_storage(&node, &own) &&
              add_camera(import, &own, 0, json_object_iter_key(at),
                         import->view_count || own.matrices[ROTATION].count)))
            return false;
    }
    return true;
}

bool import_opencv_finish(Import *import) {
    const OpencvStorage *storage = import->opencv;
    if (!storage)
        return true;
    if (!storage->matrices[K2].count && !storage->matrices[P2].count)
        return add_camera(import, storage, 0, "cam", false);
    return add_camera(import, storage, 0, "left", false) &&
           add_camera(import, storage, 1, "right", true);
}
