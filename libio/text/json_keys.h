/* JSON as people write it: keys in any case, numbers in quotes, a title before the first brace.
 * Every message names the file and the value's place in it, such as views[1].camera.fx. */
#ifndef MVD_JSON_KEYS_H
#define MVD_JSON_KEYS_H

#include <jansson.h>

#include "libio/file/diagnostics.h"

typedef struct JsonNode {
    json_t *value; /* NULL if it is absent or null */
    const char *path;
    Diagnostics *diagnostics;
    char place[96];
} JsonNode;

/* Where the JSON of a text starts, or NULL if it has none. */
const char *node_find_start(const char *text);

/* The caller gives `root->value`, an object, to json_decref(). */
bool node_parse(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root);

JsonNode node_member(const JsonNode *object, const char *key);
JsonNode node_item(const JsonNode *array, size_t index);

/* Requires an object in which no key of `known`, which ends in NULL, is spelled twice. If `warn`,
 * each other key gets a warning with the nearest known one. */
bool node_check_keys(const JsonNode *object, const char *const *known, bool warn);

/* These set an error if the value is absent or of another kind. "inf" is a number only for
 * node_distance(). */
bool node_number(const JsonNode *node, double *value);
bool node_positive(const JsonNode *node, double *value);
bool node_distance(const JsonNode *node, double *value);
bool node_integer(const JsonNode *node, int low, int high, int *value);
bool node_numbers(const JsonNode *node, size_t count, double *values);
bool node_flag(const JsonNode *node, bool *value);
bool node_string(const JsonNode *node, const char **text);

__attribute__((format(printf, 2, 3))) void node_error(const JsonNode *node, const char *format,
                                                      ...);
#define NODE_FAIL(...) (node_error(__VA_ARGS__), false)

#endif
