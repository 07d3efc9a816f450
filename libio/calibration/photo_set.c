#include "libio/calibration/photo_set.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/common.h>

#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"

Photo *photo_set_add(Import *import, const char *folder, const char *name) {
    if (!import->photos)
        import->photos = calloc(1, sizeof *import->photos);
    PhotoSet *set = import->photos;
    if (set && set->count == IMPORT_MAX_FRAMES) {
        diagnose_error(import->diagnostics, "%s: more than %d pictures", import->origin,
                       IMPORT_MAX_FRAMES);
        return NULL;
    }
    if (set && set->count == set->capacity) {
        Photo *grown = realloc(set->photos, (2 * set->capacity + 1) * sizeof *grown);
        set->photos = grown ? grown : set->photos;
        set->capacity += grown ? set->capacity + 1 : 0;
    }
    if (set && set->count < set->capacity) {
        Photo *photo = &set->photos[set->count++];
        *photo = (Photo){
            .paths = {path_beside(folder, name)}, .name = strdup(name), .pose = pose_identity()};
        for (char *c = photo->name; c && (c = strchr(c, '\\'));)
            *c = '/';
        if (photo->paths[MVD_TEXTURE] && photo->name)
            return photo;
    }
    diagnose_error(import->diagnostics, "out of memory");
    return NULL;
}

/* A rig's cameras take turns, or follow
 * each other, so the latest photos are enough to look at. */
int64_t photo_set_guess_camera(PhotoSet *set, const Photo *photo) {
    for (const Photo *other = photo; other > set->photos && photo - other < MVD_MAX_VIEWS; other--)
        if (optics_equal(&other[-1].optics, &photo->optics))
            return other[-1].camera;
    return ++set->guessed_cameras;
}

ImportPath photo_set_folder(const Import *import, const char *file, const char *const *parents) {
    static const char *const copies[] = {"", "_2", "_4", "_8"};
    if (import->options.images)
        return import_beside("", "%s/", import->options.images);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(copies); i++) {
        for (const char *const *parent = parents; *parent; parent++) {
            const ImportPath folder = import_beside(file, "%simages%s/", *parent, copies[i]);
            if (path_is_folder(folder.text))
                return folder;
        }
    }
    return import_beside(file, "images/");
}

static void clear_photo(Photo *photo) {
    free(photo->paths[MVD_TEXTURE]);
    free(photo->paths[MVD_DEPTH]);
    free(photo->name);
    free(photo->key);
}

void photo_set_free(PhotoSet *set) {
    if (!set)
        return;
    for (size_t i = 0; i < set->count; i++)
        clear_photo(&set->photos[i]);
    free(set->photos);
    free(set);
}

/* People delete blurred pictures and keep the list. If all are missing, they may yet come. */
static void drop_missing(const Import *import, PhotoSet *set) {
    const Photo *missing = NULL;
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        if (path_exists(set->photos[i].paths[MVD_TEXTURE]))
            kept++;
        else if (!missing)
            missing = &set->photos[i];
    }
    if (!kept || !missing)
        return;
    diagnose_warning(import->diagnostics,
                     "%s: %zu of %zu pictures are missing, and left out; one is %s", import->origin,
                     set->count - kept, set->count, missing->paths[MVD_TEXTURE]);
    kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        if (path_exists(set->photos[i].paths[MVD_TEXTURE]))
            set->photos[kept++] = set->photos[i];
        else
            clear_photo(&set->photos[i]);
    }
    set->count = kept;
}

/* A lone picture gives its name to its view. A camera with several views adds their folders'. */
static ImportView *add_named_view(Import *import, const Photo *photos, size_t count) {
    const PhotoSet *set = import->photos;
    const char *name = photos->name, *base = path_base(name), *dot = strrchr(base, '.');
    const bool shared =
        (photos > set->photos && photos[-1].camera == photos->camera) ||
        (photos + count < set->photos + set->count && photos[count].camera == photos->camera);
    char text[MVD_MAX_NAME + 1];
    if (count == 1)
        snprintf(text, sizeof text, "%.*s", dot ? (int)(dot - name) : MVD_MAX_NAME, name);
    else if (shared && base > name)
        snprintf(text, sizeof text, "cam%" PRId64 "-%.*s", photos->camera, (int)(base - name - 1),
                 name);
    else
        snprintf(text, sizeof text, "cam%" PRId64, photos->camera);
    return import_add_view(import, text, import->origin);
}

static double time_of(const Import *import, const Photo *photo) {
    return (double)photo->instant / import_rate(import);
}

static bool list_layer(const Import *import, Photo *photos, size_t count, MvdLayerKind kind,
                       bool timed, RigSource *source) {
    for (size_t i = 0; i < count; i++) {
        if (!photos[i].paths[kind])
            continue;
        if (!source->files) {
            source->files = (char **)calloc(count, sizeof *source->files);
            source->times = timed ? calloc(count, sizeof *source->times) : NULL;
        }
        if (!source->files || (timed && !source->times))
            return false;
        if (timed)
            source->times[source->file_count] = time_of(import, &photos[i]);
        source->files[source->file_count++] = photos[i].paths[kind];
        photos[i].paths[kind] = NULL;
    }
    return true;
}

static bool add_view(Import *import, Photo *photos, size_t count, bool timed) {
    ImportView *view = add_named_view(import, photos, count);
    if (!view)
        return false;
    view->camera.pose = photos->pose;
    if (photos->has_optics)
        import_set_optics(view, &photos->optics);
    bool zooms = false, ok = true;
    for (size_t i = 0; i < count; i++) {
        zooms |= !optics_equal(&photos[i].optics, &photos->optics);
        if (photos[i].paths[MVD_DEPTH])
            view->unit = photos[i].depth_unit;
        if (photos[i].optics.intrinsics.lens.model != MVD_LENS_PINHOLE)
            view->lens.model = photos[i].optics.intrinsics.lens.model;
    }
    view->zero_is_invalid = view->unit > 0;
    for (size_t i = 0; ok && count > 1 && i < count; i++) {
        MvdIntrinsics intrinsics = photos[i].optics.intrinsics;
        intrinsics.lens.model = view->lens.model;
        ok = rig_entry_add_pose(&view->entry,
                                (RigPose){time_of(import, &photos[i]), photos[i].pose}) &&
             (!zooms || rig_entry_add_intrinsics(&view->entry, &intrinsics));
    }
    for (int kind = 0; ok && kind < 2; kind++)
        ok = list_layer(import, photos, count, kind, timed, &view->entry.sources[kind]);
    return ok || DIAGNOSE_MEMORY(import->diagnostics);
}

bool photo_set_finish(Import *import) {
    PhotoSet *set = import->photos;
    if (!set)
        return true;
    if (!import->options.patterns[MVD_TEXTURE])
        drop_missing(import, set);
    bool timed;
    if (!photo_set_arrange(import, set, &timed))
        return false;
    size_t with_depth = 0;
    for (size_t i = 0; i < set->count; i++)
        with_depth += set->photos[i].paths[MVD_DEPTH] != NULL;
    timed |= with_depth && with_depth < set->count;
    if (timed && !import->frame_rate.num)
        import->frame_rate = (AVRational){IMPORT_USUAL_RATE, 1};
    for (size_t first = 0, end = 0; first < set->count; first = end) {
        while (end < set->count && set->photos[end].view == set->photos[first].view)
            end++;
        if (!add_view(import, set->photos + first, end - first, timed))
            return false;
    }
    return true;
}
