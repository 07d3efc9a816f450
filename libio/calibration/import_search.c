/* Finds the pictures of cameras whose files name none, by the cameras' names. */
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/import_steps.h"
#include "libio/calibration/import_views.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"

/* The last two are those of an Anipose and a Pose2Sim project. */
static const char *const folders[] = {"", "images/", "videos/", "../videos-raw/", "../videos/"};

/* Whether a file's stem is the name, or ends in it as "trial-camA" does in "A". */
static bool stem_fits(const char *stem, size_t length, const char *name, bool whole) {
    const size_t size = strlen(name);
    if (length < size || av_strncasecmp(stem + length - size, name, size) != 0)
        return false;
    length -= size;
    if (whole || !length)
        return whole && !length;
    return strchr("-_ ", stem[length - 1]) ||
           (length >= 3 && av_strncasecmp(stem + length - 3, "cam", 3) == 0);
}

/* The one video, picture or folder of pictures that fits; or NULL. */
static const char *find_named(const FileList *entries, const char *name, bool whole) {
    const char *found = NULL;
    for (int i = 0; i < entries->count; i++) {
        const char *path = entries->paths[i], *base = path_base(path);
        const bool is_media = file_has_extension(base, VIDEO_EXTENSIONS "," PICTURE_EXTENSIONS);
        const size_t length = is_media ? (size_t)(strrchr(base, '.') - base) : strlen(base);
        if (!stem_fits(base, length, name, whole) || (!is_media && !path_is_folder(path)))
            continue;
        if (found)
            return NULL;
        found = path;
    }
    return found;
}

/* The pattern of numbered pictures such as left01.jpg or cam1_0001.png; or an empty path. */
static ImportPath find_numbered(const FileList *entries, const char *name) {
    for (int i = 0; i < entries->count; i++) {
        const char *path = entries->paths[i], *rest;
        if (!av_stristart(path_base(path), name, &rest) ||
            !file_has_extension(path, PICTURE_EXTENSIONS))
            continue;
        rest += *rest == '-' || *rest == '_';
        const char *end = rest + strspn(rest, "0123456789");
        if (end > rest && !av_isdigit(rest[-1]) && end == strrchr(path, '.'))
            return import_beside("", "%.*s%%d%s", (int)(rest - path), path, end);
    }
    return (ImportPath){""};
}

/* `names` ends in NULL. */
static ImportPath find_layer(const FileList *entries, const char *const *names) {
    for (; *names; names++) {
        const char *found = find_named(entries, *names, true);
        ImportPath path = found ? import_beside("", "%s", found) : find_numbered(entries, *names);
        if (!*path.text && (found = find_named(entries, *names, false)))
            path = import_beside("", "%s", found);
        if (*path.text)
            return path;
    }
    return (ImportPath){""};
}

static bool search_folder(const Import *import, ImportView *view, const FileList *entries) {
    char depth[2][MVD_MAX_NAME + sizeof "-depth"];
    for (int i = 0; i < 2; i++)
        snprintf(depth[i], sizeof depth[i], "%s%cdepth", view->name, "-_"[i]);
    /* Words that say nothing of the camera serve where only one has this layer. */
    const bool alone = import->view_count == 1 || view->lacks[0] || view->lacks[1];
    const char *const names[2][7] = {
        {view->name, alone ? "color" : NULL, "colour", "rgb", "images", "video", NULL},
        {depth[0], depth[1], alone ? "depth" : NULL, NULL}};
    for (int kind = 0; kind < 2; kind++)
        if (!view->lacks[kind] &&
            !import_set_pictures(import, view, kind, find_layer(entries, names[kind]).text))
            return false;
    return true;
}

bool import_search_pictures(const Import *import, ImportView *view) {
    const char *given = import->options.images;
    const size_t count = given ? 1 : FF_ARRAY_ELEMS(folders);
    bool ok = true;
    for (size_t i = 0; ok && i < count && import->first_file && !import_has_pictures(view); i++) {
        const ImportPath all = given ? import_beside("", "%s/*", given)
                                     : import_beside(import->first_file, "%s*", folders[i]);
        FileList entries;
        Diagnostics ignored = {0};
        ok = !file_list_find(&entries, all.text, &ignored) || search_folder(import, view, &entries);
        file_list_free(&entries);
    }
    return ok;
}
