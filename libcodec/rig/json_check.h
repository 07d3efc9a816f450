/* Validates metadata, so that whoever gets it from a stream can embed it in JSON as it is. */
#ifndef MVD_JSON_CHECK_H
#define MVD_JSON_CHECK_H

#include <stdbool.h>

enum { MAX_JSON_DEPTH = 64 };

/* Whether the text is one object by RFC 8259, in UTF-8, and nested at most MAX_JSON_DEPTH deep. */
bool mvd_is_json_object(const char *text);

#endif
