/* Tells a data set by the files in its folder, and reads them. */
#include <string.h>

#include <libavutil/common.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/calibration/import_steps.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"

typedef enum LayoutKind {
    LAYOUT_ONE,   /* `leader` fits one file; `partner` is read too if it is there */
    LAYOUT_ALL,   /* every file that fits `leader` */
    LAYOUT_MODEL, /* `leader`, if `partner` is there too */
    LAYOUT_EUROC, /* a sensor.yaml in each folder that fits `leader` */
    LAYOUT_DRIVE, /* `leader` is a day's calibration, and the folder one of its drives */
} LayoutKind;

typedef struct FolderLayout {
    LayoutKind kind;
    const char *leader, *partner;
} FolderLayout;

#define COLMAP_LAYOUTS(folder)                                                                     \
    {LAYOUT_MODEL, folder "images.txt", folder "cameras.txt"}, {                                   \
        LAYOUT_MODEL, folder "images.bin", folder "cameras.bin"                                    \
    }

/* The first that fits is taken. */
static const FolderLayout layouts[] = {
    {LAYOUT_ONE, "rgb.txt", NULL},
    {LAYOUT_ONE, "depth.txt", NULL},
    COLMAP_LAYOUTS(""),
    COLMAP_LAYOUTS("sparse/"),
    COLMAP_LAYOUTS("sparse/0/"),
    COLMAP_LAYOUTS("0/"),
    {LAYOUT_ONE, "calib.txt", "poses.txt"},
    {LAYOUT_ONE, "calib_cam_to_cam.txt", "poses.txt"},
    {LAYOUT_DRIVE, "../calib_cam_to_cam.txt", "image_0?"},
    {LAYOUT_ONE, "transforms.json", NULL},
    {LAYOUT_ALL, "transforms_*.json", NULL},
    {LAYOUT_ONE, "poses_bounds.npy", NULL},
    {LAYOUT_EUROC, "cam*", NULL},
    {LAYOUT_EUROC, "mav0/cam*", NULL},
    {LAYOUT_ONE, "sensor.yaml", NULL},
    {LAYOUT_ONE, "dso/camchain.yaml", NULL},
    {LAYOUT_ONE, "*camchain*.yaml", NULL},
    {LAYOUT_ONE, "calibration.json", NULL},
    {LAYOUT_ALL, "pose/*.txt", NULL},
    {LAYOUT_ALL, "poses/*.txt", NULL},
    {LAYOUT_ALL, "*.pose.txt", NULL},
    {LAYOUT_ONE, "poses.txt", "K.txt"},
    {LAYOUT_ONE, "traj.txt", NULL},
    {LAYOUT_ONE, "K.txt", NULL},
    {LAYOUT_ONE, "intrinsic_color.txt", NULL},
    {LAYOUT_ONE, "left.yaml", "right.yaml"},
    {LAYOUT_ONE, "intrinsics.yml", "extrinsics.yml"},
    {LAYOUT_ONE, "intrinsics.xml", "extrinsics.xml"},
    {LAYOUT_ONE, "[Cc]alib*.toml", NULL},
    {LAYOUT_ONE, "calibration/[Cc]alib*.toml", NULL},
    {LAYOUT_ONE, "calibParams*.txt", NULL},
    {LAYOUT_ALL, "[0-9]*.txt", NULL},
};

/* A file in the folder, for import_beside(). */
static ImportPath inside(const char *folder) {
    return import_beside("", "%s%s", folder, *path_base(folder) ? "/" : "");
}

static bool list_files(const char *folder, const char *pattern, FileList *list) {
    Diagnostics ignored = {0};
    const ImportPath path = import_beside(folder, "%s", pattern);
    *list = (FileList){0};
    return is_pattern(pattern) && file_list_find(list, path.text, &ignored);
}

static bool holds(const char *folder, const char *name) {
    FileList list = {0};
    const bool found =
        path_is_file(import_beside(folder, "%s", name).text) || list_files(folder, name, &list);
    file_list_free(&list);
    return found;
}

static bool has_sensor(const char *folder, const char *pattern) {
    FileList list;
    bool found = false;
    list_files(folder, pattern, &list);
    for (int i = 0; i < list.count; i++)
        found |= holds(inside(list.paths[i]).text, "sensor.yaml");
    file_list_free(&list);
    return found;
}

static const FolderLayout *find_layout(const char *folder) {
    for (const FolderLayout *layout = layouts; layout < layouts + FF_ARRAY_ELEMS(layouts);
         layout++) {
        const bool needs_partner = layout->kind == LAYOUT_MODEL || layout->kind == LAYOUT_DRIVE;
        if (layout->kind == LAYOUT_EUROC ? has_sensor(folder, layout->leader)
                                         : holds(folder, layout->leader) &&
                                               (!needs_partner || holds(folder, layout->partner)))
            return layout;
    }
    return NULL;
}

bool import_knows_folder(const char *folder) {
    return find_layout(inside(folder).text) != NULL;
}

static bool read_matches(Import *import, const char *folder, const FolderLayout *layout) {
    FileList list;
    bool ok = list_files(folder, layout->leader, &list) || DIAGNOSE_MEMORY(import->diagnostics);
    if (ok && layout->kind == LAYOUT_ONE && list.count > 1)
        ok = DIAGNOSE(import->diagnostics, "%s: %s and %s are both calibrations; name one", folder,
                      path_base(list.paths[0]), path_base(list.paths[1]));
    for (int i = 0; ok && i < list.count; i++) {
        const ImportPath sensor = import_beside(inside(list.paths[i]).text, "sensor.yaml");
        if (layout->kind != LAYOUT_EUROC)
            ok = import_read_file(import, list.paths[i]);
        else if (path_exists(sensor.text))
            ok = import_read_file(import, sensor.text);
    }
    file_list_free(&list);
    return ok;
}

bool import_read_folder(Import *import, const char *path) {
    const ImportPath folder = inside(path);
    const FolderLayout *layout = find_layout(folder.text);
    if (!layout) {
        Diagnostics cause = {0};
        diagnose_error(&cause, "%s: the folder is laid out as no known data set", path);
        return import_fail_unknown(import->diagnostics, cause.error);
    }
    if (is_pattern(layout->leader))
        return read_matches(import, folder.text, layout);
    const ImportPath leader = import_beside(folder.text, "%s", layout->leader);
    if (layout->kind == LAYOUT_DRIVE)
        return import_kitti_drive(import, leader.text, folder.text);
    if (!import_read_file(import, leader.text))
        return false;
    return layout->kind != LAYOUT_ONE || !layout->partner || !holds(folder.text, layout->partner) ||
           import_read_file(import, import_beside(folder.text, "%s", layout->partner).text);
}
