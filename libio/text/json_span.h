/* The text of a JSON value as it stands in its file. Jansson would round large integers, and spell
 * numbers anew. All of these take text that Jansson has parsed. */
#ifndef MVD_JSON_SPAN_H
#define MVD_JSON_SPAN_H

#include <jansson.h>

/* The bytes of the value that starts at `text`. */
size_t json_span_length(const char *text);

/* Where an item of the array, or a member's value in the object, starts. */
const char *json_span_item(const char *container_text, size_t index);

/* The same for `value`, which is a member of `object` other than true, false or null. */
const char *json_span_member(const char *object_text, json_t *object, const json_t *value);

/* The text of the value after this one in its array. */
const char *json_span_next(const char *at);

#endif
