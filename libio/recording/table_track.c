/* A data track from a table whose rows start with times, as an IMU's log does. */
#include <libavutil/avutil.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_numbers.h"
#include "libio/file/output_file.h"
#include "libio/recording/track_reader.h"
#include "libio/text/text_table.h"

typedef struct TableTrack {
    TrackReader base;
    char *text;
    Table table;
    int track;
    bool has_row;
    int64_t time; /* of that row, or of the one before until it has been peeked at */
} TableTrack;

/* Seconds, unless the number is whole and a date in a finer unit. */
static bool read_time(const Table *table, int64_t *time) {
    static const double LATEST_SECOND = 9e9; /* its nanoseconds fit 64 bits */
    const TableField field = table->fields[0];
    char *end;
    double seconds;
    if (strchr(",;", table->start[strspn(table->start, " \t")]))
        return TABLE_FAIL(table, "the row has no time");
    *time = strtoll(field.text, &end, 10);
    if (end == field.text + field.length && dates_to_nanoseconds(time, 1))
        return true;
    if (!table_numbers(table, 0, 1, &seconds))
        return false;
    if (fabs(seconds) > LATEST_SECOND)
        return TABLE_FAIL(table, "the time is too large to be seconds");
    /* A double holds a date only to about a microsecond. */
    *time = fabs(seconds) < 1e6 ? llround(seconds * 1e9) : llround(seconds * 1e6) * 1000;
    return true;
}

static bool peek_row(TrackReader *reader, bool *follows, int64_t *time) {
    TableTrack *self = (TableTrack *)reader;
    if (!(*follows = self->has_row))
        return true;
    const bool ok = read_time(&self->table, time) &&
                    (*time >= self->time ||
                     TABLE_FAIL(&self->table, "the time is earlier than that of the row before"));
    if (ok)
        self->time = *time;
    else
        self->has_row = table_next_row(&self->table);
    return ok;
}

static bool take_row(TrackReader *reader, MvdInstant *instant) {
    TableTrack *self = (TableTrack *)reader;
    const Table row = self->table;
    self->has_row = table_next_row(&self->table);
    return track_add_packet(reader, instant, self->track, self->time, row.start,
                            (size_t)(row.end - row.start));
}

static void close_table(TrackReader *reader) {
    free(((TableTrack *)reader)->text);
}

/* A row that has numbers in as many fields as the data is no heading, even if it lacks a time. */
static bool check_heading(Table row, const Table *first) {
    while (table_next_row(&row) && row.line < first->line)
        if (row.count == first->count && table_count_numbers(&row))
            return TABLE_FAIL(&row, "the row has no time");
    return true;
}

bool table_track_open(const char *path, MvdRig *rig, int index, TrackReader **list,
                      Diagnostics *diagnostics) {
    const TrackReader base = {peek_row, take_row, close_table, path, .diagnostics = diagnostics};
    TableTrack *self = track_reader_append(list, sizeof *self, &base);
    if (!self || !(self->text = text_read(path, diagnostics)) || !output_protect(path, diagnostics))
        return false;
    self->table = table_open(self->text, path, diagnostics);
    self->time = INT64_MIN;
    self->track = index;
    if (!(self->has_row = table_first_row(&self->table)))
        return DIAGNOSE(diagnostics, "%s: it has no rows that start with a time", path);
    if (!check_heading(table_open(self->text, path, diagnostics), &self->table))
        return false;
    MvdTrack *track = rig->tracks[index];
    track->setup_size = (size_t)(self->table.start - self->text);
    return (track->setup = mvd_rig_keep(rig, self->text, track->setup_size)) ||
           DIAGNOSE_MEMORY(diagnostics);
}
