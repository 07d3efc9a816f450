#include "libio/text/json_span.h"

#include <stdbool.h>
#include <string.h>

#define BLANKS " \t\r\n"

static const char *skip_string(const char *at) {
    for (at++; *at && *at != '"'; at++)
        at += *at == '\\' && at[1];
    return at + (*at != '\0');
}

size_t json_span_length(const char *text) {
    if (!strchr("\"[{", *text))
        return strcspn(text, BLANKS ",]}");
    const char *at = text;
    for (int depth = 0; *at && (at == text || depth > 0);) {
        depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
        at = *at == '"' ? skip_string(at) : at + 1;
    }
    return (size_t)(at - text);
}

const char *json_span_next(const char *at) {
    at += json_span_length(at);
    return at + strspn(at, BLANKS ",:");
}

const char *json_span_item(const char *container_text, size_t index) {
    const bool has_keys = *container_text == '{';
    const char *at = container_text + 1 + strspn(container_text + 1, BLANKS);
    for (size_t skipped = 0; skipped < (has_keys ? 2 * index + 1 : index); skipped++)
        at = json_span_next(at);
    return at;
}

/* Jansson keeps members in the order of the text. */
const char *json_span_member(const char *object_text, json_t *object, const json_t *value) {
    size_t index = 0;
    for (void *item = json_object_iter(object); item && json_object_iter_value(item) != value;
         item = json_object_iter_next(object, item))
        index++;
    return json_span_item(object_text, index);
}
