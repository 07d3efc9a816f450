/* Stands in for gzip_text.c in a build without zlib. */
#include <stddef.h>

#include "libio/text/gzip_text.h"

char *gzip_read_text(const char *path, Diagnostics *diagnostics) {
    diagnose_error(diagnostics, "%s: this build has no zlib; unpack the file with gunzip", path);
    return NULL;
}
