/* Compressed text, as OpenCV writes it to a file named *.gz. */
#ifndef MVD_GZIP_TEXT_H
#define MVD_GZIP_TEXT_H

#include "libio/file/diagnostics.h"

/* As text_read(), for UTF-8 within a document's limit. */
char *gzip_read_text(const char *path, Diagnostics *diagnostics);

#endif
