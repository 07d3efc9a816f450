/* For the targets whose readers follow file names: a folder with files cut from the input. */
#ifndef MVD_TEXT_SANDBOX_H
#define MVD_TEXT_SANDBOX_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/rig/rig_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char sandbox_folder[1024];

/* Valid until the next call. */
static inline const char *sandbox_path(const char *name) {
    static char path[2 * sizeof sandbox_folder];
    snprintf(path, sizeof path, "%s/%s", sandbox_folder, name);
    return path;
}

static inline void sandbox_require(bool condition, const char *message) {
    if (!condition) {
        fprintf(stderr, "%s\n", message);
        abort();
    }
}

static inline void sandbox_remove(void) {
    FileList list = {0};
    Diagnostics ignored = {0};
    file_list_find(&list, sandbox_path("*"), &ignored);
    for (int i = 0; i < list.count; i++)
        unlink(list.paths[i]);
    file_list_free(&list);
    rmdir(sandbox_folder);
}

/* Form feeds part the input into the files of `names`, which ends in NULL. Gives their number. */
static inline int sandbox_fill(const char *const *names, const uint8_t *data, size_t size) {
    if (!*sandbox_folder) {
        const char *parent = getenv("TMPDIR");
        snprintf(sandbox_folder, sizeof sandbox_folder, "%s/mvd-fuzz-XXXXXX",
                 parent ? parent : "/tmp");
        sandbox_require(mkdtemp(sandbox_folder), "no temporary folder");
        atexit(sandbox_remove);
    }
    int count = 0;
    for (bool more = true; *names; names++) {
        unlink(sandbox_path(*names));
        if (!more)
            continue;
        const uint8_t *feed = names[1] && size ? memchr(data, '\f', size) : NULL;
        size_t length = feed ? (size_t)(feed - data) : size;
        FILE *file = fopen(sandbox_path(*names), "wb");
        sandbox_require(file && fwrite(data, 1, length, file) == length && !fclose(file),
                        "cannot write");
        count++;
        more = feed != NULL;
        data += length + more;
        size -= length + more;
    }
    return count;
}

static inline bool sandbox_confine(const char *path, Diagnostics *diagnostics) {
    return strncmp(path, sandbox_folder, strlen(sandbox_folder)) == 0 && !strstr(path, "..")
               ? true
               : DIAGNOSE(diagnostics, "outside the folder");
}

static inline void sandbox_hear(void *opaque, const char *message) {
    (void)opaque;
    sandbox_require(*message && !strpbrk(message, "\033\n"), "a message is empty or unsafe");
}

static inline Diagnostics sandbox_diagnostics(void) {
    return (Diagnostics){.warn = sandbox_hear, .note_input = sandbox_confine};
}

/* Whatever was read can be written, and read again. */
static inline void sandbox_round_trip(RigFile *file) {
    for (int i = 0; i < file->rig->view_count; i++)
        snprintf(file->rig->views[i]->name, MVD_MAX_NAME, "%d", i); /* so that files are few */
    Diagnostics diagnostics = sandbox_diagnostics();
    char *path = strdup(sandbox_path("written.json"));
    sandbox_require(path && rig_file_write(file, path, &diagnostics), diagnostics.error);
    RigFile *again = rig_file_read(path, &diagnostics);
    sandbox_require(again, diagnostics.error);
    for (int i = 0; i < file->rig->view_count; i++) {
        const MvdView *a = file->rig->views[i], *b = again->rig->views[i];
        sandbox_require(a->has_camera == b->has_camera && a->depth_kind == b->depth_kind &&
                            (!a->has_camera || a->camera.fx == b->camera.fx) &&
                            file->entries[i].range_count == again->entries[i].range_count,
                        "the rig has changed");
    }
    rig_file_free(&again);
    free(path);
}

#endif
