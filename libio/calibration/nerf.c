/* transforms.json of nerfstudio, Instant-NGP and NeRF's Blender scenes. Each frame has a picture
 * and a matrix from its camera to the world, with OpenGL's axes: y up and z back. Intrinsics stand
 * at the top or in a frame, and the first pixel's centre is at 0.5. */
#include <math.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/foreign_lens.h"
#include "libio/calibration/photo_set.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

enum { BLENDER_SIDE = 800 }; /* of the pictures of NeRF's scenes */

static const double MILLIMETRE = 0.001; /* nerfstudio's unit of depth */

/* A frame, with the top of the file behind it. */
typedef struct NerfScope {
    const JsonNode *root, *frame;
} NerfScope;

/* What is kept from frame to frame, since pictures are slow to measure and lenses to fit. */
typedef struct NerfMemory {
    int size[2]; /* of the pictures, where the file has none */
    ImportOptics given, fitted;
    ForeignLens lens;
} NerfMemory;

static JsonNode member(NerfScope scope, const char *key) {
    const JsonNode own = node_member(scope.frame, key);
    return own.value ? own : node_member(scope.root, key);
}

/* Leaves the value as it is if the key is absent. */
static bool read_optional(NerfScope scope, const char *key, double *value) {
    const JsonNode node = member(scope, key);
    return !node.value || node_number(&node, value);
}

static bool is_set(NerfScope scope, const char *key) {
    const JsonNode node = member(scope, key);
    bool value = false;
    return node.value && (!node_flag(&node, &value) || value);
}

static void find_size(const Import *import, const Photo *photo, int size[2]) {
    Diagnostics ignored = {.note_input = import->diagnostics->note_input,
                           .inputs = import->diagnostics->inputs};
    MvdFormat format = {.width = import->options.width, .height = import->options.height};
    const RigSource source = {.path = photo->paths[MVD_TEXTURE]};
    if (!(path_is_file(source.path) && import_measure(&source, MVD_TEXTURE, &format, &ignored)) &&
        !format.width)
        return;
    size[0] = format.width;
    size[1] = format.height;
}

static bool read_size(const Import *import, NerfScope scope, const Photo *photo, NerfMemory *memory,
                      ImportOptics *optics) {
    if (!optics_read_sides(optics, node_member(scope.frame, "w").value ? scope.frame : scope.root,
                           "w", "h"))
        return false;
    if (optics->size[0])
        return true;
    if (!memory->size[0])
        find_size(import, photo, memory->size);
    for (int i = 0; i < 2; i++)
        optics->size[i] = memory->size[0] ? memory->size[i] : BLENDER_SIDE;
    return true;
}

/* Each axis has a focal length, or a field of view in radians or degrees, or takes the other's. */
static bool read_matrix(NerfScope scope, ImportOptics *optics) {
    static const char *const keys[2][4] = {{"fl_x", "camera_angle_x", "x_fov", "cx"},
                                           {"fl_y", "camera_angle_y", "y_fov", "cy"}};
    double focal[2] = {NAN, NAN}, centre[2];
    for (int i = 0; i < 2; i++) {
        double radians = NAN, degrees = NAN;
        centre[i] = optics->size[i] / 2.0;
        if (!read_optional(scope, keys[i][0], &focal[i]) ||
            !read_optional(scope, keys[i][1], &radians) ||
            !read_optional(scope, keys[i][2], &degrees) ||
            !read_optional(scope, keys[i][3], &centre[i]))
            return false;
        if (isnan(focal[i]))
            focal[i] = optics->size[i] / 2.0 /
                       tan((isnan(radians) ? degrees * RADIANS_PER_DEGREE : radians) / 2);
    }
    if (isnan(focal[0]) && isnan(focal[1]))
        return NODE_FAIL(scope.frame,
                         "neither it nor the top of the file has fl_x or camera_angle_x");
    const char *fault = optics_from_matrix(
        optics, (const double[9]){focal[isnan(focal[0]) ? 1 : 0], 0, centre[0] - 0.5, 0,
                                  focal[isnan(focal[1]) ? 0 : 1], centre[1] - 0.5, 0, 0, 1});
    return !fault || NODE_FAIL(scope.frame, "%s", fault);
}

static bool fit_once(NerfScope scope, const ForeignLens *lens, NerfMemory *memory,
                     ImportOptics *optics) {
    bool same = optics_equal(optics, &memory->given) && lens->model == memory->lens.model;
    for (int i = 0; i < FOREIGN_MAX_PARAMETERS; i++)
        same &= lens->parameters[i] == memory->lens.parameters[i];
    if (!same) {
        memory->given = memory->fitted = *optics;
        memory->lens = *lens;
        if (!optics_fit_lens(&memory->fitted, lens, scope.root->path, scope.frame->place,
                             scope.root->diagnostics))
            return false;
    }
    *optics = memory->fitted;
    return true;
}

static bool read_lens(NerfScope scope, const char *model, NerfMemory *memory,
                      ImportOptics *optics) {
    static const char *const keys[] = {"k1", "k2", "k3", "k4", "p1", "p2"};
    const bool is_624 = av_match_name(model, "FISHEYE624");
    const JsonNode list = member(scope, "distortion_params");
    double k[12] = {0};
    for (int i = 0; i < 6; i++)
        if (!read_optional(scope, keys[i], &k[i]))
            return false;
    if ((list.value || is_624) && !node_matrix(&list, is_624 ? 12 : 6, k))
        return false;
    const bool fisheye = av_match_name(model, "OPENCV_FISHEYE") || is_set(scope, "is_fisheye");
    ForeignLens lens = foreign_lens(is_624 ? FOREIGN_FISHEYE_624 : FOREIGN_POLYNOMIAL, k, 12);
    if (fisheye)
        lens = foreign_lens(FOREIGN_PRISM_FISHEYE,
                            (const double[]){k[0], k[1], k[4], k[5], k[2], k[3]}, 6);
    if (is_624 || (fisheye ? k[4] != 0 || k[5] != 0 : k[3] != 0))
        return fit_once(scope, &lens, memory, optics);
    if (fisheye)
        optics_set_lens(optics, MVD_LENS_FISHEYE, k, 4);
    else
        optics_set_lens(optics, MVD_LENS_RADIAL_TANGENTIAL,
                        (const double[]){k[0], k[1], k[4], k[5], k[2]}, 5);
    return true;
}

static bool read_optics(NerfScope scope, NerfMemory *memory, ImportOptics *optics) {
    const JsonNode named = member(scope, "camera_model");
    const char *model = "OPENCV";
    if (named.value && !node_string(&named, &model))
        return false;
    /* Instant-NGP's "equirectangular" has the sine of the latitude, and its "latlong" the angle. */
    if (is_set(scope, "equirectangular") || is_set(scope, "orthographic") ||
        member(scope, "ftheta_p0").value)
        return NODE_FAIL(
            scope.frame,
            "a rig cannot hold Instant-NGP's equal-area, orthographic or f-theta camera");
    const bool sphere = av_match_name(model, "EQUIRECTANGULAR");
    if (is_set(scope, "latlong") || (sphere && !member(scope, "fl_x").value)) {
        optics_set_sphere(optics);
        return true;
    }
    if (!sphere &&
        !av_match_name(
            model, "OPENCV,PINHOLE,SIMPLE_PINHOLE,SIMPLE_RADIAL,RADIAL,OPENCV_FISHEYE,FISHEYE624"))
        return NODE_FAIL(&named, "a rig cannot hold the model %s", model);
    if (!read_matrix(scope, optics))
        return false;
    if (!sphere)
        return read_lens(scope, model, memory, optics);
    optics->intrinsics.fx /= M_PI; /* nerfstudio's are the pixels of half a turn */
    optics->intrinsics.fy /= M_PI;
    optics_set_lens(optics, MVD_LENS_EQUIRECTANGULAR, NULL, 0);
    return true;
}

/* Blender's matrices carry the scale of the camera's object, which changes no ray. */
static bool read_pose(const JsonNode *frame, MvdPose *pose) {
    const JsonNode node = node_member(frame, "transform_matrix");
    double matrix[16];
    if (!node_motion_matrix(&node, matrix))
        return false;
    *pose = pose_from_placement(matrix);
    const double scale = hypot(hypot(matrix[0], matrix[4]), matrix[8]);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            pose->rotation[i][j] /= i ? -scale : scale;
    return !pose_fault(pose) || NODE_FAIL(&node, "%s", pose_fault(pose));
}

/* Blender's names lack the extension, and nerfstudio's pictures may be there only reduced. */
static Photo *add_photo(Import *import, const JsonNode *frame) {
    const JsonNode node = node_member(frame, "file_path");
    const char *name, *inner;
    if (!node_string(&node, &name))
        return NULL;
    while (av_strstart(name, "./", &name))
        continue;
    ImportPath folder = import_beside(frame->path, "%s", "");
    const bool moved =
        import->options.images || !path_is_folder(import_beside(frame->path, "images").text);
    if (moved && av_strstart(name, "images/", &inner)) {
        folder = photo_set_folder(import, frame->path, KEYS(""));
        name = inner;
    } else if (import->options.images) {
        folder = photo_set_folder(import, frame->path, KEYS(""));
        name = path_base(name);
    }
    const char *extension = "";
    if (!file_has_extension(name, PICTURE_EXTENSIONS))
        extension = path_exists(import_beside(folder.text, "%s.jpg", name).text) ? ".jpg" : ".png";
    return photo_set_add(import, folder.text, import_beside("", "%s%s", name, extension).text);
}

static bool read_depth(NerfScope scope, Photo *photo) {
    JsonNode node = node_member(scope.frame, "depth_file_path");
    if (!node.value)
        node = node_member(scope.frame, "depth_path");
    const JsonNode unit = member(scope, "integer_depth_scale");
    const char *name;
    photo->depth_unit = MILLIMETRE;
    if (!node.value)
        return true;
    if (!node_string(&node, &name) || (unit.value && !node_positive(&unit, &photo->depth_unit)))
        return false;
    photo->paths[MVD_DEPTH] = path_beside(node.path, name);
    return photo->paths[MVD_DEPTH] || DIAGNOSE_MEMORY(node.diagnostics);
}

bool import_nerf(Import *import, const JsonNode *root) {
    const JsonNode frames = node_member(root, "frames");
    if (!json_array_size(frames.value))
        return NODE_FAIL(&frames,
                         "expected a list of frames, each with a file_path and a transform_matrix");
    NerfMemory memory = {0};
    bool lacks_size = false;
    for (size_t i = 0; i < json_array_size(frames.value); i++) {
        const JsonNode frame = node_item(&frames, i);
        const NerfScope scope = {root, &frame};
        Photo *photo = node_check_keys(&frame, KEYS("file_path", "transform_matrix"), false)
                           ? add_photo(import, &frame)
                           : NULL;
        if (!photo || !read_pose(&frame, &photo->pose) || !read_depth(scope, photo) ||
            !read_size(import, scope, photo, &memory, &photo->optics) ||
            !read_optics(scope, &memory, &photo->optics))
            return false;
        lacks_size |= !member(scope, "w").value;
        photo->has_optics = true;
        photo->camera = photo_set_guess_camera(import->photos, photo);
    }
    if (lacks_size && !memory.size[0])
        diagnose_warning(import->diagnostics,
                         "%s: it gives no size, and its pictures cannot be read, so they are taken "
                         "to be %dx%d; give --size",
                         root->path, BLENDER_SIDE, BLENDER_SIDE);
    return node_check_keys(root, KEYS("fl_x", "fl_y", "cx", "cy", "w", "h", "k1", "k2", "frames"),
                           false);
}
