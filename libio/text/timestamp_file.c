#include "libio/text/timestamp_file.h"

#include <libavutil/avutil.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/text/text_table.h"

static const double LATEST_MILLISECOND = 1e15; /* its microseconds fit 64 bits */

static bool read_rows(Table *table, TimestampList *list) {
    for (bool more = table_start_data(table); more; more = table_next_row(table)) {
        double milliseconds;
        if (!table_row(table, 1, &milliseconds, "a time in milliseconds"))
            return false;
        if (fabs(milliseconds) > LATEST_MILLISECOND)
            return TABLE_FAIL(table, "the time is too large");
        int64_t value = llround(milliseconds * 1000);
        if (list->count && value <= list->values[list->count - 1])
            return TABLE_FAIL(table, "the time is not later than the one before it");
        if (!av_dynarray2_add((void **)&list->values, &list->count, sizeof value,
                              (const uint8_t *)&value))
            return DIAGNOSE_MEMORY(table->diagnostics);
    }
    return list->count || DIAGNOSE(table->diagnostics, "%s: it holds no times", table->path);
}

bool timestamp_file_read(const char *path, TimestampList *list, Diagnostics *diagnostics) {
    *list = (TimestampList){0};
    char *text = text_read(path, diagnostics);
    if (!text)
        return false;
    Table table = table_open(text, path, diagnostics);
    bool ok = read_rows(&table, list) && output_protect(path, diagnostics);
    free(text);
    return ok;
}

OutputFile *timestamp_file_create(const char *path, Diagnostics *diagnostics) {
    static const char TITLE[] = "# timestamp format v2\n";
    OutputFile *file = output_open(path, diagnostics);
    if (file && !output_write(file, TITLE, strlen(TITLE)))
        output_close(&file, false);
    return file;
}

bool timestamp_file_add(OutputFile *file, int64_t timestamp, AVRational time_base) {
    lldiv_t time = lldiv(av_rescale_q(timestamp, time_base, AV_TIME_BASE_Q), 1000);
    char line[32];
    int length = snprintf(line, sizeof line, "%s%lld.%03lld\n", timestamp < 0 ? "-" : "",
                          llabs(time.quot), llabs(time.rem));
    return output_write(file, line, (size_t)length);
}
