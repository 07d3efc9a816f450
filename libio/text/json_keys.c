#include "libio/text/json_keys.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/text/text_file.h"

enum { MAX_COMPARED = 32 }; /* letters of an unknown key */

const char *node_find_start(const char *text) {
    for (const char *line = text; *line;) {
        line += strspn(line, " \t\n");
        if (*line == '{')
            return line;
        size_t length = strcspn(line, "\n");
        if (*line == '"' || *line == '[' || (!strchr("#/", *line) && memchr(line, '{', length)))
            break;
        line += length;
    }
    return NULL;
}

bool node_parse(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    *root = (JsonNode){.path = path, .diagnostics = diagnostics};
    const char *start = node_find_start(text);
    if (!start)
        return DIAGNOSE(diagnostics, "%s:1: expected a JSON object, which starts with '{'", path);
    json_error_t error;
    root->value = json_loads(start, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
    if (root->value)
        return true;
    int line = FFMAX(error.line, 1);
    for (const char *c = text; c < start; c++)
        line += *c == '\n';
    bool code_page = json_error_code(&error) == json_error_invalid_utf8;
    return DIAGNOSE(diagnostics, "%s:%d: %s", path, line,
                    code_page ? "text in an unknown code page; save the file as UTF-8"
                              : error.text);
}

/* Ignores case, blanks around the key, and how its words are joined. */
static bool same_key(const char *a, const char *b) {
    for (;; a++, b++) {
        a += strspn(a, " _-");
        b += strspn(b, " _-");
        if (!*a || av_tolower(*a) != av_tolower(*b))
            return !*a && !*b;
    }
}

static JsonNode child(const JsonNode *parent, json_t *value) {
    JsonNode node = *parent;
    node.value = json_is_null(value) ? NULL : value;
    return node;
}

JsonNode node_member(const JsonNode *object, const char *key) {
    void *item = json_object_iter(object->value);
    while (item && !same_key(json_object_iter_key(item), key))
        item = json_object_iter_next(object->value, item);
    JsonNode node = child(object, json_object_iter_value(item));
    av_strlcatf(node.place, sizeof node.place, "%s%s", *object->place ? "." : "", key);
    return node;
}

JsonNode node_item(const JsonNode *array, size_t index) {
    JsonNode node = child(array, json_array_get(array->value, index));
    av_strlcatf(node.place, sizeof node.place, "[%zu]", index);
    return node;
}

void node_error(const JsonNode *node, const char *format, ...) {
    char cause[DIAGNOSTIC_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    diagnose_error(node->diagnostics, "%s: %s%s%s", node->path, node->place,
                   *node->place ? ": " : "", cause);
}

static bool expected(const JsonNode *node, const char *what) {
    return NODE_FAIL(node, "%sexpected %s", node->value ? "" : "missing; ", what);
}

static int edit_distance(const char *key, const char *known) {
    int length = (int)strnlen(key, MAX_COMPARED);
    int row[MAX_COMPARED + 1] = {0};
    for (int i = 0; i <= length; i++)
        row[i] = i;
    for (; *known; known++) {
        int diagonal = row[0]++;
        for (int i = 1; i <= length; i++) {
            int change = diagonal + (av_tolower(key[i - 1]) != av_tolower(*known));
            diagonal = row[i];
            row[i] = FFMIN(change, FFMIN(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

bool node_check_keys(const JsonNode *object, const char *const *known, bool warn) {
    if (!json_is_object(object->value))
        return expected(object, "an object in braces");
    uint64_t seen = 0;
    for (void *item = json_object_iter(object->value); item;
         item = json_object_iter_next(object->value, item)) {
        const char *key = json_object_iter_key(item);
        int match = 0, nearest = 0;
        for (; known[match] && !same_key(key, known[match]); match++)
            if (warn && edit_distance(key, known[match]) < edit_distance(key, known[nearest]))
                nearest = match;
        if (known[match] && seen >> match & 1)
            return NODE_FAIL(object, "\"%s\" is given twice, once as \"%s\"", known[match], key);
        if (known[match])
            seen |= UINT64_C(1) << match;
        else if (warn)
            diagnose_warning(
                object->diagnostics, "%s: %s%sunknown key \"%s\" is ignored; the nearest is \"%s\"",
                object->path, object->place, *object->place ? ": " : "", key, known[nearest]);
    }
    return true;
}

bool node_number(const JsonNode *node, double *value) {
    const char *text = json_string_value(node->value);
    if (text && strchr(text, ','))
        return NODE_FAIL(node, "the comma in \"%s\" is ambiguous; use a decimal point", text);
    *value = json_number_value(node->value);
    return json_is_number(node->value) || (text && text_parse_number(text, strlen(text), value)) ||
           expected(node, "a number");
}

bool node_positive(const JsonNode *node, double *value) {
    return node_number(node, value) && (*value > 0 || expected(node, "a number above 0"));
}

bool node_distance(const JsonNode *node, double *value) {
    const char *text = json_string_value(node->value);
    *value = INFINITY;
    return (text && (same_key(text, "inf") || same_key(text, "infinity")) && *text != '-') ||
           node_positive(node, value);
}

bool node_integer(const JsonNode *node, int low, int high, int *value) {
    double number;
    if (!node_number(node, &number))
        return false;
    if (number < low || number > high || number != floor(number))
        return NODE_FAIL(node, "expected a whole number from %d to %d", low, high);
    *value = (int)number;
    return true;
}

bool node_numbers(const JsonNode *node, size_t count, double *values) {
    if (json_array_size(node->value) != count)
        return NODE_FAIL(node, "expected a list of %zu numbers", count);
    for (size_t i = 0; i < count; i++) {
        JsonNode item = node_item(node, i);
        if (!node_number(&item, &values[i]))
            return false;
    }
    return true;
}

bool node_flag(const JsonNode *node, bool *value) {
    const char *text = json_string_value(node->value);
    *value = json_is_true(node->value) || (text && same_key(text, "true"));
    if (*value || json_is_false(node->value) || (text && same_key(text, "false")))
        return true;
    int number = 0;
    bool ok = node_integer(node, 0, 1, &number) || expected(node, "true or false");
    *value = number;
    return ok;
}

bool node_string(const JsonNode *node, const char **text) {
    *text = json_string_value(node->value);
    if (*text && **text)
        return true;
    expected(node, "some text in quotes");
    return false;
}
