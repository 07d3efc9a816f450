/* TOML 1.0. Debian has no C library for it. Numbers, flags and dates are left to their readers. */
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/text/document.h"

typedef struct TomlScan {
    const char *at;
    AVBPrint word; /* the latest key or value */
    const char *fault;
} TomlScan;

static void *fail(TomlScan *scan, const char *fault) {
    if (!scan->fault)
        scan->fault = fault;
    return NULL;
}

static bool take(TomlScan *scan, const char *mark) {
    return av_strstart(scan->at, mark, &scan->at);
}

/* Skips blanks and comments, and line ends too if `lines`. */
static void skip(TomlScan *scan, bool lines) {
    while (take(scan, " ") || take(scan, "\t") || take(scan, "\xC2\xA0") ||
           (lines && take(scan, "\n")) || *scan->at == '#')
        if (*scan->at == '#')
            scan->at += strcspn(scan->at, "\n");
}

static void read_escape(TomlScan *scan) {
    static const char letters[] = "btnfr\"\\", meanings[] = "\b\t\n\f\r\"\\";
    const char letter = *scan->at, *known = letter ? strchr(letters, letter) : NULL;
    const size_t digits = letter == 'u' ? 4 : 8;
    if (known) {
        av_bprint_chars(&scan->word, meanings[known - letters], 1);
        scan->at++;
    } else if (av_isspace(letter)) {
        scan->at += strspn(scan->at, " \t\n");
    } else if (av_tolower(letter) == 'u' &&
               strspn(scan->at + 1, "0123456789abcdefABCDEF") >= digits) {
        char hex[9];
        av_strlcpy(hex, scan->at + 1, digits + 1);
        uint32_t code = (uint32_t)FFMIN(strtoul(hex, NULL, 16), 0x10FFFF);
        uint8_t byte;
        PUT_UTF8(code, byte, av_bprint_chars(&scan->word, (char)byte, 1);)
        scan->at += 1 + digits;
    } else {
        fail(scan, "a backslash starts no known escape");
    }
}

/* Reads any of the four kinds of string. False if none starts here. */
static bool read_string(TomlScan *scan) {
    static const char *const quotes[] = {"\"\"\"", "'''", "\"", "'", NULL};
    const char *const *quote = quotes;
    av_bprint_clear(&scan->word);
    while (*quote && !take(scan, *quote))
        quote++;
    if (!*quote)
        return false;
    const bool long_form = (*quote)[1];
    if (long_form)
        take(scan, "\n");
    while (!scan->fault && !take(scan, *quote)) {
        if (!*scan->at || (*scan->at == '\n' && !long_form))
            fail(scan, "a quote is not closed");
        else if (**quote == '"' && take(scan, "\\"))
            read_escape(scan);
        else
            document_copy_character(&scan->word, &scan->at);
    }
    return true;
}

static void read_key(TomlScan *scan) {
    skip(scan, false);
    if (!read_string(scan)) {
        size_t length = strcspn(scan->at, " \t\n.=[]{},#\"'");
        if (!length)
            fail(scan, "expected a key");
        for (const char *end = scan->at + length; scan->at < end;)
            document_copy_character(&scan->word, &scan->at);
    }
    skip(scan, false);
}

/* Gives the table the value, under the latest word. Returns the value, which the table owns. */
static json_t *put(TomlScan *scan, json_t *table, json_t *value) {
    if (json_object_get(table, scan->word.str)) {
        json_decref(value);
        return fail(scan, "this key or table was given before");
    }
    return json_object_set_new_nocheck(table, scan->word.str, value) ? fail(scan, "out of memory")
                                                                     : value;
}

/* Reads a dotted key. Returns the table of its last part, which stays in `word`. */
static json_t *follow_key(TomlScan *scan, json_t *table, int *depth) {
    for (read_key(scan); !scan->fault && take(scan, "."); read_key(scan)) {
        json_t *inner = json_object_get(table, scan->word.str);
        if (json_is_array(inner))
            inner = json_array_get(inner, json_array_size(inner) - 1);
        table = json_is_object(inner) ? inner : put(scan, table, json_object());
        if (++*depth >= DOCUMENT_MAX_DEPTH)
            fail(scan, "nested too deeply");
    }
    return scan->fault ? NULL : table;
}

static void read_pair(TomlScan *scan, json_t *table, int depth);

static json_t *read_bare_value(TomlScan *scan) {
    const char *end = scan->at + strcspn(scan->at, ",]}#\n");
    while (end > scan->at && av_isspace(end[-1]))
        end--;
    if (end == scan->at)
        return fail(scan, "expected a value");
    while (scan->at < end)
        if (!take(scan, "_") && !take(scan, "\xC2\xA0")) /* the first may group digits */
            document_copy_character(&scan->word, &scan->at);
    return json_string_nocheck(scan->word.str);
}

static json_t *read_value(TomlScan *scan, int depth) {
    if (read_string(scan))
        return json_string_nocheck(scan->word.str);
    const bool is_list = take(scan, "[");
    if (!is_list && !take(scan, "{"))
        return read_bare_value(scan);
    json_t *value = is_list ? json_array() : json_object();
    const char *closer = is_list ? "]" : "}";
    if (depth >= DOCUMENT_MAX_DEPTH)
        fail(scan, "nested too deeply");
    for (skip(scan, true); !scan->fault && !take(scan, closer); skip(scan, true)) {
        if (!is_list)
            read_pair(scan, value, depth + 1);
        else if (json_array_append_new(value, read_value(scan, depth + 1)))
            fail(scan, "out of memory");
        skip(scan, true);
        if (!take(scan, ",") && *scan->at != *closer)
            fail(scan, "expected a comma or a closing bracket");
        if (scan->fault)
            break;
    }
    return value;
}

static void read_pair(TomlScan *scan, json_t *table, int depth) {
    table = follow_key(scan, table, &depth);
    if (!take(scan, "="))
        fail(scan, "expected KEY = VALUE");
    /* The key takes its place first, since reading the value overwrites the word. */
    if (scan->fault || !put(scan, table, json_null()))
        return;
    void *place = json_object_iter_at(table, scan->word.str);
    skip(scan, false);
    if (json_object_iter_set_new(table, place, read_value(scan, depth)))
        fail(scan, "out of memory");
}

/* Reads what follows the bracket of [table] or [[list of tables]], and returns the table. */
static json_t *read_heading(TomlScan *scan, json_t *root, int *depth) {
    const bool listed = take(scan, "[");
    *depth = 1;
    json_t *parent = follow_key(scan, root, depth);
    if (!parent || !take(scan, listed ? "]]" : "]"))
        return fail(scan, "expected a table's name in brackets");
    json_t *known = json_object_get(parent, scan->word.str);
    if (!listed)
        return json_is_object(known) ? known : put(scan, parent, json_object());
    json_t *list = json_is_array(known) ? known : put(scan, parent, json_array());
    if (json_array_append_new(list, json_object()))
        return fail(scan, "out of memory");
    return json_array_get(list, json_array_size(list) - 1);
}

bool toml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    if (!document_begin(text, path, diagnostics, root))
        return false;
    TomlScan scan = {.at = text};
    av_bprint_init(&scan.word, 0, AV_BPRINT_SIZE_UNLIMITED);
    json_t *table = root->value = json_object();
    int depth = 0;
    while (table && !scan.fault && (skip(&scan, true), *scan.at)) {
        if (take(&scan, "["))
            table = read_heading(&scan, root->value, &depth);
        else
            read_pair(&scan, table, depth);
        skip(&scan, false);
        if (*scan.at && *scan.at != '\n')
            fail(&scan, "expected the line's end");
    }
    if (!table || !av_bprint_is_complete(&scan.word))
        fail(&scan, "out of memory");
    av_bprint_finalize(&scan.word, NULL);
    int line = 1;
    for (const char *c = text; c < scan.at; c++)
        line += *c == '\n';
    return !scan.fault || DIAGNOSE(diagnostics, "%s:%d: %s", path, line, scan.fault);
}
