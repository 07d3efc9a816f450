/* YAML, XML and TOML, read into the trees of json_keys.h, so that one set of accessors serves all.
 * Their numbers and flags stay text, which those accessors take. */
#ifndef MVD_DOCUMENT_H
#define MVD_DOCUMENT_H

#include <libavutil/bprint.h>

#include "libio/text/json_keys.h"

enum {
    DOCUMENT_MAX_BYTES = 32 << 20,
    DOCUMENT_MAX_DEPTH = 32,
    DOCUMENT_MAX_REPEATS = 100, /* of one key in one mapping */
};

/* Stands for each byte of a legacy code page. */
#define REPLACEMENT_CHARACTER "\xEF\xBF\xBD"

/* Each works as node_parse(). */

/* Standard YAML, and the dialects of YAML and JSON that OpenCV writes. */
bool yaml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root);
/* OpenCV's: elements are keys, or items if they are named "_", and words are items. */
bool xml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root);
bool toml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root);

/* Whether the value is a list, or OpenCV's or ROS's mapping with "data". */
bool node_is_matrix(const JsonNode *node);

/* Reads up to `most` numbers, row by row, from such a value. OpenCV's base64 is understood. */
bool node_matrix_up_to(const JsonNode *node, size_t most, double *values, size_t *count);

/* Likewise, for exactly `count` numbers. */
bool node_matrix(const JsonNode *node, size_t count, double *values);

/* The rest is for the parsers. */

/* Clears the root, and refuses a text past the limit. */
bool document_begin(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root);

/* Appends the character at `*at`, as UTF-8, and moves past it. */
void document_copy_character(AVBPrint *out, const char **at);

/* Takes over `value`, which may be NULL for a lack of memory. A repeated key is kept with blanks
 * after it, which node_check_keys() reports if the key matters. Returns NULL, or the fault. */
const char *document_add_member(json_t *object, const char *key, json_t *value);

#endif
