/* Decides which photos make a view, and which make an instant. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/photo_set.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"

static int compare_names(const void *first, const void *second) {
    const Photo *a = first, *b = second;
    return a->camera != b->camera ? FFDIFFSIGN(a->camera, b->camera)
                                  : natural_compare(a->name, b->name);
}

static int compare_keys(const void *first, const void *second) {
    const Photo *a = first, *b = second;
    const int order = natural_compare(a->key, b->key);
    return order ? order : FFDIFFSIGN(a->view, b->view);
}

static int compare_frames(const void *first, const void *second) {
    const Photo *a = first, *b = second;
    return a->frame != b->frame ? FFDIFFSIGN(a->frame, b->frame) : FFDIFFSIGN(a->view, b->view);
}

static int compare_places(const void *first, const void *second) {
    const Photo *a = first, *b = second;
    return a->view != b->view ? FFDIFFSIGN(a->view, b->view) : FFDIFFSIGN(a->instant, b->instant);
}

static void sort(PhotoSet *set, int (*compare)(const void *, const void *)) {
    qsort(set->photos, set->count, sizeof *set->photos, compare);
}

static bool same_folder(const Photo *a, const Photo *b) {
    const ptrdiff_t length = path_base(a->name) - a->name;
    return length == path_base(b->name) - b->name && strncmp(a->name, b->name, length) == 0;
}

/* Whether one camera's photos are several recordings side by side, as left/1.png, left/2.png,
 * right/1.png, right/2.png are: the second folder repeats a name of the first. */
static bool folders_are_views(const Photo *photos, size_t count) {
    size_t second = 1;
    while (second < count && same_folder(&photos[second], photos))
        second++;
    for (size_t a = 0, b = second; second > 1 && a < second && b < count;) {
        const int order = natural_compare(path_base(photos[a].name), path_base(photos[b].name));
        if (!order)
            return true;
        ++*(order < 0 ? &a : &b);
    }
    return false;
}

/* Numbers the views, and their photos in the order of their names. Returns the count of views. */
static size_t number_views(PhotoSet *set, bool stills, bool by_folder) {
    sort(set, compare_names);
    size_t views = 0;
    for (Photo *first = set->photos, *end = first; first < set->photos + set->count; first = end) {
        while (end < set->photos + set->count && end->camera == first->camera)
            end++;
        const bool split = by_folder && folders_are_views(first, (size_t)(end - first));
        for (Photo *photo = first; photo < end; photo++) {
            const bool starts =
                photo == first || stills || (split && !same_folder(photo - 1, photo));
            views += starts;
            photo->view = views - 1;
            photo->instant = starts ? 0 : photo[-1].instant + 1;
        }
    }
    return views;
}

static bool in_number(const char *c) {
    return av_isdigit(c[0]) || (c[0] == '.' && av_isdigit(c[1]));
}

/* A view's keys are its names without what they all start and end with, but with whole numbers. A
 * lone photo's is the last number in its name. */
static bool make_keys(Photo *photos, size_t count) {
    const char *name = photos->name;
    const size_t length = strlen(name);
    size_t head = length, tail = count > 1 ? length : 0;
    for (size_t i = 1; i < count; i++) {
        const char *other = photos[i].name, *other_end = other + strlen(other);
        size_t same = 0;
        while (same < head && name[same] == other[same])
            same++;
        head = same;
        for (same = 0; same < tail && other_end - same > other &&
                       name[length - 1 - same] == *(other_end - 1 - same);)
            same++;
        tail = same;
    }
    if (count == 1) {
        const char *dot = strrchr(name, '.');
        for (head = dot ? (size_t)(dot - name) : length; head && !av_isdigit(name[head - 1]);)
            head--;
        tail = length - head;
    }
    while (head && in_number(name + head - 1))
        head--;
    while (tail && in_number(name + length - tail))
        tail--;
    for (size_t i = 0; i < count; i++) {
        const char *start = photos[i].name + head;
        const char *end = photos[i].name + FFMAX(strlen(photos[i].name) - tail, head);
        while (start + 1 < end && start[0] == '0' && av_isdigit(start[1]))
            start++;
        photos[i].key = path_format("%.*s", (int)(end - start), start);
        if (!photos[i].key)
            return false;
    }
    return true;
}

/* The photos of a frame that the file names all take the key of its first view. */
static bool make_all_keys(PhotoSet *set) {
    Photo *const last = set->photos + set->count;
    for (Photo *first = set->photos, *end = first; first < last; first = end) {
        while (end < last && end->view == first->view)
            end++;
        if (!make_keys(first, (size_t)(end - first)))
            return false;
    }
    sort(set, compare_frames);
    for (Photo *photo = set->photos + 1; photo < last; photo++) {
        if (!photo->frame || photo->frame != photo[-1].frame)
            continue;
        char *key = strdup(photo[-1].key);
        if (!key)
            return false;
        free(photo->key);
        photo->key = key;
    }
    return true;
}

/* Gives each key an instant, and returns their count; or 0 if the keys do not serve, since no two
 * views share one or a view has one twice. */
static size_t number_instants(PhotoSet *set) {
    sort(set, compare_keys);
    size_t instants = 1;
    for (size_t i = 1; i < set->count; i++) {
        const Photo *photo = &set->photos[i];
        const bool shared = strcmp(photo->key, photo[-1].key) == 0;
        if (shared && photo->view == photo[-1].view)
            return 0;
        instants += !shared;
    }
    if (instants == set->count)
        return 0;
    set->photos->instant = 0;
    for (Photo *photo = set->photos + 1; photo < set->photos + set->count; photo++)
        photo->instant = photo[-1].instant + (strcmp(photo->key, photo[-1].key) != 0);
    return instants;
}

/* A pinhole is a radial-tangential lens too. */
static int lens_family(const Photo *photo) {
    return photo->has_optics
               ? FFMAX((int)photo->optics.intrinsics.lens.model, MVD_LENS_RADIAL_TANGENTIAL)
               : 0;
}

/* Takes photos of one size and kind of lens for those of one camera that zooms or focuses. False,
 * with nothing changed, if that leaves too many cameras. */
static bool merge_cameras(PhotoSet *set) {
    const Photo *leaders[MVD_MAX_VIEWS];
    int count = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (Photo *photo = set->photos; photo < set->photos + set->count; photo++) {
            int i = 0;
            while (i < count && (leaders[i]->optics.size[0] != photo->optics.size[0] ||
                                 leaders[i]->optics.size[1] != photo->optics.size[1] ||
                                 lens_family(leaders[i]) != lens_family(photo)))
                i++;
            if (i == MVD_MAX_VIEWS)
                return false;
            if (i == count)
                leaders[count++] = photo;
            if (pass)
                photo->camera = i + 1;
        }
    }
    return true;
}

bool photo_set_arrange(const Import *import, PhotoSet *set, bool *gaps) {
    const ImportOptions *options = &import->options;
    *gaps = false;
    size_t views = number_views(set, options->stills, true), instants = 0;
    const bool has_videos = views > 1 && views < set->count;
    if (has_videos && !make_all_keys(set))
        return DIAGNOSE_MEMORY(import->diagnostics);
    if (has_videos)
        instants = number_instants(set);
    const bool too_many = views > MVD_MAX_VIEWS && !options->stills && !options->views;
    if (!instants && (too_many || (has_videos && set->guessed_cameras)) && merge_cameras(set)) {
        if (!set->guessed_cameras)
            diagnose_warning(import->diagnostics,
                             "%s: its %zu cameras are more than a rig holds, so those of one size "
                             "become a moving camera whose intrinsics vary",
                             import->origin, views);
        number_views(set, false, false);
    } else if (has_videos && !instants) {
        diagnose_warning(import->diagnostics,
                         "%s: the pictures' names do not tell which were taken together, so each "
                         "camera's are taken in order",
                         import->origin);
    }
    sort(set, compare_places);
    *gaps = instants && instants * views != set->count;
    return true;
}
