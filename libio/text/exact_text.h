/* Spellings that read back exactly: times to the nanosecond, and any bytes as a JSON member. */
#ifndef MVD_EXACT_TEXT_H
#define MVD_EXACT_TEXT_H

#include <stdint.h>

#include "libio/text/text_file.h"

/* Seconds with nine decimals. A double has too few digits for the time since 1970. */
NumberText text_of_nanoseconds(int64_t nanoseconds);

/* Reads a decimal number of seconds that fills the text, within 292 years of 0. Digits past the
 * nanosecond are rounded. */
bool text_parse_seconds(const char *text, size_t length, int64_t *nanoseconds);

/* Writes UTF-8 as a JSON string, with its quotes. */
void text_put_string(FILE *out, const char *text, size_t length);

/* Writes "TEXT_KEY": "..." if the bytes are UTF-8 text, and otherwise "BASE64_KEY": "...". */
void text_put_bytes(FILE *out, const char *text_key, const char *base64_key, const uint8_t *data,
                    size_t size);

/* The caller frees the result. NULL if the text is not Base64, or when out of memory. */
uint8_t *text_parse_base64(const char *text, size_t *size);

#endif
