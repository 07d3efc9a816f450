#include "libio/text/gzip_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <zlib.h>

#include "libio/text/document.h"

/* `text` has room for one byte past the limit, and a terminator. Returns NULL, or the fault. */
static const char *unpack(const char *path, char *text, ErrorText *spare) {
    gzFile file = gzopen(path, "rb");
    if (!file) {
        *spare = error_text(errno);
        return spare->text;
    }
    const int size = gzread(file, text, DOCUMENT_MAX_BYTES + 1);
    if (gzclose(file) != Z_OK || size < 0)
        return "its compression is damaged, or cut short";
    if (size > DOCUMENT_MAX_BYTES)
        return "unpacked, it is past the limit of 32 MiB";
    if (memchr(text, 0, (size_t)size))
        return "what it holds is not text in UTF-8";
    char *end = text;
    for (int i = 0; i < size; i++)
        if (text[i] != '\r')
            *end++ = text[i];
    *end = '\0';
    return NULL;
}

char *gzip_read_text(const char *path, Diagnostics *diagnostics) {
    if (diagnostics->note_input && !diagnostics->note_input(path, diagnostics))
        return NULL;
    ErrorText spare;
    char *text = malloc(DOCUMENT_MAX_BYTES + 2);
    const char *fault = text ? unpack(path, text, &spare) : "out of memory";
    if (!fault)
        return text;
    diagnose_error(diagnostics, "%s: %s", path, fault);
    free(text);
    return NULL;
}
