/* Reads UTF-8. */
#ifndef MVD_UTF8_H
#define MVD_UTF8_H

#include <stdint.h>

/* Reads the code point at `*at`, which lies before `end`, and moves past it. Returns -1 for a
 * sequence that is cut or overlong, a surrogate, U+FFFE, U+FFFF, or a value past U+10FFFF. */
int32_t mvd_next_utf8(const uint8_t **at, const uint8_t *end);

#endif
