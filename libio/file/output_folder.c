#include "libio/file/output_folder.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/file/file_list.h"
#include "libio/file/manifest.h"
#include "libio/file/output_file.h"
#include "libio/file/paths.h"

/* A finished file that waits under a temporary name for the end of the run. */
typedef struct PendingFile {
    struct PendingFile *next;
    char *temporary, *target;
} PendingFile;

struct OutputFolder {
    const char *root;
    Diagnostics *diagnostics;
    bool overwrite;
    bool was_empty; /* nothing can be lost, so files take their names at once */
    PendingFile *pending;

    Manifest earlier; /* of the run before */
    Manifest written; /* by this run */

    /* These lists need no hashes. */
    Manifest matched;   /* foreign files that equal what this run would write */
    Manifest sequences; /* patterns */
    Manifest obsolete;  /* files to remove */
};

static bool holds_anything(const char *root) {
    DIR *folder = opendir(root);
    if (!folder)
        return errno != ENOENT;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(folder));)
        found = strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    closedir(folder);
    return found;
}

OutputFolder *output_folder_open(const char *root, bool overwrite, Diagnostics *diagnostics) {
    OutputFolder *folder = malloc(sizeof *folder);
    if (!folder) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    *folder = (OutputFolder){.root = root,
                             .diagnostics = diagnostics,
                             .overwrite = overwrite,
                             .was_empty = !holds_anything(root)};
    if (manifest_read(&folder->earlier, root, diagnostics))
        return folder;
    manifest_free(&folder->earlier);
    free(folder);
    return NULL;
}

static bool add_path(const OutputFolder *folder, Manifest *list, const char *path) {
    return manifest_add(list, path, "") || DIAGNOSE_MEMORY(folder->diagnostics);
}

static bool fail(const OutputFolder *folder, const char *path) {
    return DIAGNOSE(folder->diagnostics, "%s: %s", path, error_text(errno).text);
}

static bool has_hash(const char *path, const char *expected) {
    char hash[HASH_DIGITS + 1];
    return hash_file(path, hash) && strcmp(hash, expected) == 0;
}

bool output_folder_add_sequence(OutputFolder *folder, const char *pattern) {
    return add_path(folder, &folder->sequences, pattern);
}

bool output_folder_protects(const OutputFolder *folder, const char *path) {
    if (folder->overwrite || !path_is_file(path))
        return false;
    const ManifestEntry *entry = manifest_find(&folder->earlier, path);
    return !entry || !has_hash(path, entry->hash);
}

bool output_folder_refuse(const OutputFolder *folder, const char *path) {
    return DIAGNOSE(folder->diagnostics,
                    "%s: this file is in the way, and %s; choose another folder, or let mvddec "
                    "replace it with --overwrite",
                    path,
                    manifest_find(&folder->earlier, path) ? "has changed since it was decoded"
                                                          : "is not known from an earlier decode");
}

static bool add_pending(OutputFolder *folder, const char *temporary, const char *target) {
    PendingFile *file = malloc(sizeof *file);
    if (!file)
        return DIAGNOSE_MEMORY(folder->diagnostics);
    *file = (PendingFile){folder->pending, strdup(temporary), strdup(target)};
    folder->pending = file;
    return (file->temporary && file->target) || DIAGNOSE_MEMORY(folder->diagnostics);
}

bool output_folder_add(OutputFolder *folder, const char *path, const char *temporary,
                       const char *target, bool is_protected) {
    char hash[HASH_DIGITS + 1];
    if (!hash_file(temporary, hash))
        return fail(folder, path);
    if (is_protected) {
        if (!has_hash(path, hash))
            return output_folder_refuse(folder, path);
        unlink(temporary);
        return add_path(folder, &folder->matched, path);
    }
    if (!manifest_add(&folder->written, path, hash))
        return DIAGNOSE_MEMORY(folder->diagnostics);
    if (folder->was_empty)
        return rename(temporary, target) == 0 || fail(folder, path);
    return add_pending(folder, temporary, target);
}

static bool is_of_this_run(const OutputFolder *folder, const char *path) {
    return manifest_find(&folder->written, path) || manifest_find(&folder->matched, path);
}

static bool mark_obsolete(OutputFolder *folder, const char *path) {
    return output_allowed(path, folder->diagnostics) && add_path(folder, &folder->obsolete, path);
}

/* Deals with the files that fit a sequence's pattern and are not of this run. */
static bool find_strays(OutputFolder *folder, const char *pattern) {
    FileList list;
    Diagnostics no_match = {0};
    bool ok = true;
    file_list_find(&list, pattern, &no_match);
    for (int i = 0; ok && i < list.count; i++) {
        const char *path = list.paths[i];
        if (!is_of_this_run(folder, path))
            ok = output_folder_protects(folder, path) ? output_folder_refuse(folder, path)
                                                      : mark_obsolete(folder, path);
    }
    file_list_free(&list);
    return ok;
}

/* Lists the files to remove, or fails. It changes nothing in the folder. */
static bool find_obsolete(OutputFolder *folder) {
    for (int i = 0; i < folder->sequences.count; i++)
        if (!find_strays(folder, folder->sequences.entries[i].path))
            return false;
    for (int i = 0; i < folder->earlier.count; i++) {
        const ManifestEntry *entry = &folder->earlier.entries[i];
        if (is_of_this_run(folder, entry->path) || !path_is_file(entry->path))
            continue;
        if (!has_hash(entry->path, entry->hash))
            diagnose_warning(folder->diagnostics,
                             "%s: this is from an earlier decode, but has changed since; it is "
                             "not used",
                             entry->path);
        else if (!mark_obsolete(folder, entry->path))
            return false;
    }
    return true;
}

/* Two layers can come to one name, as do the depth of a view "a" and a view "a-depth". */
static bool check_names_differ(const OutputFolder *folder) {
    const ManifestEntry *entries = folder->written.entries;
    for (int i = 1; i < folder->written.count; i++)
        if (strcmp(entries[i - 1].path, entries[i].path) == 0)
            return DIAGNOSE(folder->diagnostics,
                            "%s: two layers have this name; decode them apart with --view",
                            entries[i].path);
    return true;
}

/* Removes the folders between the root and `path` that are empty. It shortens `path`. */
static void remove_empty_folders(const OutputFolder *folder, char *path) {
    for (char *slash; (slash = strrchr(path + strlen(folder->root) + 1, '/'));) {
        *slash = '\0';
        if (rmdir(path) != 0)
            return;
    }
}

static bool commit(OutputFolder *folder) {
    for (const PendingFile *file = folder->pending; file; file = file->next)
        if (rename(file->temporary, file->target) != 0)
            return fail(folder, file->target);
    int removed = 0;
    for (int i = 0; i < folder->obsolete.count; i++) {
        char *path = folder->obsolete.entries[i].path;
        if (unlink(path) == 0)
            removed++;
        else if (errno != ENOENT) /* a file may be listed twice */
            return fail(folder, path);
        remove_empty_folders(folder, path);
    }
    if (removed)
        diagnose_warning(folder->diagnostics, "%s: removed %d %s of an earlier run", folder->root,
                         removed, removed == 1 ? "file" : "files");
    return true;
}

static void release(OutputFolder *folder, bool committed) {
    while (folder->pending) {
        PendingFile *file = folder->pending;
        folder->pending = file->next;
        if (!committed && file->temporary)
            unlink(file->temporary);
        free(file->temporary);
        free(file->target);
        free(file);
    }
    for (int i = 0; !committed && i < folder->sequences.count; i++)
        remove_empty_folders(folder, folder->sequences.entries[i].path);
    manifest_free(&folder->earlier);
    manifest_free(&folder->written);
    manifest_free(&folder->matched);
    manifest_free(&folder->sequences);
    manifest_free(&folder->obsolete);
    free(folder);
}

bool output_folder_close(OutputFolder **pointer, bool keep) {
    OutputFolder *folder = *pointer;
    if (!folder)
        return keep;
    manifest_sort(&folder->written);
    manifest_sort(&folder->matched);
    keep = keep && check_names_differ(folder) && find_obsolete(folder) && commit(folder);
    if (keep && (folder->written.count || folder->earlier.count)) {
        keep = manifest_write(&folder->written, folder->root, folder->diagnostics);
    } else if (folder->was_empty && folder->written.count) {
        /* The files that were finished stay, and the next run must know them as ours. */
        Diagnostics later_error = {0};
        manifest_write(&folder->written, folder->root, &later_error);
    }
    release(folder, keep);
    *pointer = NULL;
    return keep;
}
