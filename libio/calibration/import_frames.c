/* Data sets that number their pictures give times and poses in rows. A download or a selection may
 * hold only some of the pictures, and then each one's number says which row is its own. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/calibration/import_steps.h"
#include "libio/calibration/import_views.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"

typedef struct NumberedPictures {
    FileList list;
    size_t *rows; /* of each picture */
} NumberedPictures;

bool import_file_number(const char *path, double *number) {
    const char *base = path_base(path), *end = strrchr(base, '.');
    end = end ? end : base + strlen(base);
    while (end > base && !av_isdigit(end[-1]))
        end--;
    *number = 0;
    const char *start = end;
    while (start > base && av_isdigit(start[-1]))
        start--;
    for (const char *digit = start; digit < end; digit++)
        *number = 10 * *number + (*digit - '0');
    return start < end;
}

/* Whether the pictures' numbers rise, and name rows. */
static bool rows_by_number(NumberedPictures *pictures, double first, size_t row_count) {
    for (int i = 0; i < pictures->list.count; i++) {
        double number;
        if (!import_file_number(pictures->list.paths[i], &number) || number < first ||
            number - first >= (double)row_count)
            return false;
        pictures->rows[i] = (size_t)(number - first);
        if (i && pictures->rows[i] <= pictures->rows[i - 1])
            return false;
    }
    return true;
}

/* Leaves `rows` NULL if the source is no list of pictures, or they cannot be matched with rows. */
static bool find_rows(const Import *import, const RigSource *source, size_t row_count,
                      NumberedPictures *pictures) {
    Diagnostics ignored = {0};
    if (!source->path || path_is_file(source->path) ||
        !file_list_find(&pictures->list, source->path, &ignored))
        return true;
    const size_t count = (size_t)pictures->list.count;
    pictures->rows = calloc(count, sizeof *pictures->rows);
    if (!pictures->rows)
        return DIAGNOSE_MEMORY(import->diagnostics);
    if (count == row_count) {
        for (size_t i = 0; i < count; i++)
            pictures->rows[i] = i;
    } else if (!rows_by_number(pictures, import->first_number, row_count)) {
        diagnose_warning(import->diagnostics,
                         "%s: its %zu pictures do not match the %zu rows of times or poses, by "
                         "count or by number; they are taken in order",
                         source->path, count, row_count);
        free(pictures->rows);
        pictures->rows = NULL;
    }
    return true;
}

static double time_of(const Import *import, const ImportView *view, size_t row) {
    return view->times ? view->times[row] : (double)row / import_rate(import);
}

static bool list_with_times(const Import *import, const ImportView *view,
                            const NumberedPictures *pictures, RigSource *source) {
    const size_t count = (size_t)pictures->list.count;
    free(source->path);
    source->path = NULL;
    source->files = (char **)calloc(count, sizeof *source->files);
    source->times = calloc(count, sizeof *source->times);
    bool ok = source->files && source->times;
    for (size_t i = 0; ok && i < count; i++) {
        source->times[i] = time_of(import, view, pictures->rows[i]);
        source->files[source->file_count++] = strdup(pictures->list.paths[i]);
        ok = source->files[i] != NULL;
    }
    return ok || DIAGNOSE_MEMORY(import->diagnostics);
}

/* The rows rise, so the poses can move down in place. Past their end the last one holds. */
static void pick_poses(const Import *import, ImportView *view, const NumberedPictures *clock) {
    RigEntry *entry = &view->entry;
    size_t count = 0;
    for (; count < (size_t)clock->list.count && clock->rows[count] < entry->pose_count; count++)
        entry->poses[count] = (RigPose){time_of(import, view, clock->rows[count]),
                                        entry->poses[clock->rows[count]].pose};
    entry->pose_count = FFMAX(count, 1);
}

bool import_number_frames(const Import *import, ImportView *view) {
    RigEntry *entry = &view->entry;
    const bool by_row = import->poses_by_row && entry->poses;
    if (!view->times && !by_row)
        return true;
    const size_t row_count = view->times ? view->time_count : entry->pose_count;
    for (size_t i = 0; by_row && view->times && i < FFMIN(entry->pose_count, row_count); i++)
        entry->poses[i].time = view->times[i];
    NumberedPictures layers[2] = {0};
    bool ok = true, needs_times = view->times != NULL, matched = true;
    for (int kind = 0; ok && kind < 2; kind++) {
        ok = find_rows(import, &entry->sources[kind], row_count, &layers[kind]);
        needs_times |= layers[kind].rows && (size_t)layers[kind].list.count != row_count;
        matched &= layers[kind].rows || !rig_source_present(&entry->sources[kind]);
    }
    const NumberedPictures *clock = layers[MVD_TEXTURE].rows ? layers : &layers[MVD_DEPTH];
    if (ok && matched && by_row && clock->rows)
        pick_poses(import, view, clock);
    for (int kind = 0; kind < 2; kind++) {
        if (ok && matched && needs_times && layers[kind].rows)
            ok = list_with_times(import, view, &layers[kind], &entry->sources[kind]);
        file_list_free(&layers[kind].list);
        free(layers[kind].rows);
    }
    return ok;
}
