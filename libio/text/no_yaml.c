/* Stands in for yaml_document.c in a build without libyaml. */
#include "libio/text/document.h"

bool yaml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    return document_begin(text, path, diagnostics, root) &&
           DIAGNOSE(diagnostics, "%s: this build has no libyaml, and cannot read YAML", path);
}
