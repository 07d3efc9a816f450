/* Stands in for xml_document.c in a build without Expat. */
#include "libio/text/document.h"

bool xml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    return document_begin(text, path, diagnostics, root) &&
           DIAGNOSE(diagnostics, "%s: this build has no Expat, and cannot read XML", path);
}
