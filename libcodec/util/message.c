#include "libcodec/util/message.h"

#include <stdarg.h>
#include <stdio.h>

#define QUOTE(text) #text
#define QUOTE_EXPANDED(text) QUOTE(text)

MvdResult mvd_fail(Message *message, MvdResult result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message->text, sizeof(message->text), format, arguments);
    va_end(arguments);
    return result;
}

const char *mvd_version(void) {
    return QUOTE_EXPANDED(MVD_VERSION_MAJOR.MVD_VERSION_MINOR.MVD_VERSION_PATCH);
}

const char *mvd_result_text(MvdResult result) {
    switch (result) {
    case MVD_OK:
        return "done";
    case MVD_AGAIN:
        return "try again after the other call";
    case MVD_END:
        return "the end";
    case MVD_ERROR_MEMORY:
        return "out of memory";
    case MVD_ERROR_USAGE:
        return "wrong use of the library";
    case MVD_ERROR_INPUT:
        return "input that cannot be coded";
    case MVD_ERROR_DAMAGED:
        return "a damaged stream";
    case MVD_ERROR_UNSUPPORTED:
        return "a stream from a later version";
    case MVD_ERROR_LIMIT:
        return "past a limit";
    case MVD_ERROR_IO:
        return "a read or seek failed";
    }
    return "an unknown result";
}
