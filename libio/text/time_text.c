#include "libio/text/time_text.h"

#include <libavutil/parseutils.h>
#include <string.h>

bool text_parse_time(const char *text, int64_t *nanoseconds) {
    int64_t microseconds;
    if (!strpbrk(text, ":s") || av_parse_time(&microseconds, text, 1) < 0 || microseconds < 0 ||
        microseconds > INT64_MAX / 1000)
        return false;
    *nanoseconds = microseconds * 1000;
    return true;
}
