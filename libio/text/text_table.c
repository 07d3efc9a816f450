#include "libio/text/text_table.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

enum {
    SAMPLED_ROWS = 200,
    QUOTED_BYTES = 40, /* of a field, in a message */
};

/* The length of the separator at `c`, or 0. Text pasted from the web has no-break spaces. */
static int separator_length(const Table *table, const char *c) {
    if (c[0] == '\xC2' && c[1] == '\xA0')
        return 2;
    return av_isspace(*c) || *c == ';' || *c == '"' || (*c == ',' && table->commas_separate);
}

/* A spreadsheet's errors start with '#' too, and must not pass for comments. */
static bool starts_comment(const char *c) {
    static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                         "#NUM!",   "#REF!", "#VALUE!"};
    for (size_t i = 0; *c == '#' && i < sizeof errors / sizeof *errors; i++)
        if (av_strstart(c, errors[i], NULL))
            return false;
    return *c == '#';
}

static void split(Table *table, bool with_comment) {
    table->count = 0;
    for (const char *c = table->start; c < table->end;) {
        bool comment = starts_comment(c);
        int gap = comment ? 1 : separator_length(table, c);
        if (comment && !with_comment)
            break;
        if (gap) {
            c += gap;
            continue;
        }
        const char *first = c;
        bool quoted = c > table->start && c[-1] == '"' && (c == table->start + 1 || c[-2] == ',');
        while (c < table->end && (!separator_length(table, c) || (quoted && *c == ',')))
            c++;
        if (table->count < TABLE_MAX_FIELDS)
            table->fields[table->count] = (TableField){first, (int)(c - first)};
        table->count++;
    }
}

bool table_next_line(Table *table) {
    table->count = 0;
    if (!*table->next)
        return false;
    table->start = table->next;
    table->end = table->start + strcspn(table->start, "\n");
    table->next = table->end + (*table->end == '\n');
    table->line++;
    split(table, false);
    return true;
}

bool table_next_row(Table *table) {
    while (table_next_line(table))
        if (table->count)
            return true;
    return false;
}

void table_uncomment(Table *table) {
    split(table, true);
}

bool table_is_number(const Table *table, int field) {
    double value;
    return field < FFMIN(table->count, TABLE_MAX_FIELDS) &&
           text_parse_number(table->fields[field].text, table->fields[field].length, &value);
}

bool table_is_word(const Table *table, int field, const char *word) {
    return field < FFMIN(table->count, TABLE_MAX_FIELDS) &&
           text_same_word(table->fields[field].text, table->fields[field].length, word);
}

int table_count_numbers(const Table *table) {
    int numbers = 0;
    for (int i = 0; i < TABLE_MAX_FIELDS; i++)
        numbers += table_is_number(table, i);
    return numbers;
}

static bool is_one_of(const Table *table, int field, const char *const *words) {
    while (*words && !table_is_word(table, field, *words))
        words++;
    return *words;
}

bool table_is_faulty_number(const Table *table, int field) {
    static const char *const placeholders[] = {"nan", "-nan",      "+nan", "nan(ind)", "-nan(ind)",
                                               "inf", "-inf",      "+inf", "infinity", "-infinity",
                                               "na",  "n/a",       "nat",  "null",     "none",
                                               "nil", "undefined", "-",    "?",        NULL};
    if (field >= FFMIN(table->count, TABLE_MAX_FIELDS) || table_is_number(table, field))
        return false;
    TableField text = table->fields[field];
    int digits = 0, letters = 0;
    for (int i = 0; i < text.length; i++) {
        digits += av_isdigit(text.text[i]);
        letters += av_tolower(text.text[i]) != av_toupper(text.text[i]);
    }
    /* Only a spreadsheet's error code is a field that starts with '#'. */
    return is_one_of(table, field, placeholders) || *text.text == '#' ||
           (digits && digits >= letters);
}

/* A row is data if about half of its fields are numbers. Faulty ones count only if the row has as
 * many fields as the next, since a title may well hold a date. */
static bool is_data(const Table *table) {
    Table next = *table;
    bool alike = !table_next_row(&next) || next.count == table->count;
    bool starts_numeric = table_is_number(table, 0) || (alike && table_is_faulty_number(table, 0));
    int numbers = table_count_numbers(table);
    for (int i = 0; alike && i < TABLE_MAX_FIELDS; i++)
        numbers += table_is_faulty_number(table, i);
    return starts_numeric ? 2 * numbers >= FFMIN(table->count, 4)
                          : numbers > 2 && 2 * numbers > table->count;
}

bool table_first_row(Table *table) {
    while (table_next_row(table))
        if (is_data(table))
            return true;
    return false;
}

void table_warn_skipped(const Table *table) {
    static const char *const columns[] = {"time", "timestamp", "qw", "q_w", "filename", NULL};
    for (int i = 0; i < TABLE_MAX_FIELDS; i++)
        if (is_one_of(table, i, columns) && !table_count_numbers(table))
            return;
    diagnose_warning(table->diagnostics, "%s:%d: \"%.*s\" is taken for a title, and skipped",
                     table->path, table->line, (int)FFMIN(table->end - table->start, QUOTED_BYTES),
                     table->start);
}

bool table_start_data(Table *table) {
    Table title = *table;
    if (!table_first_row(table))
        return false;
    while (table_next_row(&title) && title.line < table->line)
        table_warn_skipped(&title);
    return true;
}

/* Whether a number's comma or point might group thousands, as in 1,234. */
static bool might_group(TableField field, const char *mark) {
    const char *first = field.text + (*field.text == '-');
    return field.text + field.length - mark == 4 && mark - first <= 3 && *first != '0';
}

/* Decides from the first rows what a comma means. Commas separate fields if one follows a row's
 * first number, or if splitting at commas gives a row more numbers. In that comparison, a number
 * with a decimal comma counts as the two that it would become. */
Table table_open(const char *text, const char *path, Diagnostics *diagnostics) {
    Table table = {.path = path, .diagnostics = diagnostics, .next = text};
    int for_decimal = 0, points = 0;
    Table whole = table;
    for (int row = 0; row < SAMPLED_ROWS && table_next_row(&whole); row++) {
        Table by_commas = whole;
        by_commas.commas_separate = true;
        split(&by_commas, false);
        int commas = 0;
        for (int i = 0; i < TABLE_MAX_FIELDS; i++) {
            if (!table_is_number(&whole, i))
                continue;
            TableField field = whole.fields[i];
            const char *comma = memchr(field.text, ',', field.length);
            points += memchr(field.text, '.', field.length) != NULL;
            if (comma && comma > field.text && comma < field.text + field.length - 1) {
                commas++;
                for_decimal += !might_group(field, comma);
            }
        }
        bool gains = table_count_numbers(&by_commas) > table_count_numbers(&whole) + commas;
        TableField first = whole.fields[0];
        table.commas_separate |=
            table_is_number(&by_commas, 0) && (first.text[first.length - 1] == ',' ||
                                               (whole.count > 1 && *whole.fields[1].text == ',') ||
                                               (gains && !table_is_number(&whole, 1)));
    }
    table.decimal_comma = for_decimal > points;
    return table;
}

void table_error(const Table *table, const char *format, ...) {
    char cause[DIAGNOSTIC_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    diagnose_error(table->diagnostics, "%s:%d: %s", table->path, FFMAX(table->line, 1), cause);
}

bool table_numbers(const Table *table, int first, int count, double *values) {
    if (first + count > FFMIN(table->count, TABLE_MAX_FIELDS))
        return TABLE_FAIL(table, "expected %d fields, found %d", first + count, table->count);
    for (int i = 0; i < count; i++) {
        TableField field = table->fields[first + i];
        int shown = FFMIN(field.length, QUOTED_BYTES);
        if (!text_parse_number(field.text, field.length, &values[i]))
            return TABLE_FAIL(table, "\"%.*s\" is not a finite number", shown, field.text);
        if (memchr(field.text, ',', field.length) && !table->decimal_comma)
            return TABLE_FAIL(table, "the comma in \"%.*s\" is ambiguous; use a decimal point",
                              shown, field.text);
        const char *point = memchr(field.text, '.', field.length);
        if (point && table->decimal_comma && might_group(field, point))
            return TABLE_FAIL(table, "the point in \"%.*s\" is ambiguous among decimal commas",
                              shown, field.text);
    }
    return true;
}

bool table_row(const Table *table, int count, double *values, const char *columns) {
    if (table->count != count)
        return TABLE_FAIL(table, "expected %d numbers (%s), found %d fields", count, columns,
                          table->count);
    return table_numbers(table, 0, count, values);
}

char *table_rest(const Table *table, int field) {
    if (field >= FFMIN(table->count, TABLE_MAX_FIELDS)) {
        table_error(table, "a file name is missing");
        return NULL;
    }
    const char *start = table->fields[field].text;
    const char *end = table->end;
    while (end > start && separator_length(table, end - 1) == 1)
        end--;
    char *rest = strndup(start, end - start);
    if (rest && text_is_utf8(rest))
        return rest;
    table_error(table, rest ? "the name is in an unknown code page; save the file as UTF-8"
                            : "out of memory");
    free(rest);
    return NULL;
}
