/* Reads rows of numbers and words. Blanks, semicolons or commas separate the fields, and '#' starts
 * a comment. A Table may be copied, to look ahead. */
#ifndef MVD_TEXT_TABLE_H
#define MVD_TEXT_TABLE_H

#include "libio/text/text_file.h"

enum { TABLE_MAX_FIELDS = 24 };

typedef struct TableField {
    const char *text; /* not terminated */
    int length;
} TableField;

typedef struct Table {
    const char *path;
    Diagnostics *diagnostics;
    const char *next;
    bool commas_separate; /* commas stand between fields */
    bool decimal_comma;   /* the file shows that a comma within a number is its decimal mark */

    /* The current row. */
    int line;
    const char *start, *end; /* with any comment */
    int count;               /* of fields; only the first TABLE_MAX_FIELDS are kept */
    TableField fields[TABLE_MAX_FIELDS];
} Table;

/* The arguments must outlive the table. There is no current row yet. */
Table table_open(const char *text, const char *path, Diagnostics *diagnostics);

/* Moves to the next line, even one without fields. False at the end. */
bool table_next_line(Table *table);

/* Moves to the next line that has fields. */
bool table_next_row(Table *table);

/* Moves to the first row of data, past titles and column headings. A row with a faulty number
 * counts as data, so that its reader reports it. This function only looks; to read the file, use
 * table_start_data(). */
bool table_first_row(Table *table);

/* As table_first_row(), with a warning for each title that is passed over. */
bool table_start_data(Table *table);

/* Warns that the current row is passed over as a title, unless it is a heading of known columns. */
void table_warn_skipped(const Table *table);

/* Whether a field stands where a number was meant: "NaN", "#DIV/0!", or a slip such as "O.5". */
bool table_is_faulty_number(const Table *table, int field);

/* Splits the current line again, taking a comment's words as fields. */
void table_uncomment(Table *table);

bool table_is_number(const Table *table, int field);
bool table_is_word(const Table *table, int field, const char *word);

/* How many of the kept fields are numbers. */
int table_count_numbers(const Table *table);

/* Reads fields from `first` on, or sets an error. */
bool table_numbers(const Table *table, int first, int count, double *values);

/* Reads a row of just `count` numbers, or sets an error that says what they should be. */
bool table_row(const Table *table, int count, double *values, const char *columns);

/* The line from `field` on, for a file name that may hold blanks. The caller frees it. NULL, with
 * an error, on failure. */
char *table_rest(const Table *table, int field);

/* Sets an error at the current line. */
__attribute__((format(printf, 2, 3))) void table_error(const Table *table, const char *format, ...);
#define TABLE_FAIL(...) (table_error(__VA_ARGS__), false)

#endif
