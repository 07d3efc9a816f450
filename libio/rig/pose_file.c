#include "libio/rig/pose_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/common.h>

#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"
#include "libio/text/text_table.h"

enum { TIME, TX, TY, TZ, QX, QY, QZ, QW, COLUMNS };

/* In seconds: how far from its picture a depth map or a pose may be without a warning. The first is
 * the default of the TUM benchmark's association script. */
#define MATCH_TOLERANCE 0.02
#define POSE_TOLERANCE 0.1

/* A heading that names every column, in a comment or not, gives their order, and may add
 * others. Returns how many fields a row has. */
static int read_heading(Table table, const Table *first_row, int order[COLUMNS]) {
    static const char *const names[COLUMNS][2] = {
        {"time", "timestamp"}, {"tx", "x"},   {"ty", "y"},   {"tz", "z"},
        {"qx", "q_x"},         {"qy", "q_y"}, {"qz", "q_z"}, {"qw", "q_w"}};
    int count = COLUMNS;
    while (table_next_line(&table) && table.line < first_row->line) {
        table_uncomment(&table);
        int named[COLUMNS], found = 0;
        for (int column = 0; column < COLUMNS && table.count == first_row->count; column++)
            for (int field = 0; field < TABLE_MAX_FIELDS && found == column; field++)
                if (table_is_word(&table, field, names[column][0]) ||
                    table_is_word(&table, field, names[column][1]))
                    named[found++] = field;
        if (found == COLUMNS) {
            memcpy(order, named, sizeof named);
            count = table.count;
        }
    }
    return count;
}

/* Trackers write NaN or infinity where they have lost their way. */
static bool is_lost_row(const Table *table, const int order[COLUMNS]) {
    static const char *const words[] = {"nan", "-nan", "+nan", "nan(ind)", "-nan(ind)",
                                        "inf", "-inf", "+inf", "infinity", "-infinity"};
    for (int column = TX; column < COLUMNS; column++)
        for (size_t i = 0; i < FF_ARRAY_ELEMS(words); i++)
            if (table_is_word(table, order[column], words[i]))
                return true;
    return false;
}

static bool read_pose(const Table *table, const int order[COLUMNS], RigPose *pose) {
    double row[COLUMNS];
    const bool lost = is_lost_row(table, order);
    for (int column = 0; column < (lost ? TX : COLUMNS); column++)
        if (!table_numbers(table, order[column], 1, &row[column]))
            return false;
    *pose = (RigPose){row[TIME], pose_lost()};
    if (lost)
        return true;
    Quaternion inverse = {-row[QW], row[QX], row[QY], row[QZ]};
    if (quaternion_fault(inverse))
        return TABLE_FAIL(table, "%s", quaternion_fault(inverse));
    pose->pose = pose_from_quaternion(inverse);
    for (int i = 0; i < 3; i++)
        pose->pose.position[i] = row[TX + i];
    return true;
}

static bool read_poses(Table table, RigEntry *entry) {
    const Table top = table;
    if (!table_start_data(&table))
        return TABLE_FAIL(&table, "there are no poses (rows of time tx ty tz qx qy qz qw)");
    int order[COLUMNS] = {TIME, TX, TY, TZ, QX, QY, QZ, QW};
    int count = read_heading(top, &table, order);
    size_t lost = 0;
    do {
        if (table.count == 12 && count == COLUMNS)
            return TABLE_FAIL(&table, "12 columns look like KITTI poses; `mvdrig import` converts "
                                      "them to time tx ty tz qx qy qz qw");
        if (table.count != count)
            return TABLE_FAIL(&table,
                              "expected %d fields (with time tx ty tz qx qy qz qw), found %d",
                              count, table.count);
        RigPose pose;
        if (!read_pose(&table, order, &pose))
            return false;
        lost += pose_is_lost(&pose.pose);
        if (!rig_entry_add_pose(entry, pose))
            return DIAGNOSE_MEMORY(table.diagnostics);
    } while (table_next_row(&table));
    if (lost)
        diagnose_warning(table.diagnostics,
                         "%s: %zu of %zu poses are NaN or infinite, and count as lost", table.path,
                         lost, entry->pose_count);
    return true;
}

bool pose_file_read(const char *path, RigEntry *entry, Diagnostics *diagnostics) {
    entry->pose_path = strdup(path);
    if (!entry->pose_path)
        return DIAGNOSE_MEMORY(diagnostics);
    char *text = text_read(path, diagnostics);
    bool ok = text && read_poses(table_open(text, path, diagnostics), entry);
    free(text);
    return ok;
}

bool pose_file_write(const char *path, const RigEntry *entry, Diagnostics *diagnostics) {
    TextDraft draft;
    if (!text_draft_open(&draft, diagnostics))
        return false;
    FILE *file = draft.stream;
    fputs("# time tx ty tz qx qy qz qw\n", file);
    for (size_t i = 0; i < entry->pose_count; i++) {
        const RigPose *pose = &entry->poses[i];
        const double *t = pose->pose.position;
        Quaternion q = pose_quaternion(&pose->pose);
        const double row[COLUMNS] = {pose->time, t[0], t[1], t[2], -q.x, -q.y, -q.z, q.w};
        for (int column = 0; column < COLUMNS; column++)
            fprintf(file, "%s%c",
                    column != TIME && pose_is_lost(&pose->pose) ? "nan"
                                                                : text_of_number(row[column]).text,
                    column == QW ? '\n' : ' ');
    }
    return text_draft_close(&draft, true, path, diagnostics);
}

/* A row may have one number and a name of many words, so any number starts the data. So does the
 * name of a picture, whatever has become of the time before it. */
static bool is_list_row(const Table *table) {
    if (table_is_number(table, 0) || (table->count == 2 && table_is_faulty_number(table, 0)))
        return true;
    TableField last = table->fields[FFMIN(table->count, TABLE_MAX_FIELDS) - 1];
    char ending[16];
    int length = FFMIN(last.length, (int)sizeof ending - 1);
    snprintf(ending, sizeof ending, "%.*s", length, last.text + last.length - length);
    return file_has_extension(ending, PICTURE_EXTENSIONS);
}

static bool read_list(Table table, RigSource *source) {
    size_t rows = 0;
    for (Table ahead = table; table_next_row(&ahead);)
        rows++;
    for (; table_next_row(&table) && !is_list_row(&table); rows--)
        table_warn_skipped(&table);
    if (!rows)
        return TABLE_FAIL(&table, "there are no pictures (rows of time and file)");
    source->files = (char **)calloc(rows, sizeof *source->files);
    source->times = calloc(rows, sizeof *source->times);
    if (!source->files || !source->times)
        return DIAGNOSE_MEMORY(table.diagnostics);
    for (size_t i = 0; i < rows; i++, table_next_row(&table)) {
        if (!table_numbers(&table, 0, 1, &source->times[i]))
            return false;
        if (i && source->times[i] <= source->times[i - 1])
            return TABLE_FAIL(&table, "the time is not later than that of the row before");
        char *name = table_rest(&table, 1);
        if (!name)
            return false;
        source->files[source->file_count++] = path_beside(table.path, name);
        free(name);
        if (!source->files[i])
            return DIAGNOSE_MEMORY(table.diagnostics);
    }
    return true;
}

bool timed_list_read(const char *path, RigSource *source, Diagnostics *diagnostics) {
    char *text = text_read(path, diagnostics);
    bool ok = text && read_list(table_open(text, path, diagnostics), source);
    free(text);
    return ok;
}

static bool match_depth(const RigSource *texture, RigSource *depth, const char *name,
                        Diagnostics *diagnostics) {
    size_t count = texture->file_count, distant = 0, used = 0, nearest = 0;
    RigSource matched = *depth;
    matched.files = (char **)calloc(count, sizeof *matched.files);
    matched.times = calloc(count, sizeof *matched.times);
    matched.file_count = 0;
    bool ok = matched.files && matched.times;
    for (size_t i = 0; ok && i < count; i++) {
        double time = texture->times[i];
        size_t before = nearest;
        while (nearest + 1 < depth->file_count &&
               depth->times[nearest + 1] - time < time - depth->times[nearest])
            nearest++;
        used += i == 0 || nearest != before;
        distant += fabs(depth->times[nearest] - time) > MATCH_TOLERANCE;
        matched.times[i] = time;
        matched.files[matched.file_count++] = strdup(depth->files[nearest]);
        ok = matched.files[i] != NULL;
    }
    size_t unused = depth->file_count - used;
    rig_source_free_files(depth);
    *depth = matched;
    if (!ok)
        return DIAGNOSE_MEMORY(diagnostics);
    if (distant)
        diagnose_warning(diagnostics,
                         "%s: %zu of %zu pictures have no depth map within 20 ms, and get the "
                         "nearest",
                         name, distant, count);
    if (unused)
        diagnose_warning(diagnostics, "%s: %zu depth maps are nearest to no picture, and left out",
                         name, unused);
    return true;
}

static bool match_poses(const RigSource *clock, RigEntry *entry, Diagnostics *diagnostics) {
    const RigPose *poses = entry->poses;
    for (size_t i = 1; i < entry->pose_count; i++)
        if (poses[i].time < poses[i - 1].time)
            return DIAGNOSE(diagnostics, "%s: pose %zu is earlier than the one before it",
                            entry->pose_path, i + 1);
    RigEntry matched = {0};
    size_t distant = 0, before = 0;
    for (size_t i = 0; i < clock->file_count; i++) {
        double time = clock->times[i];
        while (before + 1 < entry->pose_count && poses[before + 1].time <= time)
            before++;
        const RigPose *a = &poses[before], *b = before + 1 < entry->pose_count ? a + 1 : a;
        double share = b->time > a->time ? fmax((time - a->time) / (b->time - a->time), 0) : 0;
        distant += fmin(fabs(time - a->time), fabs(time - b->time)) > POSE_TOLERANCE;
        if (!rig_entry_add_pose(&matched,
                                (RigPose){time, pose_between(&a->pose, &b->pose, share)})) {
            free(matched.poses);
            return DIAGNOSE_MEMORY(diagnostics);
        }
    }
    free(entry->poses);
    entry->poses = matched.poses;
    entry->pose_count = matched.pose_count;
    if (distant == clock->file_count)
        return DIAGNOSE(diagnostics,
                        "%s: no pose is near a picture in time, and there is not one a frame",
                        entry->pose_path);
    if (distant)
        diagnose_warning(diagnostics, "%s: %zu of %zu pictures have no pose within 0.1 s",
                         entry->pose_path, distant, clock->file_count);
    return true;
}

bool rig_entry_match_depth(RigEntry *entry, const char *name, Diagnostics *diagnostics) {
    RigSource *texture = &entry->sources[MVD_TEXTURE], *depth = &entry->sources[MVD_DEPTH];
    return !texture->times || !depth->times || match_depth(texture, depth, name, diagnostics);
}

bool rig_entry_match_poses(RigEntry *entry, Diagnostics *diagnostics) {
    const RigSource *texture = &entry->sources[MVD_TEXTURE], *depth = &entry->sources[MVD_DEPTH];
    const RigSource *clock = texture->times ? texture : depth;
    if (!clock->times || !entry->poses || entry->pose_count == clock->file_count)
        return true;
    return match_poses(clock, entry, diagnostics);
}
