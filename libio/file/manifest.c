#include "libio/file/manifest.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/mem.h>
#include <libavutil/murmur3.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"

bool hash_file(const char *path, char hash[HASH_DIGITS + 1]) {
    uint8_t block[1 << 15], digest[HASH_DIGITS / 2];
    errno = EINVAL;
    FILE *file = path_is_file(path) ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    struct AVMurMur3 *state = av_murmur3_alloc();
    if (state) {
        av_murmur3_init(state);
        for (size_t size = sizeof block; size == sizeof block;) {
            size = fread(block, 1, sizeof block, file);
            av_murmur3_update(state, block, size);
        }
        av_murmur3_final(state, digest);
        for (size_t i = 0; i < sizeof digest; i++)
            snprintf(hash + 2 * i, 3, "%02x", digest[i]);
    }
    bool ok = state && !ferror(file);
    int cause = state ? errno : ENOMEM;
    av_free(state);
    fclose(file);
    errno = cause;
    return ok;
}

bool manifest_add(Manifest *manifest, const char *path, const char *hash) {
    if (manifest->count == manifest->capacity) {
        int capacity = 2 * manifest->capacity + 16;
        ManifestEntry *grown = realloc(manifest->entries, (size_t)capacity * sizeof *grown);
        if (!grown)
            return false;
        manifest->entries = grown;
        manifest->capacity = capacity;
    }
    ManifestEntry *entry = &manifest->entries[manifest->count];
    if (!(entry->path = strdup(path)))
        return false;
    av_strlcpy(entry->hash, hash, sizeof entry->hash);
    manifest->count++;
    return true;
}

static int compare_entries(const void *a, const void *b) {
    return strcmp(((const ManifestEntry *)a)->path, ((const ManifestEntry *)b)->path);
}

static int compare_path_to_entry(const void *path, const void *entry) {
    return strcmp(path, ((const ManifestEntry *)entry)->path);
}

void manifest_sort(Manifest *manifest) {
    if (manifest->count)
        qsort(manifest->entries, (size_t)manifest->count, sizeof *manifest->entries,
              compare_entries);
}

const ManifestEntry *manifest_find(const Manifest *manifest, const char *path) {
    return manifest->count ? bsearch(path, manifest->entries, (size_t)manifest->count,
                                     sizeof *manifest->entries, compare_path_to_entry)
                           : NULL;
}

/* No view's name starts with a dot, so no part of a path does. That rules out "..". */
static bool add_line(Manifest *manifest, const char *root, char *line) {
    line[strcspn(line, "\r\n")] = '\0';
    if (strspn(line, "0123456789abcdef") != HASH_DIGITS || line[HASH_DIGITS] != ' ')
        return true;
    const char *name = line + HASH_DIGITS + 1;
    if (!*name || *name == '.' || *name == '/' || strstr(name, "/."))
        return true;
    char *path = path_format("%s/%s", root, name);
    bool ok = path && manifest_add(manifest, path, line);
    free(path);
    return ok;
}

bool manifest_read(Manifest *manifest, const char *root, Diagnostics *diagnostics) {
    char *path = path_format("%s/" MANIFEST_NAME, root), *line = NULL;
    if (!path)
        return DIAGNOSE_MEMORY(diagnostics);
    bool exists = path_is_file(path);
    FILE *file = exists ? fopen(path, "r") : NULL;
    bool ok = file || !exists || DIAGNOSE(diagnostics, "%s: %s", path, error_text(errno).text);
    for (size_t size = 0; file && ok && getline(&line, &size, file) >= 0;)
        ok = add_line(manifest, root, line) || DIAGNOSE_MEMORY(diagnostics);
    if (file)
        fclose(file);
    free(line);
    free(path);
    manifest_sort(manifest);
    return ok;
}

bool manifest_write(const Manifest *manifest, const char *root, Diagnostics *diagnostics) {
    static const char TITLE[] = "# The next decode into this folder replaces or removes these "
                                "files, unless they have changed.\n";
    char *path = path_format("%s/" MANIFEST_NAME, root);
    if (!path)
        return DIAGNOSE_MEMORY(diagnostics);
    OutputFile *file = output_open(path, diagnostics);
    free(path);
    bool ok = file && output_write(file, TITLE, strlen(TITLE));
    for (int i = 0; ok && i < manifest->count; i++) {
        const ManifestEntry *entry = &manifest->entries[i];
        const char *name = entry->path + strlen(root) + 1;
        ok = output_write(file, entry->hash, HASH_DIGITS) && output_write(file, " ", 1) &&
             output_write(file, name, strlen(name)) && output_write(file, "\n", 1);
    }
    return output_close(&file, ok);
}

void manifest_free(Manifest *manifest) {
    for (int i = 0; i < manifest->count; i++)
        free(manifest->entries[i].path);
    free(manifest->entries);
    *manifest = (Manifest){0};
}
