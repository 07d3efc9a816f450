#include "libio/text/capture_file.h"

#include <stdlib.h>

#include <libavutil/avutil.h>

#include "libio/text/exact_text.h"
#include "libio/text/text_table.h"

/* The list's capacity is the power of two at or above its count. */
bool capture_list_add(CaptureList *list, CaptureEntry entry) {
    if (!(list->count & (list->count - 1))) {
        CaptureEntry *grown = realloc(list->entries, FFMAX(2 * list->count, 1) * sizeof entry);
        if (!grown)
            return false;
        list->entries = grown;
    }
    list->entries[list->count++] = entry;
    return true;
}

void capture_list_free(CaptureList *list) {
    free(list->entries);
    *list = (CaptureList){0};
}

static bool read_entries(Table table, CaptureList *list) {
    while (table_next_row(&table)) {
        const TableField *field = table.fields;
        CaptureEntry entry = {AV_NOPTS_VALUE, table_is_word(&table, 0, "-")};
        if (table.count != 1 ||
            !(entry.absent || table_is_word(&table, 0, "?") ||
              text_parse_seconds(field->text, (size_t)field->length, &entry.time)))
            return TABLE_FAIL(&table, "expected seconds with a decimal point, or ? for an unknown "
                                      "time, or - for no picture");
        if (!capture_list_add(list, entry))
            return DIAGNOSE_MEMORY(table.diagnostics);
    }
    return list->count || DIAGNOSE(table.diagnostics, "%s: it holds no times", table.path);
}

bool capture_file_read(const char *path, CaptureList *list, Diagnostics *diagnostics) {
    *list = (CaptureList){0};
    char *text = text_read(path, diagnostics);
    const bool ok = text && read_entries(table_open(text, path, diagnostics), list);
    free(text);
    return ok;
}

bool capture_file_write(const char *path, const CaptureList *list, Diagnostics *diagnostics) {
    TextDraft draft;
    if (!text_draft_open(&draft, diagnostics))
        return false;
    fputs("# capture time in seconds; ? is unknown, and - is no picture\n", draft.stream);
    for (const CaptureEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->absent || entry->time == AV_NOPTS_VALUE)
            fputs(entry->absent ? "-\n" : "?\n", draft.stream);
        else
            fprintf(draft.stream, "%s\n", text_of_nanoseconds(entry->time).text);
    }
    return text_draft_close(&draft, true, path, diagnostics);
}
