/* Text files as people and their editors save them, and numbers that ignore the locale. */
#ifndef MVD_TEXT_FILE_H
#define MVD_TEXT_FILE_H

#include <stddef.h>
#include <stdio.h>

#include "libio/file/diagnostics.h"

/* The text as UTF-8 with '\n' line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32. Bytes
 * of a legacy code page stay as they are: they do no harm in a comment, and text_is_utf8() finds
 * them where they would. The caller frees the result. NULL on failure. */
char *text_read(const char *path, Diagnostics *diagnostics);

bool text_is_utf8(const char *text);

/* Equality without regard to the case of ASCII letters. */
bool text_same_word(const char *text, size_t length, const char *word);

/* A finite decimal number that fills the text, with a point or a comma as its decimal mark. */
bool text_parse_number(const char *text, size_t length, double *value);

typedef struct NumberText {
    char text[32];
} NumberText;

/* A short spelling that reads back as the same value. */
NumberText text_of_number(double value);

/* Text that is gathered in memory, so that its file is written whole or not at all. */
typedef struct TextDraft {
    FILE *stream;
    char *text;
    size_t size;
} TextDraft;

/* The draft must not be moved while it is open. */
bool text_draft_open(TextDraft *draft, Diagnostics *diagnostics);

/* Frees the draft, after writing it to `path` if `keep`. True if it was written. */
bool text_draft_close(TextDraft *draft, bool keep, const char *path, Diagnostics *diagnostics);

#endif
