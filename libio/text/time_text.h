/* Times as people write them. */
#ifndef MVD_TIME_TEXT_H
#define MVD_TIME_TEXT_H

#include <stdbool.h>
#include <stdint.h>

/* Reads a time of at least 0, such as 0.4s, 400ms, 1:02.5 or 1:00:00, as nanoseconds. A bare number
 * is no time, since it names a frame. */
bool text_parse_time(const char *text, int64_t *nanoseconds);

#endif
