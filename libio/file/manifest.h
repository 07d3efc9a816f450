/* The list of the files that a run wrote into a folder. Each line has the 128-bit MurmurHash3 of a
 * file's content in hexadecimal, a space, and the file's path within the folder. */
#ifndef MVD_MANIFEST_H
#define MVD_MANIFEST_H

#include "libio/file/diagnostics.h"

#define MANIFEST_NAME ".mvd-files"

enum { HASH_DIGITS = 32 };

typedef struct ManifestEntry {
    char *path; /* with the folder's path before it */
    char hash[HASH_DIGITS + 1];
} ManifestEntry;

/* All zeros when empty. */
typedef struct Manifest {
    ManifestEntry *entries;
    int count, capacity;
} Manifest;

/* Returns false, with errno set, if `path` is not a regular file that can be read. */
bool hash_file(const char *path, char hash[HASH_DIGITS + 1]);

/* Gives a sorted manifest. A folder without one gives an empty one. Lines that are malformed or
 * that point out of the folder are ignored, which leaves their files protected. */
bool manifest_read(Manifest *manifest, const char *root, Diagnostics *diagnostics);
bool manifest_write(const Manifest *manifest, const char *root, Diagnostics *diagnostics);

/* Returns false when out of memory. */
bool manifest_add(Manifest *manifest, const char *path, const char *hash);
void manifest_sort(Manifest *manifest);

/* The manifest must be sorted. Returns NULL if it lacks the path. */
const ManifestEntry *manifest_find(const Manifest *manifest, const char *path);

void manifest_free(Manifest *manifest);

#endif
