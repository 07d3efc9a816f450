#include "libio/file/diagnostics.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

ErrorText error_text(int number) {
    ErrorText result;
    if (strerror_r(number, result.text, sizeof result.text) != 0)
        snprintf(result.text, sizeof result.text, "error %d", number);
    return result;
}

static void hide_controls(char *message) {
    for (unsigned char *c = (unsigned char *)message; *c; c++) {
        if (c[0] == 0xC2 && c[1] >= 0x80 && c[1] < 0xA0)
            c[0] = c[1] = '?';
        else if (*c < ' ' || *c == 0x7F)
            *c = '?';
    }
}

void diagnose_error(Diagnostics *diagnostics, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(diagnostics->error, sizeof diagnostics->error, format, arguments);
    va_end(arguments);
    hide_controls(diagnostics->error);
}

void diagnose_warning(Diagnostics *diagnostics, const char *format, ...) {
    if (!diagnostics->warn)
        return;
    char message[DIAGNOSTIC_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    hide_controls(message);
    diagnostics->warn(diagnostics->opaque, message);
}
